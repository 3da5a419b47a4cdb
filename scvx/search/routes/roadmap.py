"""A graph of the places where one vehicle may be, with samples in each region that it may visit."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations, pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from scvx.mission.mission import Array
from scvx.search.routes.regions import Region, Space, clear
from scvx.search.routes.settings import ROUTES
from scvx.transcription.rows import Indices, Mask
from scvx.transcription.transcription import Transcription


class Roadmap:
    """Vertex 0 is the start. `guards` is a set of bits, for those of `regions` to keep to."""

    def __init__(
        self,
        transcription: Transcription,
        space: Space,
        free: Sequence[Region],
        regions: Sequence[Region],
        goals: Sequence[Region],
        guards: int,
        care: int,
        hops: bool,
    ) -> None:
        """The vehicle must stay in all that are `free`. With `care`, the map grows and fills.

        With `hops` it may leave them for the shortest of ways, as a path may between two nodes.
        """
        self.free, self._regions, self._mission = free, regions, space.mission
        self._rng = np.random.default_rng(space.mission.settings.seed)
        own, box = space.columns, transcription.box
        ends = transcription.guess[[0, -1]][:, own] / space.units
        self._bounds = np.array([box.lower.min(0)[own], box.upper.max(0)[own]]) / space.units
        self._frame = self._framed(ends, goals, ROUTES.padding * care)
        self.size = float(np.linalg.norm(self._frame[1] - self._frame[0]))

        final = space.mission.final[own] / space.units
        blocks = [ends[:1], *(self._stops(goal, ends[0]) for goal in goals)]
        last = np.where(np.isnan(final), np.vstack(blocks), final)
        blocks.append(last[:0] if np.isnan(final).all() else np.unique(last, axis=0))
        edges = np.cumsum([len(block) for block in blocks])
        self.stops = [np.arange(*span) for span in pairwise(edges)]
        """The vertices of each goal, and last those at which the flight must end, if any."""
        self.places = np.vstack([*blocks, self._samples([*free, *self._kept(guards)], care)])
        self._edges, self._lengths = self._joined(int(edges[-1]), hops)
        self._graph, self.ways = cache(self._weighted), cache(self._ways)
        self.straight = cache(self._straightened)

    def _framed(self, ends: Array, goals: Sequence[Region], padding: float) -> Array:
        """The corners of the map."""
        found = [ends]
        for goal in goals:
            scouts = ends[0] + self._rng.normal(size=(ROUTES.scouts, ends.shape[1])) / 2
            places = self._inside([goal], scouts, 1.0)
            ways = np.linalg.norm(places - ends[0], axis=1) * (not goal.moves)
            found.append(places[ways <= ROUTES.farthest * ways.min(initial=np.inf)])
        hull = np.vstack(found)
        extent = np.ptp(hull, axis=0).max() or 1.0
        frame = np.array([hull.min(axis=0) - padding * extent, hull.max(axis=0) + padding * extent])
        snug = np.abs(self._bounds - frame) < ROUTES.snug * extent
        return np.asarray(np.where(snug.all(axis=0), self._bounds, np.clip(frame, *self._bounds)))

    def _inside(self, regions: Sequence[Region], places: Array, size: float) -> Array:
        """Those of `places` that can be moved into all the regions, each at a time of its own."""
        times = self._rng.uniform(0, self._mission.grid.longest, len(places))
        for region in regions:
            places = np.clip(region.nearest(places, times, size), *self._bounds)
        return np.asarray(places[_within(regions, places, times)])

    def _scattered(self, count: int) -> Array:
        low, high = self._frame
        return self._rng.uniform(low, high, (count, len(low)))

    def _stops(self, goal: Region, start: Array) -> Array:
        """The place nearest to `start`, and others spread over the goal and above all its edge."""
        found = self._inside([goal], self._scattered(ROUTES.stops**2), self.size)
        if len(found):  # Seen from afar a region shows only some sides, so look from close by too.
            around = found + self._rng.normal(size=found.shape) * np.ptp(found, axis=0).max()
            around = np.vstack([start, np.clip(around, *self._frame)])
            found = np.vstack([self._inside([goal], around, self.size), found])
            found = found[_within(self.free, found, 0.0)]
        chosen: list[np.intp] = []
        gaps = np.full(len(found), np.inf)
        while len(chosen) < ROUTES.stops * (1 + goal.moves) and gaps.any():
            chosen.append(gaps.argmax())
            gaps = np.minimum(gaps, np.linalg.norm(found - found[chosen[-1]], axis=1))
        return np.asarray(found[chosen])

    def _samples(self, shaping: Sequence[Region], care: int) -> Array:
        """Scattered, and along the edges of obstacles, so that narrow gaps get their share."""
        wanted = ROUTES.samples * sum(len(region.leaves) for region in shaping)
        count = int(np.clip(wanted, *ROUTES.sample_range)) * bool(shaping)
        blocks, rim = [self._scattered(care * count)], care * ROUTES.rim_samples
        for region in shaping:
            low, high = self._frame
            for _ in range(2):  # The first look finds the obstacle, and the second all its sides.
                scouts = self._rng.normal((low + high) / 2, (high - low) / 2, (rim, len(low)))
                found = region.rim(scouts, self.size)
                low, high = np.clip([found.min(axis=0), found.max(axis=0)], *self._frame)
            blocks.append(np.clip(found, *self._frame))
        places = self._inside(self.free, np.vstack(blocks), self.size)
        cells = np.round(places / (ROUTES.inset * self.size))
        return np.asarray(places[np.unique(cells, axis=0, return_index=True)[1]])

    def _joined(self, stops: int, hops: bool) -> tuple[Indices, Array]:
        """Neighbours, stops of different goals, the start and all else, and some random pairs."""
        count = len(self.places)
        nearest = KDTree(self.places).query(self.places, range(1, ROUTES.neighbours + 2))[1]
        first, second = np.repeat(np.arange(count), nearest.shape[1]), nearest.ravel()
        pairs = np.minimum(first, second) * count + np.maximum(first, second)
        pairs = np.unique(pairs[(first != second) & (second < count)])
        groups = combinations([np.zeros(1, np.intp), *self.stops], 2)
        far = np.concatenate([np.add.outer(a * count, b).ravel() for a, b in groups])
        ends = np.sort(self._rng.integers(count, size=(2, ROUTES.sights * (count > stops))), axis=0)
        drawn = (ends[0] * count + ends[1])[ends[0] < ends[1]]
        joined = np.unique(np.concatenate([pairs, far, drawn, np.arange(1, count)]))
        edges = np.array(np.divmod(joined, count))
        lengths = np.linalg.norm(np.subtract(*self.places[edges]), axis=1) + ROUTES.rounding
        self._long = lengths > self.size * ROUTES.short
        open_ = self._clear(self.free, edges)
        if hops:  # A gap counts by its square, so that two narrow ones beat a wide one.
            gaps = np.where(open_, 0.0, lengths)
            return edges, lengths + ROUTES.trespass * gaps**2 / (ROUTES.short * self.size)
        self._long = self._long[open_]
        return edges[:, open_], lengths[open_]

    def _clear(self, regions: Sequence[Region], edges: Indices) -> Mask:
        found = np.empty(len(self._long), dtype=bool)
        for which, pieces in ((self._long, ROUTES.long_pieces), (~self._long, ROUTES.pieces)):
            starts, ends = self.places[edges[:, which]]
            found[which] = clear(regions, starts, ends, pieces)
        return found

    def _kept(self, guards: int) -> list[Region]:
        return [r for bit, r in enumerate(self._regions) if guards >> bit & 1 and not r.moves]

    def _weighted(self, guards: int) -> sparse.csr_array:
        kept = self._clear(self._kept(guards), self._edges)
        weights = self._lengths * np.where(kept, 1.0, ROUTES.trespass)
        graph = sparse.csr_array((weights, tuple(self._edges)), (len(self.places),) * 2)
        return graph + graph.T

    def _ways(self, guards: int, source: int) -> tuple[Array, Indices]:
        """The distance to each vertex, and the vertex before it on the way."""
        distances, before = dijkstra(self._graph(guards), indices=source, return_predecessors=True)
        return distances, before

    def path(self, guards: int, source: int, target: int) -> Array:
        before, vertices = self.ways(guards, source)[1], [target]
        while vertices[-1] != source:
            vertices.append(int(before[vertices[-1]]))
        return np.asarray(self.places[vertices[::-1]])

    def _straightened(self, guards: int, source: int, target: int) -> Array:
        """The path with as few corners as lines of sight allow, each given some berth."""
        if len(path := self.path(guards, source, target)) <= 2:
            return path
        regions = [*self.free, *(r for r in self._kept(guards) if r.covers(path).all())]
        first, second = np.triu_indices(len(path), 1)
        seen = clear(regions, path[first], path[second], ROUTES.long_pieces) | (second == first + 1)
        lengths = np.linalg.norm(path[first] - path[second], axis=1) + ROUTES.berth[-1] * self.size
        graph = sparse.csr_array((lengths[seen], (first[seen], second[seen])), (len(path),) * 2)
        before, kept = dijkstra(graph, indices=0, return_predecessors=True)[1], [len(path) - 1]
        while kept[-1]:
            kept.append(before[kept[-1]])
        path = path[kept[::-1]]
        for i in range(1, len(path) - 1):
            sides = path[i] - path[[i - 1, i + 1]]
            out = (sides / np.linalg.norm(sides, axis=1, keepdims=True)).sum(axis=0)
            steps = np.outer(ROUTES.berth, out) * self.size / np.linalg.norm(out)
            # The corner takes no more than half of the room that is beyond it.
            starts = np.repeat(path[i - 1 : i + 2], len(steps), axis=0)
            ends = path[i] + np.vstack([steps, 2 * steps, steps])
            fits = clear(regions, starts, ends, ROUTES.long_pieces).reshape(3, -1).all(axis=0)
            path[i] += steps[fits.argmax()] if fits.any() else 0.0
        return path


def _within(regions: Sequence[Region], places: Array, times: Array | float) -> Mask:
    inside = np.isfinite(places).all(axis=1)
    for region in regions:
        inside &= region.holds(places, times)
    return np.asarray(inside)
