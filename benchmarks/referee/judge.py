"""Whether a trajectory solves a problem file, and at what cost."""

from __future__ import annotations

import ast
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from benchmarks.referee.arithmetic import Array, compute, parse, source
from benchmarks.referee.dense import dense_robustness
from benchmarks.referee.flight import fly
from benchmarks.referee.functions import flat
from benchmarks.referee.logic import Formula, generalized_mean, read, robustness
from benchmarks.referee.phases import after_jumps, in_sequence, phase_gaps
from benchmarks.referee.statement import File, Statement

TOLERANCE = 1e-5
"""Of the largest magnitude that a variable reaches. The product promises 1e-6 of a variable's
range, which may be several times as large."""
BETWEEN_TOLERANCE = 1e-3
"""For constraints enforced between nodes, and for specs in continuous time."""
SMALLEST_SCALE = 1e-3
JUMP = 1e-6
"""The share of a step that a held control takes to switch."""


class Undefined(ValueError):
    """A comparison is not a number somewhere along the trajectory."""


@dataclass(frozen=True)
class Ruling:
    shortfalls: dict[str, float]
    """For the dynamics, the ends and each constraint and spec at the nodes, relative to scale."""
    objective: float | None
    dense: frozenset[str] = frozenset()
    """The shortfalls that are of the whole flight, and not of the nodes."""

    def faults(self, tolerance: float = TOLERANCE) -> dict[str, float]:
        return {
            name: gap
            for name, gap in self.shortfalls.items()
            if not gap <= (BETWEEN_TOLERANCE if name in self.dense else tolerance)
        }


@np.errstate(all="ignore")
def judge(file: File, times: Array, values: Array) -> Ruling:
    """`values` has a row for each node: the states, then the controls."""
    problem, values = Statement(file), np.asarray(values, dtype=float).T
    count = len(times) if problem.any_count else problem.nodes
    if values.shape != (problem.columns, count) or not np.isfinite(values).all():
        return Ruling({"values": np.inf}, None)
    if not in_sequence(problem, times, values):
        return Ruling({"time": np.inf}, None)
    scales = variable_scales(problem, values)
    flight = fly(problem, times, values, scales)
    grid = np.linspace(0, np.clip(times[-1], problem.shortest, problem.longest), count)
    ends, even = (
        after_jumps(problem, times, values, flight[1][-1]),
        problem.even and not problem.phases,
    )
    gaps = phase_gaps(problem, times, values, scales) | {
        "time": ((times - grid) / grid[-1])[slice(None) if even else [0, -1]],
        "dynamics": ((ends - values[:, 1:]) / scales[:, None])[: problem.states],
        "initial": np.nan_to_num(values[:, 0] - problem.boundary("initial")) / scales,
        "final": np.nan_to_num(values[:, -1] - problem.boundary("final")) / scales,
    }
    shortfalls = {name: float(np.abs(gap).max()) for name, gap in gaps.items()}
    relative = partial(relative_margins, problem, times, values, flight, scales)
    clock, path = in_order(*flight)
    along = partial(relative_margins, problem, clock, path, flight, scales)
    formulas, dense = requirements(problem, step(problem, times)), {}
    for name, formula in formulas.items():
        if problem.continuous and name.startswith("specs."):
            dense[name] = shortfall(partial(dense_robustness, formula, along, clock))
        else:
            shortfalls[name] = shortfall(partial(robustness, formula, relative, count))
    for name in enforced(problem):
        formula = formulas[f"constraints.{name}"]
        dense[f"between.{name}"] = shortfall(partial(dense_robustness, formula, along, clock))
    return Ruling(shortfalls | dense, objective(problem, times, values, flight), frozenset(dense))


def step(problem: Statement, times: Array) -> float:
    """The seconds in one step of an interval."""
    return float(times[-1] / (problem.nodes - 1))


def shortfall(value: Callable[[], float]) -> float:
    try:
        return -float(value())
    except Undefined:
        return np.inf


def constraints(problem: Statement) -> dict[str, str]:
    """Those of the problem and of its phases."""
    found = dict(problem.section("constraints"))
    for phase, section in problem.section("phases").items():
        given = section.get("constraints", {})
        given = given if isinstance(given, dict) else {text: text for text in given}
        found |= {f"{phase}.{name}": f"{phase} implies ({text})" for name, text in given.items()}
    return found


def enforced(problem: Statement) -> list[str]:
    """The constraints that must hold between nodes. With `nodes`, specs are judged at them."""
    chosen, names = problem.section("time").get("between_nodes", []), constraints(problem)
    chosen = "enforce" if problem.continuous else chosen
    return [
        name for name in names if chosen == "enforce" or (chosen != "report" and name in chosen)
    ]


def in_order(clock: Array, path: Array) -> tuple[Array, Array]:
    """The result of `Statement.fly` as one list of times, which rise, and of values.

    The end of an interval is put just before the next node, at which a held control jumps.
    """
    lasting = clock[-1] > clock[0]
    clock, path = clock[:, lasting], path[..., lasting]
    clock[-1, :-1] -= JUMP * (clock[-1, :-1] - clock[-2, :-1])
    return clock.T.ravel(), path.transpose(1, 2, 0).reshape(path.shape[1], -1)


def on_even_grid(problem: Statement, times: Array, flight: tuple[Array, Array]) -> dict[str, Any]:
    """The scope at the even nodes of the file, wherever the trajectory's own nodes are."""
    from scipy.interpolate import CubicSpline  # Most rulings do without this slow import.

    even, path = np.linspace(0, times[-1], problem.nodes), flight[1]
    places = np.interp(even, times, range(len(times)))
    intervals = np.minimum((places + JUMP).astype(int), len(times) - 2)
    spline = CubicSpline(np.linspace(0, 1, len(path)), path)
    return problem.scope(even, spline(places - intervals)[range(len(even)), :, intervals].T)


def requirements(problem: Statement, step: float) -> dict[str, Formula]:
    formulas = {
        f"{key}.{name}": read(parse(pattern.format(text)), problem.names, step)
        for key, pattern in (("constraints", "always ({})"), ("specs", "{}"))
        for name, text in (problem.section(key) if key == "specs" else constraints(problem)).items()
    }
    specs = (ast.unparse(parse(text)) for text in problem.section("specs").values())
    if problem.phases and not problem.continuous and any("seconds(" in text for text in specs):
        raise ValueError("the referee cannot count seconds on the nodes of phases")
    for name, limits in problem.section("unknowns").items():
        ends = (("min", ">="), ("max", "<="))
        if sides := [f"{name} {sign} {source(limits[end])}" for end, sign in ends if end in limits]:
            key = "unknowns" if f"constraints.{name}" in formulas else "constraints"
            text = f"always ({' and '.join(sides)})"
            formulas[f"{key}.{name}"] = read(parse(text), problem.names, step)
    if problem.section("robustness").get("until", "paper") != "paper":
        raise ValueError("the referee knows only the paper's until")
    return formulas


def variable_scales(problem: Statement, values: Array) -> Array:
    scales = np.empty(problem.columns)
    for rows in problem.slices.values():
        scales[rows] = max(np.abs(values[rows]).max(), SMALLEST_SCALE)
    return scales


def relative_margins(
    problem: Statement,
    times: Array,
    values: Array,
    flight: tuple[Array, Array],
    scales: Array,
    node: ast.expr,
) -> Array:
    """Margins over the change that moving every variable by its scale would make in them."""

    def margins(shift: Array, stretch: float = 1) -> Array:
        moved = (flight[0] * stretch, flight[1] + shift)
        return flat(compute(node, problem.totals(times * stretch, values + shift, moved)))

    still = np.zeros((problem.columns, 1))
    base, share = margins(still), 1e-3
    if np.isnan(base).any():
        raise Undefined(ast.unparse(node))
    changes = [margins(share * shift[:, None]) - base for shift in np.diag(scales)]
    changes.append(margins(still, 1 + share) - base)
    reach = np.abs(changes).sum(axis=0).max(axis=1, keepdims=True) / share
    # A difference between the two ends does not change when both move.
    return np.asarray(base / np.where(reach > 1e-9 * scales.min(), reach, scales.min()))


def objective(
    problem: Statement, times: Array, values: Array, flight: tuple[Array, Array]
) -> float | None:
    if not problem.section("objective"):
        return None
    scope, settings = problem.totals(times, values, flight), problem.section("robustness")
    if settings.get("measure", "gmsr") != "gmsr":
        raise ValueError("the referee knows only D-GMSR")
    shape: dict[str, Any] = {key: float(settings[key]) for key in ("eps", "p") if key in settings}

    def smooth(name: ast.Name) -> Array:
        formula = requirements(problem, step(problem, times))[f"specs.{name.id}"]
        sampled = on_even_grid(problem, times, flight) if problem.continuous else scope
        margins = partial(compute, scope=sampled)
        value = robustness(formula, margins, problem.nodes, partial(generalized_mean, **shape))
        return np.full((1, 1), value)

    clock, path = in_order(*flight) if problem.continuous else (times, values)
    along = partial(problem.evaluate, times=clock, values=path)

    def exact(node: ast.expr) -> Array:
        formula = read(node, problem.names, step(problem, times))
        if problem.continuous:
            return np.full((1, 1), dense_robustness(formula, along, clock))
        return np.full((1, 1), robustness(formula, along, len(clock)))

    def first_time(node: ast.expr) -> Array:
        formula = read(node, problem.names, step(problem, times))
        margins = cache(partial(relative_margins, problem, clock, path, flight, scales))
        met = (
            k
            for k in range(len(clock))
            if robustness(formula, margins, len(clock), start=k) >= -TOLERANCE
        )
        return np.full((1, 1), next((clock[k] for k in met), np.inf))

    scales, (text,) = variable_scales(problem, values), problem.section("objective").values()
    terms = {
        "robustness": smooth,
        "peak": lambda node: np.full((1, 1), along(node).max()),
        "margin": lambda name: exact(parse(problem.section("specs")[name.id])),
        "first_time": first_time,
    }
    # The objective may name an unknown by itself.
    chosen = {name: scope[name][:, :1] for name in problem.section("unknowns")}
    return float(compute(parse(source(text)), scope | terms | chosen).item())


def worst_between_nodes(file: File, times: Array, values: Array, condition: str) -> float:
    """The least margin of a formula without temporal operators along the flight, in its units."""
    problem, values = Statement(file), np.asarray(values).T
    clock, path = fly(problem, times, values, variable_scales(problem, values))
    scope = problem.scope(*in_order(clock, path))
    formula = read(parse(f"always ({condition})"), problem.names, times[1])
    return float(robustness(formula, partial(compute, scope=scope), clock.size))
