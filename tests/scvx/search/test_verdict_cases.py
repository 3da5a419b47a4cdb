"""Small problems that invite a false verdict. Each file's first line gives the right one."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import scvx

CASES = Path(__file__).parents[2] / "data" / "verdicts"


def solve(name):
    return scvx.load(CASES / f"{name}.yaml").solve()


@pytest.mark.parametrize(
    "name",
    [
        "five_metres_apart",
        "idle_control_satisfies",
        "idle_control_widens",
        "inside_the_keep_out",
        "small_beside_large",
    ],
)
def test_what_cannot_be_done_is_not_solved(name):
    problem = scvx.load(CASES / f"{name}.yaml").override({"solver.max_iterations": 60})
    assert problem.solve().status in ("unsatisfied", "infeasible")


def test_a_far_goal_is_reached():
    result = solve("far_goal")
    assert result.status == "solved"
    assert np.log(result["x"][-1]) >= 23 - 1e-8


def test_a_root_in_the_cost_proves_nothing():
    result = solve("root_in_the_cost")
    assert (result.status, result.objective) == ("solved", pytest.approx(13.03, abs=0.005))


def test_a_short_burn_is_used():
    result = solve("short_burn")
    assert result.status == "solved"
    assert np.interp(5.37, result["t"], result["u"]) == pytest.approx(0.5, abs=1e-5)


def test_a_short_gust_is_made_up_for():
    result, gust = solve("short_gust"), np.sqrt(np.pi)
    assert result.status == "solved"

    def moment(power):
        times, u = result["t"], result["u"]
        return quad(lambda t: np.interp(t, times, u) * (10 - t) ** power, 0, 10, points=times)[0]

    assert (moment(0) + gust, moment(1) + gust * 4.63) == pytest.approx((0, 1), abs=1e-4)


def test_the_constraint_at_fault_is_judged_on_the_path_that_is_flown():
    result = solve("no_control")
    floor, worst = (
        result.summary["constraints"]["floor"],
        result.summary["constraints"]["floor"]["between_nodes"],
    )
    assert result.status == "infeasible"
    assert not floor["satisfied"]
    assert (worst["since"], worst["time"], worst["shortfall"]) == pytest.approx(
        (np.arccos(-0.4), np.pi, 6), rel=1e-4
    )
    assert "floor       UNMET" in str(result)
    assert "fails by 6 at t = 3.14" in str(result)
    assert "first at t = 1.98" in str(result)
