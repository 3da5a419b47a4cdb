"""Fly each interval accurately, however stiff the vehicle."""

from __future__ import annotations

import warnings

import numpy as np

from benchmarks.referee.arithmetic import Array
from benchmarks.referee.statement import Statement

STEPS = 64
"""Runge-Kutta steps in each interval."""
AGREEMENT = 1e-6
"""Of each state's scale, with a flight of half the steps, which errs about 16 times as much."""
ADAPTIVE_TOLERANCE = 1e-10
ADAPTIVE_SAMPLES = 512
"""Of each interval, for integrals and for limits between nodes."""
MOST_ADAPTIVE_STEPS = 20_000
"""Ends a flight into a singularity."""


def fly(problem: Statement, times: Array, values: Array, scales: Array) -> tuple[Array, Array]:
    """As `Statement.fly`, which is tried first. A flight that cannot be finished ends in NaN."""
    clock, path = problem.fly(times, values, STEPS)
    # An odd count, lest both grids alias a periodic force alike.
    rough = problem.fly(times, values, STEPS // 2 - 1)[1]
    if (np.abs(path[-1] - rough[-1]) <= AGREEMENT * scales[:, None]).all():
        return clock, path
    return fly_adaptively(problem, times, values, scales)


def fly_adaptively(
    problem: Statement, times: Array, values: Array, scales: Array
) -> tuple[Array, Array]:
    """By LSODA, which turns implicit where it must, over the share of an interval that has passed.

    All intervals form one system. They lie one after another in it, so its Jacobian is banded.
    """
    from scipy.integrate import LSODA  # Most flights do without this slow import.

    size, length = problem.states, np.diff(times)

    def point(share: float, flat: Array) -> tuple[Array, Array]:
        return problem.between(times, values, share, flat.reshape(-1, size).T)

    def rates(share: float, flat: Array) -> Array:
        return np.asarray(problem.rates(*point(share, flat)) * length).T.ravel()

    start, shares = values[:size, :-1].T.ravel(), np.linspace(0, 1, ADAPTIVE_SAMPLES + 1)
    states = np.full((len(shares), len(start)), np.nan)
    floor = ADAPTIVE_TOLERANCE * np.tile(scales[:size], len(length))
    bands = {"lband": size - 1, "uband": size - 1}
    solver = LSODA(rates, 0, start, 1, rtol=ADAPTIVE_TOLERANCE, atol=floor, **bands)
    states[0] = start
    with warnings.catch_warnings(action="ignore"):  # A failure shows in the NaN that it leaves.
        for _ in range(MOST_ADAPTIVE_STEPS):
            solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                break
            passed = (solver.t_old < shares) & (shares <= solver.t)
            if passed.any():
                states[passed] = solver.dense_output()(shares[passed]).T
            if solver.status == "finished":
                break
    clock, path = zip(*map(point, shares, states), strict=True)
    return np.array(clock), np.array(path)
