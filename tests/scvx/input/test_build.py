"""What the keys of a problem mean, and the error that each mistake gets."""

import json

import jsonschema
import numpy as np
import pytest

import scvx
from scvx.input import examples, reader, schema
from scvx.input.overrides import parse_assignment

FILE = """\
vehicle:
  states: {p: 2, fuel: 1}
  controls: {u: 2}
  dynamics:
    p: gain * u
    fuel: -norm(u)
parameters:
  gain: 2 * half
  half: 0.5
  goal: [3, 4]
time: {final: 10, nodes: 11}
initial: {p: 0, fuel: 9}
final:
  p: [3, null]
constraints:
  speed: norm(u) <= 1
define:
  there: norm(p - goal) <= 0.1
specs:
  arrive: eventually[0,10] there
objective:
  maximize: final(fuel)
"""


@pytest.fixture
def load(tmp_path):
    def load(text=FILE, *assignments):
        (tmp_path / "rover.yaml").write_text(text, "utf-8")
        return scvx.load(tmp_path / "rover.yaml", map(parse_assignment, assignments))

    return load


def test_values_broadcast_stay_free_and_come_in_any_order(load):
    mission = load().mission
    assert (mission.name, mission.model.columns) == (
        "rover",
        ("p[0]", "p[1]", "fuel", "u[0]", "u[1]"),
    )
    assert mission.parameters["gain"].tolist() == [1]
    np.testing.assert_array_equal(mission.initial, [0, 0, 9, np.nan, np.nan])
    np.testing.assert_array_equal(mission.final, [3, *[np.nan] * 4])
    assert mission.objective.maximize


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("constraints:", "constriants:", "15: constriants: .* did you mean 'constraints'"),
        ("nodes:", "node:", "11: time.node: .* did you mean 'nodes'"),
        ("objective:\n  max", "max", "21: maximize: .* belongs under `objective`"),
        (", nodes: 11", "", "20: specs.arrive: .* need `time.nodes`"),
        ("nodes: 11", "nodes: 10.5", "11: time.nodes: expected a whole number"),
        ("final: 10", "final: -1", "11: time.final: .* positive"),
        ("final: 10", "final: [1, 10]", "11: time.final: .* {min: 1, max: 10}"),
        ("final: 10", "final: {min: 9, max: 1}", "11: time.final: min is 9"),
        ("final: 10", "final: 10 fortnights", "11: time.final: .*fortnights.* in SI units"),
        ("nodes: 11", "nodes: 11, hold: cubic", "11: time.hold: .*'zero_order'"),
        ("nodes: 11", "nodes: 11, between_nodes: enforced", "11: .* did you mean 'enforce'"),
        ("nodes: 11", "nodes: 11, between_nodes: [arrive]", "11: .* at the nodes only"),
        ("[3, null]", "[3, 4, 5]", "14: final.p: this needs size 2, not 3"),
        ("[3, null]", "[3]", "14: final.p: this needs size 2, not 1"),
        ("[3, null]", "[3, .nan]", r"14: final.p\[1\]: .* not a finite number; null"),
        ("fuel: 9", "feul: 9", "12: initial.feul: .* did you mean 'fuel'"),
        ("fuel: 9", "fuel: norm(p)", "12: initial.fuel: this must be a constant"),
        ("half: 0.5", "half: 1 / 0", "9: parameters.half: .* not a finite number"),
        (
            "half: 0.5",
            "half: gain",
            "8: parameters.gain: circular definition: gain -> half -> gain",
        ),
        ("half: 0.5", "half: 0.5\n  fuel: 1", "10: .* taken by vehicle.states.fuel"),
        ("half: 0.5", "half: 0.5\n  t: 1", "10: parameters.t: this cannot be a name"),
        ("[3, 4]", "[[3, 4], [5]]", r"10: parameters.goal\[1\]: this row has size 1"),
        ("[3, 4]", "[3, 4, 5]", "18: define.there: .*size"),
        ("p - goal", "p - gaol", r"18: define.there: .*'goal'.*\n *norm.p - gaol.*\n {13}\^"),
        ("<= 0.1", "<= 0.1 or there", "18: define.there: circular definition"),
        ("    fuel: -norm(u)\n", "", "4: vehicle.dynamics: the state 'fuel' has no equation"),
        ("-norm(u)", "-u", "6: vehicle.dynamics.fuel: this needs size 1, not 2"),
        ("-norm(u)", "-final(fuel)", "6: .* belongs under `constraints` or `objective`"),
        ("norm(u) <= 1", "u[2] <= 1", "16: constraints.speed: "),
        ("norm(u) <= 1", "always u <= 1", "16: constraints.speed: .* goes under `specs`"),
        ("norm(u) <= 1", "final(p) <= p", "16: constraints.speed: 'p.*' changes with time"),
        ("norm(u) <= 1", "", "16: constraints.speed: .* not nothing"),
        ("norm(u) <= 1", "fuel != 0", "16: constraints.speed: .* say how near is equal"),
        ("norm(u) <= 1", "fuel == 0 implies u == 0", "16: .* say how near is equal"),
        ("[0,10]", "[0,11]", "20: specs.arrive: .* needs 12 nodes, but `time` gives 11"),
        ("[0,10]", "[0s,12s]", "20: specs.arrive: .* needs 12 s"),
        ("arrive:", "speed:", "20: specs.speed: a constraint has this name too"),
        ("final(fuel)", "fuel", "22: objective.maximize: 'fuel' changes with time"),
        ("final(fuel)", "final(p)", "22: objective.maximize: this has size 2"),
        ("final(fuel)", "robustness(arive)", "22: objective.maximize: .*'arrive'"),
        ("final(fuel)", "1\n  minimize: 1", "21: objective: .* not both"),
        ("final(fuel)", "1\nrobustness: {measure: gmrs}", "23: .* did you mean 'gmsr'"),
        ("final(fuel)", "1\nguess: {p: [1, 2, 3]}", "23: guess.p: expected a vector of size 2"),
    ],
)
def test_an_error_gives_the_file_the_line_the_key_and_the_cause(load, old, new, message):
    assert old in FILE
    with pytest.raises(scvx.ProblemError, match=f"rover.yaml, line {message}"):
        load(FILE.replace(old, new))


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        (["time.nodes"], "has no value"),
        (["time..nodes=3"], "not a key path"),
        (["time.node=3"], "as overridden: time.node: .* did you mean 'nodes'"),
        (["parameters.gaol=1"], "did you mean 'goal'"),
        (["specs.arive=null"], "did you mean 'arrive'"),
        (["initial.p[2]=1"], "has 2 components"),
        (["time.final={min: 1, max: 9}", "specs.s=always[0s,1s] there"], "a fixed final time"),
        (["time.between_nodes=enforce", "specs.s=always[0.5s,3s] there"], "end on a node"),
    ],
)
def test_a_bad_override_is_refused(load, assignments, message):
    with pytest.raises(scvx.ProblemError, match=message):
        load(FILE, *assignments)


def test_overrides_set_add_and_remove(load):
    mission = load(
        FILE,
        *("initial.p[1]=90 deg", "initial.u[0]=-1e-3", "parameters.half=2", "final.p=null"),
        *("constraints.speed=", "constraints.box=[0, 0] <= p", "objective.minimize=final(t)"),
    ).mission
    np.testing.assert_allclose(mission.initial, [0, np.pi / 2, 9, -1e-3, np.nan])
    assert np.isnan(mission.final).all()
    assert mission.parameters["gain"].tolist() == [4]
    assert [part.name for part in mission.requirements] == ["box", "arrive"]
    assert not mission.objective.maximize


def test_an_override_keeps_what_a_short_form_held(load):
    text = "vehicle: quadrotor\ntime: {final: 1, nodes: 3}\nspecs: always r[2] >= 0"
    mission = load(text, "vehicle.parameters.gravity[2]=-1.6", "specs.up=v[2] >= 0").mission
    assert mission.parameters["gravity"].tolist() == [0, 0, -1.6]
    assert [part.name for part in mission.requirements] == ["always r[2] >= 0", "up"]


def test_enforce_takes_all_that_can_be_or_the_named(load):
    def enforced(choice):
        problem = load(FILE, "specs.lit=always fuel >= 0", f"time.between_nodes={choice}")
        return [part.name for part in problem.mission.requirements if part.enforced]

    assert (enforced("report"), enforced("[lit]")) == ([], ["lit"])
    assert enforced("Enforce") == ["speed", "lit"]


def test_a_guess_is_a_value_or_waypoints(load):
    guess = load(FILE, "guess={p: [[0, 0], goal], u: [1, 2], fuel: [9, 5, 1]}").mission.guess
    expected = {"p": [[0, 0], [3, 4]], "u": [[1, 2]], "fuel": [[9], [5], [1]]}
    assert {name: rows.tolist() for name, rows in guess.items()} == expected


@pytest.mark.parametrize("name", examples.catalogue())
def test_the_json_schema_accepts_every_shipped_file(name):
    document = reader.read(examples.path(name).read_text("utf-8"), {})
    validator = jsonschema.Draft202012Validator(json.loads(json.dumps(schema.json_schema())))
    validator.validate(document)
    assert not validator.is_valid(document | {"spces": {}})


def test_the_mission_keeps_what_the_figures_need(load):
    text = FILE.replace("specs:", "  parked: there and fuel >= 1\nspecs:")
    mission = load(text, "plot.position=p").mission
    assert list(mission.definitions) == ["there", "parked"]
    assert mission.definitions["parked"].operands[0] == mission.definitions["there"]
    assert (mission.position, mission.vehicle_name) == (("p",), None)
    built_in = scvx.Problem(vehicle={"model": "unicycle"}, time={"final": 1, "nodes": 2})
    assert built_in.mission.vehicle_name == "unicycle"
