"""What the figures of a run share."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dgmsr.expression import Call, Expression, Index, Name
from dgmsr.node import Node
from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory
from scvx.report.figures import style
from scvx.report.figures.terms import definitions
from scvx.verification.sampling import along

if TYPE_CHECKING:
    from scvx.results.result import Result

BETWEEN: dict[str, Any] = style.VIOLATION | {"marker": "o", "fillstyle": "none", "markersize": 7}
"""Marks the worst violation between nodes."""


@dataclass(frozen=True, eq=False)
class Run:
    """A result, with what is worth working out only once."""

    result: Result

    @property
    def mission(self) -> Mission:
        return self.result.problem.mission

    @property
    def nodes(self) -> Trajectory:
        return self.result.trajectory

    @property
    def dense(self) -> Trajectory:
        return self.result.dense

    @cached_property
    def named(self) -> dict[Node, str]:
        return definitions(self.result.problem)

    @cached_property
    def verdicts(self) -> dict[str, dict[str, Any]]:
        """The summary's entry for each constraint and spec."""
        return {**self.result.summary["constraints"], **self.result.summary["specs"]}

    def violation(self, name: str) -> tuple[float, bool] | None:
        """When a requirement fails worst, and whether that is between nodes; None if it holds."""
        verdict = self.verdicts.get(name, {})
        between = verdict.get("between_nodes") or {}
        if verdict.get("satisfied_at_nodes") is False:
            return verdict["time"] or 0.0, False
        return (between["time"], True) if between.get("satisfied") is False else None

    def values(self, scalars: tuple[Expression, ...], samples: Trajectory) -> Array:
        """Of shape (scalars, samples), and NaN where there is nothing to draw."""
        return drawable(along(self.mission, scalars, samples))

    def unit(self, quantity: Expression) -> str:
        """That of a variable, of a part of it, or of its norm."""
        match quantity:
            case Index(operand) | Call("norm" | "abs" | "sum", (operand,)):
                return self.unit(operand)
            case Name(name):
                return next((v.unit for v in self.mission.model.variables if v.name == name), "")
        return ""

    def head(self, figure: Figure, what: str) -> None:
        """Names the run and its status in the top left corner."""
        width, height = figure.get_size_inches()
        name = style.fit(self.mission.name, int(10 * width) - 38)
        text = f"{name} ({self.result.status}): {what}"
        figure.text(0.15 / width, 1 - 0.14 / height, text, size=11, weight="bold", va="top")


def drawable(values: Array) -> Array:
    """NaN in place of what is infinite, or so large that an axis would overflow."""
    return np.where(np.abs(values) < 1e150, values, np.nan)


def place(figure: Figure, left: float, top: float, width: float, height: float, **how: Any) -> Axes:
    """Axes by inches from the top left. Automatic layout would measure every label twice."""
    across, down = figure.get_size_inches()
    box = left / across, 1 - (top + height) / down, width / across, height / down
    axes: Axes = figure.add_axes(box, **how)
    if "projection" not in how:
        axes.xaxis.set_label_coords(0.5, -0.27 / height)
        axes.yaxis.set_label_coords(-0.62 / width, 0.5)
    return axes


def key(figure: Figure, entries: dict[str, Any]) -> None:
    """A legend along the foot of the figure. An entry is an artist, or the style of a line."""
    artists = {
        name: Line2D([], [], **look) if isinstance(look, dict) else look
        for name, look in entries.items()
    }
    needed = sum(0.55 + 0.062 * len(name) for name in entries)  # inches
    columns = math.ceil(len(entries) / math.ceil(needed / figure.get_figwidth()))
    style.legend(figure, artists, loc="lower center", ncols=columns, columnspacing=1.4)
