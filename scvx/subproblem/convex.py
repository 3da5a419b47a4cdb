"""The convex subproblem: built once in CVXPY, and solved again through its parameters."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from scvx.problem.mission import Array
from scvx.subproblem.extensions import Extensions
from scvx.subproblem.rows import Cone, Rows
from scvx.subproblem.solvers import Solver
from scvx.subproblem.transcription import Linearization, Transcription

CLEARANCE = 3e-7
"""Margins are penalized below this, so that rounding leaves them on the right side of zero."""
_SLACK = 10.0
"""A scaled margin that no step will use up."""
_DERIVED = 1e-3
"""The share of the proximal weight on derived entries: enough to keep idle atoms bounded."""


@dataclass(frozen=True)
class Weights:
    """The merit is `objective` cost + `dynamics` |defects|₁ + `specs` (emphasis · shortfalls)."""

    objective: float
    dynamics: float
    specs: float
    proximal: float
    """On the squared length of the scaled step."""


@dataclass(frozen=True, eq=False)
class Solution:
    step: Array
    defect_price: float
    """The largest multiplier of the dynamics."""
    margin_prices: Array


def cone_constraint(cone: Cone, rows: Any) -> Any:
    """The constraint of a cone, given its rows as a CVXPY expression."""
    if cone.shape.function in ("norm", "sumsq"):
        table = cp.reshape(rows, (len(cone.rows) // cone.sites, cone.sites), order="C")
        return cone.shape.constraint(table[0], [table[1:]])
    return cone.shape.constraint(rows[: cone.sites], [rows[cone.sites :]])


class Subproblem:
    """Minimizes the model of the merit, plus the proximal term, within the convex constraints."""

    def __init__(self, transcription: Transcription, model: Linearization, exact_dynamics: bool):
        structure = transcription.structure
        self.exact_dynamics = exact_dynamics
        self.step = cp.Variable(structure.size)
        self._parameters: list[tuple[Any, Any]] = []
        cost, equal, nonneg, defects, margins, *cones = map(self._affine, model.groups)
        self._weights = cp.Parameter(3, nonneg=True)
        objective_weight, dynamics_weight, proximal_weight = (self._weights[i] for i in range(3))
        self.extensions = Extensions(transcription.mission, structure.points, self.step)

        share = np.where(np.arange(structure.size) < structure.primary, 1.0, np.sqrt(_DERIVED))
        objective = cp.sum(cost) + proximal_weight * cp.sum_squares(cp.multiply(share, self.step))
        objective += objective_weight * self.extensions.cost
        constraints = [
            *map(cone_constraint, model.cones, cones),
            *chain(*self.extensions.constraints.values()),
        ]
        constraints += [equal == 0] if len(model.equal) else []
        constraints += [nonneg >= 0] if len(model.nonneg) else []
        self._dynamics = defects == 0
        if not exact_dynamics:
            over, under = (cp.Variable(len(model.defects), nonneg=True) for _ in range(2))
            self._dynamics = defects == over - under
            objective += dynamics_weight * cp.sum(over + under)
        constraints.append(self._dynamics)
        self._margins = None
        if len(model.margins):
            shortfall = cp.Variable(len(model.margins), nonneg=True)
            self._emphasis = cp.Parameter(len(model.margins))
            self._margins = margins + shortfall >= 0
            objective += self._emphasis @ shortfall
            constraints.append(self._margins)
        self._problem = cp.Problem(cp.Minimize(objective), constraints)
        self.seconds = 0.0
        """Spent inside the conic solver so far."""

    def _affine(self, rows: Rows) -> Any:
        """Only the structural non-zeros are parameters."""
        value, data = (cp.Parameter(len(a)) if len(a) else None for a in (rows.value, rows.data))
        self._parameters.append((value, data))
        if data is None:
            return value
        entries = np.arange(len(rows.data))
        gather = sparse.csc_array(
            (np.ones(len(entries)), (rows.row, entries)), (len(rows), len(entries))
        )
        return value + gather @ cp.multiply(data, self.step[rows.column])

    def solve(
        self, model: Linearization, emphasis: Array, weights: Weights, solver: Solver
    ) -> Solution | None:
        """The step from `model`, or None if the solver fails or finds no feasible point."""
        # Only the weights' ratios matter, and solvers do best with numbers near 1.
        unit = 1 / np.sqrt(weights.dynamics) if not self.exact_dynamics else 1.0
        unit = 1.0
        ignored = emphasis == 0
        margins = replace(
            model.margins, value=np.where(ignored, _SLACK, model.margins.value - CLEARANCE)
        )
        model = replace(model, cost=model.cost.times(weights.objective * unit), margins=margins)
        for (value, data), rows in zip(self._parameters, model.groups, strict=True):
            for parameter, numbers in ((value, rows.value), (data, rows.data)):
                if parameter is not None:
                    parameter.value = numbers
        self._weights.value = unit * np.array(
            [weights.objective, weights.dynamics, weights.proximal]
        )
        if self._margins is not None:
            self._emphasis.value = unit * np.where(ignored, 1.0, emphasis * weights.specs)

        options = dict(solver.options)
        data, reductions, inverse = self._problem.get_problem_data(solver.name, solver_opts=options)
        began = time.perf_counter()
        try:
            raw = reductions.solve_via_data(self._problem, data, False, False, options)
        except (cp.SolverError, ArithmeticError, ValueError):
            return None
        finally:
            self.seconds += time.perf_counter() - began
        answer = reductions.invert(raw, inverse)
        if answer.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return None
        step, prices = answer.primal_vars[self.step.id], answer.dual_vars
        if not np.isfinite(step).all():
            return None
        margin_prices = np.zeros(0) if self._margins is None else prices[self._margins.id]
        defect_price = float(np.abs(prices[self._dynamics.id]).max())
        return Solution(np.ravel(step), defect_price / unit, np.ravel(margin_prices) / unit)
