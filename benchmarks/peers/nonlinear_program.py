"""The same D-GMSR problem as one nonlinear program in CasADi.

Multiple shooting, with the product's first guess and variable scales. Each predicate and the cost
are scaled to a unit gradient near the guess. Whatever is required in a conjunction becomes a row of
its own, so D-GMSR enters only where there is a choice.
"""

from __future__ import annotations

import ast
import math
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import casadi as ca
import numpy as np

from benchmarks.peers.exchange import Task
from benchmarks.referee.arithmetic import NUMPY, Array, compute, parse
from benchmarks.referee.functions import extreme
from benchmarks.referee.judge import requirements
from benchmarks.referee.logic import Formula, robustness, span
from benchmarks.referee.statement import Statement

STEPS = 6
"""Runge-Kutta steps in each interval."""
NUDGE = 1e-2
"""Seeded noise on the scaled guess: the straight line often lies on a symmetry or a kink."""
ELEMENTWISE = ("sqrt", "exp", "log", "sin", "cos", "tan", "tanh")
CASADI = {**NUMPY, **{name: np.frompyfunc(getattr(ca, name), 1, 1) for name in ELEMENTWISE}}
CASADI |= {"abs": np.frompyfunc(ca.fabs, 1, 1), "atan2": np.frompyfunc(ca.atan2, 2, 1)}
CASADI |= {name: extreme(np.frompyfunc(getattr(ca, f"f{name}"), 2, 1)) for name in ("min", "max")}
CASADI["norm"] = lambda x: CASADI["sqrt"](CASADI["sumsq"](x) + 1e-14)
CASADI["solve"] = lambda a, b: entries(ca.solve(ca.SX(a[..., 0]), ca.SX(b)))


def entries(matrix: Any) -> Array:
    """A CasADi matrix as an array of scalars, which the referee's arithmetic can work on."""
    array = np.empty(matrix.shape, dtype=object)
    for index in np.ndindex(*matrix.shape):
        array[index] = matrix[index]
    return array


def conjunction(values: list[Any], eps: float = 1e-8) -> Any:
    """D-GMSR with p = 1, in logarithms."""
    y = ca.vertcat(*values)
    ratio = ca.sum1(2 * ca.log(ca.fmax(y, 1e-100)) - math.log(eps))
    softplus = ca.if_else(ratio > 30, ratio, ca.log1p(ca.exp(ca.fmin(ratio, 30))))
    above = math.sqrt(eps) * ca.expm1(softplus / (2 * len(values)))
    below = math.sqrt(eps) - ca.sqrt(eps + ca.sumsqr(ca.fmin(y, 0)) / len(values))
    return ca.if_else(ca.mmin(y) > 0, above, below)


def required(formula: Formula, k: int, nodes: int) -> Iterator[tuple[Formula, int]]:
    """The parts of a formula that must all hold, each with its node."""
    inner = formula.operands[0] if formula.operands else formula
    if formula.word == "and":
        parts = [(operand, k) for operand in formula.operands]
    elif formula.word == "always":
        parts = [(inner, j) for j in span(formula, k, nodes)]
    elif formula.word == "negated" and inner.word == "or":
        parts = [(Formula("negated", (operand,)), k) for operand in inner.operands]
    else:
        yield formula, k
        return
    for part in parts:
        yield from required(*part, nodes)


def interval(problem: Statement, integrands: list[ast.expr]) -> Any:
    """(times, values) at both ends of an interval -> (the state reached, each integral)."""
    times, ends = ca.SX.sym("t", 2), ca.SX.sym("z", problem.columns, 2)
    clock, path = problem.fly(entries(times)[:, 0], entries(ends), STEPS)
    integrals = [problem.integral(node, clock, path).item() for node in integrands]
    outputs = [ca.vertcat(*path[-1, : problem.states, 0]), ca.vertcat(ca.SX(0), *integrals)]
    return ca.Function("interval", [times, ends], outputs, {"cse": True})


class Program:
    """The unknowns are the scaled variables at the nodes and the final time over its guess."""

    def __init__(self, task: Task) -> None:
        self.problem = problem = Statement(task["file"], CASADI)
        self.scales, self.duration = np.array(task["scales"])[:, None], task["duration"]
        guess = np.array(task["guess"]).T / self.scales
        noise = np.random.default_rng(0).standard_normal(guess.shape)
        self.start = np.append((guess + NUDGE * noise).T, 1)
        self.nearby = np.append((guess + 0.3 * noise).T, 1)
        """Where slopes are measured: at the guess itself, a quadratic cost often has none."""
        self.unknowns = ca.SX.sym("x", len(self.start))
        self.times, self.values = self.unpack(self.unknowns)
        ((self.sense, cost),) = (problem.section("objective") or {"minimize": "0"}).items()
        self.cost = parse(cost)
        calls = [node for node in ast.walk(self.cost) if isinstance(node, ast.Call)]
        self.integrands = [call.args[0] for call in calls if ast.unparse(call.func) == "integral"]
        whole = isinstance(self.cost, ast.Call) and ast.unparse(self.cost.func) == "robustness"
        self.rewarded = [f"specs.{ast.unparse(calls[0].args[0])}"] if whole else []
        """A spec whose robustness is the whole objective does better without a row as well."""
        self.integrals = ca.SX.sym("integrals", 1 + len(self.integrands))
        self.formulas = requirements(problem, self.duration / (problem.nodes - 1))
        self.scope = problem.totals(entries(self.times)[0], entries(self.values), None) | {
            "integral": lambda node: entries(self.integrals[1 + self.integrands.index(node)]),
            "robustness": self.smooth,
        }

    def unpack(self, unknowns: Any) -> tuple[Any, Any]:
        problem = self.problem
        final = self.duration * (unknowns[-1] if problem.shortest < problem.longest else 1)
        scaled = ca.reshape(unknowns[:-1], problem.columns, problem.nodes)
        grid = type(unknowns)(ca.linspace(ca.DM(0), ca.DM(1), problem.nodes).T)
        return final * grid, scaled * np.tile(self.scales, problem.nodes)

    def scattered(self, waypoints: Array) -> Array:
        """The start, displaced along waypoints (count, columns) that lie evenly in time."""
        at, given = (np.linspace(0, 1, count) for count in (self.problem.nodes, len(waypoints)))
        offsets = np.column_stack([np.interp(at, given, column) for column in waypoints.T])
        offsets[:, : self.problem.states] *= np.minimum(at / given[1], 1)[:, None]
        return np.asarray(self.start + np.append(offsets, 0))

    def smooth(self, name: ast.Name) -> Array:
        margins = partial(compute, scope=self.scope)
        formula = self.formulas[f"specs.{name.id}"]
        return entries(robustness(formula, margins, self.problem.nodes, conjunction))

    def scaled(self, node: ast.expr) -> Array:
        margins = compute(node, self.scope)
        rows = ca.SX(ca.vertcat(*margins.ravel()))
        slopes = ca.Function("slopes", [self.unknowns], [ca.jacobian(rows, self.unknowns)])
        lengths = np.sqrt(ca.sum2(slopes(self.nearby) ** 2).full()).reshape(margins.shape)
        return np.asarray(margins / np.maximum(lengths.mean(axis=1, keepdims=True), 1e-9))

    def rows(self) -> Iterator[tuple[Any, str]]:
        """Each constraint but the dynamics, as `zero`, `nonneg` or, with D-GMSR, `choice`."""
        scaled = cache(self.scaled)
        for name, formula in self.formulas.items():
            if name in self.rewarded:
                continue
            for part, k in required(formula, 0, self.problem.nodes):
                if part.word != "holds":
                    yield robustness(part, scaled, self.problem.nodes, conjunction, k), "choice"
                for side in part.margins:
                    for smooth, kind in smooth_sides(side):
                        margins = scaled(smooth)
                        if k < margins.shape[1]:
                            yield from ((row, kind) for row in margins[:, k])

    def bounds(self) -> tuple[Array, Array]:
        problem = self.problem
        fixed = np.full((problem.nodes, problem.columns), np.nan)
        fixed[[0, -1]] = [problem.boundary(end) / self.scales[:, 0] for end in ("initial", "final")]
        lower = np.append(np.nan_to_num(fixed, nan=-np.inf), problem.shortest / self.duration)
        upper = np.append(np.nan_to_num(fixed, nan=np.inf), problem.longest / self.duration)
        return lower, upper


@cache
def smooth_sides(margin: ast.expr) -> list[tuple[ast.expr, str]]:
    """A required comparison without the kink of `abs`: an equality, or two inequalities."""
    match margin:
        case ast.UnaryOp(_, ast.Call(ast.Name("abs"), [gap])):
            return [(gap, "zero")]
        case ast.UnaryOp(_, ast.BinOp(ast.Call(ast.Name("abs"), [inner]), ast.Sub(), limit)):
            return [(ast.BinOp(limit, op, inner), "nonneg") for op in (ast.Sub(), ast.Add())]
    return [(margin, "nonneg")]


def assemble(program: Program) -> tuple[Any, Any, Any, Array]:
    """The unknowns, the scaled cost to minimize, the rows, and the kind of each row."""
    problem, x = program.problem, ca.MX.sym("x", len(program.start))
    rows = list(program.rows())
    cost = compute(program.cost, program.scope).item() * (-1 if program.sense == "maximize" else 1)
    outputs = [ca.SX(cost), ca.SX(ca.vertcat(*(row for row, _ in rows)))]
    at_nodes = ca.Function("nodes", [program.unknowns, program.integrals], outputs, {"cse": True})

    times, values = program.unpack(x)
    pairs = [j for k in range(problem.nodes - 1) for j in (k, k + 1)]
    flights = interval(problem, program.integrands).map(problem.nodes - 1)
    reached, integrals = flights(ca.reshape(times[pairs], 2, -1), values[:, pairs])
    state_scales = np.tile(program.scales[: problem.states], problem.nodes - 1)
    defects = ca.vec((reached - values[: problem.states, 1:]) / state_scales)
    cost, margins = at_nodes(x, ca.sum2(integrals))
    slope = float(ca.norm_2(ca.Function("slope", [x], [ca.gradient(cost, x)])(program.nearby)))
    kinds = np.array(["zero"] * defects.numel() + [kind for _, kind in rows])
    return x, cost / (slope or 1), ca.vertcat(defects, margins), kinds
