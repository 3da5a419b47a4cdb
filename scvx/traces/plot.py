"""Robustness against time, for a recorded trace."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dgmsr.errors import LimitError
from dgmsr.groups import Array
from dgmsr.measures import Smooth
from scvx.errors import ProblemError
from scvx.report.figures import style
from scvx.report.view import drawable
from scvx.traces.judge import Evaluation, TraceJudgement

MAX_PANELS = 24
_INFINITY_AT = 1.2
"""Where an infinite robustness is drawn, in units of the largest finite one."""
_FORMATS = (".png", ".pdf", ".svg")


def save_robustness(judged: TraceJudgement, path: Path) -> None:
    """A panel for each formula. Of too many, those with the least robustness are drawn."""
    if path.suffix.lower() not in _FORMATS:
        raise ProblemError(f"{path}: a plot's name must end in one of {', '.join(_FORMATS)}")
    worst = sorted(judged.evaluations, key=lambda each: each.exact.robustness)[:MAX_PANELS]
    shown = [each for each in judged.evaluations if each in worst]
    columns = 1 if len(shown) < 4 else 2
    rows = -(-len(shown) // columns)
    path.parent.mkdir(parents=True, exist_ok=True)
    with style.drawing((2 + 5.5 * columns, 1.2 + 2.3 * rows), path) as figure:
        entries: dict[str, Any] = {}
        for at, each in enumerate(shown, 1):
            entries |= _panel(figure.add_subplot(rows, columns, at), each, judged)
        style.legend(figure, entries)
        if len(shown) < len(judged.evaluations):
            figure.suptitle(f"The {len(shown)} least robust of {len(judged.evaluations)} specs")


def _panel(axes: Axes, evaluation: Evaluation, judged: TraceJudgement) -> dict[str, Any]:
    monitor, margins = evaluation.reading.monitor, evaluation.reading.margins
    times, exact = judged.recording.times, evaluation.exact
    clock = np.arange(margins.shape[1], dtype=float) if times is None else times

    signal, (leaf, step) = monitor.signal(margins), monitor.decider(margins)
    shown = np.append(signal, margins[leaf] if leaf >= 0 else [])
    level = _INFINITY_AT * np.nanmax(np.abs(drawable(shown)), initial=0.0) or 1.0

    def placed(values: Array) -> Array:
        return drawable(np.where(np.isinf(values), np.sign(values) * level, values))

    def curve(values: Array, **look: Any) -> Any:
        marker = "o" if len(values) <= 60 else ""
        return axes.plot(clock[: len(values)], placed(values), marker=marker, **look)[0]

    axes.axhline(0, **style.LIMIT)
    entries = {"robustness": curve(signal, color=style.BLUE, zorder=3)}
    if np.isinf(shown).any():
        axes.secondary_yaxis("right").set_yticks([-level, level], ["false", "true"])
    if isinstance(judged.measure, Smooth):
        with suppress(LimitError):
            smooth = monitor.signal(margins, judged.measure)
            entries[judged.measure.name] = curve(smooth, color=style.ORANGE, linestyle="--")
    heading = "satisfied" if exact.satisfied else "violated"
    if exact.predicate is not None:
        margin = curve(margins[leaf], color=style.GREY, linewidth=0.8, markersize=2, zorder=1.8)
        (point,) = axes.plot(clock[step], placed(margins[leaf])[step], "D", markersize=7, zorder=4)
        point.set(markerfacecolor="none", markeredgecolor=style.INK, markeredgewidth=1.3)
        entries |= {"margin of the deciding predicate": margin, "deciding sample": point}
        heading += f", with robustness {exact.robustness:.4g} from {exact.predicate}"
    colour = style.INK if exact.satisfied else style.RED
    axes.set_title(f"{style.fit(evaluation.name, 85)}\n{style.fit(heading, 85)}", color=colour)
    axes.set(xlabel="sample" if times is None else style.label("t", "s"), ylabel="robustness")
    return entries
