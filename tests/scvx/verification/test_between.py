"""Between nodes, on straight flights whose crossings are known exactly."""

import numpy as np
import pytest

import scvx
from scvx.mission.trajectory import Trajectory
from scvx.verification.verify import verify

POINT = {"states": {"p": 2}, "controls": {"u": 2}, "dynamics": {"p": "u"}}


def straight(between="report", height=0.0, **keys):
    """From (-5, height) to (5, height) at 2 m/s, with nodes 2 m apart."""
    time = {"final": 5, "nodes": 6, "between_nodes": between}
    mission = scvx.Problem(vehicle=POINT, time=time, **keys).mission
    times = np.arange(6.0)
    values = np.array([[2 * t - 5, height, 2, 0] for t in times])
    return verify(mission, Trajectory(mission.model, times, values))


def test_a_crossing_is_reported_with_its_time_and_depth():
    verdict = straight(constraints={"keep_out": "norm(p) >= 0.5"})
    (check,) = verdict.reported
    assert verdict.satisfied
    assert not check.satisfied
    assert (check.time, check.shortfall) == pytest.approx((2.5, 0.5))


def test_an_enforced_crossing_fails():
    verdict = straight("enforce", constraints={"keep_out": "norm(p) >= 0.5"})
    assert verdict.holds_at_nodes
    assert not verdict.satisfied
    assert verdict.reported == ()


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    "spec",
    [
        "always (norm(p - [c, 0]) >= w)",
        "always (not (c - w <= p[0] <= c + w))",
        "always (p[1] <= 1e-9 and (p[0] <= c - w or p[0] >= c + w))",
        "always (abs(p[0] - c) <= w implies p[1] >= 1)",
    ],
)
def test_a_wall_far_thinner_than_the_grid_is_found(spec, seed):
    centre = np.random.default_rng(seed).uniform(-4.9, 4.9)
    (check,) = straight(parameters={"c": centre, "w": 1e-3}, specs={"s": spec}).reported
    assert not check.satisfied
    assert check.time == pytest.approx((centre + 5) / 2, abs=1e-5)
    assert check.shortfall == pytest.approx(1e-3, rel=1e-3)


def test_the_worst_margin_of_a_requirement_that_holds_is_found_too():
    (check,) = straight(height=0.75, constraints={"c": "norm(p - [0.123, 0]) >= 0.5"}).reported
    assert check.satisfied
    assert check.margin == pytest.approx(0.25, abs=1e-7)


@pytest.mark.parametrize(
    ("between", "depth", "holds"),
    [
        ("enforce", 2e-4, True),
        ("enforce", 5e-4, False),
        ("report", 2e-8, False),
        ("report", 1e-8, True),
    ],
)
def test_tolerances(between, depth, holds):
    """In that interval the path gets 0.41 from the disc."""
    verdict = straight(between, height=1 - depth, constraints={"c": "norm(p) >= 1"})
    (check,) = verdict.enforced + verdict.reported
    assert check.satisfied is holds


def test_a_large_offset_does_not_widen_the_enforced_tolerance():
    time = {"final": 1, "nodes": 2, "between_nodes": "enforce"}
    mission = scvx.Problem(vehicle=POINT, time=time, constraints={"c": "p[0] <= 1000"}).mission
    values = np.array([[1000.0, 0, 1, 0], [1000, 0, -1, 0]])
    verdict = verify(mission, Trajectory(mission.model, np.arange(2.0), values))
    assert verdict.enforced[0].shortfall == pytest.approx(0.25)
    assert not verdict.satisfied


def test_a_long_flight_may_not_cross_a_small_obstacle():
    time = {"final": 1, "nodes": 2, "between_nodes": "enforce"}
    mission = scvx.Problem(vehicle=POINT, time=time, constraints={"c": "norm(p) >= 0.5"}).mission
    values = np.array([[-1e3, 0, 2e3, 0], [1e3, 0, 2e3, 0]])
    verdict = verify(mission, Trajectory(mission.model, np.arange(2.0), values))
    assert verdict.holds_at_nodes
    assert not verdict.satisfied


def test_an_interval_limits_where_a_spec_is_judged():
    specs = {"early": "always[0,2] (norm(p) >= 0.5)", "late": "always[2,3] (norm(p) >= 0.5)"}
    found = {check.name: check.satisfied for check in straight(specs=specs).reported}
    assert found == {"early": True, "late": False}


def test_any_other_spec_is_reported_but_not_enforced():
    verdict = straight("enforce", specs={"s": "(norm(p) >= 0.5) until (p[0] >= 4)"})
    (check,) = verdict.reported
    assert (verdict.satisfied, verdict.enforced, check.satisfied) == (True, (), False)
    assert (check.since, check.time, check.shortfall) == pytest.approx((2.25, 2.5, 0.5))


def test_a_predicate_that_is_undefined_between_nodes_fails():
    assert not straight("enforce", constraints={"c": "sqrt(p[0]^2 - 0.25) >= 0"}).satisfied


def test_a_zero_order_hold_is_judged_to_the_end_of_each_interval():
    time = {"final": 2, "nodes": 3, "hold": "zero_order"}
    mission = scvx.Problem(vehicle=POINT, time=time, constraints={"c": "dot(p, u) <= 0.5"}).mission
    values = np.array([[0.0, 0, 1, 0], [1, 0, 0, 0], [1, 0, 0, 0]])
    (check,) = verify(mission, Trajectory(mission.model, np.arange(3.0), values)).reported
    assert (check.time, check.shortfall) == pytest.approx((1, 0.5))


def test_a_wall_is_found_that_is_a_ten_millionth_of_an_interval():
    (check,) = straight(constraints={"c": "abs(p[0] - 0.123456789) >= 1e-7"}).reported
    assert not check.satisfied


@pytest.mark.parametrize("time", [{}, {"between_nodes": "enforce"}, {"semantics": "continuous"}])
@pytest.mark.parametrize(
    ("spec", "predicate", "when", "shortfall"),
    [
        ("always (t > 2 implies p[0] <= -10)", "p[0] <= -10", 5, 15),
        ("always (2.2 < t < 2.8 implies p[0] <= -10)", "p[0] <= -10", 2.8, 10.6),
        ("always (2.2 < t < 2.2001 implies p[0] >= 10)", "p[0] >= 10", 2.2, 10.6),
        ("always (t > 2 implies log(p[1] - 1) >= 0)", "log(p[1] - 1) >= 0", None, np.inf),
        ("eventually (t <= 2 and p[0] >= 4)", "p[0] >= 4", 2, 5),
        ("eventually (t >= 7 and p[0] <= 10)", "t >= 7", 5, 2),
    ],
)
def test_the_time_is_blamed_only_if_no_flight_could_help(time, spec, predicate, when, shortfall):
    time = {"final": 5, "nodes": 6} | time
    mission = scvx.Problem(vehicle=POINT, time=time, specs={"s": spec}).mission
    values = np.array([[2.0 * t - 5, 0, 2, 0] for t in range(6)])
    verdict = verify(mission, Trajectory(mission.model, np.arange(6.0), values))
    (between,) = verdict.enforced + verdict.reported
    for check in (between, *verdict.failures):
        assert (check.satisfied, check.predicate, check.first) == (False, predicate, "")
        assert check.shortfall == pytest.approx(shortfall, rel=1e-5)
        assert when is None or check.time == pytest.approx(when, rel=1e-5)
