"""States, controls and other limited quantities against time."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dgmsr.expression import Expression, Name
from scvx.report.figures import style
from scvx.report.figures.layout import foot_legend, place, sheet
from scvx.report.figures.terms import Limit, as_written, limits
from scvx.report.view import View, Violation

MAX_PANELS = 60
_WIDTH, _HEIGHT = 3.9, 2.15
"""Of one panel with its labels, in inches."""
NEAR = 5
"""A limit further off than this many times the curves' range would flatten them."""


@dataclass
class Panel:
    quantity: Expression
    title: str
    scalars: tuple[Expression, ...]
    limits: list[tuple[Limit, list[int]]] = field(default_factory=list)
    """Each with the curves that it bounds."""


def draw_states(view: View, file: Path) -> None:
    every = panels_of(view)
    panels = every[:MAX_PANELS]
    columns = 2 if len(panels) in (2, 4) else 3
    rows = -(-len(panels) // columns)
    size = _WIDTH * columns, _HEIGHT * rows + 0.8
    left_out = f", the first {MAX_PANELS} of {len(every)}" if len(every) > MAX_PANELS else ""
    with sheet(view, f"states and controls{left_out}", size, file) as figure:
        node = "node" if view.mission.model.discrete else "simulated, with the nodes"
        legend: dict[str, Any] = {node: {"color": style.BLUE, "marker": "o"}}
        for number, panel in enumerate(panels):
            row, column = divmod(number, columns)
            left, top = _WIDTH * column + 0.95, _HEIGHT * row + 0.75
            legend |= _draw(place(figure, left, top, _WIDTH - 1.12, _HEIGHT - 0.8), view, panel)
        foot_legend(figure, legend)


def panels_of(view: View) -> list[Panel]:
    """One for each variable, then one for each other quantity that has a limit."""
    model = view.mission.model
    panels = [
        Panel(Name(v.name), f"{kind} {v.name}", view.scalars(Name(v.name)))
        for kind, variables in (("state", model.states), ("control", model.controls))
        for v in variables
        if v.name != model.phase
    ]
    for requirement in view.mission.requirements:
        for limit in limits(requirement, view):
            scalars = view.scalars(limit.quantity)
            panel = next((p for p in panels if set(scalars) <= set(p.scalars)), None)
            if panel is None:
                panels.append(panel := Panel(limit.quantity, requirement.name, scalars))
            panel.limits.append((limit, [panel.scalars.index(scalar) for scalar in scalars]))
    return panels


def _draw(axes: Axes, view: View, panel: Panel) -> dict[str, Any]:
    """Draws one panel, and returns what it adds to the figure's legend."""
    mission, count = view.mission, len(panel.scalars)
    dense, nodes = (view.values(panel.scalars, samples) for samples in (view.dense, view.nodes))
    held = (
        c.name for c in mission.model.controls if mission.held or c.name in mission.grid.zero_order
    )
    stepped = any(panel.quantity.same(Name(name)) for name in held)
    name = view.named.get(panel.quantity) or as_written(panel.quantity, view.named)
    drawstyle, dot = "steps-post" if stepped else "default", 3 if nodes.shape[1] <= 60 else 1.5
    for index in range(count):
        axes.plot(view.dense.times, dense[index], color=style.colour(index), drawstyle=drawstyle)
        axes.plot(view.nodes.times, nodes[index], "o", color=style.colour(index), markersize=dot)
    if listed := 1 < count <= len(style.COLOURS):
        packed = {"handlelength": 0.9, "handletextpad": 0.2, "columnspacing": 0.5, "borderpad": 0}
        corner = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.3}
        curves = {f"[{index}]": {"color": style.colour(index)} for index in range(count)}
        style.legend(axes, curves, **packed, **corner)
    legend, beyond = _limits(axes, view, panel)
    for index, (title, phase) in enumerate(view.summary.get("phases", {}).items()):
        shade = style.colour(index + 1)
        axes.axvspan(phase["start"], phase["end"], color=shade, alpha=0.08, linewidth=0)
        legend[style.fit(title, 20)] = Patch(color=shade, alpha=0.2, linewidth=0)
    axes.text(0, 1.05, style.fit(panel.title, 36 - 5 * count * listed), transform=axes.transAxes)
    axes.set_ylabel(style.fit(style.label(name, view.unit(panel.quantity)), 22, 2))
    axes.set_xlabel("t (s)" + f"    limits out of view: {style.fit(beyond, 20)}" * bool(beyond))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    style.plain_ticks(axes)
    return legend


def _limits(axes: Axes, view: View, panel: Panel) -> tuple[dict[str, Any], str]:
    """Draws the limits and their violations. Returns legend entries, and the limits not drawn."""
    legend: dict[str, Any] = {}
    beyond: dict[str, None] = {}
    low, high = axes.dataLim.intervaly
    reach = NEAR * max(high - low, 0.2 * max(abs(low), abs(high))) or np.inf
    for limit, curves in panel.limits:
        start, end = limit.span
        during = (start <= view.dense.times) & (view.dense.times <= end)
        bounds = view.values(limit.bounds, view.dense)[:, during]
        shared = len(curves) == len(panel.scalars) and (bounds == bounds[0]).all()
        for number, bound in enumerate(bounds[:1] if shared else bounds):
            gap = bound - high if limit.upper else low - bound
            if not len(gap):  # The flight ends before the limit applies.
                continue
            if gap.min() > reach:
                beyond[style.numeral(bound[0], 4)] = None
                continue
            (line,) = axes.plot(view.dense.times[during], bound, **style.LIMIT, zorder=1.8)
            if not shared:  # equal limits of different curves interleave their dashes
                colour = style.colour(curves[number])
                line.set(color=colour, linestyle=(3 * number, (3, 3)), linewidth=1.2)
            legend["limit"] = style.LIMIT
        if violation := view.violation(limit.requirement):
            legend |= _violations(axes, view, limit, violation)
    return legend, ", ".join(beyond)


def _violations(axes: Axes, view: View, limit: Limit, violation: Violation) -> dict[str, Any]:
    """Marks each node beyond the limit, or else the furthest point of the path."""
    anywhere = violation.between or view.mission.grid.continuous
    samples = view.dense if anywhere else view.nodes
    start, end = limit.span
    values = view.values(view.scalars(limit.quantity), samples)
    excess = (values - view.values(limit.bounds, samples)) * (1 if limit.upper else -1)
    excess = np.nan_to_num(excess) * ((start <= samples.times) & (samples.times <= end))
    beyond = excess > 1e-6 * np.nan_to_num(np.abs(values)).max()
    curves, steps = np.nonzero(beyond & (excess == excess.max()) if anywhere else beyond)
    if not len(steps):
        return {}
    axes.plot(samples.times[steps], values[curves, steps], **style.MARKS[violation.label])
    return {violation.label: style.MARKS[violation.label]}
