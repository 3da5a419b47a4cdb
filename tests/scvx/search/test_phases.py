"""Flights in phases, against closed forms and the referee."""

import numpy as np
import pytest

import scvx
from benchmarks.referee.judge import judge
from benchmarks.suites import ROOT
from scvx.descent.context import Context
from scvx.mission.trajectory import Trajectory
from scvx.verification.verify import verify

FREE = {"min": 0.1, "max": 10}
CART = {
    "vehicle": {
        "states": {"x": 1, "v": 1},
        "controls": {"a": 1},
        "dynamics": {"x": "v", "v": "k * a"},
    },
    "parameters": {"k": 1},
    "initial": {"x": 0, "v": 0},
}
BANG = CART | {
    "phases": {
        "burn": {"duration": FREE, "constraints": ["a == 1"]},
        "coast": {"duration": 1, "constraints": ["a == 0"]},
        "brake": {"duration": FREE, "constraints": ["-1 <= a <= -0.5"]},
    },
    "final": {"x": 6, "v": 0},
    "objective": {"minimize": "final(t)"},
}
BOUNCE = {
    "vehicle": {"states": {"h": 1, "v": 1}, "dynamics": {"h": "v", "v": -8}},
    "initial": {"h": 1, "v": 0},
    "phases": {
        "fall": {"duration": FREE, "final": {"h": 0}, "jump": {"v": "-0.8 * v"}},
        "hop": {"duration": FREE, "final": {"h": 0}},
    },
}


def solved(file):
    result = scvx.Problem(**file).solve()
    ruling = judge(file, result.trajectory.times, result.trajectory.values)
    assert (result.status, ruling.faults()) == ("solved", {})
    assert result.objective == (ruling.objective and pytest.approx(ruling.objective, rel=1e-4))
    return result


def durations(result):
    return [phase["duration"] for phase in result.summary["phases"].values()]


@pytest.fixture(scope="module")
def bounce():
    return solved(BOUNCE)


@pytest.mark.parametrize(
    ("time", "repeated"), [({}, 2), ({"nodes": 9}, 2), ({"hold": "zero_order", "grid": "even"}, 0)]
)
def test_free_durations_under_constraints_of_their_own(time, repeated):
    result = solved(BANG | {"time": time})
    assert durations(result) == pytest.approx([2, 1, 2], abs=1e-4)
    assert (np.diff(result["t"]) == 0).sum() == repeated


def test_a_jump_has_a_node_on_each_side(bounce):
    assert durations(bounce) == pytest.approx([0.5, 0.8])
    (before,) = np.flatnonzero(np.diff(bounce["t"]) == 0)
    assert bounce["v"][before : before + 2] == pytest.approx([-4, 3.2])
    assert bounce["phase"][before : before + 2].tolist() == [0, 1]
    assert (np.diff(bounce.dense.times) == 0).sum() == 1


def test_a_parameter_changes_in_equations_limits_integrals_and_other_parameters():
    result = solved(
        CART
        | {
            "parameters": {"k": 1, "top": "2 * k"},
            "phases": {"one": {"duration": 1}, "two": {"duration": 1, "parameters": {"k": 2}}},
            "constraints": {"limit": "abs(a) <= top"},
            "objective": {"maximize": "final(v) + integral(k + where(two, 1, 0))"},
        }
    )
    assert result.objective == pytest.approx(2 + 8 + 3 + 1, abs=1e-4)


def test_a_phase_caps_no_robustness():
    result = solved(
        CART
        | {
            "phases": {"one": {"duration": 2}, "two": {"duration": 2, "dynamics": {"v": 0}}},
            "constraints": {"limit": "abs(a) <= 1"},
            "specs": {"ahead": "always (two implies x >= 0.2)"},
            "objective": {"maximize": "margin(ahead)"},
        }
    )
    assert result.summary["specs"]["ahead"]["robustness"] == pytest.approx(1.8, abs=1e-4)
    assert (np.diff(result["t"]) > 0).all()


def test_a_team_jumps_by_an_unknown():
    result = solved(
        CART
        | {
            "vehicle": CART["vehicle"] | {"count": 2},
            "unknowns": {"kick": {}},
            "time": {"nodes": 5},
            "phases": {"wait": {"duration": 1, "jump": {"v": "v + kick"}}, "go": {"duration": 2}},
            "constraints": {"idle": "a == 0"},
            "initial": {"x": [0, 1], "v": 0},
            "final": {"x": [4, None]},
        }
    )
    assert (result["kick"], result["x"][-1, 1]) == pytest.approx((2, 5))


def test_a_window_that_ends_on_a_jump_sees_the_value_after_it():
    phases = {"one": {"duration": 1, "jump": {"x": "x - 1"}}, "two": {"duration": 1}}
    specs = {"above": "always[0s, 1s] x >= 0"}
    cost = {"minimize": "integral(a^2)"}
    result = solved(CART | {"phases": phases, "specs": specs, "objective": cost})
    assert result.objective == pytest.approx(3, rel=1e-3)


def test_a_contradiction_with_an_unbounded_control_is_never_solved():
    first = {"duration": 1, "constraints": {"low": "x <= 1"}, "final": {"x": 2}}
    result = scvx.Problem(**CART, phases={"one": first, "two": {"duration": 1}}).solve()
    assert (result.status, result.summary["conflict"]) == ("infeasible", ["one.low", "one.final.x"])


def test_a_saved_result_is_drawn_and_warm_starts(bounce, tmp_path):
    assert bounce.save(tmp_path, figures=True) == []
    saved = scvx.Result.load(tmp_path)
    assert "phase hop: 0.8 s, from 0.5 to 1.3 s" in str(saved)
    softer = saved.problem.override(phases={"fall": {"jump": {"v": "-0.5 * v"}}})
    for time in ({}, {"nodes": 7}):
        assert durations(softer.override(time=time).solve(saved)) == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"phases.fall.duration": 0.4}, "the phase fall lasts 0.5 s, not 0.4 s"),
        ({"phases.fall.jump": None}, "repeated at each jump"),
        ({"phases.more": {"duration": 1e-3}}, "does not count the 3 phases"),
        ({"phases.fall.jump.v": "-0.7 * v"}, ""),
        ({"phases.hop.dynamics.v": -9}, ""),
        ({"phases.fall.final.v": 3.2}, ""),
        ({"phases.hop.constraints.low": "h <= 0.6"}, ""),
        ({"specs.late": "eventually[0s, 0.4s] hop"}, ""),
        ({"phases.hop.dynamics.v": "-8 + 100 * exp(-(1e4 * (t - 0.777))^2)"}, ""),
    ],
)
def test_the_verifier_and_the_referee_check_each_part(bounce, changes, complaint):
    problem = bounce.problem.override({"phases.hop.duration.max": 20} | changes)
    times, values = bounce.trajectory.times, bounce.trajectory.values
    verdict = verify(problem.mission, Trajectory(problem.mission.model, times, values))
    assert not verdict.satisfied
    assert complaint in verdict.fault
    if "exp" not in str(changes):  # The referee does not look for pulses.
        assert judge(problem._document.data, times, values).faults()


def test_a_phase_that_comes_too_late_is_not_called_undefined():
    phases = {"one": {"duration": 2}, "two": {"duration": 1}}
    keys = {"specs": {"early": "eventually[0s, 1s] two"}, "time": {"nodes": 4}}
    result = scvx.Problem(**CART, phases=phases, solver={"without": "restarts"}, **keys).solve()
    assert result.status == "unsatisfied"
    assert "undefined" not in str(result)


def test_trial_flights_that_crash_set_no_scale():
    mission = scvx.load(ROOT / "configs/launch.yaml").mission
    assert Context(mission).transcription.scales.variables[:3].max() < 1e8
