"""From the `time` section to the grid."""

from __future__ import annotations

from typing import Any, Literal

from dynamics.model import Model
from scvx.input.schema import TimeSection
from scvx.input.scope import Scope
from scvx.input.source import Fault, unknown
from scvx.mission.grid import DEFAULT_NODES, Grid

MAX_NODES = 10_000
MAX_UNKNOWNS = 1_000_000
"""Nodes times columns."""
_SHORTEST_SHARE = 1e-6
"""The share of `max` that a final time's `min: 0` stands for, since a flight needs a length."""


def time_grid(time: TimeSection, scope: Scope, model: Model) -> Grid:
    given = None if time.nodes is None else _nodes(time.nodes, scope, model)
    continuous = time.semantics == "continuous" if time.semantics else given is None
    shortest, longest = _final_time(time.final, scope)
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
    return Grid(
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


def _final_time(value: Any, scope: Scope) -> tuple[float, float]:
    key = ("time", "final")
    if isinstance(value, list) or value == "free":
        raise Fault(key, "write a free final time as {min: 1, max: 10}")
    if isinstance(value, dict):
        for name in value.keys() - {"min", "max"}:
            raise Fault((*key, name), unknown("key", name, ("min", "max")))
        if len(value) < 2:
            raise Fault(key, "a free final time needs both min and max")
        shortest, longest = (scope.number(value[end], (*key, end)) for end in ("min", "max"))
    else:
        shortest = longest = scope.number(value, key)
    if longest <= 0 or shortest < 0:
        raise Fault(key, "the final time must be positive")
    if shortest > longest:
        raise Fault(key, f"min is {shortest:g}, which is above max, {longest:g}")
    return shortest or _SHORTEST_SHARE * longest, longest
