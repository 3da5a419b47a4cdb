"""The edge of a region that has no known shape, from its margin on a grid."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from contourpy import contour_generator

from scvx.mission.mission import Array

Margin = Callable[[Array], Array]
"""From points of shape (axes, ...) to a value at each, which is positive inside."""

_IN_PLANE, _IN_SLICE, _SLICES = 161, 41, 7
"""Grid points along a side in the plane, and in one slice of space; slices across each axis."""
_PROBES = {2: 81, 3: 21}
"""Grid points along a side, in the search for a region around the path."""
_FURTHER = np.array([0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2.5])
"""That search also looks so many times the path's reach beyond it."""


def rings(margin: Margin, extent: Array) -> list[Array]:
    """Closed curves around what is inside, in the plane. Those of holes turn the other way."""
    x, y = np.linspace(extent[0], extent[1], _IN_PLANE).T
    values = _finite(margin(np.array(np.meshgrid(x, y))))
    found: Any = contour_generator(x, y, values, fill_type="OuterOffset").filled(0, np.inf)
    return [points[a:b] for points, ends in zip(*found, strict=True) for a, b in pairwise(ends)]


def slices(margin: Margin, extent: Array) -> list[Array]:
    """Curves on the region's surface, in space: where planes across each axis cut it."""
    curves = []
    for axis in range(3):
        x, y = np.delete(np.linspace(extent[0], extent[1], _IN_SLICE).T, axis, axis=0)
        levels = np.linspace(extent[0, axis], extent[1, axis], _SLICES)
        planes = [np.insert(np.meshgrid(x, y), axis, level, axis=0) for level in levels]
        for level, values in zip(levels, _finite(margin(np.stack(planes, 1))), strict=True):
            lines: Any = contour_generator(x, y, values, line_type="Separate").lines(0)
            curves += [np.insert(line, axis, level, axis=1) for line in lines]
    return curves


def probes(low: Array, high: Array, reach: float) -> list[Array]:
    """The sides of a grid that is fine between `low` and `high`, and coarse far beyond."""
    low, high, further = low - 0.05 * reach, high + 0.05 * reach, reach * _FURTHER
    return [
        np.r_[a - further[::-1], np.linspace(a, b, _PROBES[len(low)]), b + further]
        for a, b in zip(low, high, strict=True)
    ]


def bounds(sides: list[Array], inside: Any) -> Array:
    """The corners of a box around the grid's points that are `inside`, open where they end."""
    ends = []
    for side, indices in zip(sides, np.nonzero(inside), strict=True):
        padded = np.r_[-np.inf, side, np.inf]
        ends.append(padded[[indices.min(), indices.max() + 2]])
    return np.array(ends).T


def rim(inside: Any) -> float:
    """The share of the grid's outermost points that are `inside`."""
    return float(np.mean([inside.take([0, -1], axis).mean() for axis in range(inside.ndim)]))


def _finite(values: Array) -> Array:
    """An undefined margin is outside, and so is a flat zero, which has no contour."""
    size = np.abs(values[np.isfinite(values)]).max(initial=1e-100)
    return np.where(np.isfinite(values) & (values != 0), values, np.where(values, -size, -1e-300))
