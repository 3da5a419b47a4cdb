"""An iterate, and the model of the mission about it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dynamics.shooting import Resolution
from scvx.mission.mission import Array
from scvx.transcription.arrangement import Arrangement, Blocks
from scvx.transcription.rows import Cone, Rows
from scvx.transcription.scales import Scales
from scvx.transcription.settings import TRANSCRIPTION


@dataclass(frozen=True, eq=False)
class Iterate:
    """All rows are scaled, and affine in the scaled step."""

    points: Array
    """Of shape (nodes, columns + 1), in the user's units; the last column is the time."""
    resolution: Resolution
    scales: Scales
    added_cost: float
    """The user's CVXPY terms, scaled. They are exact in the subproblem, so they have no row."""
    every: Rows
    """The cost, and then the rows of each block and of each cone."""
    arrangement: Arrangement
    appeal: Array
    """The margins by which branches are chosen: lower for one that no step can meet."""
    violation: float
    """How far the and-or graph is from holding, by those."""

    @property
    def cost(self) -> Rows:
        return self.arrangement.cost.of(self.every)

    @cached_property
    def rows(self) -> Blocks[Rows]:
        return Blocks(*(block.of(self.every) for block in self.arrangement.blocks))

    @cached_property
    def cones(self) -> tuple[Cone, ...]:
        pairs = zip(self.arrangement.cones, self.arrangement.cone_runs, strict=True)
        return tuple(replace(cone, rows=run.of(self.every)) for cone, run in pairs)

    @cached_property
    def finite(self) -> bool:
        return bool(np.isfinite(self.every.value).all() and np.isfinite(self.every.data).all())

    def raised(self, nonneg: Array | float, margins: Array | float) -> Iterate:
        """With this much added to each convex inequality, and to each margin."""
        value, blocks = self.every.value.copy(), self.arrangement.blocks
        value[blocks.nonneg.rows] += nonneg
        value[blocks.margins.rows] += margins
        return replace(self, every=replace(self.every, value=value))

    @property
    def objective(self) -> float:
        """Scaled, and to be minimized."""
        return float(self.every.value[0] + self.added_cost)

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

    @cached_property
    def defect(self) -> float:
        return float(np.abs(self.rows.defects.value).max())

    @cached_property
    def breach(self) -> float:
        """The worst violation of a convex constraint."""
        equal, nonneg = self.rows.equal.value, self.rows.nonneg.value
        return float(max(np.abs(equal).max(initial=0), -nonneg.min(initial=0)))

    @property
    def infeasibility(self) -> float:
        return self.violation + self.defect + self.breach
