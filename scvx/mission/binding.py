"""From the intervals of a formula to the nodes of one grid."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

import dgmsr
from dgmsr import formula as stl
from dgmsr.monitor import Monitor, Window
from dgmsr.tree import TruthValue
from scvx.mission.grid import Grid
from scvx.mission.requirement import BindingError, Requirement, Statement
from scvx.mission.timed import Untimed, horizon, in_seconds, normal_form

Sizes = tuple[tuple[str, int], ...]

_ON_A_NODE = 1e-6
"""A time is on a node if it is within this share of the shortest interval of it."""
_ROUNDING = 1e-12
"""Of the final time, in a sum of intervals."""


@lru_cache(2048)
def bind(
    statement: Statement, sizes: Sizes, grid: Grid, until: str | None, discrete: bool
) -> Requirement:
    """Raises `BindingError` if the statement does not fit the grid."""
    if grid.continuous and statement.kind == "spec":
        return _continuous_spec(statement, sizes, grid, until)
    bound = _at_nodes(statement, sizes, grid, until, discrete)
    if discrete or statement.kind == "boundary":
        return bound
    whole = statement.formula.always() if statement.kind == "constraint" else statement.formula
    with suppress(Untimed):
        timed, _ = in_seconds(whole, dict(sizes), until, grid.step, bound.monitor.leaves)
        bound = replace(bound, timed=timed, continuous=grid.continuous, enforced=grid.continuous)
    return bound


def _continuous_spec(spec: Statement, sizes: Sizes, grid: Grid, until: str | None) -> Requirement:
    monitor = pointwise = None
    with suppress(BindingError):
        monitor = bind(spec, sizes, grid.as_written(), until, False).monitor
    try:
        known = monitor.leaves if monitor else ()
        timed, leaves = in_seconds(spec.formula, dict(sizes), until, grid.step, known)
    except (Untimed, dgmsr.Error) as error:
        raise BindingError(spec, str(error)) from None
    if (needed := horizon(timed)) > grid.longest * (1 + _ROUNDING):
        limit = f"{'at most ' * grid.free}{grid.longest:g} s"
        raise BindingError(spec, f"the formula needs {needed:g} s, but the final time is {limit}")
    if (always := _invariant(spec.formula)) is not None and always.interval is None:
        pointwise = _monitor(always.operands[0], sizes, range(1), until)
    return Requirement(
        spec.name,
        spec.kind,
        spec.formula,
        monitor or Monitor(leaves, TruthValue(True)),
        tree=timed,
        continuous=True,
        pointwise=pointwise,
        span=(0, grid.nodes - 1),
        enforced=pointwise is not None,
        timed=timed,
    )


def _at_nodes(
    statement: Statement, sizes: Sizes, grid: Grid, until: str | None, discrete: bool
) -> Requirement:
    """An interval in steps counts this grid's nodes; one in seconds covers the nodes within it."""
    name, kind, formula = statement.name, statement.kind, statement.formula
    if grid.phases and grid.stretches and formula.timed:
        raise BindingError(
            statement,
            "at the nodes, an interval in seconds needs phases of fixed duration, or the nodes "
            "that it covers would change during the solve. Set `time.semantics: continuous`",
        )
    if grid.free and formula.timed:
        raise BindingError(
            statement,
            "an interval in seconds needs a fixed final time: with a free one, the nodes that it "
            "covers would change during the solve. Count steps, or put the time in a comparison, "
            "as in eventually (t <= 5 and ...). `time.semantics: continuous` has no such limit, "
            "but for a spec in robustness(...)",
        )
    times = np.zeros(1) if kind == "boundary" else grid.times(grid.longest)

    def monitor(part: stl.Formula) -> Monitor:
        # Without an interval in seconds, only the number of nodes matters.
        steps = tuple(times.tolist()) if part.timed else range(len(times) if part.temporal else 1)
        try:
            return _monitor(part, sizes, steps, until)
        except dgmsr.TraceError as error:
            cause = str(error).replace("the trace has", "but `time` gives")
            raise BindingError(statement, re.sub(r"\bsample(s?)\b", r"node\1", cause)) from None
        except dgmsr.Error as error:
            raise BindingError(statement, str(error)) from None

    whole = formula.always() if kind == "constraint" else formula
    judge = monitor(whole)
    tree, _ = normal_form(whole, sizes, until, None, judge.leaves)
    bound = Requirement(name, kind, formula, judge, tree)
    if discrete or (always := _invariant(whole)) is None:
        return bound
    if kind == "constraint":
        return replace(bound, pointwise=monitor(formula), span=(0, grid.nodes - 1))
    root = bound.monitor.root if always is whole else monitor(always).root
    if not isinstance(root, Window) or root.first[0] > root.last[0]:
        return bound
    span = int(root.first[0]), int(root.last[0])
    return replace(bound, pointwise=monitor(always.operands[0]), span=span)


@lru_cache(2048)
def _monitor(
    formula: stl.Formula, sizes: Sizes, times: Sequence[float], until: str | None
) -> Monitor:
    return Monitor.of(formula, dict(sizes), times, until)


@lru_cache(2048)
def enforce(requirement: Requirement, grid: Grid) -> Requirement:
    """What is enforced runs from node to node, and must leave out no part of the interval."""
    always, times = _invariant(requirement.formula), grid.times(grid.longest)
    if always is not None and always.interval and always.interval.seconds:
        for end in np.minimum(always.interval.ends, grid.longest):
            nearest = times[np.abs(times - end).argmin()]
            if abs(nearest - end) > _ON_A_NODE * np.diff(np.unique(times)).min():
                raise BindingError(
                    requirement,
                    f"to be enforced between nodes, its interval must start and end on a node, "
                    f"and the nearest to {end:g} s is at {nearest:g} s. Change `time.nodes`, or "
                    "put the time in a comparison, as in always (1.5 <= t <= 3.5 implies ...)",
                )
    return replace(requirement, enforced=True)


def _invariant(formula: stl.Formula) -> stl.Operation | None:
    """The same demand as one `always` over a formula without temporal operators, if it is one."""
    match formula:
        case stl.Operation("always", (operand,)) if not operand.temporal:
            return formula
        case stl.Operation("not", (stl.Operation("eventually", (f,), interval),)) if not f.temporal:
            return stl.Operation("always", (~f,), interval)
        case stl.Operation("and", operands):
            parts = [part for part in map(_invariant, operands) if part is not None]
            if len(parts) == len(operands) and len({part.interval for part in parts}) == 1:
                both = stl.all_of(*(part.operands[0] for part in parts))
                return stl.Operation("always", (both,), parts[0].interval)
    return None
