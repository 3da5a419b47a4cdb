"""The referee and the product read the modelling language alike, at random values."""

import numpy as np
import pytest

import scvx
from benchmarks.referee.judge import judge, requirements
from benchmarks.referee.logic import robustness
from benchmarks.referee.statement import Statement
from benchmarks.suites import shipped
from scvx.mission.trajectory import Trajectory
from scvx.verification.sampling import along, margins

EVERYTHING = {
    "vehicle": {
        "count": 2,
        "states": {"x": 2, "m": 1},
        "controls": {"u": 2},
        "dynamics": {
            "x": "solve(M + diag(u), transpose(M) @ x) + clip(u, 0.4, k) + f(m, 3 * u[0])",
            "m": "where(x[0] > 0.5 and not m > 0.7 or u >= 0.3, asin(m), max(x) - min(m, k))",
        },
    },
    "parameters": {"M": [[2, 1], [0, 3]], "spots": "[[i, 1 ft] for i in range(3)]"},
    "unknowns": {"k": {"min": 0.5}},
    "tables": {
        "f": {"axes": [[0.3, 0.4, 0.5, 0.7], [1, 2]], "values": [[1, 2], [0, 5], [3, 1], [2, 2]]}
    },
    "time": {"final": 1, "nodes": 6},
    "initial": {"x": [[1, 2], [3, None]], "m": [5, 6]},
    "define": {"near(a, b, order)": "norm(a - b, order) <= sum(m[i] * k for i in range(2))"},
    "constraints": {"box": "0.2 <= x <= [0.9, 0.8]", "far": "norm(x[0] - x[1], inf) >= 0.1"},
    "specs": {
        "tour": "all(eventually[i, 4] any(near(y, s, 1) for y in x) "
        "for i in range(2) for s in spots if s[0] > i)"
    },
}
FILES = {name: shipped(name) for name in ("cannonball", "climb", "landing", "launch", "team")} | {
    "everything": EVERYTHING,
    **{
        model: {"vehicle": {"model": model}, "time": {"final": 1, "nodes": 3}}
        for model in ("bicycle", "quadrotor_6dof", "relative_orbit")
    },
}


@pytest.mark.parametrize("name", FILES)
def test_equations_ends_and_robustness(name):
    mission, problem = scvx.Problem(**FILES[name]).mission, Statement(FILES[name])
    times = mission.grid.times(mission.grid.longest)
    values = np.random.default_rng(0).uniform(0.1, 1, (len(times), problem.columns))
    if name == "launch":  # above the ground, and in each phase
        values[:, :3], values[:, -1] = values[:, :3] + 3.69e6, mission.grid.phase_at
    nodes = Trajectory(mission.model, times, values)
    rates = along(mission, mission.model.equations, nodes)
    np.testing.assert_allclose(problem.rates(times, values.T), rates, rtol=1e-8, atol=1e-12)
    np.testing.assert_array_equal(problem.boundary("initial"), mission.initial)
    formulas = requirements(problem, times[1])
    for each in mission.requirements:
        if formula := formulas.get(f"{each.kind}s.{each.name}"):
            theirs = robustness(formula, lambda n: problem.evaluate(n, times, values.T), len(times))
            assert each.written.value(
                margins(mission, each.written.leaves, nodes)
            ) == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("term", "expected"),
    [("peak(x)", 4), ("margin(low)", 1), ("first_time(x >= 1.5)", 2), ("k", 1)],
)
def test_terms_come_from_the_flight_and_not_from_their_columns(term, expected):
    file = {
        "vehicle": {"states": {"x": 1}, "dynamics": {"x": "k"}},
        "unknowns": {"k": {"max": 0.5}},
        "time": {"final": 4, "nodes": 5},
        "specs": {"low": "always x <= 5"},
        "objective": {"minimize": term},
    }
    times = np.arange(5.0)
    ruling = judge(
        file, times, np.column_stack([times, np.ones(5), *[np.full(5, 9)] * (term != "k")])
    )
    assert (ruling.objective, list(ruling.faults())) == (expected, ["constraints.k"])
