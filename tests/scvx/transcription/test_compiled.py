"""What is kept between solves is what a fresh start would build, and data builds nothing."""

from dataclasses import replace

import numpy as np
import pytest

import scvx
from scvx.transcription import compiled as module
from scvx.transcription.compiled import Compiled

CONES = frozenset({"linear", "second_order", "exponential"})


def problem(spec="always (norm(p - goal) >= radius)", **time):
    return scvx.Problem(
        vehicle={"model": "double_integrator"},
        parameters={"goal": [3, 4], "radius": 1, "k": 1, "power": 2},
        time={"final": 10, "nodes": 11, **time},
        initial={"p": [0, 0], "v": 0},
        constraints={"push": "k * norm(a) <= radius", "speed": "abs(v[0]) ^ power <= 9"},
        specs={"task": spec},
        objective={"minimize": "integral(sumsq(a))"},
    )


def spaced(mission, power):
    fractions = np.linspace(0, 1, mission.grid.nodes) ** power
    return mission.on(replace(mission.grid, fractions=tuple(fractions.tolist())))


def contents(structure):
    circuit = structure.circuit
    layers = [(x.conjunctive, x.inputs.tolist(), x.starts.tolist()) for x in circuit.layers]
    return structure.program, structure.lags, circuit.used.tolist(), layers


@pytest.fixture
def calls(monkeypatch):
    """The name of `lower` or of `wire`, each time that it runs."""
    seen = []

    def counted(function):
        return lambda *arguments: seen.append(function.__name__) or function(*arguments)

    for function in (module.lower, module.wire):
        monkeypatch.setattr(module, function.__name__, counted(function))
    return seen


@pytest.mark.parametrize("semantics", ["nodes", "continuous"])
@pytest.mark.parametrize("values", [{"goal": [-3, -4]}, {"radius": -2}, {"k": 5}])
def test_values_that_decide_no_curvature_find_the_same_structure(calls, semantics, values):
    first, compiled = problem(semantics=semantics), Compiled()
    structure = compiled.structure(first.mission, CONES)
    assert compiled.structure(first.override(parameters=values).mission, CONES) is structure
    assert calls == ["lower", "wire"]


@pytest.mark.parametrize("values", [{"k": -1}, {"power": 4}, {"power": 0.5}])
def test_a_new_sign_or_exponent_is_analysed_again(values):
    first, compiled = problem(), Compiled()
    missions = first.mission, first.override(parameters=values).mission, first.mission
    found = [contents(compiled.structure(mission, CONES)) for mission in missions]
    assert found == [contents(Compiled().structure(mission, CONES)) for mission in missions]
    assert found[0] != found[1]


def test_the_final_time_can_decide_a_sign():
    first = problem(semantics="nodes").override(constraints={"fading": "(12 - t) * norm(v) <= 50"})
    compiled, missions = Compiled(), [first.override(time={"final": t}).mission for t in (10, 14)]
    kept = [compiled.structure(m, CONES).program.nodes.having("nonneg") for m in missions]
    assert len(kept[0]) == len(kept[1]) + 1


@pytest.mark.parametrize("semantics", ["nodes", "continuous"])
def test_other_times_share_kernels_and_layout(calls, semantics):
    first, compiled = problem(semantics=semantics), Compiled()
    structure = compiled.structure(first.mission, CONES)
    for mission in (spaced(first.mission, 1.3), first.override(time={"final": 12}).mission):
        other = compiled.structure(mission, CONES)
        assert other.kernels is structure.kernels
        assert other.layout is structure.layout
    assert compiled.builds == 2
    assert calls.count("lower") == 1


@pytest.mark.parametrize("time", [{"semantics": "nodes"}, {"grid": "even"}, {}])
def test_a_graph_is_kept_only_while_the_times_order_its_windows_alike(calls, time):
    first = problem("eventually[2.5s, 5.5s] always[0s, 1.5s] (norm(p - goal) <= radius)", **time)
    compiled, missions = Compiled(), [spaced(first.mission, p) for p in (1.01, 1.011, 1.6, 3)]
    found = [contents(compiled.structure(mission, CONES)) for mission in missions]
    assert calls.count("wire") == (3 if first.mission.grid.continuous else 4)
    assert found == [contents(Compiled().structure(mission, CONES)) for mission in missions]


def test_a_final_time_that_becomes_free_gets_another_layout():
    first = scvx.Problem(
        vehicle={"model": "double_integrator"},
        time={"final": 10},
        initial={"p": [0, 0], "v": 0},
        final={"p": [1, 0]},
        objective={"minimize": "integral(sumsq(a))"},
    )
    compiled, fixed = Compiled(), first.mission.on(replace(first.mission.grid, moving=True))
    free = fixed.on(replace(fixed.grid, shortest=5.0))
    assert compiled.structure(fixed, CONES).layout is not compiled.structure(free, CONES).layout
