"""Comparisons of node times."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from scvx.mission.grid import Grid
from scvx.mission.mission import Array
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
        self._grid = grid
        self.instant = TRANSCRIPTION.instant * (grid.shortest * grid.longest) ** 0.5
        """By this many seconds, one time is strictly before another."""
        self._asked: list[float] = []
        """The three fields of each lag that `ordered` has been asked about."""

    def ordered(self, first: Instant, second: Instant) -> Lag | bool:
        """That `first` is not after `second`. A bool if the grid decides that."""
        later, earlier, seconds = lag = second.node, first.node, first.offset - second.offset
        self._asked += lag
        least, most = self._limits
        if least.item(later, earlier) >= seconds:
            return True
        return most.item(later, earlier) >= seconds and Lag(*lag)

    def agrees(self, grid: Grid) -> bool:
        """Whether a grid that is only spaced differently would have given the same answers."""
        if not self._asked:
            return True
        later, earlier, seconds = np.reshape(self._asked, (-1, 3)).T
        pairs = later.astype(np.intp), earlier.astype(np.intp)
        own, other = (clock._limits for clock in (self, Clock(grid)))
        return all(
            np.array_equal(a[pairs] >= seconds, b[pairs] >= seconds)
            for a, b in zip(own, other, strict=True)
        )

    @cached_property
    def _limits(self) -> tuple[Array, Array]:
        """The least and the most that `t[i] - t[j]` can be, each with room for rounding."""
        grid, shares = self._grid, self._grid.times(1.0)
        phases = [
            (shares[first], shares[last], phase.shortest, phase.longest)
            for phase, (first, last) in zip(grid.phases, grid.spans, strict=True)
        ] or [(0.0, 1.0, grid.shortest, grid.longest)]
        least = most = np.zeros((grid.nodes, grid.nodes))
        for start, end, shortest, longest in phases:
            within = shares.clip(start, end)
            fewest = greatest = np.abs(within[:, None] - within) / (end - start)
            if grid.moving:
                shrink, stretch = TRANSCRIPTION.stretch
                fewest = np.maximum(shrink * fewest, 1 - stretch * (1 - fewest))
                greatest = np.minimum(stretch * greatest, 1 - shrink * (1 - greatest))
            least, most = least + fewest * shortest, most + greatest * longest
        ahead, rounding = shares[:, None] >= shares, TRANSCRIPTION.same_time * grid.longest
        return np.where(ahead, least, -most) + rounding, np.where(ahead, most, -least) + rounding
