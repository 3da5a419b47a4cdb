import math
from dataclasses import replace

import numpy as np
import pytest

import scvx
from benchmarks import references, targets, unaided
from benchmarks.peers.collocation import limits
from benchmarks.peers.side_by_side import one_after_another, side_by_side
from benchmarks.referee.judge import judge
from benchmarks.referee.statement import Statement, load
from benchmarks.suites import SUITES, shipped
from benchmarks.targets import Target
from benchmarks.yardstick import Run, changed, scoreboard


@pytest.mark.parametrize("suite", targets.SCORED)
def test_every_file_loads_and_has_a_reference(suite):
    names = targets.names(suite)
    counts = {"published": 32, "scaling": 7, "hard": 16, "timed": 7, "textbook": 8, "held_out": 20}
    assert len(names) == SUITES[suite].count == counts[suite]
    assert list(targets.read_records(suite, "expected")) == names
    assert list(targets.read_records(suite, "unaided_ipopt")) == names * (suite in targets.AT_NODES)
    for name in names:
        file, target = targets.problem(suite, name), targets.target(suite, name)
        mission = scvx.load(targets.PROBLEMS / suite / f"{name}.yaml").mission
        assert mission.settings.time_limit == targets.TIME_LIMIT
        assert Statement(file).states == mission.model.state_size
        assert not {"guess", "solver"} & set(file)
        assert ("objective" in file) == (target.optimum is not None)
        assert target.optimum is None or 0 < target.atol <= 0.0102 * abs(target.optimum)


@pytest.mark.parametrize(
    ("suite", "name"),
    [(suite, name) for suite in targets.FROM_GUESSES for name in targets.names(suite)],
)
def test_the_referee_confirms_each_reference(suite, name):
    file, target = targets.problem(suite, name), targets.target(suite, name)
    kept = targets.read_records(suite, "trajectories")[name]
    times = kept.get("times") or np.linspace(0, kept["duration"], len(kept["values"]))
    ruling = judge(file, np.array(times), kept["values"])
    assert not ruling.faults()
    assert ruling.objective == pytest.approx(target.optimum, rel=1e-6)
    tolerance = references.read_notes(suite)[name].get("tolerance", references.TOLERANCE)
    assert target.atol == pytest.approx(tolerance * target.optimum, rel=0.05)


def test_a_reference_in_continuous_time_is_near_its_closed_form():
    target = targets.target("textbook", "oscillator")
    assert 0 <= target.optimum - (7.5 * math.pi + math.asin(1 / 32)) <= target.atol


def test_the_references_agree_with_the_recalled_figures():
    notes = references.read_notes("held_out")
    assert sorted(notes) == targets.names("held_out")
    recalled = {name: entry["recalled"] for name, entry in notes.items() if "recalled" in entry}
    found = {name: targets.target("held_out", name).optimum for name in recalled}
    assert len(found) == 17
    assert found == pytest.approx(recalled, rel=references.TOLERANCE)


def test_phases_side_by_side_are_the_same_problem():
    """Push for 2 s, which costs 2, and coast for 1 s to x = 4."""
    file = {
        "vehicle": {
            "states": {"x": 1, "v": 1},
            "controls": {"a": 1},
            "dynamics": {"x": "v", "v": "a"},
        },
        "phases": {
            "push": {"duration": {"min": 0.1, "max": 5}, "constraints": {"full": "a == 1"}},
            "coast": {"duration": {"min": 0.1, "max": 5}, "dynamics": {"v": 0}},
        },
        "initial": {"x": 0, "v": 0},
        "final": {"x": 4},
        "objective": {"minimize": "final(t) + integral(a^2)"},
    }
    share, one = np.linspace(0, 1, 21), np.ones(21)
    states = [2 * share**2, 2 * share, 2 + 2 * share, 2 * one]
    durations, controls = [2 * one, one], [one, 0 * one]
    values = np.column_stack([*states, *durations, *controls])
    together = judge(side_by_side(file), share, values)
    in_turn = judge(file, *one_after_another(file, values))
    assert not together.faults() | in_turn.faults()
    assert [together.objective, in_turn.objective] == pytest.approx([5, 5])
    values[:, 2] += 1
    assert "constraints.join_x_coast" in judge(side_by_side(file), share, values).faults()


def test_a_hard_reference_is_found_again_from_its_guess():
    file = SUITES["hard"].make(15)
    notes = load(targets.PROBLEMS / "hard_guesses.yaml")
    assert sorted(notes) == targets.names("hard")
    outcome = next(references.outcomes(file, notes[file["name"]]))
    target = targets.target("hard", file["name"])
    assert outcome.ruling.objective == pytest.approx(target.optimum, abs=target.atol)


@pytest.mark.parametrize(
    ("maximized", "change", "miss"),
    [
        (False, {}, ""),
        (False, {"cost": -9.91}, ""),
        (False, {"cost": -12}, ""),
        (False, {"cost": -9.8}, "2% worse"),
        (True, {"cost": -10.09}, ""),
        (True, {"cost": -8}, ""),
        (True, {"cost": -10.2}, "2% worse"),
        (False, {"cost": math.nan}, "nan% worse"),
        (False, {"cost": None}, "no result"),
        (False, {"status": "unsatisfied"}, "unsatisfied"),
        (False, {"status": "crashed: KeyError('x')"}, "crashed"),
        (False, {"faults": {"constraints.wall": 1e-3}}, "breaks `wall`"),
        (False, {"seconds": 60.5}, "late"),
        (False, {"target": Target(), "cost": None}, ""),
    ],
)
def test_what_counts_as_reaching_the_optimum(maximized, change, miss):
    run = Run({"name": "a"}, "solved", 1.0, cost=-10, target=Target(-10, 0.1, maximized))
    assert replace(run, **change).miss == miss
    assert replace(run, **change).passed == (not miss)


def test_the_scoreboard_counts_misses_on_both_sides(monkeypatch):
    names = ("goddard", "bryson_denham", "zermelo")
    group = [
        Run({"name": name}, "solved", 2.0, cost=cost, target=targets.target("published", name))
        for name, cost in zip(names, (1.0128, 4.4, 5.2), strict=True)
    ]
    kept = {
        "goddard": {"objective": 1.02, "faults": {"dynamics": None}, "seconds": 3},
        "bryson_denham": {"objective": 4.001, "faults": {}, "seconds": 0.5},
    }
    monkeypatch.setattr(targets, "read_records", lambda suite, kind: kept)
    assert scoreboard("published", group).splitlines()[2:] == [
        "| goddard (maximized) | 1.01283 | 0.000101 | reached | 1.0128 | 2.0 "
        "| **breaks `dynamics`** | - | 3.0 |",
        "| bryson_denham | 4 | 0.004 | **10% worse** | 4.4 | 2.0 | reached | 4.001 | 0.5 |",
        "| zermelo | 5.264932 | 0.005 | reached | 5.2 | 2.0 | not run | - | - |",
        "| reached |  |  | 2 of 3 |  |  | 1 of 3 |  |  |",
    ]


@pytest.mark.parametrize(("hold", "least"), [("first_order", 13.5), ("zero_order", 150 / 11)])
def test_collocation_finds_the_closed_form_under_each_hold(hold, least):
    record = unaided.attempt(changed(shipped("minimum_effort"), {"time.hold": hold}))
    assert not record["faults"]
    assert record["objective"] == pytest.approx(least)


def test_the_unaided_guess_and_bounds_come_from_the_file_alone():
    problem = Statement(targets.problem("published", "goddard"))
    lower, upper, plain = limits(problem)
    assert (lower.tolist(), upper.tolist()) == ([1, 0, 0.6, 0], [np.inf, np.inf, 1, 3.5])
    assert len(plain) == 4
    guess = unaided.straight_line(problem)
    assert guess.values.tolist() == [[1, 1], [0, 0], [1, 0.6], [1.75, 1.75]]
    assert guess.duration == 0.505
