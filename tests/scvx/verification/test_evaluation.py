"""One run of the tape gives what moving each row on its own would."""

import numpy as np
import pytest

import scvx
from dgmsr.numeric import evaluate
from scvx.verification.evaluation import table_function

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
