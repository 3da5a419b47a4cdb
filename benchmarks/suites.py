"""The yardstick's problems. A suite turns a seed into a problem file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import puzzles, targets, verdicts
from benchmarks.generator import generate
from benchmarks.referee.statement import File, Statement, load

ROOT = Path(__file__).resolve().parents[1]
REPORTING_SEED = 20_000
"""Develop on the seeds from 0, and report on the seeds from here."""
STLPY = (
    "reach_avoid",
    "narrow_passage",
    "either_or",
    "multitarget",
    "door_puzzle",
    "stepping_stones",
    "unicycle",
)
UNITS = {"mm": 1e3, "m": 1.0, "km": 1e-3}
"""How many of each make a metre."""


@dataclass(frozen=True)
class Suite:
    make: Callable[[int], File]
    count: int
    """The number of runs by default; for a suite that is not `seeded`, all that there are."""
    seeded: bool = True
    target: Callable[[int], targets.Target] | None = None
    """The cost to reach, where one is known."""


def shipped(name: str) -> File:
    return {"name": name} | load(ROOT / "configs" / f"{name}.yaml")


def listed(*names: str) -> Suite:
    return Suite(lambda index: shipped(names[index]), len(names), seeded=False)


def scored(suite: str) -> Suite:
    names = targets.names(suite)
    return Suite(
        lambda index: targets.problem(suite, names[index]),
        len(names),
        seeded=False,
        target=lambda index: targets.target(suite, names[index]),
    )


def landing(seed: int, nodes: int) -> File:
    """The paper's rocket, with its start moved by up to 25 m, 4 m/s, 5 deg and 2 t."""
    file, random = shipped("rocket"), np.random.default_rng(seed)
    for name, most in (("r", 25), ("v", 4), ("theta", np.radians(5)), ("m", 2000)):
        nominal = Statement(file).constant(file["initial"][name])[:, 0]
        moved = (nominal + random.uniform(-most, most, len(nominal))).round(4)
        file["initial"][name] = moved.squeeze().tolist()
    return file | {"name": f"rocket{nodes}-{seed}", "time": file["time"] | {"nodes": nodes}}


def guided(seed: int) -> File:
    """A generated mission, with six waypoints of its witness as the guess of its first state."""
    made = generate(seed)
    name, columns = next(iter(Statement(made.file).slices.items()))
    nodes = np.linspace(0, len(made.times) - 1, 6).round().astype(int)
    return made.file | {"guess": {name: made.witness[nodes, columns].round(2).squeeze().tolist()}}


def classic(index: int) -> File:
    name, file = list(load(Path(__file__).with_name("classics.yaml")).items())[index]
    return {"name": name, **file}


def in_units(index: int) -> File:
    """Three problems, with lengths in each of UNITS. The cost is in that unit too."""
    problem, unit = divmod(index, len(UNITS))
    label, metre = list(UNITS.items())[unit]
    file = list(load(Path(__file__).with_name("units.yaml")).items())[problem]
    return {"name": f"{file[0]}-{label}", "parameters": {"metre": metre}, **file[1]}


def cost_in_metres(file: File, cost: float) -> float:
    """Each objective in units.yaml is the square of a length."""
    return float(cost / file["parameters"]["metre"] ** 2)


SUITES = {
    "missions": Suite(lambda seed: generate(seed).file, 200),
    "continuous": Suite(lambda seed: generate(seed, continuous=True).file, 200),
    "at_nodes": Suite(lambda seed: generate(seed, continuous=True).node_only, 200),
    "guided": Suite(guided, 200),
    "plan": listed(*STLPY, "minimum_effort", "too_far"),
    "planning": scored("planning"),
    "mazes": Suite(puzzles.maze, 48),
    "tours": Suite(puzzles.tour, 48, target=puzzles.best_tour),
    "paper": listed("quadrotor", "rocket", "locality"),
    "classics": Suite(classic, 6, seeded=False),
    "rockets": Suite(partial(landing, nodes=21), 100),
    "rockets41": Suite(partial(landing, nodes=41), 100),
    "rockets81": Suite(partial(landing, nodes=81), 100),
    "verdicts": Suite(lambda seed: verdicts.Known(seed).file, 2000),
    "units": Suite(in_units, 3 * len(UNITS), seeded=False),
} | {suite: scored(suite) for suite in targets.SCORED}
HOPELESS = frozenset({"too_far"})
"""Problems with no solution, which count as passed when they end `unsatisfied` or `infeasible`."""
