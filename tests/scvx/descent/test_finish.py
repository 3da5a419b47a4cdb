"""Newton's method alone, from a rough start, on problems with a closed-form optimum."""

import numpy as np
import pytest

import scvx
from scvx.descent.context import Context
from scvx.descent.finish import finish
from scvx.search import starts


def vehicle(kind="dynamics", **equations):
    return {"states": dict.fromkeys(equations, 1), "controls": {"u": 1}, kind: equations}


GROWTH = {
    "vehicle": vehicle(x="x * u"),
    "time": {"final": 1, "nodes": 6},
    "initial": {"x": 1},
    "final": {"x": 20},
    "objective": {"minimize": "integral(u^2)"},
}
BRACHISTOCHRONE = {
    "vehicle": vehicle(x="v * sin(u)", y="v * cos(u)", v="9.81 * cos(u)"),
    "time": {"final": {"min": 0.1, "max": 10}, "nodes": 6},
    "initial": {"x": 0, "y": 0, "v": 0},
    "final": {"x": np.pi, "y": 2},
    "objective": {"minimize": "final(t)"},
    "guess": {"v": [0, 5], "u": 1},
}
BRYSON_DENHAM = {
    "vehicle": vehicle(x="v", v="u"),
    "time": {"final": 1, "nodes": 7, "between_nodes": "enforce"},
    "initial": {"x": 0, "v": 1},
    "final": {"x": 0, "v": -1},
    "constraints": ["x <= 1 / 9"],
    "objective": {"minimize": "integral(u^2) / 2"},
}
CASES = {
    "growth": (GROWTH, np.log(20) ** 2),
    "one held interval": (
        GROWTH | {"time": {"final": 1, "nodes": 2, "hold": "zero_order"}},
        np.log(20) ** 2,
    ),
    "discrete": (GROWTH | {"vehicle": vehicle("step", x="x * (1 + u)")}, (20**0.2 - 1) ** 2),
    "a kink in the cost": (GROWTH | {"objective": {"minimize": "integral(abs(u))"}}, np.log(20)),
    "a limit on an integral": (
        GROWTH
        | {"final": {}, "constraints": ["integral(u^2) <= 4"]}
        | {"objective": {"minimize": "-final(x)"}},
        -np.exp(2),
    ),
    "free time": (BRACHISTOCHRONE, np.pi / np.sqrt(9.81)),
    "a limit between nodes": (BRYSON_DENHAM, 4),
}


@np.errstate(all="ignore")
def finished(keys):
    context = Context(scvx.Problem(**keys).mission)
    return finish(context, starts.guessed(context, np.random.default_rng(0)))[1]


@pytest.mark.parametrize("name", CASES)
def test_it_reaches_the_closed_form(name, capfd):
    keys, optimum = CASES[name]
    found = finished(keys)
    assert (found.converged, found.iterate.value) == (True, pytest.approx(optimum, rel=1e-4))
    assert found.iterate.infeasibility < 1e-4
    assert capfd.readouterr() == ("", "")


def test_the_mesh_is_refined_until_it_follows_a_fast_ripple():
    keys = {"vehicle": vehicle(x="u", y="u * (1 + 0.5 * cos(200 * x))")}
    keys |= {"time": {"final": 1, "nodes": 2, "hold": "zero_order"}, "initial": {"x": 0, "y": 0}}
    found = finished(GROWTH | keys | {"final": {"y": 1 + 0.5 * np.sin(200) / 200}})
    assert found.iterate.value == pytest.approx(1, rel=1e-4)


def test_it_offers_nothing_where_there_is_no_solution():
    assert finished(GROWTH | {"constraints": ["abs(u) <= 1"]}) is None
