"""From the `time` section and the phases' durations to the grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from dynamics.model import Model
from scvx.input import phases
from scvx.input.schema import ProblemFile
from scvx.input.scope import Scope
from scvx.input.source import Fault, Key, unknown
from scvx.mission.grid import DEFAULT_NODES, Grid
from scvx.mission.mission import Array
from scvx.mission.phases import FlightPhase

MAX_NODES = 10_000
MAX_UNKNOWNS = 1_000_000
"""Nodes times columns."""
_SHORTEST_SHARE = 1e-6
"""The share of `max` that a final time's `min: 0` stands for, since a flight needs a length."""
_LEAST_INTERVALS = 4
"""Of a phase, unless its duration is fixed and the file counts the nodes."""
_ROUNDING = 1e-12
"""Of the final time, in a sum of durations."""


def time_grid(file: ProblemFile, scope: Scope, model: Model, scopes: Sequence[Scope]) -> Grid:
    """`scopes` has the parameters of each phase."""
    time = file.time
    given = None if time.nodes is None else _nodes(time.nodes, scope, model)
    continuous = time.semantics == "continuous" if time.semantics else given is None
    shortest, longest = 0.0, np.inf
    if time.final is not None:
        shortest, longest = _duration(time.final, ("time", "final"), scope, "final time")
    if model.discrete and time.semantics == "continuous":
        raise Fault(
            ("time", "semantics"),
            "a vehicle with `step` has nothing between its nodes; use `nodes`, or `dynamics`",
        )
    if model.discrete and given is None:
        raise Fault(("time", "nodes"), "a vehicle with `step` needs the number of nodes")
    if model.discrete and shortest < longest:
        raise Fault(
            ("time", "final"),
            "a `step` does not stretch with the final time, so that cannot be free; use `dynamics`",
        )
    if time.grid == "free" and not continuous:
        raise Fault(
            ("time", "grid"),
            "nodes can move only with `semantics: continuous`. Judged at the nodes alone, a "
            "flight would move them away from wherever it breaks a rule",
        )
    hold, zero_order = _holds(time.hold, model)
    grid = Grid(
        given or DEFAULT_NODES,
        shortest,
        longest,
        hold,
        zero_order=zero_order,
        continuous=continuous,
        moving=continuous and time.grid != "even",
        refinable=continuous and (time.grid != "even" or given is None),
        given_even=time.grid == "even",
        given_nodes=given,
    )
    return _in_phases(grid, file, scope, model, scopes) if file.phases else grid


def _in_phases(
    grid: Grid, file: ProblemFile, scope: Scope, model: Model, scopes: Sequence[Scope]
) -> Grid:
    assert scope.by_phase
    least, most = np.transpose(
        [
            _duration(section.duration, ("phases", name, "duration"), own, "duration")
            for (name, section), own in zip(file.phases.items(), scopes, strict=True)
        ]
    )
    shortest, longest = max(grid.shortest, least.sum()), min(grid.longest, most.sum())
    rounding = _ROUNDING * longest
    if shortest > longest + rounding:
        lasting = f"{least.sum():g}" + f" to {most.sum():g}" * bool((least < most).any())
        raise Fault(("time", "final"), f"the phases last {lasting} s; this key may be left out")
    # What the final time leaves each phase. The rounding of those sums must free none.
    latest = np.clip(longest - (least.sum() - least), least, most)
    least = np.clip(shortest - (most.sum() - most), least, latest)
    most = np.where(latest - least > rounding, latest, least)
    shortest = shortest if longest - shortest > rounding else longest
    ramped = {c.name for c in model.controls if grid.hold == "first_order"} - grid.zero_order
    jumps = phases.jumps(file, scope, ramped)
    found = tuple(map(FlightPhase, file.phases, least.tolist(), most.tolist(), jumps))
    grid = replace(grid, shortest=float(shortest), longest=float(longest), phases=found)
    grid = replace(grid, zero_order=grid.zero_order | {scope.by_phase.column})
    lasting = (least + most) / 2
    grid = grid.even_in_phases(_shared_out(grid, lasting), lasting.cumsum())
    _nodes(grid.nodes, scope, model)
    return grid


def _shared_out(grid: Grid, lasting: Array) -> NDArray[np.intp]:
    """The intervals of each phase: as nearly equal in length as they can be."""
    count, jumps = len(grid.phases), sum(phase.jumps for phase in grid.phases)
    total = max(DEFAULT_NODES - 1, _LEAST_INTERVALS * count)
    if grid.given_nodes and (total := grid.given_nodes - 1 - jumps) < count:
        raise Fault(("time", "nodes"), f"these phases need {count + jumps + 1} nodes or more")
    ample = [phase.free or not grid.given_nodes for phase in grid.phases]
    intervals = np.where(ample, min(_LEAST_INTERVALS, total // count), 1)
    for _ in range(total - intervals.sum()):
        intervals[np.argmax(lasting / intervals)] += 1
    return intervals


def _nodes(value: Any, scope: Scope, model: Model) -> int:
    nodes = scope.number(value, key := ("time", "nodes"))
    if abs(nodes - round(nodes)) > 1e-9 or not 2 <= round(nodes) <= MAX_NODES:
        raise Fault(key, f"expected a whole number from 2 to {MAX_NODES:,}, not {nodes:g}")
    if nodes * len(model.columns) > MAX_UNKNOWNS:
        raise Fault(key, f"nodes times components of variables may be {MAX_UNKNOWNS:,} at most")
    return round(nodes)


def _holds(hold: Any, model: Model) -> tuple[Literal["first_order", "zero_order"], frozenset[str]]:
    """The hold of the controls at large, and the controls that are zero-order by name."""
    key, controls = ("time", "hold"), [control.name for control in model.controls]
    by_name = hold if isinstance(hold, dict) else {}
    for name in by_name:
        if model.teams.get(name, [name])[0] not in controls:
            raise Fault((*key, name), unknown("control", str(name), controls))
    by_name = {each: by_name[name] for name in by_name for each in model.teams.get(name, [name])}
    if model.discrete and "first_order" in (hold, *by_name.values()):
        raise Fault(key, "a `step` takes one value of each control; leave `hold` out")
    named = frozenset(name for name in by_name if by_name[name] == "zero_order")
    if model.discrete or hold == "zero_order" or (named and len(named) == len(controls)):
        return "zero_order", named
    return "first_order", named


def _duration(value: Any, key: Key, scope: Scope, what: str) -> tuple[float, float]:
    if isinstance(value, list) or value == "free":
        raise Fault(key, f"write a free {what} as {{min: 1, max: 10}}")
    if isinstance(value, dict):
        for name in value.keys() - {"min", "max"}:
            raise Fault((*key, name), unknown("key", name, ("min", "max")))
        if len(value) < 2:
            raise Fault(key, f"a free {what} needs both min and max")
        shortest, longest = (scope.number(value[end], (*key, end)) for end in ("min", "max"))
    else:
        shortest = longest = scope.number(value, key)
    if longest <= 0 or shortest < 0:
        raise Fault(key, f"the {what} must be positive")
    if shortest > longest:
        raise Fault(key, f"min is {shortest:g}, which is above max, {longest:g}")
    return shortest or _SHORTEST_SHARE * longest, longest
