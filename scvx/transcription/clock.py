"""Comparisons of node times, and the rows that keep free times in order."""

from __future__ import annotations

from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from scvx.mission.grid import Grid
from scvx.mission.mission import Array
from scvx.transcription.rows import Indices, Rows
from scvx.transcription.settings import TRANSCRIPTION


class Instant(NamedTuple):
    """A node's time, and some seconds more."""

    node: int
    offset: float = 0.0

    def plus(self, seconds: float) -> Instant:
        return Instant(self.node, self.offset + seconds)


class Lag(NamedTuple):
    """The margin `t[later] - t[earlier] - seconds`."""

    later: int
    earlier: int
    seconds: float


class Clock:
    """Knows which comparisons the grid decides, whatever times the optimizer chooses."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._shares = grid, grid.times(1.0).tolist()
        self._phases = [
            (self._shares[first], self._shares[last], phase.shortest, phase.longest)
            for phase, (first, last) in zip(grid.phases, grid.spans, strict=True)
        ] or [(0.0, 1.0, grid.shortest, grid.longest)]
        self._rounding = TRANSCRIPTION.same_time * grid.longest
        self.instant = TRANSCRIPTION.instant * (grid.shortest * grid.longest) ** 0.5
        """By this many seconds, one time is strictly before another."""

    def ordered(self, first: Instant, second: Instant) -> Lag | Literal[False] | None:
        """That `first` is not after `second`. None if that always holds, False if never."""
        lag = Lag(second.node, first.node, first.offset - second.offset)
        share = self._shares[lag.later] - self._shares[lag.earlier]
        low, high = sorted((self._shares[lag.earlier], self._shares[lag.later]))
        least = most = 0.0
        for start, end, shortest, longest in self._phases:
            fewest = greatest = max(min(high, end) - max(low, start), 0.0) / (end - start)
            if self._grid.moving:
                shrink, stretch = TRANSCRIPTION.stretch
                fewest = max(shrink * fewest, 1 - stretch * (1 - fewest))
                greatest = min(stretch * greatest, 1 - shrink * (1 - greatest))
            least, most = least + fewest * shortest, most + greatest * longest
        least, most = (least, most) if share >= 0 else (-most, -least)
        if least >= lag.seconds - self._rounding:
            return None
        return most >= lag.seconds - self._rounding and lag


def lag_rows(lags: list[Lag], times: Array, columns: Indices, scale: float) -> Rows:
    later, earlier = (np.array([lag[i] for lag in lags], dtype=np.intp) for i in range(2))
    seconds = np.array([lag.seconds for lag in lags])
    ahead = Rows.unit((times[later] - seconds) / scale, columns[later])
    return ahead + Rows.unit(times[earlier] / scale, columns[earlier]).times(-1.0)


def spacing_rows(grid: Grid, times: Array, columns: Indices, scale: float) -> tuple[Rows, Rows]:
    """The equalities and inequalities of free times.

    They keep the grid's spacing. Where its nodes move, each interval may shrink or stretch from
    its share of the flight, within limits. The final time stays within its own.
    """

    def at(nodes: Indices) -> Rows:
        return Rows.unit(times[nodes] / scale, columns[nodes])

    if grid.phases:
        equal, nonneg, _ = phase_rows(grid)
        ties = at(grid.jumps + 1) + at(grid.jumps).times(-1.0)
        equal, nonneg = (
            Rows(rows.at(times) / scale, rows.data, rows.row, columns[rows.column])
            for rows in (equal, nonneg)
        )
        return Rows.stack([at(np.zeros(1, np.intp)), ties, equal]), nonneg
    starts, last, shares = np.arange(len(times) - 1), np.full(len(times) - 1, -1), grid.times(1.0)
    room = Rows.unit((times[-1] - [grid.shortest, grid.longest]) / scale, columns[[-1, -1]])
    room = room.times(np.array([1.0, -1.0]))
    if not grid.moving:
        return at(starts) + at(last).times(-shares[:-1]), room
    lengths, even = at(starts + 1) + at(starts).times(-1.0), at(last).times(np.diff(shares))
    shrink, stretch = TRANSCRIPTION.stretch
    limits = [lengths + even.times(-shrink), even.times(stretch) + lengths.times(-1.0)]
    if grid.free:
        return at(starts[:1]), Rows.stack([*limits, room])
    return Rows.stack([at(starts[:1]), room.select(np.array([True, False]))]), Rows.stack(limits)


@lru_cache(16)
def phase_rows(grid: Grid) -> tuple[Rows, Rows, Rows]:
    """What `spacing_rows` asks within phases, as functions of the times in seconds.

    They are the equalities, the inequalities, and each interval less its share of its phase.
    """

    def lasting(first: Indices, last: Indices, less: Array | float = 0.0) -> Rows:
        zeros = np.zeros(len(first))
        return Rows.unit(zeros - less, last) + Rows.unit(zeros, first).times(-1.0)

    starts, shares = np.setdiff1d(np.arange(grid.nodes - 1), grid.jumps), grid.times(1.0)
    first, last = grid.spans[np.array(grid.phase_at)[starts]].T
    even = lasting(first, last).times(np.diff(shares)[starts] / (shares[last] - shares[first]))
    lengths, spans = lasting(starts, starts + 1), grid.spans
    limits = [(phase.shortest, phase.longest) for phase in grid.phases]
    if any(phase.free for phase in grid.phases):  # Otherwise the final time follows from them.
        spans, limits = (
            np.vstack([spans, [0, grid.nodes - 1]]),
            [*limits, (grid.shortest, grid.longest)],
        )
    strains, later = lengths + even.times(-1.0), starts > first
    (first, last), (least, most) = spans.T, np.transpose(limits)
    above, below = lasting(first, last, least), lasting(first, last, most).times(-1.0)
    equal, nonneg = [above.select(least == most)], [r.select(least < most) for r in (above, below)]
    if grid.moving:
        shrink, stretch = TRANSCRIPTION.stretch
        nonneg += [lengths + even.times(-shrink), even.times(stretch) + lengths.times(-1.0)]
    else:
        equal.append(strains.select(later))
    return Rows.stack(equal), Rows.stack(nonneg), strains
