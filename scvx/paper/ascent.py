"""Figures 1 and 2: gradient ascent on a conjunction and a disjunction of five predicates."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.ticker import MultipleLocator

from dgmsr import Measure
from scvx.mission.mission import Array
from scvx.paper.panels import iterations
from scvx.report.figures import style

STEPS = 20
SETTINGS = {
    "conjunction": ((-12, -9, -6, 3, 6), 4.32),
    "disjunction": ((-8, -7, -6, -5, -4.95), 2.1),
}
"""The first values and the step size. The paper omits them; these are its authors' program's."""


def ascend(measure: Measure, kind: str) -> tuple[Array, Array]:
    """The predicates' values, of shape (steps + 1, 5), and the robustness of each row."""
    start, step = SETTINGS[kind]
    reduce = getattr(measure, kind)
    values = [np.array(start, float)]
    for _ in range(STEPS):
        values.append(values[-1] + step * reduce(values[-1])[1])
    return np.array(values), np.array([reduce(row)[0] for row in values])


def draw_ascent(measure: Measure, files: Sequence[Path]) -> None:
    with style.drawing((7.2, 4.8), *files) as figure:
        grid = figure.subplots(2, 2, sharex=True, height_ratios=(3, 2))
        for (above, below), kind in zip(grid.T, SETTINGS, strict=True):
            lines = iterations(above, below, *ascend(measure, kind))
            above.set(title=f"{measure.name}, {kind}", ylabel="predicate value")
            below.set_ylabel(f"{measure.name} robustness")
            below.xaxis.set_major_locator(MultipleLocator(5))
        entries = {f"predicate {number}": line for number, line in enumerate(lines, 1)}
        style.legend(figure, entries)
        figure.align_ylabels()
