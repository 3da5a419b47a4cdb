"""Regions and paths as artists, in the plane and in space."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize, to_rgba
from matplotlib.path import Path
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from scvx.mission.mission import Array
from scvx.report.figures import contours, style
from scvx.report.figures.regions import Role, Zone

_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_AROUND = 20
"""Faces around a sphere or a cylinder."""


def _look(colour: str, opacity: float, **more: Any) -> dict[str, Any]:
    return {"facecolor": to_rgba(colour, opacity), "edgecolor": colour, "linewidth": 1.0} | more


LOOKS: dict[Role, tuple[str, dict[str, Any]]] = {
    "stay": ("stay inside", _look(style.INK, 0, linestyle="--", linewidth=0.9)),
    "trigger": ("conditional", _look(style.ORANGE, 0.14, linestyle=":")),
    "avoid": ("keep out", _look(style.GREY, 0.25, hatch="//")),
    "reach": ("reach", _look(style.SKY, 0.3, edgecolor=style.BLUE)),
}
"""Each role's name in a legend and its look, from the back to the front."""


def look_of(region: Zone) -> dict[str, Any]:
    """Open regions that matter on a condition would tint the whole figure, so they get no fill."""
    look = LOOKS[region.role][1]
    bare = region.role == "trigger" and region.margin and np.isinf([region.low, region.high]).any()
    return look | {"facecolor": (0, 0, 0, 0)} if bare else look


def faces(region: Zone, extent: Array, sample: int = 0) -> Array:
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


def edges(region: Zone, extent: Array, sample: int = 0) -> list[Array]:
    """Curves of shape (points, axes): closed outlines in the plane, and a wire frame in space."""
    sample = sample if region.moves else 0
    if region.margin:
        window = np.clip([region.low[sample], region.high[sample]], *extent)
        if not np.ptp(window, axis=0).all():
            return []
        trace = contours.rings if extent.shape[1] == 2 else contours.slices
        return trace(partial(region.margin, sample), window)
    polygons = faces(region, extent, sample)
    if not (region.round and extent.shape[1] == 3):
        return [np.vstack([polygon, polygon[:1]]) for polygon in polygons]
    quads = polygons.reshape(-1, _AROUND, 4, 3)
    grid = np.concatenate([quads[:, :, 0], quads[-1:, :, 3]])
    parallels = grid if len(grid) == 2 else grid[len(grid) // 2][None]
    return [*(np.vstack([ring, ring[:1]]) for ring in parallels), *grid.swapaxes(0, 1)[::5]]


def _round_surface(curved: Any) -> Array:
    """The unit sphere, or the cylinder along the one axis that is not curved."""
    turn = np.linspace(0, 2 * np.pi, _AROUND + 1)
    height = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 11 if curved.all() else 2))[:, None]
    radius = np.sqrt(1 - height**2) if curved.all() else np.ones_like(height)
    grid = np.stack(np.broadcast_arrays(radius * np.cos(turn), radius * np.sin(turn), height), -1)
    grid = np.roll(grid, 0 if curved.all() else int(np.argmin(curved)) + 1, axis=-1)
    corners = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.stack(corners, axis=2).reshape(-1, 4, 3)


def add_region(axes: Any, region: Zone, extent: Array, sample: int = 0, **look: Any) -> Any:
    """In the look of its role, unless another is given."""
    look = look or look_of(region)
    if extent.shape[1] == 2:
        move(area := PolyCollection([], **look, zorder=1), region, extent, sample)
        return axes.add_collection(area, autolim=False)
    if region.margin:
        colour = to_rgba(look["edgecolor"], 0.45)
        wires = Line3DCollection(edges(region, extent, sample), color=colour, lw=0.5, zorder=1)
        return axes.add_collection(wires, autolim=False)
    polygons, mesh = faces(region, extent, sample), region.round
    # Each line of sight passes through two faces.
    fill = to_rgba(look["facecolor"][:3], look["facecolor"][3] / 2)
    edge = to_rgba(look["edgecolor"], 0.25 if mesh else 0.8)
    solid = Poly3DCollection(polygons, facecolors=[fill], edgecolors=[edge], zorder=1)
    solid.set(linewidth=0.3 if mesh else 0.7, linestyle="-" if mesh else look.get("linestyle", "-"))
    return axes.add_collection(solid, autolim=False)


def move(artist: Any, region: Zone, extent: Array, sample: int) -> None:
    """Gives a region's artist its shape at a sample."""
    if extent.shape[1] == 2:
        rings = (Path(ring, closed=True) for ring in edges(region, extent, sample))
        whole = Path.make_compound_path(*rings)
        artist.set_verts_and_codes([whole.vertices], [whole.codes])
    elif region.margin:
        artist.set_segments(edges(region, extent, sample))
    else:
        artist.set_verts(faces(region, extent, sample))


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


def side_azimuth(points: Array) -> float:
    """In degrees, that of a view of space which does not look along the path."""

    def breadth(azimuth: float) -> float:
        turn = np.radians(azimuth)
        return float(np.ptp(points[:, :2] @ [-np.sin(turn), np.cos(turn)]))

    return max((-60, -30, -120), key=breadth)
