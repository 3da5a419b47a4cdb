"""Missions in continuous time, most of which have an answer in closed form."""

import cvxpy as cp
import numpy as np
import pytest

import scvx
from benchmarks import targets
from benchmarks.referee.judge import judge
from benchmarks.suites import shipped

CART = {"states": {"x": 1, "v": 1}, "controls": {"a": 1}, "dynamics": {"x": "v", "v": "a"}}
LINE = {"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": "u"}}


def line(time, **keys):
    keys = {"initial": {"x": 0}, "objective": {"minimize": "integral(u^2)"}} | keys
    return scvx.Problem(vehicle=LINE, time=time, **keys)


@pytest.mark.parametrize("name", sorted({*targets.names("timed")} - {"moving_gates"}))
def test_the_known_optimum_is_reached(name):
    file = targets.problem("timed", name)
    result = scvx.Problem(**file).solve()
    ruling = judge(file, result.trajectory.times, result.trajectory.values)
    assert result.status == "solved"
    assert not targets.target("timed", name).miss(ruling.objective, ruling.faults(), 0.0)
    assert len(result["t"]) < 300


def test_a_window_between_two_nodes_gets_one():
    result = line({"final": 10}, specs=["eventually[3.1s, 3.2s] x >= 4"]).solve()
    assert result.objective == pytest.approx(4**2 / 3.2, rel=2e-3)
    assert np.abs(result["t"] - 3.2).min() < 1e-2


def test_a_held_control_switches_where_it_is_best():
    result = scvx.Problem(
        vehicle=CART,
        time={"final": {"min": 1, "max": 9}, "nodes": 4, "semantics": "continuous"}
        | {"hold": {"a": "zero_order"}},
        initial={"x": 0, "v": 0},
        final={"x": 3, "v": 0},
        constraints=["-2 <= a <= 1"],
        objective={"minimize": "final(t)"},
    ).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(3, rel=1e-4))


def test_an_even_grid_stays_even():
    time = {"final": 10, "nodes": 11, "semantics": "continuous", "grid": "even"}
    result = line(time, specs=["always[2.5s, 3.5s] x >= 1"]).solve()
    assert result.status == "solved"
    assert result["t"] == pytest.approx(np.arange(11))


def test_a_cvxpy_term_pins_the_nodes_and_says_so():
    problem = line({"final": 10}, specs=["eventually[0s, 3s] x >= 4"])
    result = problem.with_constraint("slow", lambda v: cp.abs(v["u"]) <= 1.5).solve()
    assert result.status == "solved"
    assert result["t"] == pytest.approx(np.linspace(0, 10, 21))
    assert "The nodes were not moved" in str(result)


def test_a_locked_door_is_not_hopped():
    keys = {"constraints": ["abs(u) <= 2"], "specs": ["(not (2 <= x <= 2.2)) until (x >= 4)"]}
    assert line({"final": 10, "nodes": 21}, **keys).solve().status == "solved"
    result = line({"final": 10}, solver={"max_iterations": 60}, **keys).solve()
    assert result.status == "unsatisfied"


def test_a_path_goes_around_a_thin_wall():
    result = scvx.Problem(
        vehicle={"model": "single_integrator"},
        time={"final": {"min": 1, "max": 30}},
        initial={"p": [-4, 0]},
        final={"p": [4, 0]},
        constraints=["norm(u) <= 1"],
        specs=["always not ([0, -9] <= p <= [0.01, 3])"],
        objective={"minimize": "final(t)"},
        solver={"without": ["restarts"]},
    ).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(10, rel=2e-3))


def test_a_boundary_that_is_only_touched_is_no_visit():
    """Touching x = 1 before the key would meet `x >= 1`, and nearly `x < 1` too."""
    specs = ["(x < 1) until (x <= -3)", "eventually (x >= 1)"]
    result = line({"final": 7}, specs=specs).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(7, rel=2e-3))


def test_a_proof_on_one_grid_is_not_enough():
    """On two nodes the speed falls straight to zero, which covers only half the way."""
    keys = {"final": {"x": 0.9, "u": 0}, "constraints": ["abs(u) <= 1"]}
    assert line({"final": 1, "nodes": 2}, **keys).solve().status == "infeasible"
    assert (
        line({"final": 1, "nodes": 2, "semantics": "continuous"}, **keys).solve().status == "solved"
    )


def test_a_conflict_that_needs_no_grid_is_proved():
    result = line({"final": 1}, final={"x": 2}, constraints={"near": "x <= 1"}).solve()
    assert result.status == "infeasible"
    assert set(result.summary["conflict"]) == {"near", "final.x"}


def test_a_warm_start_keeps_its_nodes():
    problem = scvx.Problem(**targets.problem("timed", "dwell_and_return"))
    first = problem.solve()
    again = problem.override({"constraints.push": "abs(a) <= 1.01"}).solve(warm_start=first)
    assert again.objective == pytest.approx(first.objective / 1.01**0.5, rel=3e-3)
    assert len(again["t"]) == len(first["t"])
    assert len(again.history) < len(first.history)


def test_the_papers_quadrotor_holds_at_every_instant():
    file = shipped("quadrotor")
    file["time"] = file["time"] | {"semantics": "continuous"}
    result = scvx.Problem(**file).solve()
    assert (result.status, result.converged) == ("solved", True)
    assert not judge(file, result.trajectory.times, result.trajectory.values).faults()
