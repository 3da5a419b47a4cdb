"""Margins between the nodes, sampled where they are worst.

An interval is two halves. Each half has a row at both its ends and one at the lowest point
inside, so five rows describe a margin over an interval. A disjunction must keep one branch over
a whole half, which stops a path from slipping through a thin wall between two samples.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scvx.mission.mission import Array
from scvx.transcription.rows import Indices
from scvx.transcription.settings import TRANSCRIPTION

SAMPLES, MIDDLE = 5, 2
HALVES = (range(3), range(2, 5))


@dataclass(frozen=True, eq=False)
class Samples:
    """Points between grid points, each of shape (SAMPLES, intervals, margins)."""

    nearest: Indices
    offset: Array
    """From the nearest inner grid point, in steps."""

    @staticmethod
    def lowest(grid: Array) -> Samples:
        """The samples for margins on a grid of shape (steps + 1, intervals, margins)."""
        steps, half = len(grid) - 1, len(grid) // 2
        nearest = np.empty((SAMPLES, *grid.shape[1:]), dtype=np.intp)
        nearest[0], nearest[2], nearest[4] = 1, half, steps - 1
        nearest[1] = 1 + grid[1:half].argmin(axis=0)
        nearest[3] = half + 1 + grid[half + 1 : steps].argmin(axis=0)
        before, at, after = (np.take_along_axis(grid, nearest + i, 0) for i in (-1, 0, 1))
        bend = before - 2 * at + after
        vertex = np.divide(before - after, 2 * bend, out=np.zeros_like(bend), where=bend > 0)
        offset = np.clip(vertex, -TRANSCRIPTION.farthest_vertex, TRANSCRIPTION.farthest_vertex)
        offset[0], offset[2], offset[4] = -1, 0, 1
        return Samples(nearest, offset)

    def of(self, grid: Array) -> Array:
        """Interpolates anything of shape (steps + 1, intervals, margins, ...) to the samples."""
        interval, margin = np.ogrid[: grid.shape[1], : grid.shape[2]]
        x = self.offset.reshape(self.offset.shape + (1,) * (grid.ndim - 3))
        before, at, after = (grid[self.nearest + i, interval, margin] for i in (-1, 0, 1))
        return np.asarray(at + x * (after - before) / 2 + x**2 * (before - 2 * at + after) / 2)
