"""A problem file as a nonlinear program by direct collocation, solved by IPOPT.

The controls keep the file's nodes and hold, and the constraints hold at those nodes, so the problem
is the product's. The states get a finer grid: each interval is cut into elements, with three Radau
points in each. That is of fifth order, and stable on stiff equations. Nothing here comes from the
product.
"""

from __future__ import annotations

import ast
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from benchmarks.peers.nonlinear_program import CASADI, conjunction, entries, required, smooth_sides
from benchmarks.referee.arithmetic import Array, compute, parse, source
from benchmarks.referee.judge import Ruling, judge, requirements
from benchmarks.referee.logic import robustness
from benchmarks.referee.statement import File, Statement

RADAU = ca.collocation_points(3, "radau")
ELEMENTS = (1, 2, 4, 8, 16, 32)
"""In each interval, on one grid after another."""
COST_AGREEMENT = 1e-5
"""The share by which the program's objective may differ from the referee's on the last grid."""
WARM = {"mu_init": 1e-6, "bound_push": 1e-6, "bound_frac": 1e-6}
"""On a finer grid: IPOPT's defaults would push the last solution far from its bounds."""
QUIET = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}


class Curve(NamedTuple):
    """Every variable over time, with straight lines between the samples."""

    duration: float
    shares: Array
    """Of the duration, from 0 to 1."""
    values: Array
    """Of shape (columns, samples)."""

    def at(self, shares: Array) -> Array:
        return np.array([np.interp(shares, self.shares, row) for row in self.values])


@dataclass(frozen=True)
class Scales:
    """IPOPT sees each variable less its offset, over its size, and the objective over `cost`."""

    offsets: Array
    sizes: Array
    duration: float = 1.0
    cost: float = 1.0


@dataclass(frozen=True)
class Outcome:
    status: str
    """IPOPT's own."""
    converged: bool
    times: Array
    values: Array
    """A row for each node."""
    ruling: Ruling
    elements: int
    path: Curve
    """On the grid of the collocation."""
    estimate: float
    """The objective as the program computes it."""
    seconds: float = 0.0
    """CPU time until it was found, with the referee's checks."""


def limits(problem: Statement) -> tuple[Array, Array, set[str]]:
    """The lower and upper bound of each column, and the constraints that say nothing else."""
    lower, upper = np.full(problem.columns, -np.inf), np.full(problem.columns, np.inf)
    plain = set()

    def is_column(node: ast.expr) -> bool:
        return isinstance(node, ast.Name) and node.id in problem.slices

    for name, text in problem.section("constraints").items():
        match parse(text):
            case ast.Compare(left, [ast.LtE()] | [ast.LtE(), ast.LtE()], rights):
                chain = [left, *rights]
            case ast.Compare(left, [ast.GtE()], [right]):
                chain = [right, left]
            case _:
                continue
        places = [i for i, node in enumerate(chain) if is_column(node)]
        if len(places) != 1 or (len(chain) == 3 and places != [1]):
            continue
        try:
            ends = {
                i: compute(node, problem.names) for i, node in enumerate(chain) if i != places[0]
            }
        except KeyError:  # It names a variable, and so is not a constant.
            continue
        rows = problem.slices[ast.unparse(chain[places[0]])]
        for i, end in ends.items():
            bound, tighter = (lower, np.maximum) if i < places[0] else (upper, np.minimum)
            bound[rows] = tighter(bound[rows], end[:, 0].astype(float))
        plain.add(f"constraints.{name}")
    return lower, upper, plain


class Collocation:
    """The unknowns are the states at every point, the controls at the nodes, and the final time."""

    def __init__(self, file: File, elements: int, scales: Scales) -> None:
        self.problem = problem = Statement(file, CASADI)
        if problem.discrete or problem.file["time"].get("between_nodes", "report") != "report":
            raise ValueError("collocation takes differential equations, and limits at the nodes")
        self.scales, self.elements, self.stride = scales, elements, elements * len(RADAU)
        count = elements * (problem.nodes - 1)
        self.shares = np.append(0, np.add.outer(np.arange(count), RADAU)) / count
        self.lower, self.upper, self.plain = limits(problem)
        ((sense, cost),) = (problem.section("objective") or {"minimize": "0"}).items()
        self.sign, self.cost = -1 if sense == "maximize" else 1, parse(source(cost))
        self.integrands: list[ast.expr] = []
        self.at_nodes, self.equalities = self.requirements()

        size, controls = problem.states, problem.columns - problem.states
        unknowns = ca.MX.sym("x", size * len(self.shares) + controls * problem.nodes + 1)
        states, inputs, duration = self.unpack(unknowns)
        points = ca.vertcat(states, inputs @ self.hold())
        clock = duration * ca.DM(self.shares[1:]).T
        rates, integrands = self.equations().map(len(self.shares) - 1)(clock, points[:, 1:])
        slopes, weights = self.stencils(count)
        defects = ca.diag(1 / scales.sizes[:size]) @ (states @ slopes - duration / count * rates)
        nodes = ca.vertcat(states[:, :: self.stride], inputs)
        objective, rows = self.at_nodes(duration, nodes, duration / count * (integrands @ weights))
        self.equalities = np.append(np.ones(defects.numel(), dtype=bool), self.equalities)
        self.program = {
            "x": unknowns,
            "f": ca.densify(self.sign * objective / scales.cost),
            "g": ca.densify(ca.vertcat(ca.vec(defects), rows)),
        }
        self.read = ca.Function("read", [unknowns], [duration, points, nodes, objective])

    def unpack(self, unknowns: Any) -> tuple[Any, Any, Any]:
        problem, scales = self.problem, self.scales
        split = problem.states * len(self.shares)

        def block(flat: Any, rows: slice, count: int) -> Any:
            sizes, offsets = (np.tile(v[rows, None], count) for v in (scales.sizes, scales.offsets))
            return (
                ca.reshape(flat, *sizes.shape) * sizes + offsets if sizes.size else ca.MX(0, count)
            )

        states = block(unknowns[:split], slice(problem.states), len(self.shares))
        controls = block(unknowns[split:-1], slice(problem.states, None), problem.nodes)
        return states, controls, scales.duration * unknowns[-1]

    def pack(self, values: Array, duration: float) -> Array:
        """The inverse of `unpack`, for every column at every point."""
        scaled = (values - self.scales.offsets[:, None]) / self.scales.sizes[:, None]
        states, controls = np.split(scaled, [self.problem.states])
        parts = states.T.ravel(), controls[:, :: self.stride].T.ravel()
        return np.concatenate([*parts, [duration / self.scales.duration]])

    def hold(self) -> Any:
        """The matrix from the controls at the nodes to those at the points."""
        points = np.arange(len(self.shares))
        interval = np.maximum(points - 1, 0) // self.stride
        share = (self.shares * (self.problem.nodes - 1) - interval) * self.problem.ramped
        matrix = np.zeros((self.problem.nodes, len(points)))
        matrix[interval, points], matrix[interval + 1, points] = 1 - share, share
        return ca.sparsify(ca.DM(matrix), 1e-12)

    def stencils(self, count: int) -> tuple[Any, Any]:
        """On elements of length 1: the matrices that differentiate and that integrate."""
        slopes, _, weights = ca.collocation_coeff(RADAU)
        own = ca.kron(ca.DM.eye(count), slopes[1:, :])
        starts = ca.kron(ca.DM.eye(count), ca.vertcat(slopes[0, :], ca.DM(2, 3)))
        blank = ca.DM(1, own.shape[1])
        return ca.vertcat(blank, own) + ca.vertcat(starts, blank), ca.repmat(weights, count, 1)

    def equations(self) -> Any:
        """(time, values) -> (the rates of the states, each integrand)."""
        problem = self.problem
        clock, values = ca.SX.sym("t"), ca.SX.sym("z", problem.columns)
        point = entries(clock)[0], entries(values)
        integrands = [problem.evaluate(node, *point).item() for node in self.integrands]
        outputs = [ca.vertcat(*problem.rates(*point)[:, 0]), ca.vertcat(ca.SX(0), *integrands)]
        return ca.Function("equations", [clock, values], list(map(ca.SX, outputs)), {"cse": True})

    def requirements(self) -> tuple[Any, Array]:
        """(final time, nodes, integrals) -> (objective, rows), and which rows are equalities."""
        problem, integrals = self.problem, [ca.SX.sym("unused")]
        duration, nodes = ca.SX.sym("T"), ca.SX.sym("z", problem.columns, problem.nodes)

        def integral(node: ast.expr) -> Array:
            self.integrands.append(node)
            integrals.append(ca.SX.sym("integral"))
            return entries(integrals[-1])

        times = entries(duration * np.linspace(0, 1, problem.nodes))[:, 0]
        scope = problem.totals(times, entries(nodes), None) | {"integral": integral}
        rows = list(self.rows(cache(lambda node: compute(node, scope))))
        outputs = [compute(self.cost, scope).item(), ca.vertcat(*(row for row, _ in rows))]
        inputs = [duration, nodes, ca.vertcat(*integrals)]
        function = ca.Function("nodes", inputs, list(map(ca.SX, outputs)), {"cse": True})
        return function, np.array([kind == "zero" for _, kind in rows], dtype=bool)

    def rows(self, margins: Any) -> Iterator[tuple[Any, str]]:
        """What is required is a plain row. Only a choice goes through D-GMSR."""
        nodes = self.problem.nodes
        for name, formula in requirements(self.problem, self.problem.longest / (nodes - 1)).items():
            for part, k in () if name in self.plain else required(formula, 0, nodes):
                if part.word != "holds":
                    yield robustness(part, margins, nodes, conjunction, k), "nonneg"
                for side, kind in (pair for whole in part.margins for pair in smooth_sides(whole)):
                    if k < margins(side).shape[1]:
                        yield from ((row, kind) for row in margins(side)[:, k])

    def bounds(self) -> Iterator[Array]:
        problem = self.problem
        sides = (self.lower, -np.inf, problem.shortest), (self.upper, np.inf, problem.longest)
        for limit, none, duration in sides:
            values = np.full((problem.columns, len(self.shares)), none)
            values[:, :: self.stride] = limit[:, None]
            for k, end in ((0, problem.boundary("initial")), (-1, problem.boundary("final"))):
                values[:, k] = np.where(np.isnan(end), values[:, k], end)
            yield self.pack(values, duration)

    def solve(self, guess: Curve, options: Mapping[str, Any]) -> Outcome:
        settings = QUIET | {"ipopt": {"print_level": 0, "sb": "yes", **options}}
        ipopt = ca.nlpsol("ipopt", "ipopt", self.program, settings)
        lower, upper = self.bounds()
        start = self.pack(guess.at(self.shares), guess.duration)
        found = ipopt(
            x0=start, lbx=lower, ubx=upper, lbg=0, ubg=np.where(self.equalities, 0, np.inf)
        )
        duration, points, nodes, objective = (part.full() for part in self.read(found["x"]))
        points[:, :: self.stride] = nodes
        times, stats = np.linspace(0, duration.item(), self.problem.nodes), ipopt.stats()
        ruling = judge(self.problem.file, times, nodes.T)
        status, converged = stats["return_status"], stats["success"]
        path = Curve(duration.item(), self.shares, points)
        return Outcome(
            status, converged, times, nodes.T, ruling, self.elements, path, objective.item()
        )


def optimize(
    file: File, guess: Curve, scales: Scales, seconds: float, options: Mapping[str, Any]
) -> Outcome:
    """Solve on finer and finer grids, each from the last solution, until the referee agrees.

    `seconds` is CPU time. A grid on which IPOPT fails is the last, and loses no earlier solution.
    """
    start, kept = time.process_time(), None
    for elements in ELEMENTS:
        program = Collocation(file, elements, scales)
        left = max(start + seconds - time.process_time(), 1e-3)
        settings = {"max_cpu_time": left, **options, **(WARM if kept else {})}
        outcome = program.solve(guess, settings)
        guess, flown, sound = outcome.path, outcome.ruling.objective, not outcome.ruling.faults()
        if kept is None or kept.ruling.faults() or (sound and outcome.converged):
            kept = replace(outcome, seconds=time.process_time() - start)
        agreed = flown is None or abs(outcome.estimate - flown) <= COST_AGREEMENT * abs(flown)
        if not outcome.converged or (sound and agreed):
            break
    assert kept is not None
    return kept
