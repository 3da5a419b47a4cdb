"""What the limits cost, against closed forms and against solving again."""

import numpy as np
import pytest

import scvx
from scvx.conic.solvers import SolverStopped
from scvx.conic.subproblem import Subproblem
from scvx.report.page.run import report

DASH = {
    "vehicle": {"model": "single_integrator", "dimensions": 1},
    "time": {"final": {"min": 1, "max": 20}, "nodes": 5},
    "initial": {"p": 0},
    "final": {"p": 10},
    "constraints": {"speed": "abs(u) <= 5", "track": "0 <= p <= 10", "idle": "u <= 7"},
    "objective": {"minimize": "final(t)"},
}


def savings(result):
    return {entry["name"]: entry["saving"] for entry in result.summary["multipliers"]}


def test_only_the_limit_that_binds_costs_anything(tmp_path):
    """The time is 10 / speed. The track is touched at both ends, where the boundary values are."""
    result = scvx.Problem(**DASH).solve()
    assert savings(result) == {"speed": pytest.approx(10 / 5**2, rel=1e-3)}
    words = "1 m/s more room saves about 0.4 s"
    result.save(tmp_path)
    saved = scvx.Result.load(tmp_path)
    assert f"speed, abs(u) <= 5: {words}" in str(saved)
    assert words in report(scvx.api.view_of(saved))


@pytest.mark.parametrize("semantics", ["nodes", "continuous"])
def test_savings_are_those_of_solving_again(semantics):
    problem = scvx.Problem(
        vehicle={"model": "single_integrator"},
        time={"final": 4, "nodes": 9, "semantics": semantics, "grid": "even"},
        parameters={"rock": 0, "lane": 0, "far": 0},
        initial={"p": [0, 0]},
        guess={"p": [[0, 0], [3, 2], [8, 0]]},
        constraints={"lane": "u[1] <= 0.6 + lane", "far": "final(p[0]) >= 8 - far"},
        specs={"rock": "always (100 * norm(p - [3, -0.5]) >= 150 - rock)"},
        objective={"maximize": "7 - integral(sumsq(u))"},
    )
    result = problem.solve()
    assert list(savings(result).values()) == sorted(savings(result).values(), reverse=True)
    for name, step in {"rock": 1, "lane": 0.01, "far": 0.01}.items():
        changed = (problem.override(parameters={name: way * step}) for way in (1, -1))
        looser, tighter = (each.solve(warm_start=result).objective for each in changed)
        # The optimal cost is concave in a limit, so its slope lies between those of the two chords.
        gain, loss = (looser - result.objective) / step, (result.objective - tighter) / step
        # The chords may be within 1% of each other, which is also the accuracy of one subproblem's
        # multiplier on a linearized rock, and of the change in cost over so short a step.
        assert 0.99 * gain <= savings(result)[name] <= 1.01 * loss < 1.4 * gain


def test_they_take_one_subproblem_and_change_nothing(monkeypatch):
    first, second, calls = scvx.Problem(**DASH).solve(), scvx.Problem(**DASH).solve(), []
    subproblem = Subproblem.solve
    monkeypatch.setattr(Subproblem, "solve", lambda *a: calls.append(a) or subproblem(*a))
    assert first.summary["multipliers"] and len(calls) == 1

    def failing(*_):
        raise SolverStopped("gone")

    monkeypatch.setattr(Subproblem, "solve", failing)
    assert second.summary["multipliers"] is None
    assert (second.status, len(second.history)) == ("solved", len(first.history))
    np.testing.assert_array_equal(second.trajectory.values, first.trajectory.values)


def test_there_are_none_without_an_optimum():
    for change in ({"objective": None}, {"final.p": 200}):
        assert scvx.Problem(**DASH).override(change).solve().summary["multipliers"] is None


def test_a_limit_of_one_phase():
    """The time is 1 + (10 - slow) / speed."""
    phases = {
        "out": {"duration": 1, "constraints": {"slow": "u <= 2"}},
        "on": {"duration": {"min": 0.1, "max": 9}},
    }
    time = {"nodes": 6, "hold": "zero_order"}
    result = scvx.Problem(**DASH | {"phases": phases, "time": time}).solve()
    assert savings(result) == pytest.approx({"speed": 8 / 5**2, "out.slow": 1 / 5}, rel=1e-3)
