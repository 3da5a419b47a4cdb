"""stlpy's SciPy solver, on problems with linear steps and linear predicates.

It shoots from random controls and climbs the exact robustness less a quadratic cost, by SLSQP
with finite differences. It takes no bounds, so the file's constraints join the specs.
"""

from __future__ import annotations

import contextlib
import time
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import minimize
from stlpy.solvers import ScipyGradientSolver
from stlpy.STL import LinearPredicate, STLTree
from stlpy.systems import LinearSystem

from benchmarks.peers.exchange import Answer, Task, serve
from benchmarks.referee.arithmetic import Array
from benchmarks.referee.judge import requirements
from benchmarks.referee.logic import Formula, span
from benchmarks.referee.statement import Statement

EFFORT = 0.01
"""The weight of the cost beside the robustness: small, so that the specs come first."""


class Solver(ScipyGradientSolver):  # type: ignore[misc]
    """Keeps to the limit, and keeps its best point, which stlpy drops when SLSQP stops short.

    The best is the cheapest that meets the specs, or else the nearest to meeting them.
    """

    best: tuple[float, float] = (np.inf, np.inf)
    controls: Array
    deadline = np.inf

    def cost(self, controls: Array) -> float:
        cost = float(np.ravel(super().cost(controls))[0])
        effort = EFFORT * float(controls @ controls)
        if (merit := (max(cost - effort, 0), effort)) < self.best:
            self.best, self.controls = merit, controls.copy()
        if time.process_time() > self.deadline:
            raise TimeoutError
        return cost


def affine(function: Any, columns: int) -> tuple[Array, Array]:
    """The matrix and the offset of a linear function of (times, values)."""
    found = function(np.zeros(columns + 1), np.eye(columns, columns + 1))
    return found[:, :-1] - found[:, -1:], found[:, -1]


def translate(formula: Formula, problem: Statement, positive: bool = True) -> Any:
    """stlpy's tree, with negations on the predicates alone. Open windows start at node 0."""
    every, some = ("and", "or") if positive else ("or", "and")
    if formula.word == "negated":
        return translate(formula.operands[0], problem, not positive)
    parts = [translate(operand, problem, positive) for operand in formula.operands]
    for side in formula.margins:
        slopes, offsets = affine(partial(problem.evaluate, side), problem.columns)
        sign = 1 if positive else -1
        parts += map(LinearPredicate, sign * slopes, -sign * offsets)
    if formula.word in ("holds", "and", "or"):
        return STLTree(parts, some if formula.word == "or" else every, [0] * len(parts))
    steps = span(formula, 0, problem.nodes)
    if formula.word == "until":
        # stlpy's left side may stop one step before the paper's.
        return parts[0].until(parts[0] & parts[1], steps[0], steps[-1])
    return STLTree(parts * len(steps), every if formula.word == "always" else some, list(steps))


def solve(task: Task) -> Answer:
    problem = Statement(task["file"])
    states, nodes, outputs = problem.states, problem.nodes, np.eye(problem.columns)
    step, _ = affine(problem.rates, problem.columns)
    system = LinearSystem(*np.hsplit(step, [states]), *np.hsplit(outputs, [states]))
    parts = [translate(formula, problem) for formula in requirements(problem, 1).values()]
    spec = STLTree(parts, "and", [0] * len(parts))
    # One step more than the file's, as stlpy 0.3.0 fills its last output from an earlier state.
    solver = Solver(spec, system, problem.boundary("initial")[:states], nodes, verbose=False)
    solver.AddQuadraticCost(np.zeros((states, states)), EFFORT * np.eye(system.m))
    solver.deadline = time.process_time() + task["limit"]
    with contextlib.suppress(TimeoutError):
        solver.Solve()
        random = np.random.default_rng(0)
        while solver.best[0] > 0:  # `Solve` has one fixed start. These are drawn as it is.
            minimize(solver.cost, random.uniform(-0.2, 0.2, len(solver.controls)), method="slsqp")
    _, signal = solver.forward_rollout(solver.controls.reshape(system.m, -1))
    claimed = spec.robustness(signal, 0)[0] >= 0
    return claimed, np.linspace(0, problem.longest, nodes), signal[:, :nodes].T


if __name__ == "__main__":
    serve(solve)
