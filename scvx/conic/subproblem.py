"""The convex subproblem about an iterate."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from scvx.conic.calls import solve_program
from scvx.conic.cones import memberships
from scvx.conic.extensions import Extensions
from scvx.conic.form import ConeProgram
from scvx.conic.presolve import Presolved
from scvx.conic.screening import Screening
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
        self._screening = Screening()
        self.seconds = 0.0
        """What the latest solve spent inside the conic solver."""

    def solve(
        self, iterate: Iterate, shares: Array, clearance: float, weights: Weights, solver: Solver
    ) -> Solution | None:
        """The step from `iterate`, or None if the solver fails or finds no feasible point.

        Each margin is penalized, by its share of the weight, where it is below `clearance`.
        """
        _, nonneg, defects, margins = iterate.rows
        rows = Rows.stack([defects, nonneg, replace(margins, value=margins.value - clearance)])
        dynamics = np.full(len(defects), np.inf if self._linear else weights.dynamics)
        prices = np.concatenate([dynamics, np.full(len(nonneg), np.inf), shares * weights.specs])
        screening, self.seconds = self._screening, 0.0
        screening.begin(rows, prices, len(defects), whole=weights.zoom > 1)
        while True:
            found = self._solve(iterate, rows.select(screening.kept), weights, solver)
            if found is None:
                if not screening.undo():
                    return None
            elif screening.confirms(found[0], found[2]):
                ends = np.cumsum([len(defects), len(nonneg)])
                of_defects, of_nonneg, of_margins = np.split(screening.multipliers, ends)
                return Solution(found[0], Blocks(found[1], of_nonneg, of_defects, of_margins))

    def _solve(
        self, iterate: Iterate, rows: Rows, weights: Weights, solver: Solver
    ) -> tuple[Array, Array, Array] | None:
        """The step, and the multipliers of the equalities and of `rows`, the defects first."""
        size = self._layout.size
        presolved = Presolved(iterate, weights.objective, rows, self._layout.totals, size)
        program, used = self._program(iterate, presolved, rows, weights)
        answer = solve_program(program, solver)
        self.seconds += answer.seconds
        if answer.point is None:
            return None
        step, equal = np.zeros(size), np.zeros(len(presolved.kept))
        step[used] = weights.zoom * answer.point[: used.sum()]
        presolved.recover(step)
        ends = np.cumsum([len(presolved.equal), len(rows)])
        equal[presolved.kept], multipliers, _ = np.split(answer.multipliers, ends)
        equal[~presolved.kept] = -presolved.prices
        finite = np.isfinite(step).all() and np.isfinite(answer.multipliers).all()
        return (step, equal, multipliers) if finite else None

    def _program(
        self, iterate: Iterate, presolved: Presolved, rows: Rows, weights: Weights
    ) -> tuple[ConeProgram, Mask]:
        """Its variables are the step's entries that are marked as used, and then the slacks."""
        size, zoom, prices = self._layout.size, weights.zoom, self._screening.slack_prices
        defect = np.arange(len(rows)) < len(iterate.rows.defects)
        short, over = np.flatnonzero(prices < np.inf), np.flatnonzero(defect & (prices < np.inf))
        slacks = size + np.arange(len(short) + len(over))
        rows = rows.plus(short, slacks[: len(short)], 1.0).plus(over, slacks[len(short) :], -1.0)
        equal = Rows.stack([presolved.equal, rows.select(defect)])
        nonneg = Rows.stack([rows.select(~defect), Rows.unit(np.zeros(len(slacks)), slacks)])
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
        cones = (replace(cone, rows=placed(cone.rows)) for cone in presolved.cones)
        if self._extensions:
            self._extensions.centre(iterate, zoom)
        return ConeProgram(
            slopes=np.concatenate([presolved.slopes, prices[short], prices[over]])[used],
            curvatures=weights.proximal * zoom * metric[used],
            squares=placed(presolved.squares).times(np.sqrt(zoom)),
            equal=placed(equal, equal.value / zoom),
            nonneg=placed(nonneg, np.minimum(nonneg.value / zoom, CONIC.far)),
            cones=[member for cone in cones for member in memberships(cone, zoom)],
            extensions=self._extensions,
            extension_weight=weights.objective,
        ), used[:size]
