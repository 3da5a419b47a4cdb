"""A mission moved to another grid keeps its meaning in seconds."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import scvx
from scvx.mission.grid import Grid
from scvx.mission.requirement import BindingError
from scvx.mission.trajectory import Trajectory
from scvx.verification.verify import verify

UNEVEN = Grid(6, 10, 10, fractions=(0, 0.05, 0.2, 0.35, 0.6, 1))
"""Nodes at 0, 0.5, 2, 3.5, 6 and 10 s."""


def mission(spec, between="report", nodes=11):
    return scvx.Problem(
        vehicle={"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": "u"}},
        time={"final": 10, "nodes": nodes, "between_nodes": between},
        constraints={"speed": "u <= 2"},
        specs={"s": spec},
    ).mission


def holds(moved):
    """On the flight x = t."""
    times = moved.grid.times(10)
    return verify(moved, Trajectory(moved.model, times, np.c_[times, times**0])).satisfied


def test_an_interval_in_seconds_finds_its_nodes_again():
    even = mission("always[2s,6s] x >= 2", "enforce")
    moved = even.on(UNEVEN)
    assert [r.span for r in even.requirements] == [(0, 10), (2, 6)]
    assert [r.span for r in moved.requirements] == [(0, 5), (2, 4)]
    assert all(r.enforced for r in moved.requirements)
    assert moved.statements == even.statements
    assert holds(moved)
    assert [r.span for r in moved.on(even.grid).requirements] == [(0, 10), (2, 6)]


def test_an_interval_in_steps_counts_the_new_nodes():
    assert mission("always[1,3] x >= 0").on(UNEVEN).requirements[1].span == (1, 3)


@pytest.mark.parametrize(("limit", "expected"), [(3.5, True), (3.6, False)])
def test_a_window_holds_only_the_nodes_within_it(limit, expected):
    assert holds(mission(f"eventually[1s,5s] x >= {limit}").on(UNEVEN)) is expected


def test_a_tie_in_time_is_found_on_the_new_nodes():
    even = mission("always (t >= 3.5 implies x >= 3.9)")
    assert holds(even)
    assert not holds(even.on(UNEVEN))


@pytest.mark.parametrize(
    ("spec", "between", "grid", "words"),
    [
        ("eventually[0,8] x >= 1", "report", UNEVEN, "needs 9 nodes, but `time` gives 6"),
        ("always[2s,4s] x >= 1", "enforce", UNEVEN, "the nearest to 4 s is at 3.5 s"),
        ("always[7s,9s] x >= 1", "report", UNEVEN, "no node falls in the interval"),
        ("always[0s,2s] x >= 0", "report", replace(UNEVEN, shortest=5), "a fixed final time"),
    ],
)
def test_a_statement_that_does_not_fit_is_named(spec, between, grid, words):
    even = mission(spec, between)
    with pytest.raises(BindingError, match=f"^spec s: .*{words}") as caught:
        even.on(grid)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
