"""A sweep's two figures: the dispersed paths, and the cost against what was varied."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scvx.api import Problem
from scvx.errors import ProblemError
from scvx.mission.mission import Array
from scvx.report.figures import style
from scvx.report.figures.position import owner, positions
from scvx.report.page.document import FILE
from scvx.results.folder import add_files
from scvx.sweep import shown
from scvx.sweep.ledger import Ledger
from scvx.sweep.page import write_report
from scvx.sweep.plan import Plan

_FAILED_PATH: dict[str, Any] = {"color": style.RED, "linestyle": "--"}
_ON_EDGE = style.VIOLATION | {"clip_on": False, "in_layout": False}


def draw(problem: Problem, plan: Plan, ledger: Ledger) -> list[str]:
    """Writes paths.png, cost.png and the report, and returns any warnings."""
    warnings = []
    try:
        bodies = positions(problem.mission)
    except ProblemError as error:
        bodies, warnings = [], [str(error)]
    counts = Counter(ledger.statuses.values())
    title = f"{style.fit(problem.name, 40)}: {counts['solved']} of {counts.total()} runs solved"
    tables = shown.paths(ledger, len(problem.mission.model.columns))

    def write(folder: Path) -> None:
        _paths(folder / "paths.png", title, problem, bodies, ledger, tables)
        _costs(folder / "cost.png", title, plan, ledger)
        try:
            write_report(folder, problem, plan, ledger, tables)
        except Exception as error:
            (folder / FILE).unlink(missing_ok=True)
            warnings.append(f"{FILE} was not drawn: {str(error) or type(error).__name__}")

    moved = add_files(ledger.folder, write)
    return warnings + moved


@contextmanager
def _grid(file: Path, title: str, count: int) -> Iterator[Figure]:
    """A figure with `count` panels."""
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    with style.drawing((max(6, 3.8 * columns), 3 * rows + 0.7), file) as figure:
        figure.suptitle(title)
        for place in range(count):
            figure.add_subplot(rows, columns, place + 1)
        yield figure


def _paths(
    file: Path,
    title: str,
    problem: Problem,
    bodies: Sequence[Sequence[int]],
    ledger: Ledger,
    tables: dict[int, Array],
) -> None:
    """The path in the plane, or from above and from the side; then each variable against time."""
    model = problem.mission.model
    names = [style.label(name, owner(model, at).unit) for at, name in enumerate(model.columns)]
    names, time = [*names, "t (s)"], -1
    planes = [
        [(body[0], body[up]) for body in bodies] for up in range(1, len(bodies and bodies[0]))
    ]
    planes += [[(time, column)] for column in range(len(model.columns))]
    planes = planes[: shown.MAX_PANELS]
    if len(ledger.statuses) > shown.MAX_PATHS:
        title += f"; {len(tables)} drawn"

    with _grid(file, title, len(planes)) as figure:
        keys = {}
        for axes, pairs in zip(figure.axes, planes, strict=True):
            for word, look in (("solved", {"color": style.BLUE}), ("not solved", _FAILED_PATH)):
                lines = [
                    table[:, pair]
                    for sample, table in tables.items()
                    for pair in pairs
                    if (ledger.statuses[sample] == "solved") == (word == "solved")
                ]
                if lines:
                    alpha = min(1, 2.5 / math.sqrt(len(lines)))
                    axes.add_collection(LineCollection(lines, linewidth=0.8, alpha=alpha, **look))
                    keys[word] = look
            axes.autoscale_view()
            across, up = (", ".join(names[i] for i in side) for side in zip(*pairs, strict=True))
            axes.set(xlabel=style.fit(across, 40), ylabel=style.fit(up, 36))
            if pairs[0][0] != time:
                axes.set_aspect("equal", adjustable="datalim")
        if keys:
            style.legend(figure, keys)


def _costs(file: Path, title: str, plan: Plan, ledger: Ledger) -> None:
    """Where no solved run has an objective, the status takes its place."""
    costs = ledger.objectives()
    samples = shown.chosen(ledger.statuses, shown.MAX_POINTS)
    inputs = shown.inputs(plan, samples)
    solved = np.array([ledger.statuses[sample] == "solved" for sample in samples])
    statuses = sorted(set(ledger.statuses.values()))
    heights = np.array(
        [costs.get(s, np.nan) if costs else statuses.index(ledger.statuses[s]) for s in samples]
    )

    with _grid(file, title, len(inputs) + bool(costs)) as figure:
        panels = iter(figure.axes)
        if costs:
            axes = next(panels)
            axes.hist(list(costs.values()), shown.bins(list(costs.values())), edgecolor="white")
            axes.set(xlabel="objective", ylabel="solved runs")
            axes.xaxis.set_major_locator(MaxNLocator(5))
            axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        for axes, (key, values) in zip(panels, inputs, strict=True):
            places = _places(axes, values)
            axes.plot(places[solved], heights[solved], "o", alpha=0.7, markeredgewidth=0)
            axes.set_xlabel(style.fit(key, 40))
            if costs:
                # A failed run's objective means nothing, so its mark stands on the top edge.
                top: dict[str, Any] = _ON_EDGE | {"transform": axes.get_xaxis_transform()}
                axes.plot(places[~solved], np.ones(sum(~solved)), **top)
                axes.update_datalim([(place, 0) for place in places], updatey=False)
                axes.set_ylabel("objective")
            else:
                axes.plot(places[~solved], heights[~solved], **style.VIOLATION)
                axes.set_yticks(range(len(statuses)), statuses)
                axes.set_ylim(-0.5, len(statuses) - 0.5)
        if costs and not solved.all():
            style.legend(figure, {"not solved": style.VIOLATION})


def _places(axes: Axes, values: list[Any]) -> Any:
    """Where each value lies along the axis. Texts get a tick each."""
    if not isinstance(values[0], str):
        return np.array(values, dtype=float)
    order = {text: place for place, text in enumerate(dict.fromkeys(values))}
    labels = [style.fit(text, 20) for text in order]
    axes.set_xticks(range(len(order)), labels, rotation=30, ha="right")
    axes.set_xlim(-0.5, len(order) - 0.5)
    return np.array([order[text] for text in values])
