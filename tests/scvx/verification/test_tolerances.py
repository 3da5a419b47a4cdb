"""The tolerances decide what `solved` means, so their values are pinned."""

import numpy as np
import pytest

import scvx
from scvx.mission.trajectory import Trajectory
from scvx.verification.tolerances import gap_tolerances, node_tolerances
from scvx.verification.verify import verify

POINT = {"states": {"p": 2}, "controls": {"u": 2}, "dynamics": {"p": "u"}}
KEEP_OUT = [
    "norm(p - c) >= 5",
    "norm(p - c) - 5 >= 0",
    "1e-9 * (5 - norm(c - p)) <= 0",
    "sumsq(p - c) >= 25",
    "log(norm(p - c) / 5) >= 0",
    "not (1e3 + norm(p - c) < 1005)",
    "abs(p[1] - c[1]) >= 5 or abs(p[0] - c[0]) >= 5",
    "not (c - 5 < p < c + 5)",
]


def through(points, between="report", **keys):
    """Straight from point to point, in a second each."""
    time = {"final": len(points) - 1, "nodes": len(points), "hold": "zero_order"}
    mission = scvx.Problem(vehicle=POINT, time=time | {"between_nodes": between}, **keys).mission
    values = np.c_[points, np.diff(points, axis=0, append=0)]
    return verify(mission, Trajectory(mission.model, np.arange(len(points), dtype=float), values))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([[0, 7e6, 1, 0], [1e11, 0, 0.5, 0]], [[1e-8, 7.00001e-3, 1.1e-8, 1e-12], [100, 1e-8]]),
        ([[0, 1e-6, 0, 0], [0, 0, 1e-7, 0]], [[1e-18, 1.1e-14, 1e-15, 1e-18], [1e-18, 1e-14]]),
    ],
)
def test_a_value_is_good_to_nine_digits_and_a_floor(values, expected):
    nodes = through([[0, 0], [0, 0]]).trajectory
    found = node_tolerances(Trajectory(nodes.model, nodes.times, np.array(values)))
    assert [*found[0], *found[1, :2]] == pytest.approx(expected[0] + expected[1], rel=1e-6, abs=0)


@pytest.mark.parametrize("text", KEEP_OUT)
@pytest.mark.parametrize(("centre", "tolerance"), [(0, 1.5e-8), (7e6, 7e-3)])
def test_spelling_and_the_rest_of_the_flight_change_no_tolerance(text, centre, tolerance):
    keys = {"constraints": {"out": text}, "parameters": {"c": [0, centre]}}
    for start in ([0, centre + 6], [1e11, -1e11]):
        for share in (0.8, 1.2):
            verdict = through([start, [0, centre + 5 - share * tolerance]], **keys)
            assert verdict.satisfied is (share < 1)


@pytest.mark.parametrize("text", KEEP_OUT)
@pytest.mark.parametrize("centre", [0, 7e6])
@pytest.mark.parametrize(("depth", "holds"), [(2e-3, True), (0.05, False), (4, False)])
def test_a_long_flight_may_only_graze_what_is_enforced(text, centre, depth, holds):
    keys = {"constraints": {"out": text}, "parameters": {"c": [centre, 0]}}
    height = 5 - depth
    path = [[centre - 3e6, height - 30], [centre + 4e6, height + 40]]
    assert through(path, "enforce", **keys).satisfied is holds


@pytest.mark.parametrize(
    "keys",
    [
        {"constraints": {"c": "p[1] >= 0"}},
        {"constraints": {"c": "final(p[1]) == 0"}},
        {"specs": {"s": "eventually[1,2] (p[1] == 0 and p[0] == 0)"}},
        {"final": {"p": 0}},
    ],
)
@pytest.mark.parametrize(("end", "holds"), [(-9e-9, True), (-2e-8, False)])
def test_terms_that_vanish_get_the_floor_however_far_the_flight_went(keys, end, holds):
    assert through([[0, 0], [1e11, 1e6], [0, end]], **keys).satisfied is holds


def test_each_interval_and_each_state_has_its_own_gap():
    verdict = through([[0, 0], [1e7, 2], [0, 2], [0, 2]])
    expected = [[10.02, 2.012e-6], [10.01, 1.2e-8], [1.001e-5, 1.2e-8]]
    found = gap_tolerances(verdict.mission, verdict.trajectory)
    assert found == pytest.approx(np.array(expected), rel=1e-3)


@pytest.mark.parametrize(("rate", "expected"), [("u - 1e6", 1e-3), ("1e9 * (u - 1e6 - x)", 1e-3)])
def test_terms_that_cancel_keep_their_errors_which_stiffness_does_not_multiply(rate, expected):
    vehicle = {"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": rate}}
    mission = scvx.Problem(vehicle=vehicle, time={"final": 1, "nodes": 2}).mission
    nodes = Trajectory(mission.model, np.arange(2.0), np.array([[1, 1e6]] * 2))
    assert gap_tolerances(mission, nodes).item() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("text", ["integral(p[0]) >= 7000001", "integral(p[0] - 7e6) >= 1"])
def test_an_offset_in_an_integral_loosens_nothing(text):
    assert not through([[7e6, 0], [7e6 + 1.9, 0]], constraints={"c": text}).satisfied
    assert through([[7e6, 0], [7e6 + 2, 0]], constraints={"c": text}).satisfied


@pytest.mark.parametrize(
    "keys",
    [
        {"constraints": {"loose": "-1e9 <= p <= 1e9"}},
        {"solver": {"scales": {"p": 1e9}}},
        {"guess": {"p": 1e9}},
    ],
)
def test_bounds_settings_and_guesses_loosen_nothing(keys):
    assert not through([[0, 0], [20, 0]], final={"p": [20 + 1e-7, 0]}, **keys).satisfied


@pytest.mark.parametrize("final", [2, {"min": 1, "max": 3}])
def test_a_pulse_at_a_node_widens_no_gap(final):
    rate = "1e7 * u * exp(-((t - 1) / 1e-7 - 1)^2)"
    vehicle = {"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": rate}}
    mission = scvx.Problem(vehicle=vehicle, time={"final": final, "nodes": 3}).mission
    nodes = Trajectory(mission.model, np.arange(3.0), np.ones((3, 2)))
    assert gap_tolerances(mission, nodes) == pytest.approx(1.1e-8, rel=1e-3)
