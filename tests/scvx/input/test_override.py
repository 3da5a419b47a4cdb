"""An override reuses what it can, and still gives the mission or the error of a fresh load."""

import copy
import random
import sys
from collections.abc import Mapping
from dataclasses import fields, is_dataclass

import numpy as np
import pytest

import scvx
from dgmsr.node import Node

CART = {
    "vehicle": {"states": {"x": 1, "v": 1}, "controls": {"u": 1}, "dynamics": {"x": "v", "v": "u"}},
    "parameters": {"gain": 2, "armed": 1, "index": 0, "stops": [1, 2]},
    "time": {"final": 4, "nodes": 9, "between_nodes": ["speed"]},
    "initial": {"x": 0, "v": "gain / 4"},
    "final": {"x": "stops[index]"},
    "constraints": {"speed": "abs(v) <= gain", "guard": "armed > 1 implies u <= 1"},
    "specs": {
        "visit": "eventually[1s, 3s] (x >= stops[index])",
        "late": "always (t > 2 implies v >= 0)",
        "soon": "eventually[0, 2] (v >= 0)",
    },
    "objective": {"minimize": "integral(gain * u^2)"},
}
PROBLEMS = {
    "nodes": CART,
    "continuous": CART | {"time": {"final": 4, "nodes": 9, "semantics": "continuous"}},
    "tables": CART
    | {
        "vehicle": CART["vehicle"] | {"dynamics": {"x": "v", "v": "u - drag(v)"}},
        "tables": {"drag": {"axes": [0, 1, 2], "values": [0, "gain", 5]}},
        "initial": {"x": "drag(1.5)"},
    },
    "phases": CART
    | {
        "time": {"final": 4},
        "phases": {
            "push": {"duration": 1, "parameters": {"gain": 3}, "jump": {"v": "v / gain"}},
            "coast": {
                "duration": {"min": 1, "max": 5},
                "constraints": {"off": "u == 0"},
                "final": {"x": 1},
            },
        },
        "specs": {"visit": "eventually (coast and x >= stops[index])"},
    },
    "team": CART
    | {
        "vehicle": CART["vehicle"] | {"count": 2},
        "define": {"spare": "gain + 1"},
        "initial": {"x": [0, 1], "v": "spare"},
        "constraints": {"speed": "all(abs(v[i]) <= gain for i in range(2))"},
        "specs": {"visit": "eventually[1s, 3s] (x[index] >= stops[index])"},
        "objective": {"minimize": "integral(sumsq(u))"},
    },
    "unknowns": CART
    | {
        "unknowns": {"mass": {"min": 1, "max": "gain"}},
        "vehicle": CART["vehicle"] | {"dynamics": {"x": "v", "v": "u / mass"}},
        "objective": {"minimize": "gain * peak(abs(u)) + mass"},
    },
}
CHANGES = {
    "parameters.gain": [1.5, 3, 0, -1, [1, 2], "armed + 1", "gain"],
    "parameters.armed": [0, 1, 1.0, 2, True],
    "parameters.index": [0, 1, 2],
    "parameters.stops": [[1, 3], [1, 2, 3], 1],
    "initial.x": [0.5, [0, 2], "gain", "v", "1 / 0", "drag(gain)", "spare"],
    "initial.mass": [1.5],
    "final.x": [1, 2, "stops[index]", "stops", True],
    "final.v": [0, "unheard_of"],
    "guess.x": [[0, 1, 2], "gain", []],
    "time.final": [4, 5, 8, 2, "2 * gain", {"min": 3, "max": 6}, 0],
    "solver.time_limit": [5, 0],
    "solver.scales.x": [2, "gain", -1],
    "plot.position": ["x"],
    "tables.drag.values": [[0, 2, 4], [0, "gain", 6], [0, 1]],
    "phases.push.parameters.gain": [2, 4, [1, 2]],
    "phases.push.duration": [0.5, 2, 9],
    "unknowns.mass.min": [0.5, 9],
}


def outcome(make, *args, **keys):
    try:
        return make(*args, **keys)
    except scvx.ProblemError as error:
        return str(error)


def assigned(keys, path, value):
    inner = keys = copy.deepcopy(keys)
    *sections, name = path.split(".")
    for section in sections:
        inner = inner.setdefault(section, {})
    inner[name] = value
    return keys


def forget():
    """Empties the caches of the reader, so that a stale entry cannot serve both sides."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("scvx.input", "scvx.mission")):
            for member in vars(module).values():
                if hasattr(member, "cache_clear"):
                    member.cache_clear()


def assert_alike(a, b):
    assert type(a) is type(b)
    if isinstance(a, Node):
        assert a.same(b)
    elif is_dataclass(a):
        for name in (field.name for field in fields(a) if not field.name.startswith("_")):
            assert_alike(getattr(a, name), getattr(b, name))
    elif isinstance(a, Mapping):
        assert_alike(list(a.items()), list(b.items()))
    elif isinstance(a, list | tuple):
        for pair in zip(a, b, strict=True):
            assert_alike(*pair)
    elif isinstance(a, np.ndarray):
        np.testing.assert_array_equal(a, b, strict=True)
    else:
        assert a == b


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_chain_of_overrides_equals_fresh_loads(name, seed):
    draw, keys = random.Random(f"{name} {seed}"), PROBLEMS[name]
    paths = [p for p in CHANGES if p.split(".")[0] in {*keys, "guess", "solver", "plot"}]
    problem, steps = scvx.Problem(**keys), []
    for _ in range(30):
        value = draw.choice(CHANGES[path := draw.choice(paths)])
        steps.append((assigned(keys, path, value), outcome(problem.override, {path: value})))
        if isinstance(steps[-1][1], scvx.Problem):
            keys, problem = steps[-1]
    assert {type(found) for _, found in steps} == {scvx.Problem, str}
    for keys, found in steps:
        forget()
        fresh = outcome(scvx.Problem, **keys)
        assert_alike(getattr(found, "mission", found), getattr(fresh, "mission", fresh))


@pytest.mark.parametrize("change", [{"initial.x": 1}, {"parameters.gain": 2.5}, {"solver.seed": 3}])
@pytest.mark.parametrize("name", sorted(PROBLEMS.keys() - {"tables"}))
def test_a_change_of_numbers_keeps_the_same_objects(name, change):
    problem = scvx.Problem(**PROBLEMS[name])
    before, after = problem.mission, problem.override(change).mission
    assert after.model is before.model
    assert after.objective is before.objective
    assert after.grid is before.grid
    assert list(map(id, after.requirements)) == list(map(id, before.requirements))


def test_values_that_were_read_before_do_not_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr("scvx.input.scope.MAX_TERMS", 500)
    problem = scvx.Problem(**CART)
    for _ in range(50):
        problem = problem.override(initial={"x": " + ".join(["gain"] * 10)})
    assert problem.mission.initial[0] == 20
    with pytest.raises(scvx.ProblemError, match="more than 500 terms"):
        problem.override(initial={"x": " + ".join(["gain"] * 130)})
