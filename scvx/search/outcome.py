"""What the optimizer reports while it runs, and when it ends."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from scvx.mission.trajectory import Trajectory
    from scvx.verification.verdict import Verdict

Status = Literal["solved", "unsatisfied", "infeasible", "interrupted", "solver_failed"]


@dataclass(frozen=True)
class Iteration:
    """One subproblem, and the iterate that stands after it."""

    number: int
    """Counts subproblems from 1."""
    strategy: str
    accepted: bool
    objective: float | None
    """In the user's units and sense; None without an objective."""
    defect: float
    """The worst gap in the dynamics, relative to the state's scale."""
    violation: float
    """The worst shortfall of a spec or a non-convex constraint, relative to its scale."""
    step: float
    """The largest change of a variable, relative to its scale."""
    proximal_weight: float
    seconds: float
    """Since the solve began."""


Callback = Callable[[Iteration, "Trajectory"], bool | None]
"""Called after each subproblem. Returning True ends the solve as `interrupted`."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best trajectory found, with the verifier's verdict on it."""

    status: Status
    message: str
    """Why the search ended, and what to try where it failed. May be empty."""
    converged: bool
    trajectory: Trajectory
    verdict: Verdict
    history: tuple[Iteration, ...]
    strategies: tuple[str, ...]
    """Those that ran, in order."""
    conflict: tuple[str, ...]
    """With `infeasible`, the names of requirements that cannot hold together."""
    solver: str
    seconds: float
    solver_seconds: float
    """The part of `seconds` spent inside the conic solver."""
    compiled: bool
    """Whether this solve had to compile its subproblem."""
