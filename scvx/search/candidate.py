"""What the search works on: a candidate, and the attempt that is made of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from scvx.descent.context import Context
from scvx.descent.loop import Branches, State
from scvx.search.solution import Solution

Kind = Literal["guess", "flight", "given", "warm", "neighbour", "optimum", "miss"]
"""What a start is. That decides how `scvx.search.attempt` goes on from it.

guess      may be far from any solution
flight     is simulated, or bent around obstacles, and convex steps would undo that
given      is only to be verified
warm       is the solution of a similar problem
neighbour  is the best solution, with other branches
optimum    is the best solution, to be taken to a stationary point, perhaps on another grid
miss       has failed, and is to fail by as little as it can
"""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A start, its grid and its branches."""

    name: str
    """What the history calls its steps."""
    kind: Kind
    context: Context
    start: State
    search: Branches | None = None
    """How the branches are searched for first, if they are still open."""
    branches: Branches | None = None
    """Those to keep to after that. None takes the nearest at each step."""


@dataclass(frozen=True, eq=False)
class Attempt:
    candidate: Candidate
    state: State
    """Where it ended."""
    solution: Solution | None = None
    """If the verifier accepts it, and it is cheaper than all before."""
    optimum: float | None = None
    """The cost that Newton's method converged to on its first mesh, if it did."""
    work: float = 0.0
    """In nominal seconds."""


@dataclass(frozen=True, eq=False)
class Proof:
    """That no trajectory on a grid meets the mission."""

    context: Context
    conflict: tuple[str, ...] = ()
    """The requirements that cannot hold together, if they are known."""
    uses_dynamics: bool = True

    @property
    def conclusive(self) -> bool:
        """In continuous time, another grid may fly what this one cannot."""
        return not (self.uses_dynamics and self.context.mission.grid.continuous)
