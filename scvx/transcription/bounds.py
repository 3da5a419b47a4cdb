"""The box that convex constraints imply, by interval propagation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scvx.mission.mission import Array
from scvx.transcription.rows import Cone, Rows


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
