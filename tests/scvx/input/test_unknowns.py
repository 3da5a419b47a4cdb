"""Unknowns, and the objective's terms that are solved through them, against closed forms."""

import numpy as np
import pytest

import dgmsr
import scvx
from scvx.cli.main import main
from scvx.input.unknowns import _by_margin


def cart(**keys):
    """From rest to rest over 1 m in 2 s takes a push of at least 1."""
    given = {
        "vehicle": {"model": "double_integrator", "dimensions": 1},
        "time": {"final": 2, "nodes": 9, "hold": "zero_order"},
        "initial": {"p": 0, "v": 0},
        "final": {"p": 1, "v": 0},
        "specs": {"calm": "always not abs(a) > 10"},
    }
    return scvx.Problem(**given | keys)


def test_an_unknown_is_chosen_shown_and_saved(tmp_path):
    result = cart(
        unknowns={"push": {"min": 0, "max": 5}, "ends": {"size": 2, "max": [3, 4]}},
        constraints={"push": "abs(a) <= push", "reach": "ends <= final([p, 5])"},
        objective={"minimize": "push - sum(ends)"},
    ).solve()
    assert result.summary["unknowns"]["ends"] == pytest.approx([1, 4], abs=1e-6)
    assert "push = 1" in str(result) and "push_2" in result.summary["constraints"]
    result.save(tmp_path)
    for each in (result, scvx.Result.load(tmp_path)):
        assert (each["push"], each["ends"].shape) == (pytest.approx(1, abs=1e-6), (2,))


def test_a_team_with_steps_shares_its_unknown():
    result = scvx.Problem(
        vehicle={"count": 2, "states": {"x": 1}, "step": {"x": "x + stride"}},
        unknowns={"stride": {}},
        time={"final": 4, "nodes": 5},
        initial={"x": [0, 1]},
        final={"x": [2, None]},
    ).solve()
    assert (result["stride"], result["x"][-1, 1]) == pytest.approx((0.5, 3))


@pytest.mark.parametrize(
    ("keys", "best"),
    [
        ({"objective": {"minimize": "peak([a, -a])"}}, 1),
        ({"objective": {"maximize": "margin(calm)"}}, 9),
        ({"objective": {"maximize": "margin(calm) / 3 - 2 * peak(abs(a))"}}, 1),
        (
            {"objective": {"minimize": "first_time(p >= 0.9)"}, "constraints": "abs(a) <= 2"},
            1.0,  # Full thrust passes 0.9 m at 0.95 s, before the node at 1 s.
        ),
    ],
)
def test_objective_terms(keys, best):
    result = cart(**keys, final={"p": 1, "v": 0} if len(keys) == 1 else {}).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(best, abs=1e-4))


@pytest.mark.parametrize(
    "text",
    [
        "always (x > 0.5 implies eventually[0,2] not -1 <= y < 0.3)",
        "(x >= y iff y >= 0) until (x == 1 or next y != x)",
        "eventually (rise x > 0 and (x > 1 xor once y > 0)) or (x > 0 unless y > 1)",
        "not (x > 0 release y > 0) and eventually (fall y > 0 since x < 0)",
    ],
)
def test_a_formula_holds_by_a_margin_just_up_to_its_robustness(text):
    formula, random = dgmsr.parse(text), np.random.default_rng(0)
    shifted = _by_margin(formula, dgmsr.variable("m"), None)
    for _ in range(10):
        trace = {"x": random.normal(size=6), "y": random.normal(size=6)}
        assert shifted.robustness(trace | {"m": 0.3}) == pytest.approx(
            formula.robustness(trace) - 0.3
        )


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"objective": {"maximize": "peak(a)"}}, "can only be minimized"),
        ({"objective": {"minimize": "peak(a) - 2 * peak(a)"}}, "can only be minimized"),
        ({"objective": {"minimize": "sumsq(peak(a))"}}, "can only be minimized"),
        ({"objective": {"minimize": "margin(calm)"}}, "can only be maximized"),
        ({"objective": {"maximize": "margin(p)"}}, "unknown spec 'p'"),
        ({"objective": {"minimize": "integral(peak(a))"}}, "cannot stand inside integral"),
        ({"objective": {"minimize": "first_time(always p > 1)"}}, "without temporal operators"),
        ({"constraints": {"c": "peak(a) <= 1"}}, "only in the objective"),
        ({"unknowns": {"k": {"min": 2, "max": 1}}}, "unknowns.k: min is above max"),
        ({"unknowns": {"k": {"min": "p"}}}, "unknowns.k.min: this must be a constant"),
        ({"unknowns": {"k": {"mn": 1}}}, "did you mean 'min'"),
        ({"unknowns": {"p": {}}}, "the name is taken"),
    ],
)
def test_errors(keys, error):
    with pytest.raises(scvx.ProblemError, match=error):
        cart(**keys)


def test_a_term_is_no_part_of_the_vehicle_or_of_the_specs(tmp_path):
    calmest = cart(objective={"maximize": "margin(calm)"})
    gentlest = cart(objective={"minimize": "peak(abs(a))"})
    assert gentlest.solve(warm_start=calmest.solve()).objective == pytest.approx(1, abs=1e-6)
    (problem := tmp_path / "cart.yaml").write_text(calmest.to_yaml())
    (log := tmp_path / "log.csv").write_text("a\n1\n2\n")
    assert main(["check", str(problem), str(log)]) == 0
