"""Matrices, definitions with arguments and comprehensions, in a problem file."""

import numpy as np
import pytest

import scvx
from scvx.cli.main import main
from scvx.transcription.program import lower

FILE = """\
vehicle:
  states: {x: 2}
  controls: {u: 2}
  dynamics: {x: A @ x + u}
parameters:
  A: [[0, 0], [0, 0]]
  stops: [[i + 1, 2 * i] for i in range(n)]
  n: 2
time: {final: 2, nodes: 5, hold: zero_order}
initial: {x: 0}
define:
  near(q, x0): norm(x - q, inf) <= x0
  at(k, goal): eventually[k s, k s] goal
specs:
  tour: all(at(i + 1, near(stops[i], 0.25)) for i in range(n))
objective: {minimize: "integral(norm(u, 1))"}
"""


@pytest.fixture
def load(tmp_path):
    def load(old="", new="", **changes):
        assert old in FILE
        (tmp_path / "tour.yaml").write_text(FILE.replace(old, new))
        return scvx.load(tmp_path / "tour.yaml", changes)

    return load


def test_a_problem_is_solved_saved_and_checked(load, tmp_path):
    result = load().solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(3.5, abs=1e-4))
    result.save(out := tmp_path / "out")
    assert scvx.Result.load(out).problem.to_yaml() == result.problem.to_yaml()
    wider = out / "wider.yaml"
    for reach, status in (("0.26", 0), ("0.24", 1)):
        wider.write_text(FILE.replace("0.25", reach))
        assert main(["check", str(wider), str(out / "trajectory.csv")]) == status


@pytest.mark.parametrize(
    ("cost", "least"),
    [("final(max(x[0], 3 - x[0], x[1]))", 1.75), ("-final(min(x[0], 3.6 - x[0]))", -1.8)],
)
def test_max_and_min_stay_exact(load, cost, least):
    reach = {"specs.tour": None, "constraints.reach": "final(norm(x - stops[1], inf)) <= 0.25"}
    problem = load(**{"objective.minimize": cost}, **reach)
    assert lower(problem.mission, frozenset({"linear"})).convex
    assert problem.solve().objective == pytest.approx(least, abs=1e-6)


def test_new_numbers_leave_the_formulas_as_they_were(load):
    before = load()
    moved = before.override({"parameters.stops[1][0]": 7, "parameters.A": -np.eye(2)}).mission
    assert moved.parameters["stops[1]"].tolist() == [7, 2]
    assert moved.statements[0].formula is before.mission.statements[0].formula
    fewer = before.override({"parameters.n": 1}).mission
    assert str(fewer.statements[0].formula) == "eventually[1s,1s] (norm(x - stops[0], inf) <= 0.25)"


@pytest.mark.parametrize("name", ["min", "margin", "km", "all", "range", "in", "rise", "F"])
def test_the_users_name_wins(name):
    keys = {"vehicle": "single_integrator", "time": {"final": 1, "nodes": 2}}
    for own, value in (
        ({"parameters": {name: 3}}, f"[{name}, max({name}, 4)]"),
        ({"define": {f"{name}(a)": "a + 1"}}, f"[{name}(2), {name}(3)]"),
    ):
        problem = scvx.Problem(**keys, **own, initial={"p": value})
        assert problem.mission.initial[:2].tolist() == [3, 4]


def test_a_built_in_model_keeps_the_built_in_functions():
    keys = {"vehicle": "unicycle", "time": {"final": 1, "nodes": 2}}
    own = scvx.Problem(**keys, define={"cos(a)": "a"})
    assert own.mission.model == scvx.Problem(**keys).mission.model


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("<= x0", "<= near(q, x0)", r"12: define.near\(q, x0\): circular .*: near -> near"),
        ("  at(k", "  f(a): g(a)\n  g(a): f(a)\n  at(k", "13: .* f -> g -> f"),
        ("  at(k", "  f(a): b\n  b: f(1)\n  at(k", "14: define.b: circular"),
        ("  at(k", "  f(a): a + speed\n  at(k", "13: .* unknown name 'speed'"),
        ("near(q, x0):", "near(q, q):", "12: .* 'q' is repeated"),
        ("near(q, x0):", "near(q, 2):", "12: .* argument '2' cannot be a name"),
        (", 0.25)", ")", "15: specs.tour: near takes 2 arguments, not 1"),
        ("near(stops[i], 0.25)", "near", "15: .* needs its arguments"),
        ("at(i + 1,", "at(x[0],", r"15: specs.tour: in at\(k, goal\): this must be a constant"),
        ("stops[i]", "stops[i + 1]", r"15: .* 'stops\[2\]' is out of range: 'stops' has 2 rows"),
        ("n: 2", "n: 20000", "7: parameters.stops: .* 10,000 items"),
        ("[0, 0]]", "[0, 0], [0, 0]]", "4: vehicle.dynamics.x: sizes 3 and 2 do not match"),
        ("A @ x", "A", "4: .* not a matrix of size 2x2"),
        ("{x: 0}", "{x: A}", "10: initial.x: .* not a matrix"),
        ("n: 2", "n: 2\n  g0: 9.8\n  a: 2 g0", "10: .* 'g0' is a name here, not the unit"),
    ],
)
def test_errors(load, old, new, error):
    with pytest.raises(scvx.ProblemError, match=f"tour.yaml, line {error}"):
        load(old, new)


def test_definitions_that_double_each_other_are_refused(load):
    doubling = {f"define.f{i}(a)": f"drop(f{i + 1}(a), f{i + 1}(a))" for i in range(25)}
    ends = {"define.f25(a)": "a", "define.drop(a, b)": "a", "initial.x": "f0(1)"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dgmsr.node.MAX_SIZE", 2000)
        with pytest.raises(scvx.ProblemError, match="more than 2,000 terms"):
            load(**doubling, **ends)
