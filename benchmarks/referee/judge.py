"""Whether a trajectory solves a problem file, and at what cost."""

from __future__ import annotations

import ast
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from benchmarks.referee.arithmetic import Array, compute, parse, source
from benchmarks.referee.flight import fly
from benchmarks.referee.logic import Formula, generalized_mean, read, robustness
from benchmarks.referee.statement import File, Statement

TOLERANCE = 1e-5
"""Of the largest magnitude that a variable reaches. The product promises 1e-6 of a variable's
range, which may be several times as large."""
BETWEEN_TOLERANCE = 1e-3
"""For constraints enforced between nodes."""
SMALLEST_SCALE = 1e-3


class Undefined(ValueError):
    """A comparison is not a number somewhere along the trajectory."""


@dataclass(frozen=True)
class Ruling:
    shortfalls: dict[str, float]
    """For the dynamics, the ends and each constraint and spec at the nodes, relative to scale."""
    objective: float | None

    def faults(self, tolerance: float = TOLERANCE) -> dict[str, float]:
        return {
            name: gap
            for name, gap in self.shortfalls.items()
            if not gap <= (BETWEEN_TOLERANCE if name.startswith("between.") else tolerance)
        }


@np.errstate(all="ignore")
def judge(file: File, times: Array, values: Array) -> Ruling:
    """`values` has a row for each node: the states, then the controls."""
    problem, values = Statement(file), np.asarray(values, dtype=float).T
    if values.shape != (problem.columns, problem.nodes) or not np.isfinite(values).all():
        return Ruling({"values": np.inf}, None)
    scales = variable_scales(problem, values)
    flight = fly(problem, times, values, scales)
    grid = np.linspace(0, np.clip(times[-1], problem.shortest, problem.longest), problem.nodes)
    gaps = {
        "time": (times - grid) / grid[-1],
        "dynamics": ((flight[1][-1] - values[:, 1:]) / scales[:, None])[: problem.states],
        "initial": np.nan_to_num(values[:, 0] - problem.boundary("initial")) / scales,
        "final": np.nan_to_num(values[:, -1] - problem.boundary("final")) / scales,
    }
    shortfalls = {name: float(np.abs(gap).max()) for name, gap in gaps.items()}
    relative = partial(relative_margins, problem, times, values, flight, scales)
    for name, formula in requirements(problem, times[1]).items():
        shortfalls[name] = shortfall(formula, relative, problem.nodes)
    for name in enforced(problem):
        formula = requirements(problem, times[1])[f"constraints.{name}"]
        dense = partial(relative_margins, problem, *samples(*flight), flight, scales)
        shortfalls[f"between.{name}"] = shortfall(formula, dense, flight[0].size)
    return Ruling(shortfalls, objective(problem, times, values, flight))


def shortfall(formula: Formula, margins: Callable[[ast.expr], Array], count: int) -> float:
    try:
        return -float(robustness(formula, margins, count))
    except Undefined:
        return np.inf


def enforced(problem: Statement) -> list[str]:
    """The constraints that must hold between nodes. The referee judges specs at nodes only."""
    chosen, names = problem.file["time"].get("between_nodes", []), problem.section("constraints")
    return [
        name for name in names if chosen == "enforce" or (chosen != "report" and name in chosen)
    ]


def samples(clock: Array, path: Array) -> tuple[Array, Array]:
    """The result of `Statement.fly` as one list of times and values, in no particular order."""
    return clock.ravel(), np.concatenate(list(path), axis=1)


def requirements(problem: Statement, step: float) -> dict[str, Formula]:
    formulas = {
        f"{key}.{name}": read(parse(pattern.format(text)), problem.names, step)
        for key, pattern in (("constraints", "always ({})"), ("specs", "{}"))
        for name, text in problem.section(key).items()
    }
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
        return np.asarray(compute(node, problem.totals(times * stretch, values + shift, moved)))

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
        formula = requirements(problem, times[1])[f"specs.{name.id}"]
        margins = partial(compute, scope=scope)
        value = robustness(formula, margins, problem.nodes, partial(generalized_mean, **shape))
        return np.full((1, 1), value)

    (text,) = problem.section("objective").values()
    return float(compute(parse(source(text)), scope | {"robustness": smooth}).item())


def worst_between_nodes(file: File, times: Array, values: Array, condition: str) -> float:
    """The least margin of a formula without temporal operators along the flight, in its units."""
    problem, values = Statement(file), np.asarray(values).T
    clock, path = fly(problem, times, values, variable_scales(problem, values))
    scope = problem.scope(*samples(clock, path))
    formula = read(parse(f"always ({condition})"), problem.names, times[1])
    return float(robustness(formula, partial(compute, scope=scope), clock.size))
