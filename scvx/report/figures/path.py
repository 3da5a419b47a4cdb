"""The path in the plane or in space, among the regions of the mission."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from dgmsr.expression import Expression, Name, names
from scvx.mission.mission import Array
from scvx.report.figures import rocket, shapes, style
from scvx.report.figures.labels import add_labels
from scvx.report.figures.layout import foot_legend, place, sheet
from scvx.report.figures.position import is_rocket, positions
from scvx.report.figures.regions import Region, regions
from scvx.report.view import View

_LARGE: dict[str, Any] = {"markersize": 10, "markeredgewidth": 1.6}
_MAX_NAMES, _LATER_OUTLINES = 40, 5


@dataclass(frozen=True, eq=False)
class Body:
    """Something that has a path. Its points have shape (samples, axes)."""

    name: str
    variables: frozenset[str]
    labels: list[str]
    dense: Array
    nodes: Array
    regions: list[Region]


@dataclass(frozen=True, eq=False)
class Scene:
    view: View
    bodies: list[Body]
    regions: list[Region]
    extent: Array
    """The lowest and the highest coordinates shown."""

    @property
    def size(self) -> tuple[float, float]:
        """Of the axes, in inches."""
        sides = self.extent[1] - self.extent[0]
        if len(sides) == 3:
            return 6.0, 5.0
        across, up = sides * min(6.4 / sides[0], 5.6 / sides[1])
        return across, up

    @property
    def figure_size(self) -> tuple[float, float]:
        margins = 2.0 if self.extent.shape[1] == 2 else 2.5
        return max(self.size[0] + margins, 6.5), self.size[1] + 1.7


def scene(view: View) -> Scene | None:
    """None for a vehicle without a position."""
    model = view.mission.model
    columns = [scalar for v in model.variables for scalar in view.scalars(Name(v.name))]
    bodies = [
        _body(view, tuple(columns[column] for column in position))
        for position in positions(view.mission)
    ]
    if not any(body.regions for body in bodies) and not view.mission.position:
        # The regions may be for a point that is no state, such as the tip of an arm.
        for node, name in view.named.items():
            if isinstance(node, Expression) and names(node) & model.slices.keys():
                axes = view.scalars(node)
                if len(axes) in (2, 3) and (body := _body(view, axes, name)).regions:
                    bodies = [body]
                    break
    if not bodies or not all(np.isfinite(body.dense).all() for body in bodies):
        return None
    # Bodies that share a region draw it once.
    distinct = {
        (region.role, np.round([region.low, region.high], 6).tobytes()): region
        for body in reversed(bodies)
        for region in body.regions
    }
    points = np.vstack([body.dense for body in bodies])
    found = list(distinct.values())
    if is_rocket(view.mission):
        samples = range(0, len(view.dense.times), 10)
        outlines = (rocket.outline(view.mission, view.dense, sample) for sample in samples)
        points = np.vstack([points, *(part for parts in outlines for part in parts)])
    return Scene(view, bodies, found, _extent(points, found))


def _body(view: View, axes: tuple[Expression, ...], name: str = "") -> Body:
    dense, nodes = (view.values(axes, samples) for samples in (view.dense, view.nodes))
    labels = [
        f"{name}[{index}]" if name else style.label(str(axis), view.unit(axis))
        for index, axis in enumerate(axes)
    ]
    found = regions(view.mission, axes, view.dense.times, dense)
    variables = frozenset().union(*map(names, axes)).intersection(view.mission.model.slices)
    return Body(name or ", ".join(sorted(variables)), variables, labels, dense.T, nodes.T, found)


def _extent(points: Array, found: list[Region]) -> Array:
    """Holds the path, what it must reach, and the other regions' edges unless they are far off."""
    low, high = points.min(axis=0), points.max(axis=0)
    reach = 1.5 * (high - low).max()
    near = low - reach, high + reach
    for region in found:
        ends = np.vstack([region.low, region.high])
        shown = np.isfinite(ends)
        if region.role != "reach":
            shown &= ((near[0] <= ends) & (ends <= near[1]) | ~shown).all()
        low = np.minimum(low, np.where(shown, ends, np.inf).min(axis=0))
        high = np.maximum(high, np.where(shown, ends, -np.inf).max(axis=0))
    longest = max((high - low).max(), 1e-6 * np.abs(low).max()) or 1.0
    half = np.maximum((high - low) / 2 + 0.05 * longest, 0.2 * longest)
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def backdrop(figure: Figure, scene: Scene, animated: bool = False) -> tuple[Axes, dict[str, Any]]:
    """The axes with the regions that stand still, and the legend's entries.

    A region that moves is named where it starts, unless the figure is `animated`.
    """
    (width, height), spatial = scene.size, scene.extent.shape[1] == 3
    left = (figure.get_size_inches()[0] - width) / 2 - 0.4 * spatial
    how = {"projection": "3d", "computed_zorder": False} if spatial else {}
    axes = place(figure, left, 0.55 - 0.4 * spatial, width, height + 0.9 * spatial, **how)
    labels = zip(*(body.labels for body in scene.bodies), strict=True)
    shapes.frame(axes, scene.extent, [", ".join(label) for label in labels])
    path = np.vstack([body.dense for body in scene.bodies])
    if spatial:
        shapes.view_from_side(axes, path)
    # In the plane, an unbounded region is cut off beyond the axes, so that the cut is not seen.
    cut = scene.extent + (not spatial) * np.array([[-1], [1]]) * np.ptp(scene.extent, axis=0)
    legend: dict[str, Any] = {}
    labelled = [(body.name, body.dense[:1]) for body in scene.bodies if len(scene.bodies) > 1]
    for role, (meaning, look) in shapes.LOOKS.items():
        for region in (region for region in scene.regions if region.role == role):
            seen = np.clip(shapes.faces(region, scene.extent), *scene.extent)
            corners = seen.reshape(-1, seen.shape[2])
            fills = ((region.low <= scene.extent[0]) & (region.high >= scene.extent[1])).all()
            unseen = ((region.high < scene.extent[0]) | (region.low > scene.extent[1])).any()
            if not region.moves and (fills or unseen):
                continue
            legend[meaning] = Patch(**look)
            if not region.moves:
                shapes.add_region(axes, region, cut)
            if role != "stay" and not (region.moves and animated):
                labelled.append((region.name, corners))
    add_labels(axes, labelled[:_MAX_NAMES], path)
    return axes, legend


def draw_path(view: View, file: Path) -> None:
    if (shown := scene(view)) is None:
        return
    times = view.dense.times
    with sheet(view, "path", shown.figure_size, file) as figure:
        axes, regions_legend = backdrop(figure, shown)
        for region in (region for region in shown.regions if region.moves):
            _moving_region(axes, shown, region)
        if is_rocket(view.mission):
            for sample in spaced(shown.bodies[0].dense, 7):
                rocket.add_rocket(axes, rocket.outline(view.mission, view.dense, sample))
        for body in shown.bodies:
            line = shapes.add_path(axes, body.dense, times, dotted=view.mission.model.discrete)
            shapes.add_nodes(axes, body.dense, body.nodes, shown.extent[0, -1])
        legend = {"start": style.START, "end": style.END, "node": style.NODE}
        legend |= regions_legend | _violations(axes, shown)
        width = figure.get_figwidth()
        right = width - 0.75 if len(shown.extent.T) == 3 else axes.get_position().x1 * width + 0.2
        bar = place(figure, right, 0.55 + 0.15 * shown.size[1], 0.13, 0.7 * shown.size[1])
        figure.colorbar(line, cax=bar).ax.set_title("t (s)", y=1.02)
        foot_legend(figure, legend)


def nearest(values: Array, wanted: float) -> int:
    """The index of the value that is nearest."""
    return int(np.abs(values - wanted).argmin())


def point_at(time: float, times: Array, points: Array) -> Array:
    """Interpolates points of shape (samples, axes)."""
    return np.array([np.interp(time, times, axis) for axis in points.T])


def spaced(points: Array, count: int) -> list[int]:
    """Samples at even distances along a path, its ends included."""
    flown = np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()]
    return [nearest(flown, mark) for mark in np.linspace(0, flown[-1], count)]


def _moving_region(axes: Axes, shown: Scene, region: Region) -> None:
    """A moving region at its start, and its outline at later times in those times' colours."""
    times = shown.view.dense.times
    shapes.add_region(axes, region, shown.extent)
    if shown.extent.shape[1] == 3 and not np.isfinite([region.low, region.high]).all():
        return  # In space, the outlines of a slab would hide everything else.
    for share in np.linspace(0, 1, _LATER_OUTLINES + 1)[1:]:
        look = {"facecolor": (0, 0, 0, 0), "edgecolor": colormaps["viridis"](share), "linewidth": 1}
        shapes.add_region(axes, region, shown.extent, nearest(times, share * times[-1]), **look)


def _violations(axes: Axes, shown: Scene) -> dict[str, Any]:
    """Marks where each requirement on a body's position fails worst."""
    view, legend = shown.view, {}
    for requirement in view.mission.requirements:
        if requirement.kind != "boundary" and (violation := view.violation(requirement.name)):
            look = style.MARKS[violation.label] | _LARGE
            for body in shown.bodies:
                if body.variables & names(requirement.formula):
                    point = point_at(violation.time, view.dense.times, body.dense)
                    axes.plot(*point[:, None], **look, zorder=5)
                    legend[violation.label] = look
    return legend
