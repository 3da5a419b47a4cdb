"""A sweep's two figures: the dispersed paths, and the cost against what was varied."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scvx.api import Problem
from scvx.errors import ProblemError
from scvx.report.figures import style
from scvx.report.figures.position import owner, positions
from scvx.results.folder import add_files
from scvx.sweep.ledger import Ledger
from scvx.sweep.plan import Plan

MAX_PATHS, MAX_POINTS, MAX_PANELS = 300, 5000, 12
_FAILED_PATH: dict[str, Any] = {"color": style.RED, "linestyle": "--"}
_ON_EDGE = style.VIOLATION | {"clip_on": False, "in_layout": False}


def draw(problem: Problem, plan: Plan, ledger: Ledger) -> list[str]:
    """Writes paths.png and cost.png, and returns any warnings."""
    warnings = []
    try:
        bodies = positions(problem.mission)
    except ProblemError as error:
        bodies, warnings = [], [str(error)]
    counts = Counter(ledger.statuses.values())
    title = f"{style.fit(problem.name, 40)}: {counts['solved']} of {counts.total()} runs solved"

    def write(folder: Path) -> None:
        _paths(folder / "paths.png", title, problem, bodies, ledger)
        _costs(folder / "cost.png", title, plan, ledger)

    return warnings + add_files(ledger.folder, write)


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


def _shown(statuses: dict[int, str]) -> set[int]:
    """Failures are what a study looks for, so they get up to half of the paths drawn."""
    solved = sorted(sample for sample, status in statuses.items() if status == "solved")
    failed = sorted(statuses.keys() - solved)[: max(MAX_PATHS // 2, MAX_PATHS - len(solved))]
    return {*failed, *solved[: MAX_PATHS - len(failed)]}


def _paths(
    file: Path, title: str, problem: Problem, bodies: Sequence[Sequence[int]], ledger: Ledger
) -> None:
    """The path in the plane, or from above and from the side; then each variable against time."""
    model, shown = problem.mission.model, _shown(ledger.statuses)
    names = [style.label(name, owner(model, at).unit) for at, name in enumerate(model.columns)]
    names, time = [*names, "t (s)"], -1
    nodes = defaultdict(list)
    for sample, t, *values in ledger.nodes():
        if int(sample) in shown and len(values) == len(model.columns):
            nodes[int(sample)].append([*map(float, values), float(t)])
    tables = {sample: np.array(rows) for sample, rows in nodes.items()}
    planes = [
        [(body[0], body[up]) for body in bodies] for up in range(1, len(bodies and bodies[0]))
    ]
    planes += [[(time, column)] for column in range(len(model.columns))]
    planes = planes[:MAX_PANELS]
    if len(shown) < len(ledger.statuses):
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


def _inputs(plan: Plan, samples: Sequence[int]) -> Iterator[tuple[str, list[Any]]]:
    """Each varied key with its value in each sample. A random vector counts by component."""
    changes = [plan.changes(sample) for sample in samples]
    for variation in plan.variations:
        values = [change[variation.key] for change in changes]
        if variation.kind != "list" and np.ndim(variation.values[0]):
            for at, column in enumerate(np.reshape(values, (len(values), -1)).T):
                yield f"{variation.key}[{at}]", column.tolist()
        elif all(type(value) in (int, float) for value in values):
            yield variation.key, values
        else:
            yield variation.key, [v if isinstance(v, str) else json.dumps(v) for v in values]


def _costs(file: Path, title: str, plan: Plan, ledger: Ledger) -> None:
    """Where no solved run has an objective, the status takes its place."""
    costs = ledger.objectives()
    samples = sorted(ledger.statuses)[:MAX_POINTS]
    inputs = list(islice(_inputs(plan, samples), MAX_PANELS - 1))
    solved = np.array([ledger.statuses[sample] == "solved" for sample in samples])
    statuses = sorted(set(ledger.statuses.values()))
    heights = np.array(
        [costs.get(s, np.nan) if costs else statuses.index(ledger.statuses[s]) for s in samples]
    )

    with _grid(file, title, len(inputs) + bool(costs)) as figure:
        panels = iter(figure.axes)
        if costs:
            axes = next(panels)
            axes.hist(list(costs.values()), _bins(list(costs.values())), edgecolor="white")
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


def _bins(values: Sequence[float]) -> list[float]:
    """Even bins, which keep a width where the values differ by rounding alone."""
    low, high = min(values), max(values)
    room = 0 if high - low > 1e-9 * abs(high) else 1e-3 * abs(high) or 1
    count = min(40, max(5, round(math.sqrt(len(values)))))
    return list(np.linspace(low - room, high + room, count + 1))


def _places(axes: Axes, values: list[Any]) -> Any:
    """Where each value lies along the axis. Texts get a tick each."""
    if not isinstance(values[0], str):
        return np.array(values, dtype=float)
    order = {text: place for place, text in enumerate(dict.fromkeys(values))}
    labels = [style.fit(text, 20) for text in order]
    axes.set_xticks(range(len(order)), labels, rotation=30, ha="right")
    axes.set_xlim(-0.5, len(order) - 0.5)
    return np.array([order[text] for text in values])
