"""Which rows stand for a stretch of time. This is all that differs between the two semantics.

At the nodes, a stretch is the nodes in it. In continuous time, it is every interval that it
touches, and where the nodes' times are variables, which those are is a margin too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from dgmsr.formula import Interval
from dgmsr.spans import windows
from scvx.mission.grid import Grid
from scvx.mission.timed import Release, Temporal, Until, horizon
from scvx.transcription.clock import Clock, Instant
from scvx.transcription.wiring import FALSE, TRUE, Gate, Wiring


class Stretch(NamedTuple):
    """The instants from `start` to `stop`, as an operator that looks ahead or back reads them."""

    start: Instant
    stop: Instant
    past: bool
    with_start: bool = True
    with_stop: bool = True


class Cover(NamedTuple):
    """Where a formula must hold for it to hold over a stretch."""

    run: range
    """Nodes, or in continuous time intervals, that surely belong to the stretch."""
    edges: Sequence[tuple[int, int, list[Gate]]] = ()
    """The two ends of each further interval or node, with the comparisons that would excuse it."""


Frame = tuple[list[Instant], list[Instant], Instant]
"""The near and the far end of an operator's window at each node, and the last instant at which
the operator can be evaluated."""


class NodeSemantics:
    continuous = False

    def __init__(self, grid: Grid) -> None:
        self.grid, self._times = grid, grid.times(grid.longest)

    def frame(self, operator: Temporal, past: bool, ends: Sequence[Instant]) -> Frame:
        """`ends` has the last instant at which each operand can be evaluated."""
        strict = isinstance(operator, Until | Release) and operator.convention.strict and not past
        length = min(ends[0].node + strict, ends[-1].node) + 1
        low, high = operator.interval or (0, math.inf)
        interval = Interval(low, high, seconds=bool(operator.interval) and not operator.steps)
        near, far, fits = windows(interval, self._times, length, past)
        if past:
            near, far = length - 1 - near[::-1], length - 1 - far[::-1]
        end = Instant((length if past else int(fits.sum())) - 1)
        return list(map(Instant, near.tolist())), list(map(Instant, far.tolist())), end

    def ordered(self, first: Instant, second: Instant) -> Gate:
        return TRUE if first.node <= second.node else FALSE

    def nodes(self, stretch: Stretch, end: Instant) -> list[tuple[int, Gate]]:
        """Each node up to `end` that may lie in the stretch, with the condition that it does."""
        return [(node, TRUE) for node in range(stretch.start.node, min(stretch.stop, end).node + 1)]

    def cover(self, stretch: Stretch, abrupt: bool) -> Cover:
        start, stop, _, with_start, with_stop = stretch
        return Cover(range(start.node + (not with_start), stop.node + with_stop))


class ContinuousSemantics:
    continuous = True

    def __init__(self, grid: Grid, wiring: Wiring) -> None:
        self.grid, self._wiring, self._last = grid, wiring, grid.nodes - 1
        self.clock = Clock(grid)
        # Requirements share their windows, so each answer is kept.
        self.ordered, self.cover = cache(self._ordered), cache(self._cover)

    def frame(self, operator: Temporal, past: bool, ends: Sequence[Instant]) -> Frame:
        (low, high), sign = operator.interval or (0.0, math.inf), -1 if past else 1
        nodes, limit = range(self.grid.nodes), Instant(0) if past else min(ends)
        near = [Instant(node, sign * low) for node in nodes]
        far = [limit if high == math.inf else Instant(node, sign * high) for node in nodes]
        return near, far, min(ends) if past else Instant(self._last, -horizon(operator))

    def _ordered(self, first: Instant, second: Instant) -> Gate:
        """That `first` is not after `second`."""
        lag = self.clock.ordered(first, second)
        return (TRUE if lag else FALSE) if isinstance(lag, bool) else self._wiring.lag(lag)

    def nodes(self, stretch: Stretch, end: Instant) -> list[tuple[int, Gate]]:
        start, stop, found = stretch.start, stretch.stop, []
        for node in range(stop.node + 1) if stretch.past else range(start.node, self._last + 1):
            begun, timely = self.ordered(start, Instant(node)), self.ordered(Instant(node), stop)
            if timely == FALSE:
                break
            if begun != FALSE:
                found.append((node, self._wiring.all([begun, timely])))
        return found

    def _cover(self, stretch: Stretch, abrupt: bool) -> Cover:
        """An `abrupt` formula can hold until just before an instant, and fail at that instant.

        The start is covered even if the stretch leaves it out, since an interval includes its own.
        """
        start, stop, past, with_start, closed = stretch
        edges: list[tuple[int, int, list[Gate]]] = []
        if start == stop and not start.offset:
            return Cover(range(0), [(start.node, start.node, [])] * (with_start and closed))
        if not past:
            # An interval vouches for its end too, but a stretch of no length touches no interval.
            closed &= abrupt or start.node == stop.node or (start.offset > 0 and stop.offset <= 0)
            if (closed or stop.offset < 0) and not start.offset:  # It may have shrunk to its start.
                edges.append((start.node, start.node, []))
        empty = FALSE if with_start or not stop.offset else self.ordered(stop, start)
        first, last = (0, stop.node) if past else (start.node, self._last)
        beyond, run = stop.plus(self.clock.instant * closed), []
        for node in range(first, last + closed):
            if (after := self.ordered(beyond, Instant(node))) == TRUE:
                break
            before = self.ordered(Instant(node + 1), start) if node < last else FALSE
            excuses, ended = [before, after, empty], FALSE
            if closed:
                ended = TRUE if node == last else self.ordered(stop, Instant(node))
            if ended == TRUE or (past and ended != FALSE):  # It ends at this node, or it may.
                edges.append((node, node, excuses))
                excuses = [*excuses, ended]
            if set(excuses) == {FALSE}:
                run.append(node)
            elif TRUE not in excuses:
                edges.append((node, node + 1, excuses))
        return Cover(range(run[0], run[-1] + 1) if run else range(0), edges)


Semantics = NodeSemantics | ContinuousSemantics
