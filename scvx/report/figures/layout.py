"""Headings, axes and legends, placed by hand."""

from __future__ import annotations

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scvx.report.figures import style
from scvx.report.view import View


def heading(figure: Figure, view: View, what: str) -> None:
    """Names the problem and its status in the top left corner."""
    width, height = figure.get_size_inches()
    name = style.fit(view.mission.name, int(10 * width) - 38)
    text = f"{name} ({view.summary['status']}): {what}"
    figure.text(0.15 / width, 1 - 0.14 / height, text, size=11, weight="bold", va="top")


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
    """A legend along the foot of the figure. An entry is an artist, or the style of a line."""
    artists = {
        name: Line2D([], [], **look) if isinstance(look, dict) else look
        for name, look in entries.items()
    }
    needed = sum(0.55 + 0.062 * len(name) for name in entries)  # inches
    columns = math.ceil(len(entries) / math.ceil(needed / figure.get_figwidth()))
    style.legend(figure, artists, loc="lower center", ncols=columns, columnspacing=1.4)
