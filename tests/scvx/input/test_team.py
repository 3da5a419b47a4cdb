"""`vehicle.count`, against the same vehicles written out one by one."""

import numpy as np
import pytest

import scvx
from dgmsr.numeric import evaluate
from scvx.cli.main import main
from scvx.report.figures.position import positions

NAN = np.nan
VEHICLE = {
    "states": {"p": 2, "m": 1},
    "controls": {"u": 2},
    "dynamics": {"p": "u / m", "m": "-burn"},
    "units": {"p": "m"},
}


def team(**keys):
    vehicle, define = VEHICLE | {"count": 3}, {"burn": "0.01 * sum(x^2 for x in u) + 0 * norm(u)"}
    return scvx.Problem(vehicle=vehicle, define=define, time={"final": 2, "nodes": 5}, **keys)


def test_each_copy_has_its_own_equations():
    model = team().mission.model
    assert model.columns[:3] + model.columns[6:8] == (
        "p[0][0]",
        "p[0][1]",
        "p[1][0]",
        "m[0]",
        "m[1]",
    )
    point = np.random.default_rng(0).uniform(1, 2, 15)
    m, u = point[6:9], point[9:].reshape(3, 2)
    found = evaluate(model.equations, {name: point[at] for name, at in model.slices.items()})
    np.testing.assert_allclose(found, [*(u / m[:, None]).flat, *(-0.01 * (u**2).sum(axis=1))])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"initial.p": [1, None], "initial.m": 5}, [1, NAN, 1, NAN, 1, NAN, 5, 5, 5]),
        (
            {"initial.p": [[1, 2], None, 3], "initial.m": [4, None, 6]},
            [1, 2, NAN, NAN, 3, 3, 4, NAN, 6],
        ),
        ({"initial.p": "[[i, 1] for i in range(3)]"}, [0, 1, 1, 1, 2, 1, NAN, NAN, NAN]),
        (
            {"initial.p": 0, "initial.p[1][0]": 7, "initial.m[2]": 1},
            [0, 0, 7, 0, 0, 0, NAN, NAN, 1],
        ),
        ({"initial.p": [[1, 2], 0, 0], "initial.p[2][1]": 7}, [1, 2, 0, 0, 0, 7, NAN, NAN, NAN]),
    ],
)
def test_values_for_all_or_for_each(changes, expected):
    np.testing.assert_array_equal(team().override(changes).mission.initial[:9], expected)


def test_guesses_holds_and_positions():
    line = [[0, 0], [1, 1]]
    assert team(guess={"p": line}).mission.guess["p[2]"].tolist() == line
    assert team(guess={"p": [0, line, [2, 3]]}).mission.guess["p[2]"].tolist() == [[2, 3]]
    assert team().override({"time.hold": {"u": "zero_order"}}).mission.held
    for given, expected in (([], 3), (["p"], 3), (["p[1]"], 1), (["p[0][1]", "m[0]"], 1)):
        assert len(positions(team(plot={"position": given}).mission)) == expected
    rockets = scvx.Problem(vehicle={"model": "rocket", "count": 2}, time={"final": 1, "nodes": 2})
    assert positions(rockets.mission) == [(3, 2), (5, 4)]


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"initial.p": [[0, 0], [1, 1]]}, "initial.p: this has 2 items, for 3 vehicles"),
        ({"initial.p": [[0, 0], [1, 1], [2]]}, r"initial.p\[2\]: this needs size 2, not 1"),
        ({"constraints.c": "p[3] >= 0"}, "'p' has 3 rows"),
        ({"constraints.c": "norm(u) <= 1"}, "Take the norm of each row"),
        ({"vehicle.count": 0}, "vehicle.count: must be greater"),
        ({"vehicle.count": 10**9}, "1,000 components in all"),
    ],
)
def test_errors(changes, error):
    with pytest.raises(scvx.ProblemError, match=error):
        team().override(changes)


def test_a_team_is_solved_saved_checked_and_started_again(tmp_path):
    problem = team(
        initial={"p": 0, "m": [1, 2, 3]},
        final={"p": [[1, 0], [0, 1], [1, 1]]},
        specs={"room": "always -0.1 <= p <= [1.1, 1.2]"},
        objective={"minimize": "integral(sumsq(u))"},
    )
    result = problem.solve()
    assert (result.status, result["p"].shape, result["m"].shape) == ("solved", (5, 3, 2), (5, 3))
    third = scvx.Problem(
        vehicle=VEHICLE,
        define={"burn": "0.01 * sumsq(u)"},
        time={"final": 2, "nodes": 5},
        initial={"p": 0, "m": 3},
        final={"p": 1},
        objective={"minimize": "integral(sumsq(u))"},
    )
    np.testing.assert_allclose(result["u"][:, 2], third.solve()["u"], atol=1e-3)
    result.save(tmp_path)
    assert np.array_equal(scvx.Result.load(tmp_path)["p"], result["p"])
    assert main(["check", *(str(tmp_path / f) for f in ("problem.yaml", "trajectory.csv"))]) == 0
    for gap, status in ((1.4, 0), (1.5, 1)):
        apart = f"eventually any(norm(p[i] - p[j]) >= {gap} for i, j in pairs(3))"
        assert main(["check", apart, str(tmp_path / "trajectory.csv")]) == status
    assert problem.solve(warm_start=tmp_path).status == "solved"
