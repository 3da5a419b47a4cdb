"""Comparisons of node times."""

from __future__ import annotations

from typing import NamedTuple

from scvx.mission.grid import Grid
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

    def ordered(self, first: Instant, second: Instant) -> Lag | bool:
        """That `first` is not after `second`. A bool if the grid decides that."""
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
            return True
        return most >= lag.seconds - self._rounding and lag
