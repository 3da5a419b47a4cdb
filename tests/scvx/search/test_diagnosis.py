"""A solve that fails names its cause."""

import pytest

import scvx
from scvx.conic.subproblem import Subproblem

ONE_START = {"without": ["multistart", "restarts"]}


def line(dynamics="u", **keys):
    vehicle = {"states": {"y": 1, "x": 1}, "controls": {"u": 1}}
    vehicle["dynamics"] = {"y": "x", "x": dynamics}
    given = {"time": {"final": 1, "nodes": 5}, "initial": {"x": 1, "y": 0}, "solver": ONE_START}
    return scvx.Problem(vehicle=vehicle, **given | keys)


@pytest.mark.parametrize(("guess", "advice"), [({}, "give a"), ({"u": 0}, "correct your")])
def test_undefined_dynamics_name_the_state_and_know_of_a_guess(guess, advice):
    with pytest.raises(scvx.ProblemError, match=f"dynamics of x give nan.*{advice} `guess`"):
        line("sqrt(u - 1000)", guess=guess).solve()


def test_the_advice_to_bound_the_variable_works():
    result = line("sqrt(u - 1000)", constraints=["u >= 1000"], final={"x": 2}).solve()
    assert result.status == "solved"


def test_undefined_dynamics_name_the_time():
    with pytest.raises(scvx.ProblemError, match=r"of x .* t = 0\.[67]"):
        line("u + sqrt(0.6 - t)").solve()


def test_an_undefined_predicate_is_named():
    result = line(specs={"deep": "always log(-1 - x^2) >= 0"}).solve()
    assert "spec deep: log(-1 - x^2) >= 0 is undefined" in result.summary["message"]


@pytest.mark.parametrize(("final", "blamed"), [({"min": 0.1, "max": 1}, True), (1, False)])
def test_a_final_time_at_its_limit_is_named(final, blamed):
    result = line("sin(u)", time={"final": final, "nodes": 5}, final={"x": 3}).solve()
    assert result.status == "unsatisfied"
    assert "no proof" in result.summary["message"]
    assert "more time or nodes" in result.summary["message"]
    assert ("time.final.max" in result.summary["message"]) == blamed


def test_a_conic_solver_that_never_answers_is_named(monkeypatch):
    monkeypatch.setattr(Subproblem, "solve", lambda *_: None)
    result = line(final={"y": 3}, specs=["eventually x >= 2"]).solve()
    assert result.status == "solver_failed"
    assert "--solver" in result.summary["message"]


def test_a_cost_that_is_undefined_at_a_final_value_is_named():
    with pytest.raises(scvx.ProblemError, match="objective: the objective is nan"):
        line(final={"x": -1}, objective={"minimize": "integral(u^2 - log(x))"}).solve()


def test_no_more_starts_follow_an_objective_without_a_bound():
    result = line("u + tanh(x)", objective={"maximize": "final(x)"}, solver={}).solve()
    assert "no bound" in result.summary["message"]
    assert "multistart" not in result.summary["strategies"]


@pytest.mark.parametrize(
    ("dynamics", "keys", "cause"),
    [
        ("log(u)", {"specs": ["always x <= 1.5", "eventually y >= 9"]}, "of x give -inf"),
        ("sin(u)", {"specs": ["always log(u) >= -5"], "final": {"x": 3}}, "-5 is undefined"),
    ],
)
def test_a_first_guess_that_is_undefined_is_named(dynamics, keys, cause):
    assert cause in line(dynamics, **keys).solve().summary["message"].partition("At the first")[2]


@pytest.mark.parametrize(("semantics", "where"), [("nodes", " on these nodes"), ("continuous", "")])
def test_a_proof_says_whether_it_rests_on_the_nodes(semantics, where):
    time = {"final": 1, "nodes": 5, "semantics": semantics}
    message = line(time=time, constraints=["x <= 0"]).solve().summary["message"]
    assert message == f"It is proved that no trajectory{where} meets the mission."
