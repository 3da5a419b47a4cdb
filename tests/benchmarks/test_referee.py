import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import scvx
from benchmarks.comparison import task
from benchmarks.referee.arithmetic import NUMPY, compute, parse
from benchmarks.referee.judge import judge, worst_between_nodes
from benchmarks.referee.logic import generalized_mean, read, robustness
from benchmarks.suites import ROOT, shipped
from scvx.mission.trajectory import Trajectory
from scvx.verification.verify import verify

TIMES = np.linspace(0, 2, 11)
LEAST_EFFORT = np.column_stack(
    [2.25 * TIMES**2 - 0.75 * TIMES**3, 4.5 * TIMES - 2.25 * TIMES**2, 4.5 - 4.5 * TIMES]
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2 + 180 deg / pi >= 0", -3),
        ("0 <= [x, y] <= [5, 3.5]", 0.5),
        ("always x > 0", -1),
        ("always[0,1] x > 0 and y > 0", 1),
        ("eventually[1s, 1.5s] x > 0", 4),
        ("not eventually x > 0 or y < 0", -3),
        ("eventually always[0,1] x > 0", 1),
        ("next x == 5", -3),
        ("y > 0 until x > 3", 0.5),
        ("x > 0 until[3,3] y > -9", 4),
        ("always (x > 3 implies y > 2 or y < 0)", -0.5),
    ],
)
def test_robustness_worked_out_by_hand(text, expected):
    scope = {**NUMPY, "x": np.array([[1.0, 2, -1, 4]]), "y": np.array([[3.0, 2, 1, 0.5]])}
    formula = read(parse(text), scope, step=0.5)
    assert robustness(formula, partial(compute, scope=scope), 4) == pytest.approx(expected)


def test_the_generalized_mean_tends_to_the_plain_means():
    assert generalized_mean([2, 8], eps=1e-20) == pytest.approx(4)
    assert generalized_mean([-3, -4, 1, 1], eps=1e-20) == pytest.approx(-2.5)


def test_a_closed_form_solution_passes_with_its_cost():
    ruling = judge(shipped("minimum_effort"), TIMES, LEAST_EFFORT)
    assert not ruling.faults(1e-12)
    assert ruling.objective == pytest.approx(13.5)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"initial": {"x": 1e-3}}, "initial"),
        ({"final": {"v": 1e-3}}, "final"),
        ({"time": {"final": 2.001, "nodes": 11}}, "time"),
        ({"time": {"final": 2, "nodes": 11, "hold": "zero_order"}}, "dynamics"),
        ({"time": {"final": 2, "nodes": 12}}, "values"),
        ({"constraints": {"slow": "v <= 2.249"}}, "constraints.slow"),
        ({"constraints": {"loop": "final(x) == initial(x)"}}, "constraints.loop"),
        ({"specs": {"early": "eventually[0,5] x >= 1.501"}}, "specs.early"),
    ],
)
def test_each_kind_of_fault_is_found(change, fault):
    assert list(judge(shipped("minimum_effort") | change, TIMES, LEAST_EFFORT).faults()) == [fault]


def test_a_crossing_between_nodes_is_measured():
    file, times = shipped("between_nodes"), np.arange(6.0)
    line = np.column_stack([2 * times - 5, 0 * times, 2 + 0 * times, 0 * times])
    assert list(judge(file, times, line).faults()) == ["between.keep_out"]
    assert not judge(file | {"time": {"final": 5, "nodes": 6}}, times, line).faults()
    assert worst_between_nodes(file, times, line, "norm(p) >= 0.5") == pytest.approx(-0.5)


UNEVEN = np.array([0, 0.7, 2, 2.1, 5, 10])
LINE = {
    "vehicle": {"states": {"x": 1}, "controls": {"u": 1, "w": 1}, "dynamics": {"x": "u"}},
    "time": {"final": 10, "hold": {"w": "zero_order"}},
}
ALONG = np.column_stack([UNEVEN, 1 + 0 * UNEVEN, [0, 0, 1, 1, 1, 7]])
"""x = t, and w switches from 0 to 1 at 2 s."""


@pytest.mark.parametrize(
    ("spec", "holds"),
    [
        ("(not (3 <= x <= 3.05)) until (x >= 8)", False),
        ("(not (3 <= x <= 3.05)) until (x >= 2.9)", True),
        ("(x >= 1) until[2s, 5s] (x >= 4)", True),
        ("(x >= 1) until[2s, 5s] (x >= 5.1)", False),
        ("not ((x <= 3) until (x >= 4))", True),
        ("eventually always[0s, 2s] (3.3 <= x <= 5.3)", True),
        ("eventually always[0s, 2.1s] (3.3 <= x <= 5.3)", False),
        ("always (x <= 8 and eventually[0s, 2s] u >= 1)", True),
        ("always (x <= 7.9 and eventually[0s, 2s] u >= 1)", False),
        ("always[2s, 10s] w == 1", True),
        ("always[1.99s, 10s] w == 1", False),
        ("not eventually[0s, 1.99s] w >= 0.5", True),
        ("eventually w >= 2", False),
    ],
)
def test_continuous_time_on_uneven_nodes(spec, holds):
    faults = judge(LINE | {"specs": {"s": spec}}, UNEVEN, ALONG).faults()
    assert list(faults) == ([] if holds else ["specs.s"])


def test_the_keys_of_continuous_time():
    def ruling(**time):
        keys = {
            "specs": {"s": "eventually[1,3] x >= 2"},
            "objective": {"maximize": "robustness(s)"},
        }
        return judge(LINE | keys | {"time": LINE["time"] | time}, UNEVEN, ALONG)

    free = ruling(nodes=5, semantics="continuous")
    assert (free.faults(), free.objective) == (
        {},
        pytest.approx(-generalized_mean([-0.5, -3, -5.5])),
    )
    assert list(ruling(nodes=6, semantics="continuous", grid="even").faults()) == ["time"]
    assert list(ruling(nodes=5, semantics="continuous", grid="even").faults()) == ["values"]


@pytest.mark.parametrize("rate", [1, 1e3, 1e8])
def test_a_stiff_vehicle_is_flown_to_its_closed_form(rate):
    """x follows u = t with a lag, and y is its integral."""
    vehicle = {"states": {"x": 1, "y": 1}, "controls": {"u": 1}}
    file = {
        "vehicle": vehicle | {"dynamics": {"x": f"{rate} * (u - x)", "y": "x"}},
        "time": {"final": 2, "nodes": 11},
        "objective": {"minimize": "integral(x)"},
    }
    x = TIMES + np.expm1(-rate * TIMES) / rate
    values = np.column_stack([x, TIMES**2 / 2 - x / rate, TIMES])
    ruling = judge(file, TIMES, values)
    assert not ruling.faults(1e-8)
    assert ruling.objective == pytest.approx(values[-1, 1], rel=1e-7)
    values[5, 0] += 1e-4
    assert list(judge(file, TIMES, values).faults()) == ["dynamics"]


def test_a_flight_that_is_not_a_number_is_a_fault():
    file = {
        "vehicle": {"states": {"x": 1}, "dynamics": {"x": "sqrt(1 - x) + 1"}},
        "time": {"final": 2, "nodes": 11},
        "constraints": {"root": "sqrt(-x) >= 0"},
    }
    faults = judge(file, TIMES, np.full((11, 1), 0.9)).faults()
    assert list(faults) == ["dynamics", "constraints.root"]


def test_the_referee_imports_nothing_from_the_product():
    code = "import sys, benchmarks.referee.judge, benchmarks.generator; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "benchmarks.referee.logic" in loaded
    assert not {"dgmsr", "dynamics", "scvx", "casadi", "cvxpy"} & set(loaded)


def at_the_nodes(name):
    time = shipped(name).get("time", {})
    return "nodes" in time and time.get("semantics") != "continuous"


@pytest.mark.parametrize(
    "name", sorted(path.stem for path in ROOT.glob("configs/*.yaml") if at_the_nodes(path.stem))
)
def test_the_referee_and_the_verifier_agree_on_shipped_files_at_the_nodes(name):
    """On a shaken first guess, which meets some requirements and misses others."""
    file = shipped(name)
    file["time"]["between_nodes"] = "report"
    work, mission = task(file), scvx.Problem(**file).mission
    guess, scales = np.array(work["guess"]), np.array(work["scales"])
    values = guess + 0.05 * scales * np.random.default_rng(0).standard_normal(guess.shape)
    times = np.linspace(0, work["duration"], len(values))
    ruling = judge(file, times, values)
    verdict = verify(mission, Trajectory(mission.model, times, values))
    if not mission.bounds:  # A bound equals its term only at an optimum.
        assert ruling.objective == (
            verdict.objective and pytest.approx(verdict.objective, rel=1e-4)
        )
    theirs = {
        key.partition(".")[2]: gap <= 0 for key, gap in ruling.shortfalls.items() if "." in key
    }
    assert theirs == {c.name: c.margin >= 0 for c in verdict.checks if c.name in theirs}
    assert (
        set(theirs) == {requirement.name for requirement in mission.requirements} - mission.bounds
    )
