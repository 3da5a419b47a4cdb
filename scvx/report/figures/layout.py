"""Headings, axes and legends, placed by hand."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scvx.report.figures import style
from scvx.report.view import View


@contextmanager
def sheet(view: View, what: str, size: tuple[float, float], *files: Path) -> Iterator[Figure]:
    """As `style.drawing`, under a heading that names the problem, its status and `what`."""
    width, height = size
    name = style.fit(view.mission.name, int(10 * width) - 38)
    text = f"{name} ({view.summary['status']}): {what}"
    with style.drawing(size, *files, layout="none") as figure:
        figure.text(0.15 / width, 1 - 0.14 / height, text, size=11, weight="bold", va="top")
        yield figure


def place(figure: Figure, left: float, top: float, width: float, height: float, **how: Any) -> Axes:
    """Axes by inches from the top left. Automatic layout would measure every label twice."""
    across, down = figure.get_size_inches()
    box = left / across, 1 - (top + height) / down, width / across, height / down
    axes: Axes = figure.add_axes(box, **how)
    if "projection" not in how:
        axes.xaxis.set_label_coords(0.5, -0.27 / height)
        axes.yaxis.set_label_coords(-0.62 / width, 0.5)
    return axes


def foot_legend(figure: Figure, entries: dict[str, Any]) -> None:
    """A legend along the foot of the figure, in as few rows as fit."""
    needed = sum(0.55 + 0.062 * len(name) for name in entries)  # inches
    columns = math.ceil(len(entries) / math.ceil(needed / figure.get_figwidth()))
    style.legend(figure, entries, loc="lower center", ncols=columns, columnspacing=1.4)
