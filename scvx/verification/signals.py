"""Comparisons along a flight, sampled so finely that they are linear wherever it matters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgmsr.expression import Call, Expression
from dgmsr.monitor import Leaf
from dgmsr.node import walk
from scvx.mission.mission import Array
from scvx.mission.requirement import names_in
from scvx.mission.trajectory import Trajectory
from scvx.verification.evaluation import Indices, Scalars
from scvx.verification.flight import Flight, split, spread
from scvx.verification.integrator import ACCURACY
from scvx.verification.sampling import margins
from scvx.verification.spans import EVERYWHERE, Spans, where_positive
from scvx.verification.tolerances import RELATIVE, clock_tolerances, predicate_tolerances

Mask = NDArray[np.bool_]

_CELLS, _SPLIT, _ROUNDS = 16, 16, 11
"""Cells to an interval at first; the parts that a doubtful cell is cut into; how often."""
_SPARE_CELLS = 2_000
"""A round cuts at most this many more cells than there were at first."""
_SHARP = 3.0
"""A parabola turns within a cell if its ends differ by at most 2 second differences."""
_LEAVES, _SAMPLES = 16, 20_000
"""How many of each are worked on at once. A cell that is cut for one leaf is cut for them all."""
_FLATTENING: dict[str, Callable[..., Expression]] = {
    **dict.fromkeys(["exp", "tanh", "atan", "sign", "switch"], lambda first, *_: first),
    "min": lambda a, b: a - b,
    "max": lambda a, b: a - b,
    "div": lambda _, divisor: divisor,
}
"""The functions that can be flat over a wide range, and the argument that says where they are."""


class Holding(NamedTuple):
    """When one comparison holds."""

    nearly: Spans
    """Within its tolerance."""
    clearly: Spans
    """With twice its tolerance to spare; worked out for strict comparisons only."""


class Signal(NamedTuple):
    """A margin, linear between its samples. A node's time is there twice: before it, and at it."""

    times: Array
    values: Array

    def above(self, level: float) -> Spans:
        if level == np.inf:
            return where_positive(self.times, np.where(self.values == level, level, -level))
        return EVERYWHERE if level == -np.inf else where_positive(self.times, self.values - level)


def holdings(flight: Flight, leaves: Sequence[Leaf], strict: set[Leaf]) -> dict[Leaf, Holding]:
    return {
        leaf: holding
        for group in _batches(leaves)
        for leaf, holding in zip(group, _holdings(flight, group, strict), strict=True)
    }


def signals(flight: Flight, leaves: Sequence[Leaf]) -> list[Signal]:
    """Each margin, with its zeros, minima and maxima resolved."""
    return [s for group in _batches(leaves) for s in _signals(flight, group, _cells(flight, group))]


def first_cells(flight: Flight, leaves: Sequence[Leaf], scalars: Iterable[Expression]) -> Array:
    """Cells in which no margin can dip unseen. `scalars` give the stops in `t`.

    A margin such as tanh(1000 x)^2 is flat on both sides of its dip. But the argument of the
    function that flattens it has a zero or an extremum there, and a cell is made to end at each.
    """
    variables = flight.mission.model.slices.keys()
    inner = _flattened(tuple([leaf.margin for leaf in leaves]))
    arguments = [Leaf(part, "") for part in inner if names_in(part) & variables]
    times: list[float] = []
    for group in _batches(arguments):
        for signal in _signals(flight, group, flight.cells(_CELLS, [a.margin for a in group])):
            slopes = np.sign(np.diff(np.nan_to_num(signal.values)))
            times += signal.times[1:-1][slopes[1:] != slopes[:-1]].tolist()
            times += [end for span in signal.above(0.0) for end in span[:2]]
    return flight.cells(_CELLS, scalars, times)


@lru_cache(1024)
def _flattened(scalars: Scalars) -> list[Expression]:
    """For each call of a function in `_FLATTENING`, the expression that says where it is flat."""
    calls = (node for node in walk(*scalars) if isinstance(node, Call))
    return [_FLATTENING[c.function](*c.args) for c in calls if c.function in _FLATTENING]


def _cells(flight: Flight, leaves: tuple[Leaf, ...]) -> Array:
    return first_cells(flight, leaves, [leaf.margin for leaf in leaves])


def _holdings(flight: Flight, leaves: tuple[Leaf, ...], strict: set[Leaf]) -> Iterator[Holding]:
    mission, cleared = flight.mission, [i for i, leaf in enumerate(leaves) if leaf in strict]
    count = len(leaves) + len(cleared)

    def rows(samples: Trajectory, intervals: Indices) -> Array:
        """Each margin raised, each strict one lowered, and then the tolerance of each of these."""
        found = margins(mission, leaves, samples)
        own = predicate_tolerances(mission, leaves, samples, flight.moves(samples, intervals))
        allowed = np.maximum(own, clock_tolerances(mission, leaves, samples, flight.final))
        clearance = np.maximum(2 * own[cleared], np.finfo(float).tiny)
        shifted = [found + allowed, found[cleared] - clearance]
        return np.concatenate([*shifted, allowed, allowed[cleared]])

    def doubtful(cells: Array) -> Mask:
        return _may_cross(cells[:count], ACCURACY * _least(cells[count:]))

    times, found, unsettled = _sampled(flight, _cells(flight, leaves), rows, doubtful)
    values = found[:count]
    values[:, unsettled] = -np.inf  # What could not be shown to hold does not.
    spans = [where_positive(times, row) for row in values]
    clearly = dict(zip(cleared, spans[len(leaves) :], strict=True))
    return (Holding(spans[i], clearly.get(i, [])) for i in range(len(leaves)))


def _signals(flight: Flight, leaves: tuple[Leaf, ...], cells: Array) -> Iterator[Signal]:
    path = margins(flight.mission, leaves, flight.dense())
    sizes = np.abs(np.where(np.isfinite(path), path, 0)).max(axis=1)
    precision = ACCURACY * RELATIVE * sizes[:, None, None]

    def doubtful(cells: Array) -> Mask:
        return _may_cross(cells, precision) | _may_turn(cells, precision)

    times, values, _ = _sampled(
        flight, cells, lambda samples, _: margins(flight.mission, leaves, samples), doubtful
    )
    return (Signal(times, row) for row in values)


def _sampled(
    flight: Flight,
    cells: Array,
    rows: Callable[[Trajectory, Indices], Array],
    doubtful: Callable[[Array], Mask],
) -> tuple[Array, Array, Mask]:
    """The times, the rows at each, and the samples in doubtful cells that were too many to cut.

    `doubtful` takes the rows at the start, middle and end of each cell, with shape
    (rows, runs of neighbouring cells, cells in a run, 3), and says which cells to cut.
    """
    runs = 1
    most, count, nodes = len(cells) + _SPARE_CELLS, len(flight.ends), flight.nodes
    # Each sample is kept as its interval, its place, whether it is unsettled, and its rows.
    kept = []
    for _ in range(_ROUNDS):
        # The last node lies in no cell, since the last interval ends only near it.
        places = np.append(spread(cells, 3), count)
        intervals = np.append(flight.intervals(cells).repeat(3), count)
        parts = (slice(at, at + _SAMPLES) for at in range(0, len(places), _SAMPLES))
        found = np.hstack([rows(flight.at(intervals[p], places[p]), intervals[p]) for p in parts])
        cut = doubtful(found[:, :-1].reshape(len(found), runs, -1, 3)).any(axis=0).ravel()
        unsettled = np.zeros(len(places))
        unsettled[3 * np.flatnonzero(cut)[most:] + 1] = 1
        kept.append(np.concatenate([[intervals, places, unsettled], found]))
        wide = cells[:, 1] - cells[:, 0] > 4 * _SPLIT * np.spacing(cells[:, 1])
        cut &= wide & (unsettled[1::3] == 0)
        if not (runs := int(cut.sum())):
            break
        cells = split(cells[cut], _SPLIT)
    table = np.hstack(kept)
    order = np.lexsort((table[1], table[0]))
    distinct = np.append(True, np.diff(table[:2].take(order, axis=1)).any(axis=0))
    table = table.take(order[distinct], axis=1)
    return np.interp(table[1], np.arange(count + 1), nodes.times), table[3:], table[2] > 0


def _may_cross(cells: Array, precision: Array) -> Mask:
    """Whether a signal may change its sign in a cell, in which it is not yet linear.

    It stays within its second difference of the range of its three samples, at a kink too.
    """
    bend, low, high = _bend(cells), _least(cells), -_least(-cells)
    near = (low - bend < 0) & (high + bend >= 0)
    return np.asarray(near & ((bend > precision) | np.isinf(low)))


def _least(cells: Array) -> Array:
    """The least of each cell's three samples. NumPy's `min` is slow along so short an axis."""
    return np.minimum(np.minimum(cells[..., 0], cells[..., 1]), cells[..., 2])


def _bend(cells: Array) -> Array:
    with np.errstate(invalid="ignore", over="ignore"):
        bend = np.abs(cells[..., 0] - 2 * cells[..., 1] + cells[..., 2])
    return np.where(np.isfinite(bend), bend, 0.0)


def _may_turn(cells: Array, precision: Array) -> Mask:
    """Whether a signal may have a minimum or a maximum inside a cell, and is not yet linear there.

    Either the parabola through its samples turns, or it has a kink: it bends far more than a
    neighbour, and reaches further than both.
    """
    bend, low, high = _bend(cells), _least(cells), -_least(-cells)
    extreme = (low <= _least_nearby(low)) | (-high <= _least_nearby(-high))
    with np.errstate(invalid="ignore"):
        curved = np.abs(cells[..., 2] - cells[..., 0]) <= _SHARP * bend
    return np.asarray(
        (bend > precision) & extreme & (curved | (bend > _SHARP * _least_nearby(bend)))
    )


def _least_nearby(values: Array) -> Array:
    """The least of each value and its neighbours along the last axis."""
    least = values.copy()
    least[..., 1:] = np.minimum(least[..., 1:], values[..., :-1])
    least[..., :-1] = np.minimum(least[..., :-1], values[..., 1:])
    return least


def _batches(leaves: Sequence[Leaf]) -> Iterator[tuple[Leaf, ...]]:
    return (tuple(leaves[at : at + _LEAVES]) for at in range(0, len(leaves), _LEAVES))
