"""Missions that are feasible by construction.

Fly a vehicle at random, put targets on its path and obstacles beside it, and keep the flight
aside as a witness. The problem file holds the physics and the mission, and no hint of that flight.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.interpolate import PchipInterpolator

from benchmarks.author import Author
from benchmarks.continuous_author import ContinuousAuthor
from benchmarks.referee.arithmetic import Array
from benchmarks.referee.judge import judge
from benchmarks.referee.statement import File, Statement
from benchmarks.vehicles import VEHICLES, Vehicle, rover

NODES = (16, 21, 21, 26, 31, 41)
STEPS = 12
"""Runge-Kutta steps in each interval of the witness."""
FLYING = tuple(make for make in VEHICLES if make is not rover)
"""The vehicles that have a path between their nodes."""


@dataclass(frozen=True)
class Generated:
    file: File
    times: Array
    witness: Array
    """A trajectory that solves the file, with a row for each node."""
    node_only: File
    """The same mission, judged at the witness's nodes, which solve it too."""


def generate(seed: int, continuous: bool = False) -> Generated:
    """The seed's mission. Consecutive seeds take the vehicles in turn.

    A `continuous` one has thin walls and windows in seconds, and its file gives no nodes.
    """
    vehicles, author = (FLYING, ContinuousAuthor) if continuous else (VEHICLES, Author)
    random, make = np.random.default_rng(seed), vehicles[seed % len(vehicles)]
    while True:
        vehicle, nodes = make(random), int(random.choice(NODES))
        time: File = {"final": round(vehicle.step * (nodes - 1), 6), "nodes": nodes}
        if "dynamics" in vehicle.equations and (vehicle.unstable or random.random() < 0.25):
            time["hold"] = "zero_order"
        file = {
            "name": f"{make.__name__}-{seed}",
            "vehicle": vehicle.equations,
            "time": time,
            "initial": vehicle.initial,
            "constraints": vehicle.limits,
        }
        times = np.linspace(0, time["final"], nodes)
        wishes = wander(random, nodes)
        witness = fly(Statement(file), times, vehicle, wishes)
        file |= author(random, vehicle, Statement(file), times, witness).mission()
        idle = fly(Statement(file), times, vehicle, None)
        idle_faults = judge(file, times, idle.T).faults()
        demanding = any(f"specs.{task}" in idle_faults for task in author.tasks)
        if not demanding or judge(file, times, witness.T).faults(1e-7):
            continue
        if not continuous:
            return Generated(file, times, witness.T, file)
        timed = file | {"time": {key: value for key, value in time.items() if key != "nodes"}}
        if max(judge(timed, times, witness.T).shortfalls.values()) <= 1e-7:
            return Generated(timed, times, witness.T, file)


def wander(random: Generator, nodes: int) -> Array:
    knots = int(random.integers(4, 8))
    values = random.choice([-1, 1], (knots, 3)) * random.uniform(0.2, 1, (knots, 3))
    return np.asarray(PchipInterpolator(np.linspace(0, nodes - 1, knots), values)(range(nodes)))


def fly(problem: Statement, times: Array, vehicle: Vehicle, wishes: Array | None) -> Array:
    """The pilot's flight, of shape (columns, nodes); without wishes, that with zero controls."""
    states, start = problem.states, problem.boundary("initial")
    values = np.zeros((problem.columns, len(times)))
    values[:, 0] = np.nan_to_num(start)
    for k in range(len(times) - 1):
        if wishes is not None:
            controls = vehicle.pilot(values[:states, k], wishes[k])
            values[states:, k + 1] = controls
            if k == 0:
                values[states:, 0] = np.where(np.isnan(start[states:]), controls, start[states:])
            elif not problem.ramped:
                values[states:, k] = controls
        _, path = problem.fly(
            times[k : k + 2], values[:, k : k + 2], 2 if wishes is None else STEPS
        )
        values[:states, k + 1] = path[-1, :states, 0]
    return values
