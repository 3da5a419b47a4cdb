"""Where expressions change quickly in `t`, so that no integrator steps over a short event.

Cells of time are halved until each is resolved. Interval arithmetic bounds every subexpression
over a whole cell, so a pulse is found however far it lies from any sample. A cell is resolved
if no function's argument moves far in it, or if what the function feeds is flat there, as in a
pulse's tails. States and controls are held at one arbitrary value, so an event whose time
depends on them is not found, unless the state is a clock.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from dgmsr.expression import Call, Constant, Expression, Index, Name, Vector
from dgmsr.functions import FUNCTIONS
from dgmsr.monitor import Monitor
from dgmsr.node import walk
from dgmsr.table import Lookup, Table
from scvx.mission.clocks import in_time
from scvx.mission.mission import Array, Mission
from scvx.mission.requirement import Requirement, names_in

_MOVE = 0.16
"""How far an argument may move in a cell: in radians, or over its distance from a singularity.
It may move further where the function's value changes little."""
_FLAT = 1e-12
"""A value is flat in a cell if it changes by less than this share of its range over the flight."""
_SLOW = 8
"""An interval that this many equal cells resolve gets no stops."""
_HALVINGS, _MOST_CELLS = 40, 20_000
_HELD = 0.6180339887
"""The value of every state and control: one at which no usual factor vanishes."""
_LOW_DEGREES = range(9)
_SUMS = ("add", "sub", "neg", "sumsq")
KINKS = ("abs", "norm", "min", "max", "sign", "switch")


def stops(mission: Mission, final_time: float) -> Array:
    """The sorted times, besides the nodes, at which an integrator must end a step.

    They serve the equations, the integrands and the enforced predicates. One fourth-order step
    resolves the dependence on `t` between neighbours, and eight do in an interval without stops.
    A kink or a jump lies between two stops that nearly coincide.
    """
    boundary = (r for r in mission.requirements if r.kind == "boundary")
    totals = [leaf.margin for r in boundary for leaf in r.monitor.leaves]
    totals += [mission.objective.expression] if mission.objective else []
    scalars = [*_integrands(tuple(totals))]
    scalars += [part for r in mission.requirements if r.enforced for part in watched(r)]
    return stops_of(mission, scalars, mission.grid.times(final_time))


@lru_cache(256)
def _integrands(scalars: tuple[Expression, ...]) -> list[Expression]:
    calls = (node for node in walk(*scalars) if isinstance(node, Call))
    return [part for call in calls if call.function == "integral" for part in call.args]


def watched(requirement: Requirement) -> tuple[Expression, ...]:
    """The margins between nodes. One of `t` alone gets a kink at zero, to mark a window's end."""
    return _magnitudes(requirement.pointwise) if requirement.pointwise else ()


@lru_cache(2048)
def _magnitudes(monitor: Monitor) -> tuple[Expression, ...]:
    return tuple(abs(leaf.margin) for leaf in monitor.leaves)


def stops_of(mission: Mission, scalars: Iterable[Expression], nodes: Array) -> Array:
    """The stops of the equations and of `scalars`, between nodes at the given times."""
    read = in_time((*mission.model.equations, *scalars), mission)
    timed = tuple(scalar for scalar in read if "t" in names_in(scalar))
    if mission.model.discrete or not timed:
        return np.empty(0)
    parameters = tuple((name, tuple(value)) for name, value in mission.parameters.items())
    if not mission.model.phase:
        return _stops(timed, parameters, tuple(nodes))
    # A phase may come at any time, so each one's events count throughout.
    phases = (((mission.model.phase, (float(k),)),) for k in range(len(mission.grid.phases)))
    times = tuple(np.unique(nodes))
    return np.unique(np.concatenate([_stops(timed, parameters + own, times) for own in phases]))


@lru_cache(256)
@np.errstate(all="ignore")
def _stops(scalars: tuple[Expression, ...], parameters: Any, times: tuple[float, ...]) -> Array:
    cells, nodes = _Cells(scalars, dict(parameters)), np.array(times)
    even = np.linspace(nodes[:-1], nodes[1:], _SLOW + 1)
    slow = ~cells.rough(even[:-1].ravel(), even[1:].ravel()).reshape(_SLOW, -1).any(axis=0)
    low, high, found = nodes[:-1][~slow], nodes[1:][~slow], [nodes]
    for _ in range(_HALVINGS):
        if not len(low) or sum(map(len, found)) > _MOST_CELLS:
            break
        rough = cells.rough(low, high)
        found.append(middle := (low + high)[rough] / 2)
        low, high = np.append(low[rough], middle), np.append(middle, high[rough])
    # Halving leaves a trail of stops towards each event. Neighbours that need none are joined.
    edges, unchanged, first = np.unique(np.concatenate(found)), 0, 1
    while unchanged < 2 and len(edges) > len(nodes):
        inner = np.arange(first, len(edges) - 1, 2)
        needed = cells.rough(edges[inner - 1], edges[inner + 1]) | np.isin(edges[inner], nodes)
        edges, first = np.delete(edges, inner[~needed]), 3 - first
        unchanged = unchanged + 1 if needed.all() else 0
    edges = np.setdiff1d(edges, nodes)
    edges.setflags(write=False)
    return edges


class _Cells:
    """Judges cells, and remembers the range of the values that it has met at their ends."""

    def __init__(self, scalars: tuple[Expression, ...], parameters: dict[str, Any]) -> None:
        self.scalars, self.parameters = scalars, parameters
        self.ranges: dict[Expression, tuple[float, float]] = {}

    def rough(self, low: Array, high: Array) -> Any:
        """Whether each cell is too long. Its two ends go through as cells of no length."""
        times = np.array([[low, low, high], [high, low, high]])
        bounds: dict[Any, Any] = {}
        rough: dict[Any, Any] = {}
        for node in walk(*self.scalars):
            parts = [bounds[child] for child in node.children]
            rough[node] = np.zeros(len(low), dtype=bool)
            for child in node.children:
                rough[node] |= rough[child]
            match node:
                case Name("t"):
                    bounds[node] = times
                case Constant(value):
                    bounds[node] = np.broadcast_to(value, times.shape)
                case Name(name) | Index(Name(name)):
                    values = self.parameters.get(name)
                    value = values[getattr(node, "start", 0)] if values else _HELD
                    bounds[node] = np.broadcast_to(value, times.shape)
                case Vector():
                    bounds[node] = np.stack(parts, axis=1)
                case Call(function):
                    bounds[node] = (
                        _table_bounds(node.table, parts)
                        if isinstance(node, Lookup)
                        else _bounds(function, parts)
                    )
                    if "t" in names_in(node) and function not in _SUMS:
                        rough[node] = self._judged(node, bounds[node], parts, rough[node])
        return np.any([rough[scalar] for scalar in self.scalars], axis=0)

    def _judged(self, node: Call, bounds: Array, parts: list[Array], rough: Any) -> Any:
        ends = bounds[0, 1:][np.isfinite(bounds[0, 1:])]
        least, most = self.ranges.get(node, (np.inf, -np.inf))
        least, most = self.ranges[node] = ends.min(initial=least), ends.max(initial=most)
        # The range counts as 1 at most, or the vast one of exp(-t) would hide 1 / (1 + exp(-t)).
        change, extent = bounds[1, 0] - bounds[0, 0], np.clip(most - least, 0, 1)
        flat = change <= _FLAT * extent
        known = names_in(node) <= {"t", *self.parameters}
        trigger = node.args[0] if node.function == "switch" else node
        timed = names_in(trigger) <= {"t", *self.parameters}
        if timed or node.function not in KINKS:  # else the flight places the kink
            cells = [part[..., 0, :] for part in parts]
            if isinstance(node, Lookup):
                moved = _table_move(node.table, cells)
            else:
                moved = _move(node.function, cells, bounds[:, 0])
            rough = rough | (moved * np.fmin(change / extent, 1) ** 0.2 > _MOVE) & ~flat
        # tanh(1000 * x + pulse) is flat at the held x, but not at every x. A product is.
        return rough & ~flat if known or node.function in ("mul", "div") else rough


def _bounds(function: str, parts: list[Array]) -> Array:
    """The least and greatest value, along the first axis, given those of each argument."""
    value = FUNCTIONS[function].value
    if FUNCTIONS[function].kind == "reduction":
        return np.array([value(_nearest(parts[0])), value(np.abs(parts[0]).max(axis=0))])
    extremes = []
    for low, high in parts:  # A function turns, jumps or has a pole only at these points.
        turns: list[Any] = [] if function in (*_SUMS, "mul") else [-1e-300, 1e-300]
        if function in ("sin", "cos", "tan"):
            turns = [(np.ceil(low / (np.pi / 2)) + i) * (np.pi / 2) for i in range(4)]
        extremes.append([low, high, *(np.clip(turn, low, high) for turn in turns)])
    values = np.array([value(*corner) for corner in product(*extremes)])
    bounds = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
    if function == "tan":  # Rounding puts the pole on one side only.
        bounds = np.where(np.abs(bounds).max(axis=0) > 1e12, [[[-np.inf]], [[np.inf]]], bounds)
    return bounds


def _table_bounds(table: Table, parts: list[Array]) -> Array:
    """Those at the corners, and at the table's own points within the cell."""
    corners = np.array([table.at(*corner) for corner in product(*parts)])
    bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
    first, last = zip(*map(_points_within, table.axes, parts), strict=True)
    for cell in map(tuple, np.argwhere(np.any(np.less(first, last), axis=0))):
        # Along an axis with no point in the cell, the two beside it stand in.
        ends = ((a[cell], b[cell]) for a, b in zip(first, last, strict=True))
        within = table.values[
            tuple(slice(a, b) if a < b else slice(max(a - 1, 0), a + 1) for a, b in ends)
        ]
        low, high = bounds[:, *cell]
        bounds[:, *cell] = min(low, within.min()), max(high, within.max())
    return bounds


def _points_within(axis: Array, part: Array) -> tuple[Any, Any]:
    """The slice of an axis that lies strictly between the bounds."""
    return np.searchsorted(axis, part[0], "right"), np.searchsorted(axis, part[1])


def _table_move(table: Table, parts: list[Array]) -> Any:
    """A linear table has a kink at each point. A cubic one takes two cells from point to point."""
    pairs = list(zip(table.axes, parts, strict=True))
    if table.interpolation == "linear":
        return np.where(np.any([np.less(*_points_within(*p)) for p in pairs], axis=0), np.inf, 0.0)
    spans = (np.ptp(np.interp(part, axis, range(len(axis))), axis=0) for axis, part in pairs)
    return 2 * _MOVE * np.max(list(spans), axis=0)


def _nearest(bounds: Array) -> Any:
    """The least magnitude within the bounds."""
    return np.abs(np.clip(0.0, bounds[0], bounds[1]))


def _move(function: str, parts: list[Array], value: Array) -> Any:
    """How far the arguments move in each cell, on the scale on which the function bends."""
    low, high = parts[-1]
    match function:
        case "mul":
            return 0.0
        case "abs":
            return np.where((low < 0) & (high > 0), np.inf, 0.0)
        case "min" | "max":
            return np.where((parts[0][0] < high) & (parts[0][1] > low), np.inf, 0.0)
        case "sign":
            return np.where(np.sign(low) < np.sign(high), np.inf, 0.0)
        case "switch":
            return np.where((parts[0][0] < 0) & (parts[0][1] >= 0), np.inf, 0.0)
        case "asin" | "acos":
            return np.fmax(*(_relative(parts[0][:, None] + end) for end in (-1, 1)))
        case "div" | "log" | "sqrt":
            return _relative(parts[-1][:, None])
        case "norm":
            return _relative(parts[0])
        case "atan2":
            return np.fmax(_relative(np.stack(parts, axis=1)), value[1] - value[0])
        case "pow":
            moved = np.fmax(_relative(parts[0][:, None]), _relative(value[:, None]))
            return np.where((low == high) & np.isin(low, _LOW_DEGREES), 0.0, moved)
        case "tan":
            return (high - low) * np.hypot(1, np.abs(value).max(axis=0))
    return np.max([part[1] - part[0] for part in parts], axis=0)


def _relative(vector: Array) -> Any:
    """How far a vector moves, over its least distance from the origin."""
    return (vector[1] - vector[0]).max(axis=0) / np.hypot.reduce(_nearest(vector), initial=0)
