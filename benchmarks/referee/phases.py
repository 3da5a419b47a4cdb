"""Whether a trajectory goes through the phases of its file."""

from __future__ import annotations

import numpy as np

from benchmarks.referee.arithmetic import Array
from benchmarks.referee.statement import Statement


def in_sequence(problem: Statement, times: Array, values: Array) -> bool:
    """The phases are counted from 0. A time is repeated at each `jump`, and only between phases."""
    if not problem.phases:
        return bool((np.diff(times) > 0).all())
    counted, repeated = values[-1], np.diff(times) == 0
    changes = np.flatnonzero(np.diff(counted))
    return (
        counted[[0, *(changes + 1)]].tolist() == list(range(len(problem.phases)))
        and bool((np.diff(times) >= 0).all())
        and set(np.flatnonzero(repeated)) <= set(changes)
        and all(repeated[k] for k, p in zip(changes, problem.phases, strict=False) if p.get("jump"))
    )


def after_jumps(problem: Statement, times: Array, values: Array, ends: Array) -> Array:
    """The `ends` of the intervals' flights, with the jump of each interval that has no length."""
    ends, at = ends.copy(), np.flatnonzero(np.diff(times) == 0)
    if len(at):
        ends[: problem.states, at] = problem.states_by(
            problem.jumps, times[at], values[:, at], True
        )
    return ends


def phase_gaps(problem: Statement, times: Array, values: Array, scales: Array) -> dict[str, Array]:
    """By how much each phase misses its duration, its even spacing and its final values."""
    gaps, held = {}, problem.states + np.flatnonzero(problem.held)
    for index, (name, phase) in enumerate(problem.section("phases").items()):
        own = np.flatnonzero(values[-1] == index)
        shared = own[-1] + 1 < len(times) and times[own[-1] + 1] > times[own[-1]]
        first, last = own[0], own[-1] + shared
        lasting = np.clip(times[last] - times[first], *problem.limits(phase["duration"], index))
        off = times[first : last + 1] - times[first] - np.linspace(0, lasting, last - first + 1)
        gaps[f"{name}.duration"] = off[slice(None) if problem.even else [-1]] / times[-1]
        reached = values[:, last].copy()
        reached[held] = values[held, last - 1]
        gaps[f"{name}.final"] = np.nan_to_num(reached - problem.boundary("final", index)) / scales
    return gaps
