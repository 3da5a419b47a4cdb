"""IPOPT cannot read a user's CVXPY terms, so such problems reach their optimum without it."""

import cvxpy as cp
import numpy as np
import pytest

import scvx

GROWTH = scvx.Problem(
    vehicle={"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": "x * u"}},
    time={"final": 1, "nodes": 11},
    initial={"x": 1},
)


def test_a_cost_on_dynamics_that_are_not_linear():
    result = GROWTH.override(final={"x": 20}).with_cost("peak", lambda x: cp.max(x["u"])).solve()
    assert (result.status, result.converged) == ("solved", True)
    assert result.objective == pytest.approx(np.log(20), rel=2e-5)


@pytest.mark.parametrize("guess", [{}, {"u": 5}], ids=["no guess", "a guess beyond it"])
def test_a_constraint_that_alone_bounds_the_objective(guess):
    problem = GROWTH.override(objective={"maximize": "final(x)"}, guess=guess)
    result = problem.with_constraint("cap", lambda x: x["u"] <= 3).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(np.exp(3), rel=2e-5))


def test_a_visit_costs_the_least_of_the_convex_problems_for_each_node():
    def smooth(x):
        return cp.abs(cp.diff(x["a"], axis=0)) <= 0.4

    def peak(x):
        return cp.max(cp.norm(x["v"], axis=1))

    def least(node):
        p, v, a = (cp.Variable((11, 2)) for _ in range(3))
        flight = [
            p[1:] == p[:-1] + v[:-1] + a[:-1] / 3 + a[1:] / 6,
            v[1:] == v[:-1] + (a[:-1] + a[1:]) / 2,
        ]
        ends = [p[0] == 0, v[0] == 0, p[-1] == np.array([10, 0]), v[-1] == 0]
        effort = sum(map(cp.sum_squares, (a[:-1], a[1:], a[:-1] + a[1:]))) / 6
        mission = [cp.norm(p[node] - 3) <= 0.5, smooth({"a": a})]
        convex = cp.Problem(cp.Minimize(effort + peak({"v": v})), flight + ends + mission)
        return convex.solve(solver=cp.CLARABEL)

    problem = scvx.Problem(
        vehicle={"model": "double_integrator"},
        time={"final": 10, "nodes": 11},
        initial={"p": 0, "v": 0},
        final={"p": [10, 0], "v": 0},
        specs=["eventually norm(p - [3, 3]) <= 0.5"],
        objective={"minimize": "integral(sumsq(a))"},
    )
    result = problem.with_constraint("jerk", smooth).with_cost("peak", peak).solve()
    assert result.status == "solved"
    assert result.objective == pytest.approx(min(map(least, range(1, 10))), rel=2e-5)
