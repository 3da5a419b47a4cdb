"""The convex subproblem: built once in CVXPY, and solved again through its parameters."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from scvx.conic.extensions import Extensions
from scvx.conic.formatting import interface
from scvx.conic.solvers import Solver, problem_data
from scvx.mission.mission import Array
from scvx.transcription.rows import Cone, Indices, Rows
from scvx.transcription.transcription import Linearization, Transcription

_SLACK = 10.0
"""A scaled margin that no step will use up."""
_DERIVED = 1e-3
"""The share of the proximal weight on derived entries: enough to keep idle atoms bounded."""
_CHUNK = 700
"""The longest CVXPY parameter; see `_Numbers`."""
_ECOS_INTERRUPTED = -4
"""ECOS catches Ctrl-C itself, and returns this."""


@dataclass(frozen=True, eq=False)
class Weights:
    """The merit is `objective` cost + `dynamics` |defects|₁ + `specs` (emphasis · shortfalls)."""

    objective: float
    dynamics: float
    specs: float
    proximal: float
    """On the squared length of the scaled step."""
    metric: Array
    """What each variable at each node counts for in that length."""


@dataclass(frozen=True, eq=False)
class Solution:
    step: Array
    prices: tuple[Array, ...]
    """The size of the multiplier of each row of `equal`, `nonneg`, `defects` and `margins`."""


def cone_constraint(cone: Cone, bound: Any, arguments: Any) -> Any:
    """The constraint of a cone, given its `parts` as CVXPY expressions."""
    if cone.shape.function in ("norm", "sumsq"):
        arguments = cp.reshape(arguments, (arguments.size // cone.sites, cone.sites), order="C")
    return cone.shape.constraint(bound, [arguments])


class _Numbers:
    """A vector that changes between solves.

    It is several CVXPY parameters, since compiling a product takes the square of a parameter's
    length in time and in memory. Never slice what is built on it: CVXPY 1.9 can fail to compile
    an expression from which one of its parameters has been sliced away.
    """

    def __init__(self, size: int) -> None:
        spans = (slice(start, min(start + _CHUNK, size)) for start in range(0, size, _CHUNK))
        self._parts = [(span, cp.Parameter(span.stop - span.start)) for span in spans]

    def whole(self) -> Any:
        return cp.hstack([parameter for _, parameter in self._parts])

    def times(self, variable: Any, entries: Indices) -> Any:
        """The product with `variable[entries]`, element by element."""
        return cp.hstack([cp.multiply(part, variable[entries[span]]) for span, part in self._parts])

    def set(self, numbers: Array) -> None:
        for span, parameter in self._parts:
            parameter.save_value(numbers[span])  # `value` would check them, for a fifth of a solve


class Subproblem:
    """Minimizes the model of the merit, plus the proximal term, within the convex constraints."""

    def __init__(self, transcription: Transcription, model: Linearization) -> None:
        structure = transcription.structure
        self.step = cp.Variable(structure.size)
        self._parameters: list[tuple[_Numbers, _Numbers]] = []
        cost, equal, nonneg, defects, margins, *parts = map(self._affine, model.groups)
        self._weights = cp.Parameter(2, nonneg=True)
        objective_weight, dynamics_weight = self._weights[0], self._weights[1]
        self.extensions = Extensions(transcription.mission, structure.points, self.step)

        self._roots, self._emphasis = _Numbers(structure.size), _Numbers(len(model.margins))
        proximal = cp.sum_squares(self._roots.times(self.step, np.arange(structure.size)))
        objective = cp.sum(cost) + objective_weight * self.extensions.cost
        if not structure.program.linear:
            over, under = (cp.Variable(len(model.defects), nonneg=True) for _ in range(2))
            defects += over - under
            objective += dynamics_weight * cp.sum(over + under)
        if len(model.margins):
            shortfall = cp.Variable(len(model.margins), nonneg=True)
            margins += shortfall
            objective += cp.sum(self._emphasis.times(shortfall, np.arange(shortfall.size)))
        self._priced = [
            equal == 0 if len(model.equal) else None,
            nonneg >= 0 if len(model.nonneg) else None,
            defects == 0,
            margins >= 0 if len(model.margins) else None,
        ]
        constraints = [
            *(constraint for constraint in self._priced if constraint is not None),
            *map(cone_constraint, model.cones + model.barriers, parts[0::2], parts[1::2]),
            *chain(*self.extensions.constraints.values()),
        ]
        if structure.size > _CHUNK:
            # Beside a quadratic term, CVXPY holds a dense matrix of the objective's variables by
            # all parameters. So in a large problem, one variable stands for the rest.
            total = cp.Variable()
            objective, constraints = total, [*constraints, total == objective]
        self._problem = cp.Problem(cp.Minimize(objective + proximal), constraints)
        self.seconds = 0.0
        """Spent inside the conic solver so far."""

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

    def _load(self, model: Linearization, emphasis: Array, aim: float, weights: Weights) -> None:
        ignored = emphasis == 0
        margins = model.margins.times(1.0 - ignored)
        margins = replace(margins, value=np.where(ignored, _SLACK, margins.value - aim))
        model = replace(model, cost=model.cost.times(weights.objective), margins=margins)
        if not weights.objective:
            model = replace(model, barriers=tuple(cone.released() for cone in model.barriers))
        for (value, data), rows in zip(self._parameters, model.groups, strict=True):
            value.set(rows.value)
            data.set(rows.data)
        self._weights.save_value(np.array([weights.objective, weights.dynamics]))
        metric = np.full(self.step.size, _DERIVED)
        metric[: len(weights.metric)] = weights.metric
        self._roots.set(np.sqrt(weights.proximal * metric))
        self._emphasis.set(np.where(ignored, 1.0, emphasis * weights.specs))

    def solve(
        self, model: Linearization, emphasis: Array, aim: float, weights: Weights, solver: Solver
    ) -> Solution | None:
        """The step from `model`, or None if the solver fails or finds no feasible point.

        Each margin is penalized, by its share `emphasis` of the weight, where it is below `aim`.
        """
        self._load(model, emphasis, aim, weights)
        options = dict(solver.options)
        verbose = options.pop("verbose", False)
        data, reductions, inverse = problem_data(self._problem, interface(solver.name), options)
        for key in [key for key in data if sparse.issparse(data[key])]:
            # Ignored margins are zeros, which would fill the solver's factorization in.
            data[key] = data[key].copy()
            data[key].eliminate_zeros()
        began = time.perf_counter()
        try:
            raw = reductions.solve_via_data(self._problem, data, False, verbose, options)
        except (cp.SolverError, ArithmeticError, ValueError):
            return None
        finally:
            self.seconds += time.perf_counter() - began
        if solver.name == "ECOS" and raw["info"]["exitFlag"] == _ECOS_INTERRUPTED:
            raise KeyboardInterrupt
        answer = reductions.invert(raw, inverse)
        if answer.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return None
        step = np.ravel(answer.primal_vars[self.step.id])
        prices = tuple(
            np.zeros(0) if constraint is None else np.abs(np.ravel(answer.dual_vars[constraint.id]))
            for constraint in self._priced
        )
        return Solution(step, prices) if np.isfinite(np.hstack([step, *prices])).all() else None
