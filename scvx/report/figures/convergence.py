"""The optimizer's history, subproblem by subproblem."""

from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from scvx.mission.mission import Array
from scvx.report.figures import style
from scvx.report.figures.layout import foot_legend, place, sheet
from scvx.report.view import View, drawable

_FLOOR = 1e-12
"""Where a logarithmic axis shows zero."""
_ERRORS: dict[str, tuple[str, dict[str, Any]]] = {
    "defect": ("dynamics defect", {"color": style.BLUE, "marker": "o"}),
    "violation": ("violation", {"color": style.ORANGE, "marker": "s"}),
    "step": ("step", {"color": style.GREEN, "marker": "^"}),
}
_SHADE = "#F0F0F0"


def draw_convergence(view: View, file: Path) -> None:
    history = view.history
    if not history:
        return

    def series(name: str) -> Array:
        return drawable(np.array([getattr(iteration, name) for iteration in history], float))

    numbers, objective = series("number"), series("objective")
    heights = [1.4] * bool(np.isfinite(objective).any()) + [1.9, 1.1]
    size = 8.0, sum(heights) + 0.2 * len(heights) + 1.5
    with sheet(view, "convergence", size, file) as figure:
        tops = 0.7 + np.cumsum([0, *heights[:-1]]) + 0.2 * np.arange(len(heights))
        panels = [place(figure, 0.95, t, 6.8, h) for t, h in zip(tops, heights, strict=True)]
        thin: dict[str, Any] = {"linewidth": 1.1, "markersize": 3 if len(history) < 150 else 1}
        if len(panels) == 3:
            panels[0].plot(numbers, objective, "o-", color=style.INK, **thin)
            panels[0].set_ylabel("objective")
            style.plain_ticks(panels[0])
        legend: dict[str, Any] = {}
        for name, (label, look) in _ERRORS.items():
            panels[-2].plot(numbers, np.log10(np.maximum(series(name), _FLOOR)), **look, **thin)
            legend[label] = look
        _logarithmic(panels[-2], "relative to scale")
        weights = np.log10(np.maximum(series("proximal_weight"), _FLOOR))
        panels[-1].plot(numbers, weights, "o-", color=style.INK, **thin)
        _logarithmic(panels[-1], "proximal weight")
        if (rejected := series("accepted") == 0).any():
            panels[-1].plot(numbers[rejected], weights[rejected], **style.VIOLATION)
            legend["step rejected"] = style.VIOLATION
        for axes in panels:
            axes.set_xlim(numbers[0] - 0.5, numbers[-1] + 0.5)
            axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
            axes.tick_params(labelbottom=axes is panels[-1])
        panels[-1].set_xlabel("subproblem")
        _strategies(panels, [(step.number, str(step.strategy)) for step in history])
        foot_legend(figure, legend)


def _logarithmic(axes: Axes, label: str) -> None:
    """Labels an axis that holds logarithms, which is quicker to draw than a logarithmic one."""
    low, high = axes.get_ylim()
    axes.set(ylabel=label, ylim=(min(low, np.floor(high) - 1.1), max(high, np.ceil(low) + 1.1)))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.yaxis.set_major_formatter(
        lambda power, _: "≤ " * bool(10.0**power < 2 * _FLOOR) + style.numeral(10.0**power)
    )


def _strategies(panels: list[Axes], steps: list[tuple[int, str]]) -> None:
    """Shades every other stretch of one strategy, and names those with room."""
    stretches = [(name, list(group)) for name, group in groupby(steps, lambda step: step[1])]
    free = -np.inf
    for order, (name, stretch) in enumerate(stretches):
        start, end = stretch[0][0] - 0.5, stretch[-1][0] + 0.5
        for axes in panels if order % 2 else ():
            axes.axvspan(start, end, color=_SHADE, linewidth=0, zorder=0)
        half = (len(name) + 1) * len(steps) / 200  # some 100 letters fit across
        if (middle := (start + end) / 2) - half >= free and middle + half < 1.03 * len(steps) + 1:
            above = panels[0].get_xaxis_transform()
            panels[0].text(middle, 1.04, name, transform=above, ha="center", size=8)
            free = middle + half
