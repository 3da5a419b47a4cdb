"""What the paper's figures share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from dgmsr.expansion import components
from dgmsr.formula import Comparison
from dgmsr.node import walk
from dgmsr.numeric import evaluate
from scvx.api import Result
from scvx.mission.mission import Array
from scvx.report.figures import style

SHADE = "#E3EEF7"
LEGEND: dict[str, Any] = {
    "simulated flight": {"color": style.BLUE},
    "node": style.NODE,
    "limit": style.LIMIT,
    "violated between nodes": style.BETWEEN,
}
_MARKERS = "osD^v<>ph"


class Bound(NamedTuple):
    value: float
    upper: bool = True
    start: float = 0.0
    end: float = np.inf


def symmetric(value: float, start: float = 0.0) -> list[Bound]:
    return [Bound(value, True, start), Bound(-value, False, start)]


def threshold(result: Result, name: str) -> float:
    """The right side of the last comparison in a constraint, a spec or a definition."""
    mission = result.problem.mission
    formulas = {**mission.definitions, **{r.name: r.formula for r in mission.requirements}}
    *_, last = (node for node in walk(formulas[name]) if isinstance(node, Comparison))
    return float(evaluate(components(last.operands[-1], mission.sizes), mission.parameters)[0])


def quantity(
    axes: Axes, result: Result, label: str, values: Array, bounds: Sequence[Bound]
) -> None:
    """A quantity along the simulated flight, with its nodes, its limits and their violations."""
    times, nodes = result.dense.times, result.trajectory.times
    axes.plot(times, values, color=style.BLUE, linewidth=1.3)
    axes.plot(nodes, values[np.isin(times, nodes)], **style.NODE, zorder=3)
    for value, upper, start, end in bounds:
        axes.plot([start, min(end, times[-1])], [value] * 2, **style.LIMIT)
        excess = np.nan_to_num((values - value) * (1 if upper else -1))
        excess *= (start <= times) & (times <= end)
        if excess.max() > 1e-3 * (abs(value) or np.nanmax(np.abs(values))):
            axes.plot(times, np.where(excess > 0, values, np.nan), color=style.RED, linewidth=1.6)
            axes.plot(times[excess.argmax()], values[excess.argmax()], **style.BETWEEN, zorder=4)
    axes.set_ylabel(label)
    axes.margins(0.02, 0.1)
    axes.locator_params(nbins=5, steps=[1, 2, 5, 10])


def looks(count: int) -> list[dict[str, Any]]:
    """Ordered colours, each with a marker of its own."""
    colours = colormaps["viridis"](np.linspace(0, 0.92, count))
    return [{"color": c, "marker": _MARKERS[i % len(_MARKERS)]} for i, c in enumerate(colours)]


def iterations(above: Axes, below: Axes, predicates: Array, robustness: Array) -> list[Line2D]:
    """Each predicate's value by iteration, and below it the robustness. Returns the upper lines."""
    for axes in (above, below):
        axes.axhline(0, color=style.GREY, linewidth=0.8, zorder=1)
    below.plot(robustness, "o-", color=style.INK)
    below.set_xlabel("iteration")
    pairs = zip(predicates.T, looks(predicates.shape[1]), strict=True)
    every = 1 + len(predicates) // 25
    return [above.plot(column, **own, linewidth=1.1, markevery=every)[0] for column, own in pairs]
