"""The convex subproblem: built once in CVXPY, and solved again through its parameters."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from scvx.conic.calls import assign, call
from scvx.conic.cones import cone_constraint
from scvx.conic.extensions import Extensions
from scvx.conic.settings import CONIC
from scvx.conic.solvers import Solver
from scvx.mission.mission import Array
from scvx.transcription.iterate import Blocks, Iterate
from scvx.transcription.rows import Indices, Rows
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


class _Numbers:
    """A vector that changes between solves.

    It is several CVXPY parameters, since compiling a product takes the square of a parameter's
    length in time and in memory. Never slice what is built on it: CVXPY 1.9 can fail to compile
    an expression from which one of its parameters has been sliced away.
    """

    def __init__(self, size: int) -> None:
        spans = (
            slice(start, min(start + CONIC.chunk, size)) for start in range(0, size, CONIC.chunk)
        )
        self._parts = [(span, cp.Parameter(span.stop - span.start)) for span in spans]

    def whole(self) -> Any:
        return cp.hstack([parameter for _, parameter in self._parts])

    def times(self, variable: Any, entries: Indices) -> Any:
        """The product with `variable[entries]`, element by element."""
        return cp.hstack([cp.multiply(part, variable[entries[span]]) for span, part in self._parts])

    def set(self, numbers: Array) -> None:
        for span, parameter in self._parts:
            assign(parameter, numbers[span])


class Subproblem:
    """Minimizes the model of the merit, plus the proximal term, within the convex constraints."""

    def __init__(self, transcription: Transcription, iterate: Iterate) -> None:
        structure = transcription.structure
        self.step = cp.Variable(structure.layout.size)
        self._parameters: list[tuple[_Numbers, _Numbers]] = []
        cost, equal, nonneg, defects, margins, *parts = map(self._affine, iterate.groups)
        self._weights = cp.Parameter(2, nonneg=True)
        objective_weight, dynamics_weight = self._weights[0], self._weights[1]
        self.extensions = Extensions(transcription.mission, structure.layout.points, self.step)

        self._roots, self._shares = _Numbers(structure.layout.size), _Numbers(len(iterate.margins))
        proximal = cp.sum_squares(self._roots.times(self.step, np.arange(structure.layout.size)))
        objective = cp.sum(cost) + objective_weight * self.extensions.cost
        if not structure.program.linear:
            over, under = (cp.Variable(len(iterate.rows.defects), nonneg=True) for _ in range(2))
            defects += over - under
            objective += dynamics_weight * cp.sum(over + under)
        if len(iterate.margins):
            shortfall = cp.Variable(len(iterate.margins), nonneg=True)
            margins += shortfall
            objective += cp.sum(self._shares.times(shortfall, np.arange(shortfall.size)))
        self._blocks = [
            equal == 0 if len(iterate.rows.equal) else None,
            nonneg >= 0 if len(iterate.rows.nonneg) else None,
            defects == 0,
            margins >= 0 if len(iterate.margins) else None,
        ]
        constraints = [
            *(constraint for constraint in self._blocks if constraint is not None),
            *map(cone_constraint, iterate.cones + iterate.barriers, parts[0::2], parts[1::2]),
            *chain(*self.extensions.constraints.values()),
        ]
        if structure.layout.size > CONIC.chunk:
            # Beside a quadratic term, CVXPY holds a dense matrix of the objective's variables by
            # all parameters. So in a large problem, one variable stands for the rest.
            total = cp.Variable()
            objective, constraints = total, [*constraints, total == objective]
        self._problem = cp.Problem(cp.Minimize(objective + proximal), constraints)
        self.seconds = 0.0
        """What the latest solve spent inside the conic solver."""

    def _affine(self, rows: Rows) -> Any:
        """Only the structural non-zeros are parameters."""
        value, data = _Numbers(len(rows)), _Numbers(len(rows.data))
        self._parameters.append((value, data))
        if not len(rows.data):
            return value.whole() if len(rows) else None
        entries = np.arange(len(rows.data))
        shape = len(rows), len(entries)
        gather = sparse.csc_array((np.ones(len(entries)), (rows.row, entries)), shape)
        return value.whole() + gather @ data.times(self.step, rows.column)

    def _load(self, iterate: Iterate, shares: Array, clearance: float, weights: Weights) -> None:
        ignored, zoom = shares == 0, weights.zoom
        equal, nonneg, defects, margins = (replace(r, value=r.value / zoom) for r in iterate.rows)
        room = np.where(ignored, CONIC.slack, margins.value - clearance / zoom)
        margins = replace(margins.times(1.0 - ignored), value=np.minimum(room, CONIC.far))
        nonneg = replace(nonneg, value=np.minimum(nonneg.value, CONIC.far))
        cones = (replace(c, rows=replace(c.rows, data=c.rows.data * zoom)) for c in iterate.cones)
        cost, blocks = (
            iterate.cost.times(weights.objective),
            Blocks(equal, nonneg, defects, margins),
        )
        iterate = replace(iterate, cost=cost, rows=blocks, cones=tuple(cones))
        self.extensions.centre(iterate, zoom)
        if not weights.objective:
            iterate = replace(iterate, barriers=tuple(cone.released() for cone in iterate.barriers))
        for (value, data), rows in zip(self._parameters, iterate.groups, strict=True):
            value.set(rows.value)
            data.set(rows.data)
        assign(self._weights, np.array([weights.objective, weights.dynamics]))
        metric = np.full(self.step.size, CONIC.derived_metric)
        metric[: len(weights.metric)] = weights.metric
        self._roots.set(np.sqrt(weights.proximal * zoom * metric))
        self._shares.set(np.where(ignored, 1.0, shares * weights.specs))

    def solve(
        self, iterate: Iterate, shares: Array, clearance: float, weights: Weights, solver: Solver
    ) -> Solution | None:
        """The step from `iterate`, or None if the solver fails or finds no feasible point.

        Each margin is penalized, by its share of the weight, where it is below `clearance`.
        """
        self._load(iterate, shares, clearance, weights)
        answer = call(self._problem, solver)
        self.seconds = answer.seconds
        if answer.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return None
        step = weights.zoom * np.ravel(answer.values[self.step.id])
        duals = (np.ravel(answer.duals[c.id] if c is not None else []) for c in self._blocks)
        equal, nonneg, defects, margins = duals
        # CVXPY adds an equality's term to the Lagrangian, and takes an inequality's off it.
        multipliers = Blocks(-equal, nonneg, -defects, margins)
        return (
            Solution(step, multipliers)
            if np.isfinite(np.hstack([step, *multipliers])).all()
            else None
        )
