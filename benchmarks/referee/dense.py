"""Temporal logic in continuous time, by brute force on a fine grid.

Margins are linear between the samples of the flight. A window reads the grid's samples inside it,
and its two ends by interpolation.
"""

from __future__ import annotations

import ast
from collections.abc import Callable
from functools import cache

import numpy as np

from benchmarks.referee.arithmetic import Array
from benchmarks.referee.logic import Formula

SAMPLES = 20_000
"""Evenly spaced, besides those of the flight."""
TIME_TOLERANCE = 1e-5
"""Of the final time: how far the end of a window may be off, in the trajectory's favour."""


def horizon(formula: Formula) -> float:
    """How many seconds ahead the formula looks."""
    own = formula.seconds[1] if formula.seconds else 0.0
    return own + max(map(horizon, formula.operands), default=0.0)


def dense_robustness(formula: Formula, margins: Callable[[ast.expr], Array], clock: Array) -> float:
    """The value at time 0. `margins` gives a column for each of the rising times in `clock`."""
    final = clock[-1]
    grid, slack = np.union1d(clock, np.linspace(0, final, SAMPLES)), TIME_TOLERANCE * final
    if horizon(formula) > final + slack:
        return -np.inf

    def least(values: Array, window: tuple[float, float] | None, end: float, sign: int) -> Array:
        """Over the window of each instant, narrowed if `sign` is 1, and widened if it is -1."""
        low, high = window or (0.0, 0.0)
        closes = grid + high - sign * slack * (high > 0) if window else np.full(len(grid), end)
        opens = np.minimum(grid + low + sign * slack * (low > 0), closes)
        inside = range_minimum(values, *np.searchsorted(grid, [opens, closes]))
        return np.minimum(inside, np.interp([opens, closes], grid, values).min(axis=0))

    @cache
    def signal(part: Formula, sign: int) -> Array:
        """`sign` is -1 under an odd number of negations."""
        if part.word == "holds":
            rows = [row + 0 * clock for side in part.margins for row in margins(side)]
            return np.asarray(np.min([np.interp(grid, clock, row) for row in rows], axis=0))
        if part.word == "negated":
            return -signal(part.operands[0], -sign)
        values = [signal(operand, sign) for operand in part.operands]
        if part.word in ("and", "or"):
            return np.asarray((np.min if part.word == "and" else np.max)(values, axis=0))
        end = final - horizon(part)
        if part.word == "always":
            return least(values[0], part.seconds, end, sign)
        reached = -least(-values[-1], part.seconds, end, -sign)
        if part.word != "until":
            return reached
        # The paper's until: the right side holds in the window, and from the window's start the
        # left side holds up to an instant at which the right side does.
        last = final - max(map(horizon, part.operands)) + slack
        unbounded = until(values[0], np.where(grid <= last, values[1], values[1].min()))
        start = part.seconds[0] if part.seconds else 0.0
        return np.asarray(np.minimum(reached, -least(-unbounded, (start, start), end, -sign)))

    return float(signal(formula, 1)[0])


def until(left: Array, right: Array) -> Array:
    values, later = [], -np.inf
    for holding, goal in zip(left[::-1].tolist(), right[::-1].tolist(), strict=True):
        values.append(later := min(holding, max(goal, later)))
    return np.array(values[::-1])


def range_minimum(values: Array, first: Array, stop: Array) -> Array:
    """The least of each `values[first:stop]`, from the minima of runs of 1, 2, 4, ... values."""
    found, runs, length = np.full(len(first), np.inf), values, 1
    while length <= (stop - first).max():
        at = (length <= stop - first) & (stop - first < 2 * length)
        found[at] = np.minimum(runs[first[at]], runs[stop[at] - length])
        runs, length = np.minimum(runs[:-length], runs[length:]), 2 * length
    return found
