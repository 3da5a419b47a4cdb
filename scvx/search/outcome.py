"""What the optimizer reports when it ends."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from scvx.descent.history import Iteration as Iteration

if TYPE_CHECKING:
    from dgmsr.monitor import Leaf
    from dynamics.shooting import Resolution
    from scvx.mission.grid import Grid
    from scvx.mission.mission import Array
    from scvx.mission.trajectory import Trajectory
    from scvx.verification.verdict import Verdict

Status = Literal["solved", "unsatisfied", "infeasible", "interrupted", "solver_failed"]


class Multiplier(NamedTuple):
    """What an active comparison of a constraint or a spec costs."""

    name: str
    leaf: Leaf
    saving: float
    """By how much the objective improves for each unit by which the comparison is loosened."""


@dataclass(frozen=True, eq=False)
class Setup:
    """How a solution was transcribed. A solve that takes this over finds its layout compiled."""

    grid: Grid
    scales: Array
    resolution: Resolution
    optimum: Array | None
    """Its points, if it is a stationary point of a cost."""


class WarmStart(NamedTuple):
    trajectory: Trajectory
    setup: Setup | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best trajectory found, with the verifier's verdict on it."""

    status: Status
    message: str
    """Why the search ended, and what to try where it failed. May be empty."""
    converged: bool
    """Whether the descent ended at a stationary point."""
    stationarity: float
    """The residual of optimality there; see `scvx.descent.step.stationarity`."""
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
    setup: Setup | None = None
    """None without a solution."""
