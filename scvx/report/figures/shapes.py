"""Regions and paths as artists, in the plane and in space."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize, to_rgba
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from scvx.mission.mission import Array
from scvx.report.figures import style
from scvx.report.figures.regions import Region, Role

_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def _look(colour: str, opacity: float, **more: Any) -> dict[str, Any]:
    return {"facecolor": to_rgba(colour, opacity), "edgecolor": colour, "linewidth": 1.0} | more


LOOKS: dict[Role, tuple[str, dict[str, Any]]] = {
    "stay": ("stay inside", _look(style.INK, 0, linestyle="--", linewidth=0.9)),
    "trigger": ("conditional", _look(style.ORANGE, 0.14, linestyle=":")),
    "avoid": ("keep out", _look(style.GREY, 0.25, hatch="//")),
    "reach": ("reach", _look(style.SKY, 0.3, edgecolor=style.BLUE)),
}
"""Each role's name in a legend and its look, from the back to the front."""


def faces(region: Region, extent: Array, sample: int = 0) -> Array:
    """Polygons of shape (faces, corners, axes). What has no end is cut off at the `extent`."""
    sample = sample if region.moves else 0
    low, high = region.low[sample], region.high[sample]
    curved = np.isfinite(low) & region.round
    ends = np.where(curved, [low, high], np.clip([low, high], *extent))
    if len(low) == 2:
        turn = np.linspace(0, 2 * np.pi, 72, endpoint=False)
        unit = np.array(
            [np.column_stack([np.cos(turn), np.sin(turn)]) if region.round else _SQUARE]
        )
    elif region.round:
        unit = _round_surface(curved)
    else:
        sides = product(range(3), (-1, 1))
        real = [(axis, side) for axis, side in sides if np.isfinite((low, high)[side > 0][axis])]
        unit = np.array([np.insert(_SQUARE, axis, side, axis=1) for axis, side in real])
    return np.asarray(ends.mean(axis=0) + unit * (ends[1] - ends[0]) / 2)


def _round_surface(curved: Any) -> Array:
    """The unit sphere, or the cylinder along the one axis that is not curved."""
    turn = np.linspace(0, 2 * np.pi, 21)
    height = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 11 if curved.all() else 2))[:, None]
    radius = np.sqrt(1 - height**2) if curved.all() else np.ones_like(height)
    grid = np.stack(np.broadcast_arrays(radius * np.cos(turn), radius * np.sin(turn), height), -1)
    grid = np.roll(grid, 0 if curved.all() else int(np.argmin(curved)) + 1, axis=-1)
    corners = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.stack(corners, axis=2).reshape(-1, 4, 3)


def add_region(axes: Any, region: Region, extent: Array, sample: int = 0, **look: Any) -> Any:
    """In the look of its role, unless another is given."""
    polygons, mesh = faces(region, extent, sample), region.round
    look = look or LOOKS[region.role][1]
    if polygons.shape[2] == 2:
        return axes.add_collection(PolyCollection(list(polygons), **look, zorder=1), autolim=False)
    # Each line of sight passes through two faces.
    fill = to_rgba(look["facecolor"][:3], look["facecolor"][3] / 2)
    edge = to_rgba(look["edgecolor"], 0.25 if mesh else 0.8)
    solid = Poly3DCollection(polygons, facecolors=[fill], edgecolors=[edge], zorder=1)
    solid.set(linewidth=0.3 if mesh else 0.7, linestyle="-" if mesh else look.get("linestyle", "-"))
    return axes.add_collection(solid, autolim=False)


def add_path(axes: Any, points: Array, values: Array, dotted: bool = False) -> Any:
    """A line through points of shape (samples, axes), coloured by a value at each."""
    kind: Any = LineCollection if points.shape[1] == 2 else Line3DCollection
    line = kind(
        np.stack([points[:-1], points[1:]], axis=1),
        array=(values[:-1] + values[1:]) / 2,
        norm=Normalize(0, values.max()),
        cmap="viridis",
        linewidth=1.6 if dotted else 2.4,
        linestyle=(0, (0.1, 1.8)) if dotted else "-",
        capstyle="round",
        zorder=3,
    )
    return axes.add_collection(line, autolim=False)


def add_nodes(axes: Any, points: Array, nodes: Array, floor: float) -> None:
    """Marks a path's nodes and its ends. In space, a shadow at the height `floor` shows depth."""
    if points.shape[1] == 3:
        heights = np.full(len(points), floor)
        axes.plot(*points.T[:2], heights, color="#C8C8C8", linewidth=1, zorder=0.5)
    for look, marked in ((style.NODE, nodes), (style.START, nodes[:1]), (style.END, nodes[-1:])):
        axes.plot(*marked.T, **look, zorder=4)


def frame(axes: Any, extent: Array, labels: list[str]) -> None:
    """Sets the limits, of shape (2, axes), and the labels. In space, all axes get one scale."""
    for letter, ends, label in zip("xyz", extent.T, labels, strict=False):
        axes.set(**{f"{letter}lim": ends, f"{letter}label": style.fit(label, 40)})
    if extent.shape[1] == 3:
        sides = extent[1] - extent[0]
        axes.set_box_aspect(sides / sides.max(), zoom=1)
        for axis, side in zip((axes.xaxis, axes.yaxis, axes.zaxis), sides, strict=True):
            axis.set_pane_color((0.98, 0.98, 0.98))
            axis.labelpad = 12 * side / sides.max() - 2  # Matplotlib scales it by the other sides
            axis.get_major_locator().set_params(nbins=max(3, round(6 * side / sides.max())))
        axes.tick_params(pad=1)


def view_from_side(axes: Any, points: Array) -> None:
    """Turns a view of space so that it does not look along the path."""

    def breadth(azimuth: float) -> float:
        turn = np.radians(azimuth)
        return float(np.ptp(points[:, :2] @ [-np.sin(turn), np.cos(turn)]))

    axes.view_init(elev=24, azim=max((-60, -30, -120), key=breadth))
