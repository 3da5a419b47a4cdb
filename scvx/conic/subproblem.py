"""The convex subproblem about an iterate.

Most inequalities have room to spare most of the time, so they are screened out. If the step breaks
one of those, it is put back and the subproblem is solved again. So the step is that of all rows.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from scvx.conic.calls import solve_program
from scvx.conic.cones import memberships
from scvx.conic.extensions import Extensions
from scvx.conic.form import ConeProgram
from scvx.conic.presolve import Presolved
from scvx.conic.settings import CONIC
from scvx.conic.solvers import Solver
from scvx.mission.mission import Array
from scvx.transcription.iterate import Blocks, Iterate
from scvx.transcription.rows import Mask, Rows
from scvx.transcription.transcription import Transcription


@dataclass(frozen=True, eq=False)
class Weights:
    """The merit is `objective` cost + `dynamics` |defects|₁ + `specs` (shares · shortfalls)."""

    objective: float
    dynamics: float
    specs: float
    proximal: float
    """On the squared length of the scaled step."""
    metric: Array
    """What each variable at each node counts for in that length."""
    zoom: float = 1.0
    """The unit in which the solver sees the step. Its errors shrink with it."""


@dataclass(frozen=True, eq=False)
class Solution:
    step: Array
    multipliers: Blocks[Array]
    """How much the merit would fall if each row's value were one higher."""


class Subproblem:
    """Minimizes the model of the merit, plus the proximal term, within the convex constraints."""

    def __init__(self, transcription: Transcription) -> None:
        self._layout, self._linear = transcription.structure.layout, transcription.program.linear
        self._extensions = None
        if transcription.mission.extensions:
            step = cp.Variable(self._layout.variables)
            self._extensions = Extensions(transcription.mission, self._layout.points, step)
        self._last = np.zeros(self._layout.size)
        """The latest step, by which the next one's reach is guessed."""
        self.seconds = 0.0
        """What the latest solve spent inside the conic solver."""

    def solve(
        self, iterate: Iterate, shares: Array, clearance: float, weights: Weights, solver: Solver
    ) -> Solution | None:
        """The step from `iterate`, or None if the solver fails or finds no feasible point.

        Each margin is penalized, by its share of the weight, where it is below `clearance`.
        """
        nonneg, margins = iterate.rows.nonneg, iterate.rows.margins
        rows = Rows.stack([nonneg, replace(margins, value=margins.value - clearance)])
        prices = np.append(np.full(len(nonneg), np.inf), shares * weights.specs)
        wanted, self.seconds = prices > 0, 0.0
        kept = wanted & self._within_reach(rows)
        spared, rest = (wanted & ~kept)[rows.row].sum(), kept[rows.row].sum()
        rest += len(iterate.rows.defects.data)
        if weights.zoom > 1 or spared < CONIC.worth_screening * rest:
            kept = wanted
        while True:
            solution = self._solve(iterate, rows, prices, kept, weights, solver)
            if solution is None:
                if (kept == wanted).all():
                    return None
                kept = wanted
                continue
            self._last = solution.step
            if not (rows.at(solution.step) < 0)[wanted & ~kept].any():
                return solution
            kept = kept | (wanted & self._within_reach(rows))

    def _within_reach(self, rows: Rows) -> Mask:
        change = np.abs(rows.at(self._last) - rows.value)
        return ~(rows.value > CONIC.near + CONIC.reach * change)

    def _solve(
        self,
        iterate: Iterate,
        inequalities: Rows,
        prices: Array,
        kept: Mask,
        weights: Weights,
        solver: Solver,
    ) -> Solution | None:
        """With the `kept` inequalities alone. Each may fall short at its price."""
        size, rows = self._layout.size, inequalities.select(kept)
        presolved = Presolved(iterate, weights.objective, rows, self._layout.totals, size)
        program, used = self._program(iterate, presolved, rows, prices[kept], weights)
        answer = solve_program(program, solver)
        self.seconds += answer.seconds
        if answer.point is None:
            return None
        step, equal, bounds = np.zeros(size), np.zeros(len(presolved.kept)), np.zeros(len(kept))
        step[used] = weights.zoom * answer.point[: used.sum()]
        presolved.recover(step)
        ends = np.cumsum([len(presolved.equal), len(iterate.rows.defects), len(rows)])
        equal[presolved.kept], defects, bounds[kept], _ = np.split(answer.multipliers, ends)
        equal[~presolved.kept] = -presolved.prices
        nonneg, margins = np.split(bounds, [len(iterate.rows.nonneg)])
        finite = np.isfinite(step).all() and np.isfinite(answer.multipliers).all()
        return Solution(step, Blocks(equal, nonneg, defects, margins)) if finite else None

    def _program(
        self, iterate: Iterate, presolved: Presolved, rows: Rows, prices: Array, weights: Weights
    ) -> tuple[ConeProgram, Mask]:
        """Its variables are the step's entries that are marked as used, and then the slacks."""
        size, zoom, defects = self._layout.size, weights.zoom, iterate.rows.defects
        soft = np.flatnonzero(prices < np.inf)
        each = np.arange(0 if self._linear else len(defects))
        slacks = size + np.arange(len(soft) + 2 * len(each))
        shortfall, over, under = np.split(slacks, [len(soft), len(soft) + len(each)])
        defects = defects.plus(each, over, 1.0).plus(each, under, -1.0)
        equal = Rows.stack([presolved.equal, defects])
        signs = Rows.unit(np.zeros(len(slacks)), slacks)
        nonneg = Rows.stack([rows.plus(soft, shortfall, 1.0), signs])
        used = np.zeros(size + len(slacks), dtype=bool)
        used[: self._layout.variables] = True
        for part in (equal, nonneg, presolved.squares, *(cone.rows for cone in presolved.cones)):
            used[part.column] = True
        place = np.cumsum(used) - 1

        def placed(part: Rows, value: Array | None = None) -> Rows:
            value = part.value if value is None else value
            return Rows(value, part.data, part.row, place[part.column])

        metric = np.append(np.full(size, CONIC.derived_metric), np.zeros(len(slacks)))
        metric[: len(weights.metric)] = weights.metric
        slopes = [presolved.slopes, prices[soft], np.full(2 * len(each), weights.dynamics)]
        cones = (replace(cone, rows=placed(cone.rows)) for cone in presolved.cones)
        if self._extensions:
            self._extensions.centre(iterate, zoom)
        return ConeProgram(
            slopes=np.concatenate(slopes)[used],
            curvatures=weights.proximal * zoom * metric[used],
            squares=placed(presolved.squares).times(np.sqrt(zoom)),
            equal=placed(equal, equal.value / zoom),
            nonneg=placed(nonneg, np.minimum(nonneg.value / zoom, CONIC.far)),
            cones=[member for cone in cones for member in memberships(cone, zoom)],
            extensions=self._extensions,
            extension_weight=weights.objective,
        ), used[:size]
