"""A constraint or a spec: as it is written, and as it is judged on one grid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from dgmsr.expression import Call, names
from dgmsr.formula import Formula
from dgmsr.functions import BOUNDARY
from dgmsr.monitor import Monitor
from dgmsr.node import Node, walk
from scvx.errors import ProblemError
from scvx.mission.timed import Timed


@dataclass(frozen=True)
class Statement:
    """A named constraint or spec, on no grid."""

    name: str
    kind: Literal["constraint", "boundary", "spec"]
    formula: Formula
    """With definitions substituted. Intervals stay as written, and parameters stay names."""


@dataclass(frozen=True)
class Requirement(Statement):
    """A statement bound to a grid."""

    monitor: Monitor
    """Holds at step 0 when the requirement does.

    For a constraint, this is `always formula` over the nodes. For a boundary constraint it has
    one step, and its leaves hold `initial(e)`, `final(e)` and `integral(e)`.

    In continuous time, `timed` is what must hold, and this carries its leaves. A spec's is then
    on `Grid.as_written`, for `robustness(spec)`; one that does not fit there has the root `true`.
    """
    tree: Timed
    """What the optimizer encodes, over the leaves of `monitor`. At nodes it may count steps."""
    continuous: bool = False
    """Whether it is judged at every instant, and not at the nodes or at the boundary."""
    pointwise: Monitor | None = None
    """What must hold at each instant of `span`: a monitor with no temporal operator.

    Constraints have one, and so has a spec that is `always` over a formula without temporal
    operators. Everything else, and anything on a discrete vehicle, is judged at nodes only.
    """
    span: tuple[int, int] = (0, 0)
    """The first and last node between which `pointwise` applies."""
    enforced: bool = False
    """Whether `pointwise` must hold between the nodes too, or is only reported there."""
    written: Monitor | None = None
    """`monitor` as it was before the margins of strict comparisons were lowered, for reports."""
    opposed: frozenset[int] = frozenset()
    """The strict leaves whose negation is in the mission too; see `scvx.mission.ties`."""
    timed: Timed | None = None
    """What it demands of every instant, over the leaves of `monitor`.

    None for a boundary constraint, on a discrete vehicle, and where a step has no fixed length.
    """


class BindingError(ProblemError):
    """A statement cannot be judged on a grid."""

    def __init__(self, statement: Statement, cause: str) -> None:
        super().__init__(statement, cause)
        self.statement, self.cause = statement, cause

    def __str__(self) -> str:
        return f"{self.statement.kind} {self.statement.name}: {self.cause}"


names_in = names


@lru_cache(4096)
def boundary_calls(node: Node) -> frozenset[str]:
    """Which of initial, final, integral and robustness the node calls."""
    return frozenset(part.function for part in walk(node) if isinstance(part, Call)) & BOUNDARY
