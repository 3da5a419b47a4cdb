"""How far a path may cut into a forbidden region between two nodes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgmsr.monitor import Leaf
from scvx.mission.mission import Array
from scvx.mission.trajectory import Trajectory
from scvx.verification.evaluation import Indices
from scvx.verification.flight import Flight
from scvx.verification.sampling import margins
from scvx.verification.tolerances import node_tolerances, read_columns

_LADDER = 2.0 ** np.arange(80)
"""The moves that measure a distance, in node tolerances."""
_GRAZE = 10
"""A region may be grazed by 2 to the minus this, about 1e-3, of such a distance."""
_SAMPLES = 17
"""In an interval, to see how far from the region the path gets."""
_BATCH = 200
"""Samples that are moved at once, which bounds the memory."""


@dataclass(frozen=True, eq=False)
class ForbiddenRegion:
    """Where a formula without temporal operators is false."""

    flight: Flight
    leaves: tuple[Leaf, ...]
    robustness: Callable[[Array], Array]
    """The formula's at each sample, from margins of shape (leaves, samples)."""

    def grazes(self, samples: Trajectory, intervals: Indices) -> Array:
        """What each margin gains when one variable moves by a small share of its room.

        The room is the lesser of how deep the region goes behind the sample, and how far out of
        it the path gets in that interval. Both come from signs alone, as spelling must not matter.
        """
        parts = np.array_split(np.arange(len(intervals)), -(-len(intervals) // _BATCH))
        return np.hstack([self._grazes(some(samples, part), intervals[part]) for part in parts])

    def _grazes(self, samples: Trajectory, intervals: Indices) -> Array:
        found, best = self._margins(samples), self._best[:, None, None, intervals]
        units, gains = node_tolerances(self.flight.nodes, samples), np.zeros(found.shape)
        scalars = tuple(leaf.margin for leaf in self.leaves)
        for column in read_columns(self.flight.mission, scalars):
            moves = np.outer([_LADDER, -_LADDER], units[:, column])
            probed = self._margins(_moved(samples, column, moves))
            inside = (self.robustness(probed) < 0).reshape(2, len(_LADDER), -1)
            probed = probed.reshape(len(found), *inside.shape)
            outward = (probed >= found[:, None, None]) & (probed <= best)
            room = np.logical_and.accumulate(outward & inside[::-1], axis=2)[:, :, _GRAZE:]
            reached = np.where(room, probed[:, :, :-_GRAZE], -np.inf).max(axis=(1, 2))
            with np.errstate(invalid="ignore"):
                gains = np.fmax(gains, np.where(np.isfinite(found), reached - found, 0))
        return gains

    def _margins(self, samples: Trajectory) -> Array:
        return margins(self.flight.mission, self.leaves, samples)

    @cached_property
    def _best(self) -> Array:
        """Each predicate's highest margin in each interval."""
        count = len(self.flight.ends)
        whole = np.arange(count)[:, None] + [0.0, 1.0]
        found = self._margins(self.flight.across(whole, _SAMPLES))
        return np.asarray(found.reshape(len(found), count, -1).max(axis=2))


def some(samples: Trajectory, rows: Indices) -> Trajectory:
    return Trajectory(samples.model, samples.times[rows], samples.values[rows])


def _moved(samples: Trajectory, column: int, moves: Array) -> Trajectory:
    """The samples once for each row of `moves`, with that row added to one column."""
    values = np.tile(samples.values, (len(moves), 1))
    values[:, column] += moves.ravel()
    return Trajectory(samples.model, np.tile(samples.times, len(moves)), values)
