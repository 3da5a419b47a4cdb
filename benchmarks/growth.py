"""How time and memory grow with the nodes, and with the size of a team."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator
from statistics import median

import numpy as np

from benchmarks import targets
from benchmarks.referee.statement import File
from benchmarks.speed import GOALS, SOLVER_MODULES, command, importing
from benchmarks.suites import shipped
from benchmarks.tables import MEASURES, measured
from benchmarks.yardstick import changed

TEAMS = (5, 10, 20)
SEPARATION = 1
"""The metres that the vehicles of a ring keep between them."""


def ring(count: int) -> File:
    """Vehicles on a circle swap sides, and keep a metre apart at every instant.

    The circle grows with the team, so that neighbours start about three metres apart.
    """
    angle = f"{360 / count} deg * i"
    return {
        "name": f"ring-{count}",
        "vehicle": {"model": "double_integrator", "count": count},
        "parameters": {
            "ring": f"{count / 2} * [[cos({angle}), sin({angle})] for i in range({count})]"
        },
        "time": {"final": 2 * count},
        "initial": {"p": "ring", "v": 0},
        "final": {"p": "-ring", "v": 0},
        "constraints": {
            "apart": f"all(norm(p[i] - p[j]) >= {SEPARATION} for i, j in pairs({count}))"
        },
        "objective": {"minimize": "integral(sumsq(a))"},
    }


def _refined(file: File, factor: int) -> File:
    """With `factor` times the intervals, and windows that cover the same time."""

    def stretch(window: re.Match[str]) -> str:
        return f"{window[1]}[{int(window[2]) * factor},{int(window[3]) * factor}]"

    changes: File = {"time.nodes": (file["time"]["nodes"] - 1) * factor + 1}
    for section in ("define", "specs"):
        for name, text in file.get(section, {}).items():
            pattern = r"(always|eventually|until)\[(\d+), *(\d+)\]"
            changes[f"{section}.{name}"] = re.sub(pattern, stretch, text)
    return changed(file, changes)


def at_the_nodes(name: str, base: float) -> Iterator[str]:
    (small, few), (large, many) = (command(_refined(shipped(name), factor)) for factor in (1, 10))
    coarse, fine = (1e3 * run["seconds"] / run["subproblems"] for run in (few, many))
    basis = f"{fine:.0f} ms, {coarse:.0f} ms; {many['status']} at {many['objective']:.6g}"
    yield measured(f"{name}, 10 times the nodes: time a subproblem", fine / coarse, basis)
    coarse, fine = small.megabytes - base, large.megabytes - base
    basis = f"{fine:.0f} MB, {coarse:.0f} MB above {base:.0f} MB"
    yield measured(f"{name}, 10 times the nodes: memory", fine / coarse, basis)


def _step_and_verification(file: File, nodes: int) -> tuple[float, float]:
    """The median seconds of a convex subproblem with its linearization, and of a verification."""
    import scvx
    from scvx.verification.verify import verify

    problem = scvx.Problem(**changed(file, {"time.nodes": nodes, "time.grid": "even"}))
    result = problem.solve()
    steps = np.diff([step.seconds for step in result.history])
    convex = [step.strategy != "second_order" for step in result.history[1:]]
    checks = []
    for _ in range(3):
        began = time.perf_counter()
        if not verify(problem.mission, result.trajectory).satisfied:
            raise RuntimeError(f"{file['name']} is not solved on {nodes} nodes")
        checks.append(time.perf_counter() - began)
    return median(steps[convex]), median(checks)


def in_continuous_time(name: str) -> Iterator[str]:
    file = targets.problem("timed", name)
    few, many = (_step_and_verification(file, nodes) for nodes in (21, 201))
    for what, coarse, fine in zip(("a subproblem", "a verification"), few, many, strict=True):
        basis = f"{1e3 * fine:.0f} ms, {1e3 * coarse:.0f} ms"
        yield measured(f"{name}, 10 times the nodes: time {what}", fine / coarse, basis)


def teams(base: float) -> Iterator[str]:
    (small, few), *larger = (command(ring(count)) for count in TEAMS)
    for count, (large, many) in zip(TEAMS[1:], larger, strict=True):
        what, fine, coarse = (
            f"ring of {count} / ring of {TEAMS[0]}",
            many["seconds"],
            few["seconds"],
        )
        basis = f"{fine:.1f} s, {coarse:.1f} s; {many['status']}, {few['status']}"
        yield measured(f"{what}: time", fine / coarse, basis)
        fine, coarse = large.megabytes - base, small.megabytes - base
        basis = f"{fine:.0f} MB, {coarse:.0f} MB above {base:.0f} MB"
        yield measured(f"{what}: memory", fine / coarse, basis)


def measures() -> Iterator[str]:
    yield MEASURES
    base = importing("scvx.cli.run", *SOLVER_MODULES).megabytes
    for name in GOALS:
        yield from at_the_nodes(name, base)
    for name in ("charge_on_the_way", "slalom"):
        yield from in_continuous_time(name)
    yield from teams(base)
