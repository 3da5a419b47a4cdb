"""The finite elements into which the intervals are cut, and the collocation points in them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import casadi
import numpy as np

from scvx.mission.mission import Array
from scvx.transcription.collocation.settings import COLLOCATION
from scvx.transcription.rows import Indices


@dataclass(frozen=True, eq=False)
class Scheme:
    """A method on an element of unit length, whose knots are its start and then its stages."""

    knots: Array
    sites: Indices
    """The knots at which the equations are evaluated."""
    slopes: Array
    """(sites, knots): what the equations must equal, as weights on the states."""
    weights: Array
    """Of the quadrature."""

    @staticmethod
    def radau() -> Scheme:
        stages = casadi.collocation_points(COLLOCATION.stages, "radau")
        slopes, _, weights = (matrix.full() for matrix in casadi.collocation_coeff(stages))
        return Scheme(np.array([0, *stages]), 1 + np.arange(len(stages)), slopes.T, weights.ravel())

    @staticmethod
    def step() -> Scheme:
        """For a discrete vehicle: the equations at one node give the next."""
        return Scheme(np.arange(2.0), np.zeros(1, np.intp), np.array([[0.0, 1.0]]), np.ones(1))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Places along the flight count in intervals: 2.5 is halfway from node 2 to node 3."""

    scheme: Scheme
    edges: Array
    """Of the elements. Every node is one."""

    @cached_property
    def intervals(self) -> Indices:
        """The interval of each element."""
        return self.edges[:-1].astype(np.intp)

    @cached_property
    def knots(self) -> Indices:
        """(elements, knots): each element's knots among `places`. It starts where the last ends."""
        each = len(self.scheme.knots) - 1
        return each * np.arange(len(self.intervals))[:, None] + np.arange(each + 1)

    @cached_property
    def places(self) -> Array:
        places = np.empty(self.knots[-1, -1] + 1)
        places[self.knots] = self.edges[:-1, None] + np.outer(
            np.diff(self.edges), self.scheme.knots
        )
        places[:: len(self.scheme.knots) - 1] = self.edges
        return places

    def cut(self, parts: Array) -> Mesh:
        """The mesh with about `parts` times the elements in each interval."""
        counts = np.bincount(self.intervals)
        # Equal elements are laid anew. Those that end at an event in time must keep their ends.
        edges = []
        for interval, own in enumerate(np.split(self.edges[:-1], np.cumsum(counts)[:-1])):
            own = np.append(own, interval + 1)
            even = np.allclose(np.diff(own), 1 / counts[interval])
            count = np.ceil(parts[interval] * counts[interval]) if even else 0
            count = int(count or np.ceil(parts[interval]) * counts[interval])
            count += count % 2 * (counts[interval] % 2 == 0)  # The middle stays an edge.
            edges.append(
                np.interp(np.arange(count) / count * counts[interval], range(len(own)), own)
            )
        return Mesh(self.scheme, np.concatenate([*edges, self.edges[-1:]]))

    def refined(self, errors: Array, sags: Array) -> Mesh | None:
        """A mesh on which the intervals' errors would be allowed. None if this one must do.

        `sags` are the margins' shortfalls between the sites, which are of the second order.
        """
        order = 2 * COLLOCATION.stages - 1
        excess = np.nan_to_num(errors / COLLOCATION.error, nan=np.inf)
        excess = np.maximum(excess, (sags / COLLOCATION.sag) ** (order / 2))
        if excess.max() <= 1:
            return None
        # It aims well below the limit, so that one refinement is mostly enough.
        finer = self.cut(
            np.clip((excess * COLLOCATION.growth) ** (1 / order), 1, COLLOCATION.growth)
        )
        return finer if len(finer.intervals) <= COLLOCATION.most_elements else None
