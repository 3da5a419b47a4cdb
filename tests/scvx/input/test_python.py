"""The Python interface, from building a problem to solving it again."""

import pickle
import sys

import cvxpy as cp
import numpy as np
import pytest

import dgmsr
import scvx

CART = """
import scvx

class Cart(scvx.Vehicle):
    states, controls, parameters = {"x": 1, "v": 1}, {"a": 1}, {"mass": 1}

    def dynamics(self, x):
        print("asked")
        return {"x": x.v, "v": x.a / x.mass}
"""


class Cart(scvx.Vehicle):
    states = {"x": 1, "v": 1}
    controls = {"a": 1}
    parameters = {"mass": 1.0, "slope": 0.0}

    def dynamics(self, x):
        return {"x": x.v, "v": x.a / x.mass - x.slope}


def cart(**keys):
    """The least effort from rest to rest is 12 (mass distance)^2 / time^3."""
    given = {
        "vehicle": Cart(),
        "parameters": {"distance": 3},
        "time": {"final": 2, "nodes": 11},
        "initial": {"x": 0, "v": 0},
        "final": {"x": "distance", "v": np.float32(0)},
        "objective": {"minimize": "integral(a^2)"},
    }
    return scvx.Problem(**given | keys)


def test_a_class_is_solved_in_silence(capfd):
    result = cart(vehicle=Cart(mass=2)).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(54, abs=1e-3))
    assert result["x"].shape == result["t"].shape == (11,)
    assert capfd.readouterr() == ("", "")
    cart().solve(verbose=True)
    assert capfd.readouterr().out.startswith("problem: solved")


def test_formulas_can_be_built_without_text():
    x, v = dgmsr.variable("x"), dgmsr.variable("v")
    result = cart(constraints={"slow": v <= 2}, specs={"back": (x <= -0.01).eventually()}).solve()
    assert result.status == "solved"
    assert result["v"].max() <= 2 + 1e-5
    assert result["x"].min() <= -0.01 + 1e-5


def test_the_optimizer_cannot_escape_both_branches_of_a_condition():
    """Least effort passes x = 1.5 exactly at a node, at 2.25 m/s."""
    specs = {
        "before": "always (x < 1.5 implies v <= 2.2)",
        "after": "always (x >= 1.5 implies v <= 2.2)",
    }
    result = cart(specs=specs).solve()
    assert result.status == "solved"
    assert result["v"].max() <= 2.2 + 1e-5


def test_a_saved_problem_needs_the_class_no_more(tmp_path):
    cart(vehicle=Cart(mass=2)).solve().save(tmp_path)
    assert "Cart" not in (tmp_path / "problem.yaml").read_text()
    assert scvx.load(tmp_path / "problem.yaml").solve().objective == pytest.approx(54, abs=1e-3)
    assert pickle.loads(pickle.dumps(cart())).to_yaml() == cart().to_yaml()


def test_a_file_can_name_a_class_beside_it(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "my_cart", raising=False)
    (tmp_path / "my_cart.py").write_text(CART)
    (tmp_path / "p.yaml").write_text("vehicle: {model: 'my_cart:Cart'}\ntime: {final: 1, nodes: 2}")
    problem = scvx.load(tmp_path / "p.yaml", {"vehicle.parameters.mass": 5})
    assert problem.mission.parameters["mass"].tolist() == [5]
    with pytest.raises(scvx.ProblemError, match=r"vehicle\.model: AttributeError.*'Kart'"):
        scvx.load(tmp_path / "p.yaml", {"vehicle.model": "my_cart:Kart"})


@pytest.mark.parametrize(
    ("dynamics", "message"),
    [
        (lambda self, x: {"x": x.v, "v": x.mas}, r"no 'mas'.*'mass'.*test_python.py, line"),
        (lambda self, x: {"x": np.sin(x.v), "v": 0}, "dgmsr.sin"),
        (lambda self, x: {"x": x.v if x.v > 0 else 0, "v": 0}, "no truth value"),
        (lambda self, x: {"x": x.v}, "'v' has no equation"),
        (lambda self, x: [x.v, x.a], "name: value"),
    ],
)
def test_a_mistake_in_a_class_is_bad_input(dynamics, message):
    with pytest.raises(scvx.ProblemError, match=message):
        cart(vehicle=type("Mine", (Cart,), {"dynamics": dynamics}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"spces": {}}, "did you mean 'specs'"),
        ({"specs": {"s": lambda x: x}}, "with_constraint"),
        ({"initial": {"x": 1j}}, "complex"),
        ({"initial": {"x": np.nan}}, "not a finite number"),
    ],
)
def test_bad_keywords_are_refused(keys, message):
    with pytest.raises(scvx.ProblemError, match=message):
        cart(**keys)


def test_an_override_changes_only_what_it_names_and_only_in_the_copy():
    start = np.zeros(1)
    problem = cart(vehicle=Cart(slope=1), initial={"x": start, "v": 0})
    start[0] = 9
    changed = problem.override({"initial.v": 2}, vehicle={"parameters": {"mass": 2}}).mission
    assert changed.parameters == {"mass": [2], "slope": [1], "distance": [3]}
    assert changed.initial[:2].tolist() == [0, 2]
    assert problem.mission.initial[:2].tolist() == [0, 0]


def test_new_numbers_are_solved_without_compiling_again():
    problem = cart(constraints={"fast": "v <= 2 * distance"})
    first = problem.solve()
    changes = {"parameters.distance": 4, "vehicle.parameters.mass": 2, "initial.x": 3}
    outcome = problem.override(changes).solve(warm_start=first)._origin
    assert (outcome.status, outcome.compiled) == ("solved", False)
    assert outcome.verdict.objective == pytest.approx(6, abs=1e-3)
    assert first.objective == pytest.approx(13.5, abs=1e-4)


@pytest.mark.parametrize("nodes", [5, 11, 30])
def test_a_warm_start_never_overrides_the_boundary(nodes):
    problem = cart().override(time={"nodes": nodes, "final": 1}, initial={"x": 2})
    result = problem.solve(warm_start=cart().solve())
    assert result.status == "solved"
    assert (result["x"][0], result["t"][-1], result.objective) == pytest.approx((2, 1, 12), 1e-4)


def test_a_bad_warm_start_is_refused():
    result = cart().solve()
    other = scvx.Problem(vehicle="unicycle", time={"final": 1, "nodes": 3})
    with pytest.raises(scvx.ProblemError, match="another vehicle"):
        other.solve(warm_start=result)
    with pytest.raises(scvx.ProblemError, match="a result or its folder"):
        cart().solve(warm_start=result["x"])
    result.trajectory.values[3, 0] = np.nan
    with pytest.raises(scvx.ProblemError, match="finite values"):
        cart().solve(warm_start=result)


def test_a_callback_sees_each_subproblem_and_can_stop_the_solve():
    seen = []
    result = cart().solve(callback=lambda step, path: seen.append((step.number, len(path["x"]))))
    assert seen == [(step.number, 11) for step in result.history]
    stopped = cart().solve(callback=lambda step, path: True)
    assert (stopped.status, len(stopped.history)) == ("interrupted", 1)


def test_a_solver_that_answers_nothing_is_a_status():
    solver = {"name": "CLARABEL", "options": {"max_iter": 1}}
    result = cart(constraints=["abs(a) <= 4"], solver=solver).solve()
    assert result.status == "solver_failed"


def test_cvxpy_constraints_bind_are_verified_and_survive_an_override(tmp_path):
    problem = cart().with_constraint("slow", lambda x: [x["v"] <= 2, cp.diff(x["x"]) >= 0])
    result = problem.override(parameters={"distance": 2.9}).solve()
    assert result.status == "solved"
    assert result["v"].max() == pytest.approx(2, abs=1e-4)
    assert result.summary["extensions"]["slow"]["satisfied"]
    result.save(tmp_path)
    assert (tmp_path / "problem.yaml").read_text().startswith("# Incomplete")
    assert cart().with_constraint("no", lambda x: x["v"] <= 1).solve().status != "solved"


def test_a_cvxpy_cost_is_traded_against_the_objective():
    """1.5 d^2 + 1.5 (d - 4)^2 is least at d = 2."""
    problem = cart(final={"v": 0}).with_cost("miss", lambda x: 1.5 * cp.square(x["x"][-1] - 4))
    result = problem.solve()
    assert (result["x"][-1], result.objective) == pytest.approx((2, 12), abs=1e-2)


@pytest.mark.parametrize(
    ("extend", "message"),
    [
        (lambda p: p.with_constraint("c", lambda x: cp.abs(x["v"]) >= 1), "convex"),
        (lambda p: p.with_constraint("c", lambda x: None), "constraint"),
        (lambda p: p.with_constraint("c", lambda x: x["v"] <= cp.Variable()), "of its own"),
        (lambda p: p.with_cost("c", lambda x: x["v"]), "scalar"),
        (lambda p: p.with_cost("c", lambda x: -cp.norm(x["v"])), "convex"),
        (lambda p: p.with_cost("c", cp.sum).with_cost("c", cp.sum), "is taken"),
    ],
)
def test_a_cvxpy_term_that_cannot_be_used_is_refused(extend, message):
    with pytest.raises(scvx.ProblemError, match=message):
        extend(cart()).solve()
