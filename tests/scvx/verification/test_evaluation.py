"""One run of the tape gives what moving each row on its own would."""

import numpy as np
import pytest

import scvx
from dgmsr.numeric import Tape, evaluate
from scvx.mission.trajectory import Trajectory
from scvx.verification.evaluation import table_function
from scvx.verification.verify import verify

MISSION = scvx.Problem(
    vehicle={
        "states": {"p": 3, "m": 1, "c": 1, "d": 1},
        "controls": {"u": 2},
        "dynamics": {
            "p": "[norm([p[0], gain[1], u[1]]) * t, where(m > 0, p[1], u[0]), u[0]]",
            "m": "drag(p[2] * m) / sumsq(gain) + sqrt(u[0])",
            "c": "2 * gain[0]",
            "d": "u[0]",
        },
    },
    parameters={"gain": [2, 3]},
    tables={"drag": {"axes": [0, 1, 2, 3], "values": [0, 1, 4, 8]}},
    time={"final": 1},
).mission


def by_name(table):
    variables = {name: table[part].T for name, part in MISSION.model.slices.items()}
    return evaluate(MISSION.model.equations, MISSION.parameters | variables | {"t": table[-1:].T})


@pytest.mark.parametrize("samples", [1, 2000])
def test_each_pair_has_the_values_with_that_row_moved(samples):
    table, moves = np.random.default_rng(0).normal(size=(2, 9, samples))
    function = table_function(MISSION.model, MISSION.model.equations)
    np.testing.assert_array_equal(function.given(MISSION.parameters)(table), by_name(table))

    scalars, rows = function.pairs
    assert [rows[scalars == i].tolist() for i in range(6)] == [
        [0, 7, 8],
        [1, 3, 6],
        [6],
        [2, 3, 6],
        [],
        [6],
    ]
    found = function.perturbed(MISSION.parameters, table, moves)
    for pair, (scalar, row) in enumerate(zip(scalars, rows, strict=True)):
        for way, sign in enumerate([0, 1, -1]):
            moved = table.copy()
            moved[row] += sign * moves[row]
            np.testing.assert_allclose(found[way, pair], by_name(moved)[scalar], rtol=1e-14)


@pytest.mark.parametrize("semantics", ["nodes", "continuous"])
def test_a_verdict_on_other_numbers_records_no_tape(semantics, monkeypatch):
    problem = scvx.Problem(
        vehicle={"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": "gain * u"}},
        parameters={"gain": 1},
        time={"final": 1, "nodes": 5, "semantics": semantics},
        initial={"x": 0},
        constraints={"limit": "abs(u) <= 1", "spent": "integral(u^2) <= 2"},
        specs={"arrive": "eventually (x >= 1)"},
        objective={"maximize": "final(x)"},
    )

    def judged(gain):
        mission, times = problem.override(parameters={"gain": gain}).mission, np.linspace(0, 1, 5)
        values = np.column_stack([gain * times, np.ones(5)])
        return verify(mission, Trajectory(mission.model, times, values))

    assert judged(2).satisfied
    monkeypatch.setattr(Tape, "__init__", lambda *_: pytest.fail("a tape was recorded"))
    assert judged(3).satisfied
    assert not judged(0.5).satisfied
