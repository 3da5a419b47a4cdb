"""Labels beside regions and bodies, clear of each other and of the path."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from scvx.mission.mission import Array
from scvx.report.figures import style

_SIZE = 8
_BACKING = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
_AROUND = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)]


def on_screen(axes: Axes, points: Array) -> Array:
    """Points of shape (count, 2 or 3), in pixels."""
    if points.shape[1] == 3:
        projected = np.column_stack([points, np.ones(len(points))]) @ axes.get_proj().T  # type: ignore[attr-defined]
        points = projected[:, :2] / projected[:, 3:]
    return np.asarray(axes.transData.transform(points))


def add_labels(axes: Axes, labelled: Sequence[tuple[str, Array]], path: Array) -> None:
    """Each of `labelled` is a name and an outline's points. The axes' limits must be final."""
    axes.apply_aspect()
    figure = axes.figure
    renderer, font = figure.canvas.get_renderer(), FontProperties(size=_SIZE)  # type: ignore[attr-defined]
    crossed = on_screen(axes, path)
    crossed = np.linspace(crossed[:-1], crossed[1:], 1 + 1000 // len(path)).reshape(-1, 2)
    outlines = [on_screen(axes, points) for _, points in labelled]
    boxes = [Bbox([points.min(axis=0), points.max(axis=0)]) for points in outlines]
    boxes = [box if any(box.size) else box.padded(6) for box in boxes]  # a marker
    taken: list[Bbox] = []

    def cost(spot: Bbox, own: Bbox) -> float:
        area = spot.width * spot.height
        # Half in and half out of a shape, a name crosses its edge.
        edges = sum(min(s := _shared(spot, box), area - s) for box in boxes) / area
        within = sum(_shared(spot, box) for box in boxes if box is not own) / area
        outside = 1 - _shared(spot, axes.bbox) / area
        covered = sum(_shared(spot, other) > 0 for other in taken)
        on_path = spot.padded(4).count_contains(crossed) > 0
        return float(20 * (covered + (outside > 1e-6)) + 5 * on_path + 4 * edges + 0.5 * within)

    for order in np.argsort([box.width * box.height for box in boxes], kind="stable"):
        name, box = style.fit(labelled[order][0], 24), boxes[order]
        width = renderer.get_text_width_height_descent(name, font, False)[0]
        half = np.array([width + 4, 1.3 * _SIZE * figure.dpi / 72]) / 2
        middle, room = box.get_points().mean(axis=0), box.size / 2
        offsets = [
            np.zeros(2),
            *(
                np.maximum(room - half - 3, 0) * share * way
                for share in (0.5, 1)
                for way in _AROUND
            ),
            *((room + half + gap) * way for gap in (7, 18) for way in _AROUND),
        ]
        spots = [Bbox([middle + offset - half, middle + offset + half]) for offset in offsets]
        costs = [cost(spot, box) + 0.02 * rank for rank, spot in enumerate(spots)]
        if min(costs) < 20:  # else it would cover another label or leave the axes
            taken.append(spot := spots[int(np.argmin(costs))])
            _write(axes, name, spot, None if _shared(spot, box) else outlines[order])


def _write(axes: Axes, name: str, spot: Bbox, outline: Array | None) -> None:
    """With an outline, a thin line leads to it."""
    to_figure, middle = axes.figure.transFigure.inverted().transform, spot.get_points().mean(axis=0)
    x, y = to_figure(middle)
    axes.figure.text(x, y, name, size=_SIZE, ha="center", va="center", bbox=_BACKING)
    if outline is not None and len(outline) > 1:
        targets = np.vstack([outline, (outline + np.roll(outline, 1, axis=0)) / 2])
        end = targets[np.linalg.norm(targets - middle, axis=1).argmin()]
        xs, ys = to_figure([np.clip(end, *spot.get_points()), end]).T
        axes.figure.add_artist(Line2D(xs, ys, color=style.GREY, linewidth=0.6))


def _shared(a: Bbox, b: Bbox) -> float:
    (ax0, ay0, ax1, ay1), (bx0, by0, bx1, by1) = a.get_points().flat, b.get_points().flat
    return float(max(min(ax1, bx1) - max(ax0, bx0), 0) * max(min(ay1, by1) - max(ay0, by0), 0))
