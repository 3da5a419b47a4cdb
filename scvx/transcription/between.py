"""Margins between the nodes, sampled where they are worst.

An interval is two halves. Each half has a row at both its ends and one at the lowest point
inside, so five rows describe a margin over an interval. A disjunction must keep one branch over
a whole half, which stops a path from slipping through a thin wall between two samples.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from scvx.mission.mission import Array
from scvx.transcription.rows import Indices, Mask
from scvx.transcription.settings import TRANSCRIPTION

SAMPLES, MIDDLE = 5, 2
HALVES = (range(3), range(2, 5))


class Samples:
    """The five samples of each margin in each interval, among the points of an even grid."""

    def __init__(self, grid: Array) -> None:
        """`grid` has the margins, in the shape (steps + 1, intervals, margins)."""
        half = len(grid) // 2
        first, second = grid[1:half].argmin(axis=0), grid[half + 1 : -1].argmin(axis=0)
        self._lowest = np.array([1 + first, half + 1 + second])
        before, at, after = _around(grid, self._lowest)
        bend = before - 2 * at + after
        vertex = np.divide(before - after, 2 * bend, out=np.zeros_like(bend), where=bend > 0)
        x = vertex.clip(-TRANSCRIPTION.farthest_vertex, TRANSCRIPTION.farthest_vertex)
        self._weights = np.array([x * (x - 1) / 2, 1 - x * x, x * (x + 1) / 2])
        """Of the parabola through the lowest point and its two neighbours."""

    def of(self, grid: Array, margins: Indices | slice = slice(None)) -> Array:
        """From shape (steps + 1, intervals, count) to the samples of these `margins`."""
        found = np.empty((SAMPLES, *grid.shape[1:]))
        found[::2] = grid[:: len(grid) // 2]
        around = _around(grid, self._lowest[..., margins])
        found[1::2] = (around * self._weights[..., margins]).sum(axis=0)
        return found


def _around(grid: Array, steps: Indices) -> Array:
    """The grid's values one step before `steps`, at them, and one step after."""
    size = grid[0].size
    places = steps * size + np.arange(size).reshape(grid.shape[1:])
    return np.asarray(grid.take(np.add.outer([-size, 0, size], places)))


class ChainRule:
    """From the slopes of some rows in a point of an interval to their slopes in its two nodes.

    It forms only the structural non-zeros. In a team, each row reads few of the variables.
    """

    def __init__(self, slopes: Mask, sensitivities: Mask) -> None:
        """Both are masks, of shape (rows, inputs) and (width, 2 width).

        The inputs are the point and then any atoms, whose slopes pass through unchanged.
        """
        (width, pair), atoms = sensitivities.shape, slopes.shape[1] - len(sensitivities)
        reach = np.pad(sensitivities, (0, atoms))
        reach[width:, pair:] = np.eye(atoms, dtype=bool)
        self.mask: Mask = slopes @ reach
        self.row, self.column = np.nonzero(self.mask)
        row, inner = np.nonzero(slopes)
        slope, outer = np.nonzero(reach[inner])
        entry = (np.cumsum(self.mask) - 1)[row[slope] * (pair + atoms) + outer]
        order = np.argsort(outer >= pair, kind="stable")  # Those of the atoms come last.
        self._slope, outer = slope[order], outer[order]
        self._sensitivity = (inner[self._slope] * pair + outer)[outer < pair]
        terms = np.arange(len(entry))
        self._sum = sparse.csr_array(
            (np.ones(len(entry)), (entry[order], terms)), (len(self.row), len(terms))
        )

    def __call__(self, slopes: Array, sensitivities: Array) -> Array:
        """The entries of `mask` at each point, given those of the slopes: (points, entries)."""
        count = len(slopes)
        terms = slopes.T[self._slope]
        terms[: len(self._sensitivity)] *= sensitivities.reshape(count, -1).T[self._sensitivity]
        return np.asarray((self._sum @ terms).T)
