"""Robustness against time, for a recorded trace."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from dgmsr.errors import LimitError
from dgmsr.groups import Array
from dgmsr.measures import Smooth
from scvx.errors import ProblemError
from scvx.report.figures import style
from scvx.traces.judge import Evaluation, Judgement

MAX_PANELS = 24
_FORMATS = (".png", ".pdf", ".svg")


def save_robustness(judged: Judgement, path: Path) -> None:
    """A panel for each formula. Of too many, those with the least robustness are drawn."""
    if path.suffix.lower() not in _FORMATS:
        raise ProblemError(f"{path}: a plot's name must end in one of {', '.join(_FORMATS)}")
    worst = sorted(judged.evaluations, key=lambda evaluation: evaluation.exact.robustness)[
        :MAX_PANELS
    ]
    evaluations = [evaluation for evaluation in judged.evaluations if evaluation in worst]
    columns = 1 if len(evaluations) < 4 else 2
    rows = -(-len(evaluations) // columns)
    path.parent.mkdir(parents=True, exist_ok=True)
    with style.drawing((2 + 5.5 * columns, 1.2 + 2.3 * rows), path) as figure:
        entries: dict[str, Artist] = {}
        for at, each in enumerate(evaluations, 1):
            entries |= _panel(figure.add_subplot(rows, columns, at), each, judged)
        style.legend(figure, entries, loc="outside lower center", ncols=len(entries))
        if len(evaluations) < len(judged.evaluations):
            figure.suptitle(
                f"The {len(evaluations)} least robust of {len(judged.evaluations)} specs"
            )


def _panel(axes: Axes, evaluation: Evaluation, judged: Judgement) -> dict[str, Artist]:
    monitor, margins, exact = (
        evaluation.reading.monitor,
        evaluation.reading.margins,
        evaluation.exact,
    )
    times = judged.recording.times
    clock = np.arange(margins.shape[1], dtype=float) if times is None else times

    def curve(values: Array, colour: str, **look: Any) -> Artist:
        finite = np.where(np.isfinite(values), values, np.nan)
        marker = "o" if len(values) <= 60 else ""
        return axes.plot(clock[: len(values)], finite, color=colour, marker=marker, **look)[0]

    axes.axhline(0, **style.LIMIT)
    entries = {"robustness": curve(monitor.signal(margins), style.BLUE, zorder=3)}
    if isinstance(judged.measure, Smooth):
        with suppress(LimitError):
            smooth = monitor.signal(margins, judged.measure)
            entries[judged.measure.name] = curve(smooth, style.ORANGE, linestyle="--")
    heading = "satisfied" if exact.satisfied else "violated"
    if exact.predicate is not None:
        leaf, step = monitor.decider(margins)
        margin = curve(margins[leaf], style.GREY, linewidth=0.8, markersize=2, zorder=1.8)
        (point,) = axes.plot(clock[step], margins[leaf, step], "D", markersize=7, zorder=4)
        point.set(markerfacecolor="none", markeredgecolor=style.INK, markeredgewidth=1.3)
        entries |= {"margin of the deciding predicate": margin, "deciding sample": point}
        heading += f", with robustness {exact.robustness:.4g} from {exact.predicate}"
    colour = style.INK if exact.satisfied else style.RED
    axes.set_title(f"{style.fit(evaluation.name, 85)}\n{style.fit(heading, 85)}", color=colour)
    axes.set(xlabel="sample" if times is None else style.label("t", "s"), ylabel="robustness")
    return entries
