"""The path in the plane or in space, among the regions of the mission."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from scvx.mission.mission import Array
from scvx.report.figures import shapes, style, vehicles
from scvx.report.figures.labels import add_labels
from scvx.report.figures.layout import foot_legend, place, sheet
from scvx.report.figures.regions import Zone
from scvx.report.figures.scene import MAX_NAMES, Scene, scene_of
from scvx.report.view import View

_LARGE: dict[str, Any] = {"markersize": 10, "markeredgewidth": 1.6}
_LATER_OUTLINES = 5


def _size(scene: Scene) -> tuple[float, float]:
    """Of the axes, in inches."""
    sides = scene.extent[1] - scene.extent[0]
    if len(sides) == 3:
        return 6.0, 5.0
    across, up = sides * min(6.4 / sides[0], 5.6 / sides[1])
    return across, up


def figure_size(scene: Scene) -> tuple[float, float]:
    (width, height), margins = _size(scene), 2.0 if scene.extent.shape[1] == 2 else 2.5
    return max(width + margins, 6.5), height + 1.7


def backdrop(figure: Figure, scene: Scene, animated: bool = False) -> tuple[Axes, dict[str, Any]]:
    """The axes with the regions that stand still, and the legend's entries.

    A region that moves is named where it starts, unless the figure is `animated`.
    """
    (width, height), spatial = _size(scene), scene.extent.shape[1] == 3
    left = (figure.get_size_inches()[0] - width) / 2 - 0.4 * spatial
    how = {"projection": "3d", "computed_zorder": False} if spatial else {}
    axes = place(figure, left, 0.55 - 0.4 * spatial, width, height + 0.9 * spatial, **how)
    shapes.frame(axes, scene.extent, scene.labels)
    path = np.vstack([body.dense for body in scene.bodies])
    if spatial:
        axes.view_init(elev=24, azim=shapes.side_azimuth(path))  # type: ignore[attr-defined]
    legend: dict[str, Any] = {}
    labelled = [(body.name, body.dense[:1]) for body in scene.bodies if len(scene.bodies) > 1]
    for region in scene.in_view:
        meaning, look = shapes.LOOKS[region.role]
        legend[meaning] = Patch(**look)
        if not region.moves:
            shapes.add_region(axes, region, scene.cut)
        named = region.role != "stay" and not (region.moves and animated)
        if named and len(points := scene.named_points(region)):
            labelled.append((region.name, points))
    add_labels(axes, labelled[:MAX_NAMES], path)
    return axes, legend


def draw_path(view: View, file: Path) -> None:
    if (shown := scene_of(view)) is None:
        return
    times = view.dense.times
    with sheet(view, "path", figure_size(shown), file) as figure:
        axes, regions_legend = backdrop(figure, shown)
        for region in (region for region in shown.regions if region.moves):
            _moving_region(axes, shown, region)
        for body in shown.bodies:
            for sample in spaced(body.dense, 7) if body.parts else ():
                vehicles.add_vehicle(axes, body.parts, sample)
            line = shapes.add_path(axes, body.dense, times, dotted=view.mission.model.discrete)
            shapes.add_nodes(axes, body.dense, body.nodes, shown.extent[0, -1])
        legend = {"start": style.START, "end": style.END, "node": style.NODE}
        legend |= regions_legend
        for label, points in shown.violations.items():
            legend[label] = style.MARKS[label] | _LARGE
            axes.plot(*points.T, **legend[label], zorder=5)
        width, height = figure.get_figwidth(), _size(shown)[1]
        right = width - 0.75 if len(shown.extent.T) == 3 else axes.get_position().x1 * width + 0.2
        bar = place(figure, right, 0.55 + 0.15 * height, 0.13, 0.7 * height)
        figure.colorbar(line, cax=bar).ax.set_title("t (s)", y=1.02)
        foot_legend(figure, legend)


def nearest(values: Array, wanted: float) -> int:
    """The index of the value that is nearest."""
    return int(np.abs(values - wanted).argmin())


def spaced(points: Array, count: int) -> list[int]:
    """Samples at even distances along a path, its ends included."""
    flown = np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()]
    return [nearest(flown, mark) for mark in np.linspace(0, flown[-1], count)]


def _moving_region(axes: Axes, shown: Scene, region: Zone) -> None:
    """A moving region at its start, and its outline at later times in those times' colours."""
    times = shown.view.dense.times
    shapes.add_region(axes, region, shown.extent)
    if shown.extent.shape[1] == 3 and not np.isfinite([region.low, region.high]).all():
        return  # In space, the outlines of a slab would hide everything else.
    for share in np.linspace(0, 1, _LATER_OUTLINES + 1)[1:]:
        look = {"facecolor": (0, 0, 0, 0), "edgecolor": colormaps["viridis"](share), "linewidth": 1}
        shapes.add_region(axes, region, shown.extent, nearest(times, share * times[-1]), **look)
