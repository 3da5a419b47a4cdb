"""What the search tries, and when it stops."""

import numpy as np
import pytest

import scvx
from benchmarks import targets
from scvx.descent.context import Context
from scvx.search.proposers import routes

RELEASED = (
    "convex_predicates concave_robustness fitted_proximal damping rescaling simulation fit "
    "second_order multistart bypass search walls routes detours neighbours restarts mixed_integer"
)
POINT = {
    "vehicle": {"model": "single_integrator"},
    "time": {"final": 10, "nodes": 11},
    "initial": {"p": [0, 0]},
    "final": {"p": [10, 0]},
    "objective": {"minimize": "integral(sumsq(u))"},
}


@pytest.mark.parametrize("name", RELEASED.split())
def test_every_released_strategy_can_still_be_left_out(name):
    result = scvx.Problem(**POINT, solver={"without": [name]}).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(10))


def test_a_convex_problem_gets_one_descent():
    result = scvx.Problem(**POINT, constraints=["norm(u) <= 2"]).solve()
    assert result.converged
    assert {step.strategy for step in result.history} <= {"polish", "close"}
    assert len(result.history) <= 5


def test_no_route_is_searched_where_no_requirement_costs_anything(monkeypatch):
    monkeypatch.setattr(routes, "Plans", None)
    specs = ["eventually norm(p - [5, 0]) <= 2", "always not ([3, 2] <= p <= [4, 3])"]
    result = scvx.Problem(**POINT, specs=specs).solve()
    assert result.objective == pytest.approx(10, rel=1e-4)


def test_starts_stop_once_two_agree():
    result = scvx.Problem(**targets.problem("published", "van_der_pol")).solve()
    assert sum(step.strategy == "second_order" for step in result.history) <= 3
    assert "multistart" in result.summary["strategies"]


def test_integration_counts_as_work():
    context = Context(scvx.Problem(**targets.problem("published", "van_der_pol")).mission)
    transcription, work = context.transcription, [context.budget.work]
    coarse = transcription.linearize(transcription.guess).resolution
    work.append(context.budget.work)
    transcription.linearize(transcription.guess, coarse.times(100))
    work.append(context.budget.work)
    few, many = np.diff(work)
    assert many > 50 * few > 0


def test_a_zone_is_flown_around_where_its_limit_costs_more():
    """Through the zone at 0.2 m/s takes 18 s. Two tangents and an arc take just over 10."""
    problem = scvx.Problem(
        **POINT
        | {
            "vehicle": {"states": {"p": 2}, "controls": {"u": 2}, "dynamics": {"p": "u"}},
            "time": {"final": {"min": 1, "max": 40}},
            "objective": {"minimize": "final(t)"},
        },
        constraints=["norm(u) <= 1"],
        specs=["always (norm(p - [5, 0]) <= 1 implies u[0] <= 0.2)"],
    )
    around = 2 * np.sqrt(24) + 2 * np.arcsin(1 / 5)
    assert problem.solve().objective == pytest.approx(around, rel=2e-3)


def test_each_branch_of_a_rule_is_tried():
    problem = scvx.Problem(**targets.problem("planning", "noise_zone"))
    result = problem.override(
        {"time.grid": "even", "time.nodes": 21, "time.semantics": "continuous"}
    ).solve()
    assert (result.status, "branches" in result.summary["strategies"]) == ("solved", True)
    assert result.objective < 370  # Through the town it takes 554 s.


def test_a_constraint_named_dynamics_is_like_any_other():
    keys = POINT | {"time": {"final": 10}, "constraints": {"dynamics": "p[0] <= 5"}}
    result = scvx.Problem(**keys).solve()
    assert (result.status, set(result.summary["conflict"])) == (
        "infeasible",
        {"dynamics", "final.p"},
    )


@pytest.mark.parametrize("name", ["dynamic_soaring", "insurance"])
def test_states_that_are_given_at_neither_end_get_sound_scales(name):
    """One has periodic conditions, and the other a constant that is written as a state."""
    mission = scvx.Problem(**targets.problem("published", name)).mission
    scales = Context(mission).transcription.scales.variables
    assert 1e-3 < scales.min() < scales.max() < 1e4


def test_a_pipeline_with_no_given_state_starts_in_steady_flow():
    mission = scvx.Problem(**targets.problem("hard", "gas_pipeline")).mission
    middle = Context(mission).transcription.guess[24]
    assert middle[3:6] == pytest.approx(middle[3], rel=0.05)
    assert middle[3] > 50 and (middle[:3] > 4e6).all()
