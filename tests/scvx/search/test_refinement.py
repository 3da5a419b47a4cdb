"""The choice of the next grid, and the points that are carried to it."""

import numpy as np
import pytest

import scvx
from scvx.descent.context import Context
from scvx.search.regrid import carried, excess, next_grid
from scvx.transcription.guess import through

SLIDE = {
    "vehicle": {"states": {"x": 1, "v": 1}, "controls": {"u": 1}, "dynamics": {"x": "v", "v": "u"}},
    "time": {"final": 1, "nodes": 5},
    "objective": {"minimize": "integral(u^2)"},
}


def cubic(times):
    return np.column_stack([times**3, 3 * times**2, 6 * times, times])


def test_points_are_carried_along_the_flight():
    context = Context(scvx.Problem(**SLIDE).mission)
    iterate = context.transcription.linearize(cubic(np.linspace(0, 1, 5)))
    times = np.array([0, 0.125, 0.5, 0.625, 0.875, 1])
    points = carried(context, iterate, through(context.mission.grid, times))
    assert points == pytest.approx(cubic(times))


def test_the_next_grid_halves_where_the_excess_is_and_joins_where_there_is_none():
    context = Context(
        scvx.Problem(
            **SLIDE | {"time": {"final": 1, "nodes": 61, "semantics": "continuous"}}
        ).mission
    )
    times = np.linspace(0, 1, 61)
    push = np.maximum(times - 0.9, 0) ** 2
    iterate = context.transcription.linearize(np.column_stack([0 * times, 0 * times, push, times]))
    errors = excess(context, iterate)
    assert errors[:50].max() == 0 < errors[55:].min()
    lengths = np.diff(next_grid(context, iterate, errors).times(60.0))
    assert lengths[:20] == pytest.approx(2) and lengths[-6:] == pytest.approx(0.5)
