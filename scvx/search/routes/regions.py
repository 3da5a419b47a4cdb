"""A formula without temporal operators, as a set of places that may change with time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from dgmsr.expression import Expression, Index, Name, names
from dgmsr.numeric import Evaluator
from scvx.mission.mission import Array, Mission
from scvx.mission.timed import And, Literal, Or, Timed, operands, parts
from scvx.search.routes.settings import ROUTES
from scvx.transcription.rows import Mask


def columns_read(mission: Mission, scalar: Any) -> Iterator[int]:
    slices = mission.model.slices
    match scalar:
        case Index(Name(name), element) if name in slices:
            yield slices[name].start + element
        case Name(name) if name in slices:
            yield from range(slices[name].start, slices[name].stop)
        case _:
            for child in scalar.children:
                yield from columns_read(mission, child)


class Space:
    """Some columns of the states, each in its unit, and the comparisons that a mission makes."""

    def __init__(
        self, mission: Mission, margins: Sequence[Expression], columns: list[int], units: Array
    ) -> None:
        self.mission, self.margins, self.columns, self.units = mission, margins, columns, units

    def places(self, points: Array) -> Array:
        return np.asarray(points[:, self.columns] / self.units)

    def values(self, read: frozenset[str], places: Array, times: Array | float) -> dict[str, Array]:
        values = {name: v for name, v in self.mission.parameters.items() if name in read}
        values["t"] = np.broadcast_to(times, places.shape[:-1])[..., None]
        for name in read & self.mission.model.slices.keys():
            where = self.mission.model.slices[name]
            # A component that is no coordinate is not read, so any other can stand in.
            own = [
                self.columns.index(j) if j in self.columns else 0
                for j in range(where.start, where.stop)
            ]
            values[name] = places[..., own] * self.units[own]
        return values


class Region:
    """Its methods take places of shape (..., coordinates), and times that broadcast to (...)."""

    def __init__(self, space: Space, tree: Timed) -> None:
        self.space, self.tree = space, tree
        self.leaves = sorted({part.leaf for part in parts(tree) if isinstance(part, Literal)})
        self._read = frozenset[str]().union(*(names(space.margins[i]) for i in self.leaves))
        self.moves = "t" in self._read

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator([self.space.margins[i] for i in self.leaves])

    @cached_property
    def pieces(self) -> list[Region]:
        """The regions of which this is the union."""
        many = isinstance(self.tree, Or)
        return [Region(self.space, part) for part in operands(self.tree)] if many else [self]

    def _margin(self, places: Array, times: Array | float, each: Callable[[Array], Array]) -> Array:
        rows = each(self._evaluator(self.space.values(self._read, places, times)))
        margins = dict(zip(self.leaves, rows, strict=True))

        def value(tree: Timed) -> Array:
            if isinstance(tree, Literal):
                return np.asarray(margins[tree.leaf])
            join, empty = (np.minimum, np.inf) if isinstance(tree, And) else (np.fmax, -np.inf)
            values = [value(part) for part in operands(tree)]
            return reduce(join, values) if values else np.full(rows.shape[1:], empty)

        return value(self.tree)

    def margin(self, places: Array, times: Array | float = 0.0) -> Array:
        return self._margin(places, times, lambda rows: rows)

    def holds(self, places: Array, times: Array | float = 0.0) -> Mask:
        return self.margin(places, times) >= -ROUTES.rounding

    def covers(self, paths: Array) -> Mask:
        """Whether each step of `paths` (..., samples, coordinates) keeps to one branch.

        So no wall is too thin to be seen.
        """
        margin = self._margin(paths, 0.0, lambda rows: np.minimum(rows[..., 1:], rows[..., :-1]))
        return margin >= -ROUTES.rounding

    def nearest(self, places: Array, times: Array | float, size: float) -> Array:
        """`places` (count, coordinates), moved by Newton's method to just inside, if it can."""
        for count in range(ROUTES.projections):
            depth, normals = self._depth(places, times, size)
            if not (outside := (depth < 0) & np.isfinite(depth)).any():
                break
            # The last steps aim at the edge itself, which is all that an equality has.
            inset = ROUTES.inset * size * (count < ROUTES.projections - 2)
            steps = (inset - depth)[:, None] * normals
            places = places + np.where(outside[:, None] & np.isfinite(steps), steps, 0.0)
        return places

    def rim(self, places: Array, size: float) -> Array:
        """`places`, moved up to what the region leaves out. Many end at a corner of it."""
        for _ in range(ROUTES.projections // 2):
            depth, normals = self._depth(places, 0.0, size)
            steps = np.minimum(ROUTES.inset * size - depth, 0)[:, None] * normals
            places = places + np.where(np.isfinite(steps), steps, 0.0)
        return places

    def _depth(self, places: Array, times: Array | float, size: float) -> tuple[Array, Array]:
        """How far inside each place is, to first order, and the direction that leads deeper."""
        probes = ROUTES.difference * size * np.eye(places.shape[1] + 1, places.shape[1], -1)
        margins = self.margin(places + probes[:, None], times)
        slopes = (margins[1:] - margins[0]).T / (ROUTES.difference * size)
        steepness = np.linalg.norm(slopes, axis=1)
        return margins[0] / steepness, slopes / steepness[:, None]


def lines(starts: Array, ends: Array, pieces: int) -> Array:
    """Samples along each segment, of shape (segments, pieces + 1, coordinates)."""
    shares = np.linspace(0, 1, pieces + 1)[:, None]
    return np.asarray(starts[..., None, :] + shares * (ends - starts)[..., None, :])


def clear(regions: Sequence[Region], starts: Array, ends: Array, pieces: int) -> Mask:
    """Which segments stay within all the regions."""
    paths = lines(starts, ends, pieces)
    alive = np.arange(len(paths))
    for region in regions:
        alive = alive[region.covers(paths[alive]).all(axis=1)]
    return np.bincount(alive, minlength=len(paths)) > 0
