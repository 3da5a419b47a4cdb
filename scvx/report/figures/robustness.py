"""The robustness of each spec and of each predicate against time, as a stack of strips.

Each strip has a scale of its own, since their units differ. All strips of a stack share one set
of axes, because a mission can have dozens and axes are slow to draw.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from dgmsr import formula as stl
from dgmsr.monitor import Monitor, Window
from dgmsr.resolve import TooShort
from scvx.mission.mission import Array, Requirement
from scvx.mission.timed import rescaled
from scvx.mission.trajectory import Trajectory
from scvx.report.figures import style
from scvx.report.figures.layout import foot_legend, place, sheet
from scvx.report.figures.terms import as_written, instantaneous, limits, predicates
from scvx.report.view import View, drawable
from scvx.verification.sampling import margins

MAX_STRIPS = 30
_SAMPLES = 2_001
"""Evenly spaced, at which a formula in continuous time is drawn."""
_WIDTH, _LABEL, _TALLEST = 6.4, 2.1, 1.2
"""In inches: the width of a stack and of its labels, and the greatest height of a strip."""
_DECIDES: dict[str, Any] = {"color": style.INK, "marker": "D", "linestyle": "", "markersize": 4}
_MARKS = {"decides": _DECIDES} | style.MARKS
_LINES: dict[str, dict[str, Any]] = {
    "zero": {"color": style.GREY, "linewidth": 0.6},
    "curve": {"color": style.BLUE, "linewidth": 1.2},
    "nodes": {"color": style.BLUE, "marker": "o", "linestyle": "", "markersize": 2.2},
}
_POSITIVE, _NEGATIVE = "#CFE3F2", "#FBE3B5"


@dataclass
class _Strip:
    title: str
    detail: str
    curve: Array
    """Times and values, of shape (2, samples); so are the others."""
    nodes: Array
    marks: dict[str, Array] = field(default_factory=dict)


def draw_robustness(view: View, file: Path) -> None:
    """Of each spec, and of each constraint that states.png does not show as a limit."""
    shown = [
        requirement
        for requirement in view.mission.requirements
        if requirement.kind == "spec"
        or (requirement.kind == "constraint" and not limits(requirement, view))
    ]
    if not shown:
        return
    shown.sort(key=lambda requirement: requirement.kind != "spec")
    if len(shown) > MAX_STRIPS:
        shown.sort(key=lambda requirement: view.violation(requirement.name) is None)
    users: dict[stl.Formula, list[Requirement]] = {}
    for requirement in (r for r in shown if r.kind == "spec"):
        for predicate in predicates(requirement.formula, view.named):
            users.setdefault(predicate, []).append(requirement)
    first = "the specs" if all(r.kind == "spec" for r in shown) else "specs and constraints"
    stacks = [(first, len(shown), [_requirement(view, r) for r in shown[:MAX_STRIPS]])]
    if users:
        strips = [_predicate(view, p, users[p]) for p in list(users)[:MAX_STRIPS]]
        stacks.append(("the specs' predicates", len(users), strips))
    rows = max(len(strips) for _, _, strips in stacks)
    tallest = float(np.clip(4.5, 0.52 * rows, _TALLEST * rows))
    with sheet(view, "robustness", (_WIDTH * len(stacks), tallest + 1.65), file) as figure:
        legend: dict[str, Any] = {"holds": Patch(color=_POSITIVE), "fails": Patch(color=_NEGATIVE)}
        for column, (title, count, strips) in enumerate(stacks):
            width, height = _WIDTH - _LABEL - 0.8, min(tallest, _TALLEST * len(strips))
            axes = place(figure, _WIDTH * column + _LABEL, 0.75, width, height)
            some = f" ({MAX_STRIPS} of {count})" * (count > MAX_STRIPS)
            axes.set_title(f"Robustness of {title}{some}")
            _stack(axes, strips, view.nodes.times)
            legend |= {kind: _MARKS[kind] for strip in strips for kind in strip.marks}
        foot_legend(figure, legend)


def _signal(view: View, monitor: Monitor, samples: Trajectory) -> Array:
    signal = monitor.signal(margins(view.mission, monitor.leaves, samples))
    if view.mission.model.phase and np.isinf(signal).all():  # A phase holds or not.
        signal = np.sign(signal)
    return np.array([samples.times[: len(signal)], drawable(signal)])


def _requirement(view: View, requirement: Requirement) -> _Strip:
    """Under an outer `always` or `eventually`, the strip has its operand, over its window."""
    continuous = requirement.continuous
    monitor, samples = (
        _finely(view, requirement) if continuous else (requirement.monitor, view.nodes)
    )
    root = monitor.root
    entry, violation = view.entries[requirement.name], view.violation(requirement.name)
    always, how = False, "at t = 0"
    if isinstance(root, Window) and not root.shift and root.first[0] <= root.last[0]:
        always, how = root.conjunctive, "always" if root.conjunctive else "eventually"
        operand = replace(monitor, root=root.child, length=int(root.last[0]) + 1)
        nodes = _signal(view, operand, samples)[:, root.first[0] :]
        decides = (np.argmin if always else np.argmax)(np.nan_to_num(nodes[1], nan=-np.inf))
    else:
        nodes, decides = _signal(view, monitor, samples), np.intp(0)
    curve = nodes
    if requirement.pointwise is not None:
        curve = _signal(view, requirement.pointwise, view.dense)
        curve = curve[:, (nodes[0, 0] <= curve[0]) & (curve[0] <= nodes[0, -1])]
    value = entry.get("robustness", entry.get("margin"))
    detail = f"{how}: {'not finite' if value is None else style.numeral(value)}"
    strip = _Strip(requirement.name, detail + ", unmet" * (not entry["satisfied"]), curve, nodes)
    if continuous:
        strip.nodes = _on(curve, view.nodes.times)
        mark = nodes[:, [decides]]
        if requirement.pointwise is not None and None not in (entry["time"], value):
            mark = np.array([[entry["time"]], [value]])  # exact, where the samples are not
        strip.marks["violated" if violation else "decides"] = mark
    elif violation and not violation.between:
        failing = always & (nodes[1] < 1e-3 * nodes[1, decides])
        failing[decides] = True
        strip.marks["violated"] = nodes[:, failing]
    else:
        strip.marks["decides"] = nodes[:, [decides]]
        if violation:
            strip.marks[violation.label] = np.array([[violation.time], [violation.margin]], float)
    return strip


def _finely(view: View, requirement: Requirement) -> tuple[Monitor, Trajectory]:
    """Fine, even samples of the path, and the monitor with its windows rounded to them."""
    mission, dense = view.mission, view.dense
    times, spacing = np.linspace(0, dense.times[-1], _SAMPLES, retstep=True)
    values = np.column_stack([np.interp(times, dense.times, column) for column in dense.values.T])
    held = mission.model.state_size + np.flatnonzero(mission.held_columns)
    values[:, held] = dense.values[np.searchsorted(dense.times, times, "right") - 1][:, held]

    def rounded(interval: stl.Interval) -> stl.Interval:
        unit = 1 if interval.seconds else mission.grid.step or 0
        return stl.Interval(*np.floor(np.multiply(interval.ends, unit / spacing) + 1e-6).tolist())

    formula = requirement.formula
    whole = rescaled(formula.always() if requirement.kind == "constraint" else formula, rounded)
    try:
        monitor = Monitor.of(whole, mission.sizes, times, mission.until)
    except TooShort:
        monitor = Monitor.of(whole, mission.sizes, times, mission.until, end="truncate")
    return monitor, Trajectory(dense.model, times, values)


def _on(curve: Array, times: Array) -> Array:
    """The points of the curve at those of the times that it spans."""
    times = times[(curve[0, 0] <= times) & (times <= curve[0, -1])]
    return np.array([times, np.interp(times, *curve)])


def _predicate(view: View, predicate: stl.Formula, users: list[Requirement]) -> _Strip:
    """A predicate may fail harmlessly, so it is marked only where it makes a spec fail."""
    monitor, text = instantaneous(predicate, view.mission), as_written(predicate, view.named)
    title, detail = (view.named[predicate], text) if predicate in view.named else ("", text)
    detail = "phase" if title in view.summary.get("phases", ()) else detail
    curve, nodes = (_signal(view, monitor, samples) for samples in (view.dense, view.nodes))
    strip = _Strip(title, detail, curve, nodes)
    for user in users:
        if violation := view.violation(user.name):
            leaves = monitor.leaves + instantaneous(~predicate, view.mission).leaves
            if violation.predicate in [leaf.text for leaf in leaves]:
                time = violation.time
                strip.marks[violation.label] = np.array([[time], [np.interp(time, *curve)]])
    return strip


def _stack(axes: Axes, strips: list[_Strip], times: Array) -> None:
    beside = axes.get_yaxis_transform()
    left: dict[str, Any] = {"transform": beside, "ha": "right", "size": 8}
    right: dict[str, Any] = {"transform": beside, "va": "center", "size": 7, "color": style.GREY}
    areas: dict[str, list[Array]] = defaultdict(list)
    lines: dict[str, list[Array]] = defaultdict(list)
    for row, strip in enumerate(strips):
        values = np.hstack([strip.curve[1], *(mark[1] for mark in strip.marks.values()), 0])
        low, high = np.nanmin(values), np.nanmax(values)
        scale = 0.72 / (high - low) if high - low > 1e-200 else 0.0
        zero = -row - 0.86 - scale * low
        t, y = _with_crossings(strip.curve)
        for clip, colour in ((np.fmax, _POSITIVE), (np.fmin, _NEGATIVE)):
            edge = np.r_[0, clip(y, 0), 0]
            areas[colour].append(np.column_stack([np.r_[t[0], t, t[-1]], zero + scale * edge]))
        parts = {"zero": np.array([times[[0, -1]], [0, 0]]), "curve": strip.curve}
        for kind, (t, y) in (parts | {"nodes": strip.nodes} | strip.marks).items():
            lines[kind] += [np.array([t, zero + scale * y]), np.full((2, 1), np.nan)]
        for value in {low, high}:
            axes.text(1.01, zero + scale * value, style.numeral(value), **right)
        if strip.title:
            axes.text(-0.02, -row - 0.43, style.fit(strip.title, 27), weight="bold", **left)
        detail = style.fit(strip.detail, 30, 1 if strip.title else 3)
        axes.text(-0.02, -row - 0.5, detail, va="top" if strip.title else "center", **left)
    for colour, polygons in areas.items():
        axes.add_collection(PolyCollection(polygons, color=colour, linewidth=0))
    for kind, pieces in lines.items():
        axes.plot(*np.hstack(pieces), **(_LINES | _MARKS)[kind])
    axes.set(ylim=(-len(strips), 0), yticks=[], xlabel="t (s)")
    axes.margins(x=0.02)
    axes.locator_params("x", nbins=6, steps=[1, 2, 5, 10])
    axes.spines["left"].set_visible(False)


def _with_crossings(curve: Array) -> Array:
    """The curve with a sample added wherever it passes through zero."""
    t, y = curve
    (at,) = np.nonzero(y[:-1] * y[1:] < 0)
    crossings = t[at] + (t[at + 1] - t[at]) * y[at] / (y[at] - y[at + 1])
    return np.array([np.insert(t, at + 1, crossings), np.insert(y, at + 1, 0)])
