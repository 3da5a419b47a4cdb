"""A guess is honoured, and one that meets the mission never ends in something worse."""

import numpy as np
import pytest

import scvx

LINE = {"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": "u"}}
WELL = {
    "vehicle": LINE,
    "time": {"final": 1, "nodes": 6},
    "initial": {"x": 0},
    "objective": {"minimize": "integral(u^2) - 100 * final(exp(-((x - 5) / 0.05)^2))"},
}
"""A steady flight to 5 costs -75, and no slope leads there."""


@pytest.mark.parametrize("specs", [[], ["eventually x >= -1"]], ids=["smooth", "disjunction"])
@pytest.mark.parametrize("guess", [{"x": [0, 5]}, {"u": 5}], ids=["state", "control"])
def test_a_guess_leads_into_a_narrow_well(guess, specs):
    result = scvx.Problem(**WELL, guess=guess, specs=specs).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(-75, abs=1e-2))


@pytest.mark.parametrize("limit", [{"max_iterations": 1}, {"time_limit": 1e-9}])
def test_a_guess_that_is_a_solution_survives_any_limit(limit):
    result = scvx.Problem(**WELL, guess={"x": [0, 5], "u": 5}, solver=limit).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(-75, abs=1e-2))


def test_a_route_of_positions_alone_is_followed_between_thin_walls():
    route = [[0, 0], [1, 4], [3, 4], [3, -4], [5, -4], [6, 0]]
    result = scvx.Problem(
        vehicle={"model": "double_integrator"},
        time={"final": 10, "nodes": 16, "between_nodes": "enforce"},
        initial={"p": route[0], "v": 0},
        final={"p": route[-1], "v": 0},
        specs=[
            "always not ([1.99, -99] <= p <= [2.01, 3])",
            "always not ([3.99, -3] <= p <= [4.01, 99])",
        ],
        objective={"minimize": "integral(sumsq(a))"},
        guess={"p": route},
        solver={"without": ["restarts", "detours", "mixed_integer", "neighbours"]},
    ).solve()
    assert result.status == "solved"
    height = result.dense["p"][:, 1]
    assert height.max() > 2.99 and height.min() < -2.99


@pytest.mark.parametrize("given", [["p", "heading"], ["speed", "turn"]])
def test_half_of_a_solution_with_a_free_time_gives_it_back(given):
    parking = scvx.Problem(
        vehicle={"model": "unicycle"},
        time={"final": {"min": 1, "max": 300}, "nodes": 11},
        initial={"p": 0, "heading": 0},
        final={"p": [0, 3], "heading": 0},
        constraints=["abs(speed) <= 1", "abs(turn) <= 1"],
        objective={"minimize": "final(t)"},
        solver={"without": ["multistart"]},
    )
    first = parking.solve()
    again = parking.override(
        guess={name: first[name] for name in given}, solver={"seed": 7}
    ).solve()
    assert (first.status, again.status) == ("solved", "solved")
    assert again.objective <= first.objective * (1 + 1e-5)


@pytest.mark.parametrize("guess", [{}, {"x": -5}], ids=["none", "undefined"])
def test_a_start_is_found_where_the_equations_are_defined(guess):
    result = scvx.Problem(
        vehicle=LINE | {"dynamics": {"x": "x * (log(x) + u)"}},
        time={"final": 1, "nodes": 6},
        initial={"x": 1},
        final={"x": np.e},
        objective={"minimize": "integral(u^2)"},
        guess=guess,
    ).solve()
    # The logarithm of x obeys y' = y + u, whose Gramian is (e² - 1) / 2.
    assert (result.status, result.objective) == ("solved", pytest.approx(2 / (np.e**2 - 1), 1e-4))


def test_a_guess_on_a_symmetry_does_not_stall():
    keys = {"guess": {"x": 0}, "specs": ["eventually x <= 5"]}
    keys["objective"] = {"minimize": "integral(u^2) + 10 * final((x^2 - 1)^2)"}
    assert scvx.Problem(**WELL | keys).solve().objective == pytest.approx(0.975, rel=1e-4)


def test_a_guess_that_is_a_solution_needs_no_subproblem():
    keys = {"guess": {"x": [0, 5], "u": 5}, "solver": {"max_iterations": 1}}
    result = scvx.Problem(**WELL | keys).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(-75, abs=1e-2))
