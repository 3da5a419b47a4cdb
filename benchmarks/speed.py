"""The product's speed and memory, each as a ratio of two measurements from one run."""

from __future__ import annotations

import json
import multiprocessing
import re
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import yaml

from benchmarks.comparison import installed, task, trial
from benchmarks.generator import generate
from benchmarks.processes import Usage, measure, typical
from benchmarks.referee.judge import judge
from benchmarks.referee.statement import File, Statement
from benchmarks.suites import REPORTING_SEED, STLPY, shipped
from benchmarks.tables import MEASURES, measured
from benchmarks.yardstick import attempt, changed, summary


class Goal(NamedTuple):
    objective: float
    nudge: float
    """A small move of the start, in metres along each axis."""


GOALS = {"quadrotor": Goal(0.10, 0.05), "rocket": Goal(91_000, 2)}
SOLVER_MODULES = ("scvx.search.solve", "scvx.api")
SCVX = (sys.executable, "-m", "scvx")


def command(file: File) -> tuple[Usage, dict[str, Any]]:
    """One `scvx run --no-plots`, and its summary."""
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder, "problem.yaml"), Path(folder, "out")
        path.write_text(yaml.safe_dump(file, sort_keys=False), encoding="utf-8")
        usage = measure([*SCVX, "run", path, "--no-plots", "--out", out])
        if usage.status not in (0, 1):
            raise RuntimeError(f"scvx run failed on {file['name']}:\n{usage.errors}")
        return usage, json.loads((out / "summary.json").read_text(encoding="utf-8"))


def importing(*modules: str) -> Usage:
    return measure([sys.executable, "-c", f"import {', '.join(modules)}"])


def whole_command(name: str, repeats: int) -> Iterator[str]:
    rounds = [(importing("cvxpy", "casadi"), *command(shipped(name))) for _ in range(repeats)]
    bases, usages, results = zip(*rounds, strict=True)
    base, whole = typical(bases).seconds, typical(usages)
    basis = f"{whole.seconds:.2f} s, {base:.2f} s; {whole.megabytes:.0f} MB, {results[0]['status']}"
    yield measured(f"{name}: command / imports", whole.seconds / base, basis)
    inside, solve = (median(run[key] for run in results) for key in ("solver_seconds", "seconds"))
    basis = f"{inside:.2f} s, {solve:.2f} s; {results[0]['solver']}"
    yield measured(f"{name}: conic solver / solve", inside / solve, basis)


def subproblems(name: str) -> str:
    """Counted up to the first iterate that the referee passes at the objective wanted."""
    import scvx

    file, goal, iterates = shipped(name), GOALS[name], []
    result = scvx.Problem(**file).solve(callback=lambda _, iterate: iterates.append(iterate))
    rulings = (judge(file, iterate.times, iterate.values) for iterate in iterates)
    good = (not r.faults() and (r.objective or 0) >= goal.objective for r in rulings)
    count = next((number for number, reached in enumerate(good, 1) if reached), float("inf"))
    basis = f"ends at {result.objective:.6g} after {len(iterates)}"
    return measured(f"{name}: subproblems to {goal.objective:g}", count, basis)


def cold_and_warm(name: str) -> tuple[float, float, str]:
    """For a fresh process, so that the first solve compiles."""
    import scvx

    for module in SOLVER_MODULES:
        import_module(module)
    file = shipped(name)
    moved = Statement(file).constant(file["initial"]["r"])[:, 0] + GOALS[name].nudge
    problem = scvx.Problem(**file)
    start = time.perf_counter()
    cold = problem.solve()
    middle = time.perf_counter()
    warm = problem.override(initial={"r": moved}).solve(warm_start=cold)
    end = time.perf_counter()
    return middle - start, end - middle, f"{warm.status} in {len(warm.history)} subproblems"


def warm_solve(name: str, repeats: int) -> str:
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        colds, warms, notes = zip(*pool.map(cold_and_warm, [name] * repeats), strict=True)
    cold, warm = median(colds), median(warms)
    basis = f"{warm:.3f} s, {cold:.3f} s; {notes[0]}"
    return measured(f"{name}: warm / cold solve", warm / cold, basis)


def against_openscvx(repeats: int) -> Iterator[str]:
    file = shipped("brachistochrone")
    rounds = [(command(file)[0], trial("openscvx", task(file)).usage) for _ in range(repeats)]
    ours, theirs = map(typical, zip(*rounds, strict=True))
    if theirs.status != 0:
        raise RuntimeError("OpenSCvx gave no answer to the brachistochrone")
    what, basis = (
        "brachistochrone: OpenSCvx / scvx",
        f"{theirs.seconds:.2f} s, {ours.seconds:.2f} s",
    )
    yield measured(f"{what}, time", theirs.seconds / ours.seconds, basis)
    basis = f"{theirs.megabytes:.0f} MB, {ours.megabytes:.0f} MB"
    yield measured(f"{what}, memory", theirs.megabytes / ours.megabytes, basis)


def solvers_imported(label: str, arguments: Sequence[object]) -> str:
    usage = measure([sys.executable, "-X", "importtime", "-m", "scvx", *arguments])
    if usage.status != 0:
        raise RuntimeError(f"scvx {label} failed:\n{usage.errors[-1000:]}")
    loaded = re.findall(r"\| +(cvxpy|casadi|ecos|clarabel|qoco|mosek|highspy)$", usage.errors, re.M)
    return measured(f"`scvx {label}`: solvers imported", len(loaded), f"{usage.seconds:.2f} s")


def measures(repeats: int) -> Iterator[str]:
    yield MEASURES
    for name in GOALS:
        yield from whole_command(name, repeats)
        yield subproblems(name)
        yield warm_solve(name, repeats)
    if installed(["openscvx"]):
        yield from against_openscvx(repeats)
    yield solvers_imported("--help", ["--help"])
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.csv")
        trace.write_text("t,x\n0,1\n1,2\n", encoding="utf-8")
        yield solvers_imported("check", ["check", "always (x > 0)", trace])


def conic_solvers(count: int) -> Iterator[str]:
    """Each installed conic solver on the paper's problems, stlpy's, and generated missions."""
    groups = {name: [shipped(name)] for name in GOALS}
    groups["stlpy's scenarios"] = list(map(shipped, STLPY))
    groups["missions"] = [generate(REPORTING_SEED + index).file for index in range(count)]
    solvers = [name for name in ("CLARABEL", "ECOS", "QOCO") if find_spec(name.lower())]
    runs = {}
    for label, files in groups.items():
        for solver in solvers:
            # A process each, or the first solver would pay for what the others find compiled.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                chosen = [changed(file, {"solver.name": solver}) for file in files]
                runs[f"{label}, {solver}"] = list(pool.map(attempt, chosen))
    yield summary(runs)
