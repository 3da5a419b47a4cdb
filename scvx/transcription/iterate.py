"""An iterate, and the model of the mission about it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

import numpy as np

from dynamics.shooting import Resolution
from scvx.mission.mission import Array
from scvx.transcription.rows import Cone, Rows
from scvx.transcription.settings import TRANSCRIPTION

if TYPE_CHECKING:
    from scvx.transcription.scales import Scales

T = TypeVar("T")


class Blocks(NamedTuple, Generic[T]):
    """Something for each block of constraints: its rows, their names, or their multipliers."""

    equal: T
    """Affine equalities: constraints, boundary values, the spacing of times, and the totals."""
    nonneg: T
    """Convex inequalities: constraints, and the limits of the final time."""
    defects: T
    """Each node's states less those flown from the node before; state by state."""
    margins: T
    """The predicates that the and-or graph reads."""


@dataclass(frozen=True, eq=False)
class Iterate:
    """All rows are scaled, and affine in the scaled step."""

    points: Array
    """Of shape (nodes, columns + 1), in the user's units; the last column is the time."""
    resolution: Resolution
    scales: Scales
    added_cost: float
    """The user's CVXPY terms, scaled. They are exact in the subproblem, so they have no row."""
    cost: Rows
    rows: Blocks[Rows]
    cones: tuple[Cone, ...]
    barriers: tuple[Cone, ...]
    """Cones that belong to the cost, and keep the margins that it rewards positive."""
    appeal: Array
    """The margins by which branches are chosen: lower for one that no step can meet."""
    violation: float
    """How far the and-or graph is from holding, by those."""

    @property
    def groups(self) -> tuple[Rows, ...]:
        return self.cost, *self.rows, *(cone.rows for cone in self.cones + self.barriers)

    @cached_property
    def finite(self) -> bool:
        numbers = [part for rows in self.groups for part in (rows.value, rows.data)]
        return bool(np.isfinite(np.concatenate(numbers)).all())

    @property
    def objective(self) -> float:
        """Scaled, and to be minimized."""
        return float(self.cost.value[0] + self.added_cost)

    @property
    def value(self) -> float:
        """The objective in the user's units, for comparing iterates whose scales differ."""
        return self.objective * self.scales.cost

    @property
    def magnitude(self) -> float:
        """Of the objective, in the user's units. Neither an offset nor a zero misleads it."""
        return float(np.clip(abs(self.objective), TRANSCRIPTION.least_cost, 1) * self.scales.cost)

    @property
    def margins(self) -> Array:
        return self.rows.margins.value

    @property
    def defect(self) -> float:
        return float(np.abs(self.rows.defects.value).max())

    @property
    def breach(self) -> float:
        """The worst violation of a convex constraint."""
        equal, nonneg = self.rows.equal.value, self.rows.nonneg.value
        return float(max(np.abs(equal).max(initial=0), -nonneg.min(initial=0)))

    @property
    def infeasibility(self) -> float:
        return self.violation + self.defect + self.breach
