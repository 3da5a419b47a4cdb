"""The keys of `time`, and formulas in seconds."""

import math
from dataclasses import replace

import pytest

import scvx
from dgmsr.operators import UNTILS
from scvx.mission.timed import Always, And, Eventually, Literal, Or, Release, Until, horizon

CAR = {"states": {"x": 1}, "controls": {"u": 1, "w": 2}, "dynamics": {"x": "u + w[0]"}}
STEPPER = {"states": {"x": 1}, "controls": {"u": 1}, "step": {"x": "x + u"}}
FREE = {"min": 1, "max": 10}
A, B = Literal(0), Literal(1)


def mission(spec="x >= 0", vehicle=CAR, more=None, **time):
    sections = {"vehicle": vehicle, "time": {"final": 10} | time, "specs": {"s": spec}}
    return scvx.Problem(**sections, **more or {}).mission


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        ({}, (21, True, True, True)),
        ({"nodes": 5}, (5, False, False, False)),
        ({"nodes": 5, "semantics": "continuous"}, (5, True, True, True)),
        ({"nodes": 5, "semantics": "continuous", "grid": "even"}, (5, True, False, False)),
        ({"grid": "even"}, (21, True, False, True)),
        ({"semantics": "nodes"}, (21, False, False, False)),
    ],
)
def test_defaults(time, expected):
    grid = mission(**time).grid
    assert (grid.nodes, grid.continuous, grid.moving, grid.refinable) == expected


def test_holds_by_control():
    mixed = mission(hold={"w": "zero_order"})
    assert (mixed.held_columns.tolist(), mixed.held) == ([False, True, True], False)
    assert mission(hold={"w": "zero_order", "u": "zero-order"}).held


@pytest.mark.parametrize(
    ("spec", "tree", "seconds"),
    [
        ("eventually always[0s,2s] x >= 4", Eventually(Always(A, (0, 2))), 2),
        ("not eventually[1,3] (x > 1 and u > 0)", Always(Or((A, B)), (2, 6)), 6),
        ("next x > 1 implies always true", Or((Always(A, (2, 2)), Always(And(())))), 2),
        ("x > 0 until[0.1s,0.2s] u > 0", Until(A, B, (0.1, 0.2), UNTILS["paper"]), 0.2),
        ("not (x > 0 until[3s,inf] u > 0)", Release(A, B, (3, math.inf), UNTILS["paper"]), 3),
    ],
)
def test_a_tree_is_the_same_on_every_grid(spec, tree, seconds):
    even = mission(spec, nodes=6, semantics="continuous")
    moved = even.on(replace(even.grid, nodes=3, fractions=(0, 0.9, 1)))
    (first,), (second,) = even.requirements, moved.requirements
    assert first.timed == second.timed == tree
    assert first.monitor.leaves == second.monitor.leaves
    assert horizon(tree) == seconds


def test_a_tree_under_node_semantics():
    def timed(spec, **keys):
        return mission(spec, nodes=6, **keys).requirements[0].timed

    assert timed("always[1,2] x > 0") == Always(A, (2, 4))
    assert timed("always[1,2] x > 0", final=FREE) is None
    assert timed("always x > 0", vehicle=STEPPER) is None


def test_seconds_go_with_a_free_final_time():
    (spec,) = mission("eventually[2s,3s] x >= 1", final=FREE).requirements
    assert [leaf.text for leaf in spec.monitor.leaves] == ["x >= 1"]


MEASURED = {"objective": {"maximize": "robustness(s)"}}
CONTINUOUS = {"nodes": 6, "semantics": "continuous"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"vehicle": STEPPER}, "time.nodes: a vehicle with `step` needs"),
        ({"vehicle": STEPPER} | CONTINUOUS, "time.semantics: a vehicle with `step` has nothing"),
        ({"nodes": 5, "grid": "free"}, "time.grid: nodes can move only with"),
        ({"hold": {"x": "zero_order"}}, "time.hold.x: unknown control 'x'"),
        ({"hold": {"u": "cubic"}}, "time.hold: expected 'first_order' or"),
        ({"spec": "next x > 0"}, "specs.s: .* need `time.nodes`"),
        ({"spec": "next x > 0", "semantics": "nodes"}, "specs.s: .* need `time.nodes`"),
        ({"spec": "always[0,2] x > 0", "final": FREE} | CONTINUOUS, "a fixed final time"),
        ({"spec": "always[0s,6s] eventually[0s,5s] x > 0"}, "needs 11 s, but the final time is 10"),
        ({"more": MEASURED}, "objective.maximize: .* needs `time.nodes`"),
        ({"spec": "always[0.1s,0.2s] x > 0", "more": MEASURED} | CONTINUOUS, "no node falls in"),
    ],
)
def test_errors(keys, words):
    with pytest.raises(scvx.ProblemError, match=words):
        mission(**keys)
