"""The verifier accepts trajectories known in closed form, and rejects each way of spoiling them."""

import subprocess
import sys
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

import dgmsr
import scvx
from scvx.mission.trajectory import Trajectory
from scvx.verification.verify import verify

CART = {
    "vehicle": {"states": {"x": 1, "v": 1}, "controls": {"a": 1}, "dynamics": {"x": "v", "v": "a"}},
    "time": {"final": 2, "nodes": 11},
    "initial": {"x": 0, "v": 0},
    "final": {"x": 3, "v": 0},
    "objective": {"minimize": "integral(a^2)"},
}
FREE = {"final": {"min": 1, "max": 3}, "nodes": 11}


def cart(**keys):
    return scvx.Problem(**CART | keys)


def least_effort(problem, duration=2.0):
    """Rest to rest over 3 m: the speed peaks at 2.25 m/s at t = 1 s, and a starts at 4.5."""
    s = np.linspace(0, 1, problem.mission.grid.nodes)
    values = [9 * s**2 - 6 * s**3, 18 * (s - s**2) / duration, 18 * (1 - 2 * s) / duration**2]
    return Trajectory(problem.mission.model, s * duration, np.transpose(values))


def judge(problem, trajectory=None):
    return verify(problem.mission, trajectory or least_effort(problem))


def flown(vehicle, values, final=1.0, hold="first_order", **keys):
    hold = {} if "step" in vehicle else {"hold": hold}
    problem = scvx.Problem(
        vehicle=vehicle, time={"final": final, "nodes": len(values), **hold}, **keys
    )
    times = np.linspace(0, final, len(values))
    return judge(problem, Trajectory(problem.mission.model, times, np.array(values, dtype=float)))


def scalar(rate):
    return {"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": rate}}


def spoiled(problem, node, column, by):
    trajectory = least_effort(problem)
    trajectory.values[node, column] += by
    return trajectory


def failing(verdict):
    return [check.name for check in verdict.checks if not check.satisfied]


def test_the_exact_trajectory_passes_with_its_exact_cost():
    verdict = judge(cart())
    assert verdict.satisfied
    assert verdict.objective == pytest.approx(13.5, rel=1e-12)
    assert verdict.dynamics_error < 1e-12
    assert verdict.drift.error < 1e-12
    s = verdict.dense.times / 2
    assert np.all(np.diff(s) > 0)
    assert verdict.dense["x"] == pytest.approx(9 * s**2 - 6 * s**3, abs=1e-12)
    assert verdict.dense["a"] == pytest.approx(4.5 * (1 - 2 * s), abs=1e-12)


@pytest.mark.parametrize("nodes", [11, 161])
@pytest.mark.parametrize(("by", "passes"), [(0.9, True), (1.1, False)])
def test_one_moved_state_counts_in_full_however_many_nodes(nodes, by, passes):
    problem = cart(time={"final": 2, "nodes": nodes})
    x = least_effort(problem)["x"]
    tolerance = 1e-6 * (x[4] - x[3]) + 1e-9 * x[4] + 1e-8
    verdict = judge(problem, spoiled(problem, 4, 0, by * tolerance))
    assert verdict.holds_at_nodes
    assert verdict.satisfied is passes
    assert verdict.dynamics.state == "x"
    assert verdict.dynamics_error == pytest.approx(by * 1e-6, rel=1e-2)


def test_a_moved_control_fails():
    assert not judge(cart(), spoiled(cart(), 4, 2, 1e-3)).satisfied


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("column", range(3))
def test_a_value_that_is_not_finite_fails(column, value):
    verdict = judge(cart(), spoiled(cart(), 10, column, value))
    assert not verdict.satisfied
    assert verdict.fault == f"{'xva'[column]} is {value} at t = 2 s"
    assert verdict.dynamics_error == np.inf


def test_times_must_be_the_horizons():
    good = least_effort(cart())
    assert "final time" in judge(cart(), least_effort(cart(), 2.001)).fault
    assert "grid" in judge(cart(), replace(good, times=good.times**2 / 2)).fault
    assert "11 nodes" in judge(cart(), least_effort(cart(time={"final": 2, "nodes": 9}))).fault
    assert not judge(cart(), replace(good, times=good.times * np.nan)).satisfied


@pytest.mark.parametrize(
    ("duration", "passes"), [(0.99, False), (1, True), (3, True), (3.01, False)]
)
def test_a_free_final_time_must_be_in_range(duration, passes):
    assert judge(cart(time=FREE), least_effort(cart(), duration)).satisfied is passes


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"initial": {"x": 1e-5}}, "initial.x"),
        ({"initial": {"a": 4.5001}}, "initial.a"),
        ({"final": {"v": 1e-5}}, "final.v"),
        *(
            ({"constraints": {"c": text}}, "c")
            for text in (
                "v <= 2.24999",
                "v^2 >= 1e-8",
                "x == 0",
                "final(x) >= 3.00001",
                "final(x) == initial(x) + 3.00001",
                "final(t) <= 1.9999999",
                "integral(a^2) <= 13.499",
                "sqrt(1 - x) >= -1",
                "1 / (x - 3 - 1e-9) >= 0",
            )
        ),
        *(
            ({"specs": {"s": text}}, "s")
            for text in (
                "eventually (v >= 2.25001)",
                "always[0,6] (a >= 0)",
                "(v <= 2) until (x >= 2.9)",
                "always (x >= 1 implies v >= 1)",
                "not eventually (x >= 2.9999)",
                "false",
            )
        ),
    ],
)
def test_each_kind_of_requirement_can_fail(keys, name):
    verdict = judge(cart(**keys))
    assert failing(verdict) == [name]
    assert not verdict.satisfied
    assert not verdict.holds_at_nodes


@pytest.mark.parametrize(
    "text",
    [
        "v <= 2.25 - 1e-8",
        "1000 * v <= 2250 - 1e-5",
        "final(x) == initial(x) + 3 + 1e-8",
        "integral(a^2) <= 13.5 - 1e-5",
        "0.1 + 0.2 + 0 * x <= 0.3",
    ],
)
def test_a_miss_within_tolerance_passes_and_is_reported_raw(text):
    verdict = judge(cart(constraints={"c": text}))
    assert verdict.satisfied
    check = next(check for check in verdict.checks if check.name == "c")
    assert -check.tolerance <= check.margin < 0


@pytest.mark.parametrize("share", [0.1, 0.4, 0.5, 0.6, 0.9, 1.1])
def test_an_equality_has_its_whole_tolerance(share):
    verdict = judge(cart(specs={"s": f"eventually (v == 2.25 + {share * 1.225e-8})"}))
    assert verdict.satisfied is (share < 1)


@pytest.mark.parametrize(
    ("spec", "holds"),
    [
        ("always (t >= 1 implies x >= 1.6)", False),
        ("always (t > 1 implies x >= 1.6)", True),
        ("always (t == 1 implies x >= 1.6)", False),
        ("always (t == 1 implies x >= 1.4)", True),
        ("always (t <= 0.6 implies x <= 0.5)", False),
        ("eventually (t < 1 and x >= 1.4)", False),
        ("eventually (t <= 1 and x >= 1.4)", True),
        ("eventually (t - 0.6 <= 0 and x >= 0.6)", True),
        ("always (t - 0.6 <= 0 implies x <= 0.5)", False),
        ("armed == 1 implies eventually (x >= 4)", False),
        ("armed >= 1 implies eventually (x >= 4)", False),
        ("armed != 1 implies eventually (x >= 4)", True),
    ],
)
def test_a_tie_in_time_or_in_a_parameter_excuses_nothing(spec, holds):
    """x is 0.648 at t = 0.6 s, a time that rounds to above 0.6, and 1.5 at t = 1 s."""
    assert judge(cart(specs={"s": spec}, parameters={"armed": 1})).satisfied is holds


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"specs": {"s": "eventually (x <= -1)"}}, "s"),
        ({"constraints": {"c": "initial(x) >= 1"}}, "c"),
        ({"initial": {"x": 1}}, "initial.x"),
    ],
)
def test_roaming_far_buys_no_tolerance(keys, name):
    assert failing(flown(scalar("u"), [[0, 1e8], [1e8, 1e8]], **keys)) == [name]


@pytest.mark.parametrize("limit", [0, 0.5, 35])
@pytest.mark.parametrize("offset", [-1e-7, 0, 1e-7, 1e-4 / 2])
def test_no_node_lies_on_both_sides_of_a_limit(limit, offset):
    specs = {"visit": "eventually x <= c", "avoid": "always (x <= c implies u >= 1e9)"}
    path = [[limit + offset, 1e3], [limit + offset + 1e3, 1e3]]
    assert not flown(scalar("u"), path, specs=specs, parameters={"c": limit}).satisfied


def test_the_gap_between_opposites_does_not_show_in_the_robustness():
    specs = {"low": "eventually x <= 2", "high": "eventually x > 2"}
    checks = judge(cart(initial={}, final={}, specs=specs)).checks
    assert [check.margin for check in checks] == [2, 1]


def test_a_cvxpy_constraint_fails_outside_its_domain():
    def inverse(offset):
        return cart().with_constraint("mine", lambda x: cp.inv_pos(x["x"] + offset) <= 1)

    assert (failing(judge(inverse(1))), failing(judge(inverse(-9)))) == ([], ["mine"])


def test_a_jump_gives_no_licence():
    still = {"states": {"p": 2}, "controls": {"u": 1}, "dynamics": {"p": "[0, u]"}}
    verdict = flown(still, [[-1, -1e-12, 0]] * 3, constraints={"c": "atan2(p[1], p[0]) >= 0"})
    assert failing(verdict) == ["c"]


def test_a_failure_names_its_predicate_time_and_shortfall():
    (check,) = judge(cart(initial={}, final={}, specs={"s": "always (x >= -1 and v <= 2)"})).checks
    assert (check.predicate, check.time) == ("v <= 2", 1)
    assert (check.margin, check.shortfall) == pytest.approx((-0.25, 0.25))


def test_the_named_predicate_is_one_beyond_its_own_tolerance():
    spec = "always (1e6 * v <= 2.25e6 - 0.01 and x <= 2.999)"
    (check,) = judge(cart(initial={}, final={}, specs={"s": spec})).checks
    assert check.predicate == "x <= 2.999"
    assert (check.margin, check.shortfall) == pytest.approx((-0.01, 0.001))


def test_nonlinear_dynamics_in_time_match_their_closed_form():
    times = np.linspace(0, 6, 4)
    verdict = flown(scalar("x * cos(t) + u"), [[np.exp(np.sin(t)), 0] for t in times], final=6)
    assert verdict.dynamics_error < 1e-8
    assert verdict.dense["x"] == pytest.approx(np.exp(np.sin(verdict.dense.times)), abs=1e-7)


def test_a_short_pulse_between_nodes_is_felt():
    verdict = flown(scalar("u + exp(-((t - 0.45) / 0.005)^2)"), [[0, 0], [0, 0]])
    assert verdict.dynamics.size == pytest.approx(0.005 * np.sqrt(np.pi), rel=1e-6)


def test_each_hold_has_its_own_control():
    steps = [[0, 1], [1, 3], [4, 99]]
    held = flown(scalar("u"), steps, 2, "zero_order", objective={"minimize": "integral(u^2)"})
    assert held.satisfied
    assert held.objective == pytest.approx(10)
    assert not flown(scalar("u"), steps, 2).satisfied


def test_a_discrete_vehicle_steps_and_sums():
    vehicle = {"states": {"x": 1}, "controls": {"u": 1}, "step": {"x": "2 * x + u + t"}}
    cost = {"minimize": "integral(u) + final(x)"}
    verdict = flown(vehicle, [[1, 1], [3, 2], [8.5, 99]], objective=cost)
    assert verdict.satisfied
    assert verdict.objective == pytest.approx((1 + 2) * 0.5 + 8.5)
    assert not flown(vehicle, [[1, 1], [3, 2], [8, 99]]).satisfied


def test_drift_adds_up_what_each_interval_allows():
    verdict = flown(scalar("10 * x + u"), [[1 + 1e-10, -10]] + [[1, -10]] * 20, final=2)
    assert verdict.satisfied
    assert verdict.drift.size == pytest.approx(1e-10 * np.exp(20), rel=0.05)
    assert verdict.drift.time == pytest.approx(2)


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("sqrt(-x) + u", "x give nan at t = 0 s"),
        ("4 * x^2 + u", "t = 0.25 s"),
        ("-1 / x + u", "t = 0.5 s"),
    ],
)
def test_an_integration_that_fails_or_runs_away_fails(rate, words):
    verdict = flown(scalar(rate), [[1, 0], [1, 0]])
    assert not verdict.satisfied
    assert words in verdict.fault
    assert verdict.drift is None
    assert len(verdict.dense.times) == 2


def test_an_integral_with_a_kink_is_exact():
    cost = {"maximize": "integral(abs(a - 1)) - initial(a)"}
    assert judge(cart(objective=cost)).objective == pytest.approx((3.5**2 + 5.5**2) / 9 - 4.5, 1e-7)


@pytest.mark.parametrize("cost", ["final(log(x - 4))", "integral(1 / (t - 0.123)^2)"])
def test_an_objective_that_is_not_finite_fails(cost):
    verdict = judge(cart(objective={"minimize": cost}))
    assert not verdict.satisfied
    assert "objective" in verdict.fault


def test_robustness_in_the_objective_is_in_the_problems_measure():
    keys = {"specs": {"s": "eventually (v >= 1)"}, "objective": {"maximize": "robustness(s)"}}
    speeds = least_effort(cart())["v"]
    expected = dgmsr.parse(keys["specs"]["s"]).robustness({"v": speeds}, measure=dgmsr.GMSR())
    assert judge(cart(**keys)).objective == pytest.approx(expected)
    assert expected != pytest.approx(1.25)


@pytest.mark.parametrize(
    ("build", "limit"),
    [
        (lambda x, c: x["v"] <= c, 2.25),
        (lambda x, c: [x["x"] >= 0, cp.abs(cp.diff(x["a"])) <= c], 0.9),
        (lambda x, c: x["x"][-1] - x["x"][0] == c, 3),
        (lambda x, c: cp.SOC(cp.Constant(c), x["a"][[0, 10]]), 4.5 * np.sqrt(2)),
        (lambda x, c: cp.NonNeg(c - cp.multiply(x["t"], x["x"])), 6),
    ],
)
@pytest.mark.parametrize(("short", "passes"), [(0, True), (5e-9, True), (1e-6, False)])
def test_cvxpy_constraints_are_checked(build, limit, short, passes):
    verdict = judge(cart().with_constraint("mine", lambda x: build(x, limit - short)))
    assert failing(verdict) == ([] if passes else ["mine"])


@pytest.mark.parametrize(
    ("objective", "expected"),
    [({"minimize": "final(x)"}, 5.25), ({"maximize": "final(x)"}, 0.75), (None, 2.25)],
)
def test_cvxpy_costs_count_against_the_objective(objective, expected):
    problem = cart(objective=objective).with_cost("peak", lambda x: cp.max(x["v"]))
    assert judge(problem).objective == pytest.approx(expected)


def test_a_cvxpy_term_with_variables_of_its_own_is_refused():
    with pytest.raises(scvx.ProblemError, match=r"mine: .* variables of its own"):
        judge(cart().with_constraint("mine", lambda x: x["v"] <= cp.Variable()))


def test_the_verifier_loads_nothing_of_the_optimizer():
    code = "import sys, scvx.verification.verify; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "scipy.integrate" in loaded
    assert not {"casadi", "cvxpy", "scvx.descent", "scvx.transcription"} & set(loaded)


@pytest.mark.parametrize("rate", [1e4, 1e9, 1e14])
def test_a_stiff_vehicle_is_flown(rate):
    """After a transient, x lags a ramp in u by 1 / rate."""
    path = [[5, 0], [0.5 - 1 / rate, 0.5], [1 - 1 / rate, 1]]
    verdict = flown(scalar(f"{rate} * (u - x)"), path, objective={"minimize": "integral(x)"})
    assert verdict.satisfied
    assert verdict.objective == pytest.approx(0.5 + 4 / rate, rel=1e-7)
    assert verdict.drift.size < 1e-8


@pytest.mark.parametrize("width", [2e-3, 1e-7])
def test_short_events_are_felt_by_the_flight_its_integrals_and_its_predicates(width):
    keys = {"parameters": {"w": width}, "define": {"pulse": "exp(-((t - 5.37) / w)^2)"}}
    still, area = np.zeros((11, 2)), np.sqrt(np.pi)
    gust = flown(scalar("u + pulse / w"), still, 10, **keys)
    assert (gust.dynamics.size, gust.dynamics.time) == pytest.approx((area, 6))
    assert gust.drift.size == pytest.approx(area)
    cost = {"minimize": "integral((1 + u) * pulse / w)"}
    calm = flown(scalar("u"), still, 10, objective=cost, constraints=["x + pulse <= 0.75"], **keys)
    assert calm.objective == pytest.approx(area)
    (check,) = calm.reported
    assert (check.shortfall, check.time) == pytest.approx((0.25, 5.37))
    assert (5.37 - check.since) / width == pytest.approx(np.sqrt(np.log(4 / 3)), rel=1e-3)


@pytest.mark.parametrize(
    "vehicle", [scalar("u"), {**scalar("u"), "dynamics": None, "step": {"x": "x + u"}}]
)
@pytest.mark.parametrize(
    ("keys", "holds"),
    [
        ({"specs": ["eventually (u >= 2)"]}, False),
        ({"constraints": ["final(u) >= 2"]}, False),
        ({"specs": ["eventually[1,1] (u >= 2)"]}, False),
        ({"constraints": ["u <= 1", "final(u) == 1"]}, True),
    ],
)
def test_the_last_held_control_is_the_one_applied(vehicle, keys, holds):
    verdict = flown(vehicle, [[0, 1], [1, 1e9]], hold="zero_order", **keys)
    assert verdict.satisfied is holds
    assert verdict.trajectory["u"].tolist() == [1, 1]
