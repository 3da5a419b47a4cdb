"""The shipped problems are solved as they stand, and the referee agrees."""

import re
import runpy

import numpy as np
import pytest

import scvx
from benchmarks.referee.judge import judge, worst_between_nodes
from benchmarks.suites import HOPELESS, ROOT, shipped

NAMES = sorted(path.stem for path in (ROOT / "configs").glob("*.yaml"))
LONG = {"cannonball", "landing", "launch", "team"}
"""Too long to solve here. tests/benchmarks/test_referee_language.py reads them."""


@pytest.fixture
def solved(solve_once):
    return lambda name: solve_once(scvx.load(ROOT / "configs" / f"{name}.yaml"))


@pytest.mark.parametrize("name", sorted({*NAMES} - LONG))
def test_the_referee_agrees_with_the_status(name, solved):
    result = solved(name)
    ruling = judge(shipped(name), result.trajectory.times, result.trajectory.values)
    assert result.status == ("infeasible" if name in HOPELESS else "solved")
    assert list(ruling.faults()) == (["specs.arrive"] if name in HOPELESS else [])
    expected = None if ruling.objective is None else pytest.approx(ruling.objective, rel=1e-3)
    assert result.objective == expected


@pytest.mark.parametrize("name", NAMES)
def test_no_file_is_tuned(name):
    file = shipped(name)
    assert "guess" not in file
    assert set(file.get("solver", {})) <= {"name", "method"}


def test_known_optima(solved):
    assert solved("minimum_effort").objective == pytest.approx(13.5, abs=1e-4)
    assert solved("brachistochrone").objective == pytest.approx(1.801603, abs=1e-4)
    assert solved("climb").objective == pytest.approx(323, rel=0.01)
    assert solved("rocket_continuous").objective >= 91_050
    assert solved("matrices").objective == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("name", ["rocket_continuous", "climb"])
def test_long_descents_in_continuous_time_converge(name, solved):
    assert solved(name).converged


def test_the_keep_out_holds_between_nodes(solved):
    path = solved("between_nodes").trajectory
    file = shipped("between_nodes")
    assert worst_between_nodes(file, path.times, path.values, "norm(p) >= 0.499") >= 0


def test_the_quaternion_keeps_its_length(solved):
    assert np.linalg.norm(solved("gates")["q"], axis=1) == pytest.approx(1, abs=1e-4)


def test_replanning_arrives_clear_of_the_tower(capsys):
    runpy.run_path(str(ROOT / "examples" / "replanning.py"))
    output = capsys.readouterr().out
    assert output.endswith("Arrived.\n")
    assert min(map(float, re.findall(r"tower +([\d.]+)", output))) > 1.9
