"""`converged` means a stationary point, and the verdict says when there is none."""

import numpy as np
import pytest

import scvx

OPTIMUM = np.log(20) ** 2
FIRST_ORDER = {"without": ["second_order"]}


def growth(cost="integral(u^2)", **solver):
    return scvx.Problem(
        name="growth",
        vehicle={"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": "x * u"}},
        time={"final": 1, "nodes": 11},
        initial={"x": 1},
        final={"x": 20},
        objective={"minimize": cost},
        solver=solver,
    )


@pytest.mark.parametrize("solver", [{}, FIRST_ORDER], ids=["auto", "first order"])
@pytest.mark.parametrize("cost", ["1e6 + integral(u^2)", "integral(1e6 + u^2)"])
def test_an_offset_in_the_cost_ends_no_descent_early(cost, solver):
    result = growth(cost, **solver).solve()
    assert (result.converged, result.objective - 1e6) == (True, pytest.approx(OPTIMUM, rel=1e-4))


def test_a_run_that_is_cut_short_is_converged_only_at_the_optimum():
    runs = [growth(max_iterations=limit, **FIRST_ORDER).solve() for limit in (7, 10, 13, 40)]
    assert runs[-1].converged and not runs[0].converged
    assert runs[-1].summary["stationarity"] < runs[0].summary["stationarity"]
    for run in runs:
        assert not run.converged or run.objective == pytest.approx(OPTIMUM, rel=1e-4)


def test_short_steps_are_not_taken_for_convergence():
    result = growth(weights={"proximal": 1e7}, max_iterations=12, **FIRST_ORDER).solve()
    assert result.objective > 1.01 * OPTIMUM
    assert not result.converged


def test_the_first_line_says_when_a_solution_has_not_converged():
    result = growth(max_iterations=8, **FIRST_ORDER).solve()
    assert str(result).splitlines()[0] == "growth: solved, but not converged"


def test_the_residual_is_printed_and_saved(tmp_path):
    result = growth(**FIRST_ORDER).solve()
    residual = result.summary["stationarity"]
    assert str(result).splitlines()[0] == "growth: solved"
    assert f"converged (residual {residual:.0e})" in str(result)
    result.save(tmp_path)
    assert scvx.Result.load(tmp_path).summary["stationarity"] == residual


def test_a_descent_that_ends_early_to_close_names_the_limit():
    result = growth(max_iterations=6, **FIRST_ORDER).solve()
    assert "limit of 6 subproblems" in result.summary["message"]
