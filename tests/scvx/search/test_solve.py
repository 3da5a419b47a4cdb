"""Whole solves of small problems whose answers are known."""

import numpy as np
import pytest

import scvx
from benchmarks.generator import generate
from benchmarks.suites import classic, cost_in_metres, in_units, shipped
from benchmarks.vehicles import VEHICLES
from benchmarks.yardstick import attempt, changed
from scvx.descent.budget import Budget

LINE = {"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": "u"}}
CART = {"states": {"x": 1, "v": 1}, "controls": {"a": 1}, "dynamics": {"x": "v", "v": "a"}}
PLANE = {"states": {"p": 2}, "controls": {"u": 2}, "dynamics": {"p": "u"}}


def line(**keys):
    keys = {"vehicle": LINE, "time": {"final": 1, "nodes": 5}, "initial": {"x": 0}} | keys
    return scvx.Problem(**keys)


def solve(name, **solver):
    return scvx.Problem(**shipped(name) | {"solver": solver}).solve()


@pytest.mark.parametrize("seed", range(len(VEHICLES) + 1, 2 * len(VEHICLES) + 1))
def test_a_generated_mission_for_each_vehicle(seed):
    assert attempt(generate(seed).file).passed


@pytest.mark.parametrize("problem", range(3))
def test_units_make_no_difference(problem):
    runs = [attempt(in_units(3 * problem + unit)) for unit in range(3)]
    assert all(run.passed for run in runs)
    costs = [cost_in_metres(run.file, run.cost) for run in runs]
    assert costs == pytest.approx([costs[1]] * 3, rel=0.01)


@pytest.mark.parametrize("distance", [1e-12, 1, 1e12])
def test_any_magnitude_and_no_bounds(distance):
    result = line(final={"x": distance}, objective={"minimize": "integral(u^2)"}).solve()
    assert result.status == "solved"
    assert result.objective / distance**2 == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("constraint", ["u == 2", "2 <= u <= 2"])
def test_a_control_fixed_to_one_value(constraint):
    result = line(constraints=[constraint], objective={"minimize": "final(x)"}).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(2))


@pytest.mark.parametrize("guess", [{}, {"p": [[-5, 0], [0, 0], [5, 0]]}])
def test_a_guess_through_the_centre_of_an_obstacle(guess):
    result = scvx.Problem(
        vehicle=PLANE,
        time={"final": 1, "nodes": 41},
        initial={"p": [-5, 0]},
        final={"p": [5, 0]},
        constraints=["norm(p) >= 3"],
        objective={"minimize": "integral(sumsq(u))"},
        guess=guess,
    ).solve()
    length = 2 * 4 + 3 * 2 * np.arcsin(3 / 5)  # two tangents and an arc
    assert (result.status, result.objective) == ("solved", pytest.approx(length**2, rel=2e-3))


def test_a_thin_wall_is_not_jumped_when_enforced():
    problem = scvx.Problem(
        vehicle=PLANE,
        time={"final": 10, "nodes": 12},
        initial={"p": [-5, 0]},
        final={"p": [5, 0]},
        specs={"wall": "always not ([-0.01, -3] <= p <= [0.01, 3])"},
        objective={"minimize": "integral(sumsq(u))"},
    )
    assert np.abs(problem.solve().dense["p"][:, 1]).max() < 0.1
    around = problem.override(time={"between_nodes": "enforce"}).solve()
    assert around.status == "solved"
    assert np.abs(around.dense["p"][:, 1]).max() >= 2.99


def test_a_crossing_between_nodes_is_reported():
    result = scvx.Problem(
        **changed(shipped("between_nodes"), {"time.between_nodes": "report"})
    ).solve()
    crossing = result.summary["constraints"]["keep_out"]["between_nodes"]
    assert result.status == "solved"
    assert (crossing["shortfall"], crossing["time"]) == pytest.approx((0.5, 2.5), abs=0.01)


def test_least_time_to_a_stop():
    result = scvx.Problem(
        vehicle=CART,
        time={"final": {"min": 0.1, "max": 100}, "nodes": 21, "hold": "zero_order"},
        initial={"x": 0, "v": 0},
        constraints=["abs(a) <= 1"],
        specs={"stop": "eventually (x >= 9 and v == 0)"},
        objective={"minimize": "final(t)"},
    ).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(6, abs=1e-3))


def test_a_free_time_in_the_dynamics_a_constraint_and_the_cost():
    result = line(
        vehicle=LINE | {"dynamics": {"x": "u * t"}},
        time={"final": {"min": 0.5, "max": 9}, "nodes": 9},
        constraints=["u <= t", "final(x) >= 9"],
        objective={"minimize": "integral(t)"},
    ).solve()
    assert (result["t"][-1], result.objective) == pytest.approx((3, 4.5), abs=1e-4)


def test_a_boundary_constraint_that_is_not_convex():
    result = scvx.Problem(
        vehicle=PLANE,
        time={"final": 1, "nodes": 5},
        initial={"p": [1, 0]},
        constraints=["norm(final(p) + initial(p)) == 5"],
        objective={"minimize": "integral(sumsq(u))"},
    ).solve()
    assert result.status == "solved"
    assert result["p"][-1] == pytest.approx([4, 0], abs=0.02)


def test_newtons_method_gets_past_the_kink_in_a_fuel_flow():
    transfer = scvx.Problem(**classic(0))
    result, plain = (
        transfer.override(solver={"without": without, "max_iterations": 100}).solve()
        for without in ([], ["second_order"])
    )
    assert result.objective < 0.99 * plain.objective
    burn = 7546 * (np.sqrt(2 * 8 / 15) - 1)  # the first of a Hohmann transfer
    impulsive = 1000 * (1 - np.exp(-burn / 3000))
    assert result.status == "solved"
    assert impulsive < result.objective < 1.25 * impulsive


def test_a_seed_gives_the_same_result_compiled_or_not():
    first, second, other = (solve("either_or", seed=seed) for seed in (5, 5, 6))
    assert "restarts" in first.summary["strategies"]
    assert np.array_equal(first.trajectory.values, second.trajectory.values)
    assert not np.array_equal(first.trajectory.values, other.trajectory.values)


def test_neighbours_find_the_quadrotors_longer_stay():
    plain, improved = (solve("quadrotor", without=w).objective for w in (["neighbours"], []))
    assert improved > max(0.14, 1.3 * plain)


@pytest.mark.parametrize("name", ["stepping_stones", "door_puzzle"])
def test_the_mixed_integer_start_solves_a_maze(name):
    others = ["restarts", "routes", "detours", "neighbours"]  # Each of these can solve it too.
    assert solve(name, without=others).status == "solved"
    assert solve(name, without=[*others, "mixed_integer"]).status == "unsatisfied"


@pytest.mark.parametrize(
    ("without", "status"), [([], "infeasible"), (["mixed_integer"], "unsatisfied")]
)
def test_a_hopeless_mission_gives_the_closest_flight(without, status):
    result = solve("too_far", without=without)
    arrive, calm = result.summary["specs"].values()
    assert (result.status, calm["satisfied"], arrive["predicate"]) == (status, True, "x >= 9")
    assert (arrive["robustness"], arrive["shortfall"], arrive["time"]) == pytest.approx((-4, 4, 5))


def test_no_proof_rests_on_a_linearized_predicate():
    result = line(constraints=["abs(u) <= 1"], specs=["eventually sin(x) >= 0.9"]).solve()
    assert result.status == "unsatisfied"


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        ({"constraints": {"a": "u >= 2", "b": "x <= 9", "c": "u^2 <= 1"}}, {"a", "c"}),
        ({"constraints": {"a": "x >= 1", "b": "u <= 5"}}, {"a", "initial.x"}),
        (
            {"constraints": {"a": "u <= 1", "b": "u >= -1"}, "final": {"x": 3}},
            {"a", "initial.x", "final.x", "dynamics"},
        ),
    ],
)
def test_convex_requirements_in_conflict_are_named(keys, names):
    result = line(**keys).solve()
    assert (result.status, set(result.summary["conflict"])) == ("infeasible", names)


def test_the_limit_on_subproblems_leaves_a_trajectory_that_flies():
    result = solve("rocket", max_iterations=14)
    assert (result.status, result.converged) == ("solved", False)
    assert len(result.history) <= 14


def test_the_time_limit_ends_the_solve(monkeypatch):
    monkeypatch.setattr(Budget, "seconds", property(lambda budget: 1.0 * len(budget._history)))
    result = solve("door_puzzle", time_limit=4)
    assert (result.status, len(result.history)) == ("unsatisfied", 4)
    assert "time limit" in result.summary["message"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"vehicle": LINE | {"dynamics": {"x": "log(-1 - x^2)"}}},
            "dynamics of x give nan at t = 0",
        ),
        (
            {"vehicle": LINE | {"dynamics": {"x": "sqrt(-1 - x^2)"}}},
            "dynamics of x give nan at t = 0",
        ),
        ({"vehicle": LINE | {"dynamics": {"x": "100 + x^4"}}}, "blow up.* x .* t = "),
        ({"objective": {"minimize": "final(log(-1 - x^2))"}}, "objective is nan"),
        ({"solver": {"without": ["restart"]}}, "Did you mean 'restarts'"),
    ],
)
def test_what_cannot_be_evaluated_is_bad_input(keys, message):
    with pytest.raises(scvx.ProblemError, match=message):
        line(**keys).solve()


def test_a_cvxpy_constraint_can_use_a_fixed_time():
    import cvxpy as cp

    problem = line(objective={"maximize": "final(x)"}, constraints=["u <= 9"]).with_constraint(
        "fading", lambda x: cp.multiply(1 + x["t"], x["u"]) <= 1
    )
    for final in (1, 3):
        result = problem.override(time={"final": final}).solve()
        assert result["u"] == pytest.approx(1 / (1 + result["t"]), abs=1e-5)


def test_a_stiff_vehicle(capfd):
    keys = {"specs": ["eventually x >= 3"], "constraints": ["abs(u) <= 4"]}
    result = line(vehicle=LINE | {"dynamics": {"x": "1500 * (u - x)"}}, **keys).solve()
    assert (result.status, capfd.readouterr().out) == ("solved", "")
    assert result["x"][1:] == pytest.approx(result["u"][1:], abs=0.03)


def test_an_unbounded_objective_is_named():
    result = line(objective={"maximize": "final(x)"}).solve()
    assert not result.converged
    assert str(result).startswith("problem: solved, but not converged")
    assert "seems to have no bound: x ran away" in str(result)


def slow_line(dynamics="u", final=10, **keys):
    time = {"final": final, "nodes": 11}
    return line(vehicle=LINE | {"dynamics": {"x": dynamics}}, time=time, **keys).solve()


def test_a_root_in_a_spec_restricts_only_the_nodes_that_the_spec_needs():
    keys = {"constraints": ["abs(u) <= 1"], "objective": {"minimize": "final(x)"}}
    result = slow_line(initial={"x": 1}, specs=["eventually[0,1] sqrt(x) >= 0.5"], **keys)
    assert (result.status, result.objective) == ("solved", pytest.approx(-9, abs=1e-4))
    result = slow_line(initial={"x": -1}, specs=["always[5,10] sqrt(x) >= 1"], **keys)
    assert (result.status, result.objective) == ("solved", pytest.approx(1, abs=1e-3))


def test_a_predicate_that_is_never_defined_fails():
    result = slow_line(specs={"s": "always log(-1 - x^2) >= 0"})
    assert (result.status, "is undefined" in str(result)) == ("unsatisfied", True)


def test_a_concave_cost_from_the_edge_of_its_domain():
    keys = {"constraints": ["abs(u) <= 1"], "objective": {"maximize": "integral(sqrt(x))"}}
    result = slow_line(final=4, **keys)
    assert (result.status, result.objective) == ("solved", pytest.approx(16 / 3, rel=1e-4))


def test_a_force_whose_period_divides_the_step():
    keys = {"constraints": ["abs(u) <= 0.1", "final(x) == 0"]}
    assert slow_line("u + cos(2 * pi * t)", final=80, **keys).status == "solved"


@pytest.mark.parametrize(
    ("dynamics", "keys"),
    [
        ("2.5 * x + u", {"initial": {"x": 1}, "constraints": ["abs(u) <= 0.1"]}),
        (
            "u + 30 * exp(-((t - 3.31) / 0.03)^2)",
            {"constraints": ["abs(u) <= 0.1", "final(x) >= 2"]},
        ),
        (
            "u",
            {
                "constraints": ["0 <= x <= 1000", "abs(u) <= 1000"],
                "specs": [
                    "eventually x >= 1000",
                    "eventually x > 0.01",
                    "always[0,2] x < 0.01",
                    "always (x >= 0.01 or u >= 0)",
                ],
            },
        ),
    ],
)
def test_a_mission_with_a_solution_is_never_infeasible(dynamics, keys):
    assert slow_line(dynamics, solver={"without": ["restarts"]}, **keys).status != "infeasible"


def test_a_function_added_anew_is_read_anew():
    limits, problem = [], line(objective={"maximize": "final(x)"})

    def wall(variables):
        return variables["x"] <= limits[-1]

    for limit in (1, 5, 0.5):
        limits.append(limit)
        assert problem.with_constraint("wall", wall).solve().objective == pytest.approx(limit)


@pytest.mark.parametrize("objective", ["robustness(s)", "integral(sqrt(x + 1) - u^2 - exp(u))"])
def test_cones_that_span_several_parameters(objective):
    result = line(
        time={"final": 1, "nodes": 801},
        constraints=["abs(u) <= 1"],
        specs={"s": "always x >= -1"},
        objective={"maximize": objective},
    ).solve()
    assert (result.status, result.converged) == ("solved", True)
