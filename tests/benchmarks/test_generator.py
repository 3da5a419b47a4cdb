import re
from functools import cache

import numpy as np
import pytest
import yaml

import scvx
from benchmarks.author import TASKS
from benchmarks.generator import FLYING, generate
from benchmarks.referee.judge import judge
from benchmarks.vehicles import VEHICLES
from scvx.mission.trajectory import Trajectory
from scvx.verification.verify import verify

SEEDS = range(2 * len(VEHICLES))
mission = cache(generate)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_referee_and_the_product_both_accept_the_witness(seed):
    made = mission(seed)
    file = yaml.safe_load(yaml.safe_dump(made.file, sort_keys=False))
    ruling = judge(file, made.times, made.witness)
    assert not ruling.faults(1e-7)

    resolved = scvx.Problem(**file).mission
    verdict = verify(resolved, Trajectory(resolved.model, made.times, made.witness))
    assert verdict.satisfied
    assert verdict.objective == (ruling.objective and pytest.approx(ruling.objective, rel=1e-4))


@pytest.mark.parametrize("seed", range(len(FLYING)))
def test_a_continuous_mission_and_its_twin_have_the_same_witness(seed):
    made = generate(seed, continuous=True)
    assert "nodes" not in made.file["time"]
    assert made.file | {"time": made.node_only["time"]} == made.node_only
    assert not re.search(r"(always|eventually)\[\d+,", str(made.file["specs"]))
    for file in (made.file, made.node_only):
        resolved = scvx.Problem(**yaml.safe_load(yaml.safe_dump(file, sort_keys=False))).mission
        assert verify(resolved, Trajectory(resolved.model, made.times, made.witness)).satisfied


@pytest.mark.parametrize("seed", SEEDS)
def test_staying_at_the_start_fails_a_task(seed):
    made = mission(seed)
    still = np.tile(made.witness[0], (len(made.times), 1))
    assert {f"specs.{task}" for task in TASKS} & set(judge(made.file, made.times, still).faults())


def test_a_file_holds_no_hint():
    assert not any({"guess", "solver", "robustness"} & set(mission(seed).file) for seed in SEEDS)


def test_a_seed_fixes_the_mission():
    assert generate(1).file == mission(1).file != mission(1 + len(VEHICLES)).file


def test_every_vehicle_and_task_appears():
    files = [mission(seed).file for seed in SEEDS]
    assert {re.sub(r"-\d+", "", file["name"]) for file in files} == {v.__name__ for v in VEHICLES}
    assert {name for file in files for name in file["specs"]} == {*TASKS, "avoid"}
