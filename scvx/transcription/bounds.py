"""The box that convex constraints imply, by interval propagation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scvx.mission.mission import Array
from scvx.transcription.rows import Cone, Rows
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.structure import Structure


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds on each column at each node, in the user's units."""

    lower: Array
    upper: Array

    @property
    def widths(self) -> Array:
        """Of each variable's bounds, over the whole flight."""
        return np.asarray(self.upper.max(axis=0) - self.lower.min(axis=0))[:-1]

    def clip(self, points: Array) -> Array:
        """`points` within their bounds, unless those cross."""
        lower, upper = np.where(self.lower <= self.upper, [self.lower, self.upper], np.nan)
        return np.asarray(np.fmin(np.fmax(points, lower), upper))

    def snap(self, points: Array, distance: Array) -> Array:
        points = self.clip(points)
        for bound in (self.lower, self.upper):
            points = np.where(np.abs(points - bound) < distance, bound, points)
        return points


def node_box(structure: Structure, constants: Array, points: Array) -> Box:
    """What the convex constraints at the nodes imply. Any `points` give the same."""
    function, stage, layout = structure.nodes, structure.program.nodes, structure.layout
    sites = function.at(points, constants, function.unscaled(), layout.nodes)
    equal = stage.of(sites, "equal")
    rows = Rows.stack([stage.of(sites, "nonneg"), equal, equal.times(-1.0)])
    cones = [cone for cone in function.cones(sites) if cone.exact]
    lower, upper = implied_box(rows, cones, layout.size, TRANSCRIPTION.bound_passes)
    lower, upper = points + lower[layout.points], points + upper[layout.points]
    lower[:, -1], upper[:, -1] = -np.inf, np.inf
    if structure.program.grid.phases:
        lower[:, -2] = upper[:, -2] = structure.program.grid.phase_at
    return Box(lower, upper)


def _largest_terms(rows: Rows, lower: Array, upper: Array) -> Array:
    ends = np.where(rows.data > 0, upper[rows.column], lower[rows.column])
    return rows.data * np.where(rows.data == 0, 0.0, ends)


def largest(rows: Rows, lower: Array, upper: Array) -> Array:
    """The most that each row can be in a box."""
    return rows.value + np.bincount(rows.row, _largest_terms(rows, lower, upper), len(rows))


def _tighten(rows: Rows, lower: Array, upper: Array) -> None:
    """Shrinks the box: each term of `rows >= 0` must make up for the most the others can be."""
    terms = _largest_terms(rows, lower, upper)
    endless = np.isinf(terms)
    terms[endless] = 0.0
    others = (rows.value + np.bincount(rows.row, terms, len(rows)))[rows.row] - terms
    known = (np.bincount(rows.row, endless, len(rows))[rows.row] == endless) & np.isfinite(others)
    for bound, side, keep in (
        (lower, rows.data > 0, np.maximum),
        (upper, rows.data < 0, np.minimum),
    ):
        use = known & side
        keep.at(bound, rows.column[use], -others[use] / rows.data[use])


def implied_box(nonneg: Rows, cones: Sequence[Cone], size: int, passes: int) -> tuple[Array, Array]:
    """Bounds on any step that keeps the rows and the cones. Infinite where none was found."""
    lower, upper = np.full(size, -np.inf), np.full(size, np.inf)
    for _ in range(passes):
        parts = [nonneg]
        for cone in (cone for cone in cones if cone.shape.even):
            variable, arguments = cone.parts
            reach = np.maximum(largest(variable, lower, upper), 0) ** (1 / cone.shape.degree)
            reach = np.resize(reach, len(arguments))
            sides = (arguments, arguments.times(-1.0))
            parts += [variable, *(replace(side, value=side.value + reach) for side in sides)]
        _tighten(Rows.stack(parts), lower, upper)
    return lower, upper
