"""Margins between the nodes, sampled where they are worst.

An interval is two halves. Each half has a row at both its ends and one at the lowest point
inside, so five rows describe a margin over an interval. A disjunction must keep one branch over
a whole half, which stops a path from slipping through a thin wall between two samples.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from scvx.mission.mission import Array
from scvx.transcription.rows import Indices, Mask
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

    def of(self, grid: Array, margins: Indices | slice = slice(None)) -> Array:
        """Interpolates from shape (steps + 1, intervals, count) to the samples of these margins."""
        x, nearest = self.offset[..., margins], self.nearest[..., margins]
        before, at, after = (np.take_along_axis(grid, nearest + i, 0) for i in (-1, 0, 1))
        return np.asarray(at + x * (after - before) / 2 + x**2 * (before - 2 * at + after) / 2)


class ChainRule:
    """From the margins' slopes in a point of an interval to their slopes in its two nodes.

    It forms only the structural non-zeros. In a team, each margin reads few of the variables.
    """

    def __init__(self, slopes: Mask, sensitivities: Mask) -> None:
        """Both are masks: of shape (margins, width), and (width, 2 width)."""
        self.reads = np.nonzero(slopes)
        self._slope, outer = np.nonzero(sensitivities[self.reads[1]])
        self._sensitivity = self.reads[1][self._slope], outer
        width = sensitivities.shape[1]
        keys, entry = np.unique(self.reads[0][self._slope] * width + outer, return_inverse=True)
        self.margin, self.column = np.divmod(keys, width)
        """Of each entry of the product."""
        terms = np.arange(len(entry))
        self._sum = sparse.csr_array((np.ones(len(entry)), (terms, entry)), (len(terms), len(keys)))

    def __call__(self, slopes: Array, sensitivities: Array) -> Array:
        """`slopes` has the entries in `reads`. Both have shape (steps + 1, intervals, ...)."""
        terms = slopes[..., self._slope] * sensitivities[:, :, *self._sensitivity]
        steps, intervals, count = terms.shape
        product = terms.reshape(steps * intervals, count) @ self._sum
        return np.asarray(product.reshape(steps, intervals, len(self.margin)))
