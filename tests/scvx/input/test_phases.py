"""The `phases` section: what it comes to, and what is refused."""

import numpy as np
import pytest

import scvx

FILE = """
vehicle: {states: {x: 2}, controls: {u: 1}, dynamics: {x: wind + u}}
parameters: {wind: [0, 1], pick: 0}
phases:
  calm: {duration: 1}
  storm:
    duration: {min: 1, max: 3}
    parameters: {wind: [5, 5], pick: 1}
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "two.yaml").write_text(FILE)
    return lambda changes: scvx.load(tmp_path / "two.yaml", changes)


def test_a_fixed_final_time_fixes_the_only_free_phase(load):
    grid = load({"time": {"final": 2.5, "nodes": 11}}).mission.grid
    assert not grid.stretches
    np.testing.assert_allclose(grid.times(2.5), np.linspace(0, 2.5, 11))
    assert grid.phase_at == (0,) * 4 + (1,) * 7


def test_a_component_of_a_phase_can_be_set(load):
    mission = load({"phases.calm.parameters.wind[0]": 7, "phases.calm.final.x[1]": 2}).mission
    assert mission.parameters["calm.wind"].tolist() == [7, 1]
    np.testing.assert_array_equal(mission.phase_finals[0], [np.nan, 2, np.nan, np.nan])


def test_the_column_gives_way_to_a_name_of_the_user(load):
    assert load({"parameters.phase": 1, "final.x": "phase"}).mission.model.columns[-1] == "phase_2"


def test_what_every_phase_gives_needs_no_other_value(load):
    own = {f"phases.{name}.parameters.k": k for name, k in (("calm", 1), ("storm", 2))}
    own |= {f"phases.{name}.dynamics.x": "k * u" for name in ("calm", "storm")}
    mission = load(own | {"vehicle.dynamics": None, "initial.x": "k", "final.x": "k"}).mission
    assert (mission.initial[0], mission.final[0]) == (1, 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"phases": None}, "time: this key is required"),
        ({"phases.calm.duration": None}, "phases.calm.duration: this key is required"),
        ({"phases.calm.duration": -1}, "the duration must be positive"),
        ({"phases.calm.durration": 1}, "did you mean 'duration'"),
        ({"phases.wind": {"duration": 1}}, "the name is taken by parameters.wind"),
        ({"phases.calm.parameters.wint": 1}, "did you mean 'wind'"),
        ({"phases.calm.parameters.wind": 1}, "wind: this needs size 2 in calm, not 1"),
        ({"phases.calm.jump.u": 0}, "a control has no equation"),
        ({"phases.calm.dynamics.y": 0}, "unknown state 'y'"),
        ({"phases.storm.jump.x": 0}, "nothing follows a jump"),
        ({"phases.storm.final.x": 0, "final.x": 1}, r"gives x\[0\] another value"),
        ({"phases.calm.constraints.c": "always u <= 1"}, "goes under `specs`"),
        ({"phases.calm.constraints.c": "final(u) <= 1"}, "is about the whole flight"),
        ({"time.final": 9}, "the phases last 2 to 4 s"),
        ({"time.nodes": 2}, "these phases need 3 nodes or more"),
        ({"time.nodes": 9, "specs.s": "always[0s, 1s] u <= 1"}, "phases of fixed duration"),
        ({"constraints.c": "x[pick] <= 1"}, "a phase changes 'pick'"),
        ({"objective.minimize": "pick * final(t)"}, "a parameter that a phase changes"),
        ({"initial.phase": 1}, "the `phases` decide this column"),
        ({"vehicle.dynamics": None, "vehicle.step.x": "x"}, "cannot have phases"),
        (
            {"time.nodes": 9, "specs.s": "eventually calm", "objective.maximize": "robustness(s)"},
            "depends on the phase",
        ),
    ],
)
def test_errors(load, changes, message):
    with pytest.raises(scvx.ProblemError, match=message):
        load(changes)
