"""The record of a solve's steps, and the one way by which its progress leaves it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from scvx.mission.trajectory import Trajectory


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


Callback = Callable[[Iteration, Trajectory], bool | None]
"""Called after each subproblem. Returning True ends the solve as `interrupted`."""


class Interrupted(Exception):
    """The callback has asked the solve to stop."""


@dataclass
class History:
    callback: Callback | None = None
    iterations: list[Iteration] = field(default_factory=list)
    strategies: dict[str, None] = field(default_factory=dict)
    """Those that have run, in order."""

    def __len__(self) -> int:
        return len(self.iterations)

    def note(self, strategy: str) -> None:
        self.strategies[strategy] = None

    def add(self, iteration: Iteration, trajectory: Trajectory) -> None:
        self.note(iteration.strategy)
        self.iterations.append(iteration)
        if self.callback and self.callback(iteration, trajectory):
            raise Interrupted
