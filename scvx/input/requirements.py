"""Constraints, specs and the objective: what each may hold, and where each is judged."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from dgmsr import formula as stl
from dgmsr.expression import BOUNDARY, Call, Name, names, walk
from dgmsr.monitor import Monitor, Window
from scvx.input.schema import ProblemFile
from scvx.input.scope import Scope, Sizes, at, boundary_calls
from scvx.input.source import Fault, Key, unknown
from scvx.input.ties import without_ties
from scvx.mission.grid import Grid
from scvx.mission.mission import Objective, Requirement

MAX_REQUIREMENTS = 2_000
MAX_SAMPLES = 20_000_000
"""Nodes times the operators and scalar comparisons of all formulas."""


def requirements(
    file: ProblemFile, scope: Scope, grid: Grid, discrete: bool
) -> tuple[Requirement, ...]:
    found: dict[str, Requirement] = {}
    samples = 0
    for section, entries in (("constraints", file.constraints), ("specs", file.specs)):
        for name, text in entries.items():
            key = (section, name)
            if name in found:
                raise Fault(key, "a constraint has this name too; rename one of them")
            if not name or not name.isprintable():
                raise Fault((section,), f"{name!r:.80} cannot be printed, so it cannot be a name")
            if len(found) >= MAX_REQUIREMENTS:
                raise Fault(key, f"at most {MAX_REQUIREMENTS:,} constraints and specs are allowed")
            formula = scope.formula(text, key)
            samples = _counted(samples + _operators(formula) * grid.nodes, key)
            with at(key):
                if section == "specs":
                    built = _spec(key, formula, scope.sizes, grid, file.robustness.until)
                else:
                    built = _constraint(key, formula, scope.sizes, grid, _varying(scope))
            scope.spend(sum(leaf.margin.weight for leaf in built.monitor.leaves), key)
            samples = _counted(samples + len(built.monitor.leaves) * grid.nodes, key)
            found[name] = replace(built, pointwise=None, span=(0, 0)) if discrete else built
    enforced = _enforced(file.time.between_nodes, found, discrete)
    for name in sorted(enforced):
        _check_span(found[name], grid)
    untied = without_ties(found.values(), scope.parameters, grid)
    return tuple(replace(r, enforced=True) if r.name in enforced else r for r in untied)


def objective(file: ProblemFile, scope: Scope) -> Objective | None:
    given = {sense: value for sense, value in file.objective if value is not None}
    if not given:
        return None
    if len(given) > 1:
        raise Fault(("objective",), "give minimize or maximize, not both")
    ((sense, value),) = given.items()
    key = ("objective", sense)
    scalars = scope.scalars(value, key)
    if len(scalars) != 1:
        raise Fault(key, f"this has size {len(scalars)}, not 1; use sum, sumsq or norm")
    _check_boundary(scalars[0], key, _varying(scope), scope.specs)
    return Objective(scalars[0], maximize=sense == "maximize")


def _varying(scope: Scope) -> frozenset[str]:
    return frozenset(("t", *scope.variables))


def _counted(samples: int, key: Key) -> int:
    if samples > MAX_SAMPLES:
        raise Fault(key, f"nodes times operators and comparisons is more than {MAX_SAMPLES:,}")
    return samples


@lru_cache(4096)
def _operators(formula: stl.Formula) -> int:
    return sum(isinstance(node, stl.Formula) for node in walk(formula))


def _monitor(formula: stl.Formula, sizes: Sizes, grid: Grid, until: str | None = None) -> Monitor:
    return Monitor.of(formula, dict(sizes), np.linspace(0, grid.longest, grid.nodes), until)


@lru_cache(512)
def _constraint(
    key: tuple[str, str],
    formula: stl.Formula,
    sizes: Sizes,
    grid: Grid,
    varying: frozenset[str],
) -> Requirement:
    if formula.temporal:
        raise Fault(key, "a formula with a temporal operator goes under `specs`")
    if "robustness" in boundary_calls(formula):
        raise Fault(key, "robustness(...) can stand only in the objective")
    if boundary_calls(formula):
        _check_boundary(formula, key, varying, frozenset())
        return Requirement(key[1], "boundary", formula, Monitor.of(formula, dict(sizes), [0.0]))
    monitor, pointwise = (_monitor(f, sizes, grid) for f in (stl.Always(formula), formula))
    return Requirement(key[1], "constraint", formula, monitor, pointwise, (0, grid.nodes - 1))


@lru_cache(512)
def _spec(
    key: tuple[str, str], formula: stl.Formula, sizes: Sizes, grid: Grid, until: str | None
) -> Requirement:
    if calls := boundary_calls(formula):
        raise Fault(key, f"{min(calls)}(...) belongs under `constraints` or `objective`")
    if grid.free and formula.timed:
        raise Fault(
            key,
            "an interval in seconds needs a fixed final time: with a free one, the nodes that it "
            "covers would change during the solve. Count steps, or put the time in a comparison, "
            "as in eventually (t <= 5 and ...)",
        )
    spec = Requirement(key[1], "spec", formula, _monitor(formula, sizes, grid, until))
    if (always := _invariant(formula)) is not None:
        root = spec.monitor.root if always is formula else _monitor(always, sizes, grid).root
        if isinstance(root, Window) and root.first[0] <= root.last[0]:
            span = int(root.first[0]), int(root.last[0])
            return replace(spec, pointwise=_monitor(always.operand, sizes, grid), span=span)
    return spec


def _invariant(formula: stl.Formula) -> stl.Always | None:
    """The same demand as one `always` over a formula without temporal operators, if it is one."""
    match formula:
        case stl.Always(operand) if not operand.temporal:
            return formula
        case stl.Not(stl.Eventually(operand, interval)) if not operand.temporal:
            return stl.Always(~operand, interval)
        case stl.And(operands):
            parts = [part for part in map(_invariant, operands) if part is not None]
            if len(parts) == len(operands) and len({part.interval for part in parts}) == 1:
                return stl.Always(stl.And(tuple(p.operand for p in parts)), parts[0].interval)
    return None


@lru_cache(4096)
def _check_boundary(node: Any, key: Key, varying: frozenset[str], specs: frozenset[str]) -> None:
    """Every variable stands inside exactly one of initial, final and integral."""
    if isinstance(node, Name) and node.name in varying:
        raise Fault(
            key,
            f"'{node}' changes with time, so here it must stand inside "
            "initial(...), final(...) or integral(...)",
        )
    if not (isinstance(node, Call) and node.function in BOUNDARY):
        for child in node.children:
            _check_boundary(child, key, varying, specs)
    elif inner := boundary_calls(node.args[0]):
        raise Fault(key, f"{min(inner)}(...) cannot stand inside {node.function}(...)")
    elif node.function == "robustness" and (strange := names(node) - specs):
        raise Fault(key, unknown("spec", min(strange), specs))


def _check_span(requirement: Requirement, grid: Grid) -> None:
    """What is enforced runs from node to node, and must leave out no part of the interval."""
    always = _invariant(requirement.formula)
    if always is not None and always.interval and always.interval.seconds:
        step = grid.longest / (grid.nodes - 1)
        for end in np.minimum(always.interval.ends, grid.longest):
            if abs(end / step - round(end / step)) > 1e-6:
                raise Fault(
                    ("specs", requirement.name),
                    f"to be enforced between nodes, its interval must start and end on a node, "
                    f"and {end:g} s is not a multiple of {step:g} s. Change `time.nodes`, or put "
                    "the time in a comparison, as in always (1.5 <= t <= 3.5 implies ...)",
                )


def _enforced(choice: Any, found: dict[str, Requirement], discrete: bool) -> set[str]:
    key = ("time", "between_nodes")
    word = choice.strip().lower() if isinstance(choice, str) else None
    if word == "report" or choice == []:
        return set()
    if discrete:
        raise Fault(key, "a vehicle with `step` has no path between nodes; give it `dynamics`")
    if word == "enforce":
        return {name for name, requirement in found.items() if requirement.pointwise is not None}
    chosen = [str(name) for name in (choice if isinstance(choice, list) else [choice])]
    for name in chosen:
        if name not in found:
            words = [] if isinstance(choice, list) else ["report", "enforce"]
            raise Fault(key, unknown("choice" if words else "name", name, [*words, *found]))
        if found[name].kind == "boundary":
            raise Fault(key, f"'{name}' is a boundary constraint, which has no value between nodes")
        if found[name].pointwise is None:
            raise Fault(
                key,
                f"'{name}' is judged at the nodes only. Between them, a spec can be enforced if "
                "it is `always` over a formula without temporal operators",
            )
    return set(chosen)
