"""The product and its peers on the same problems, each in a fresh process, under one referee."""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.generator import generate
from benchmarks.peers import environments
from benchmarks.peers.exchange import TIME_LIMIT, Task
from benchmarks.processes import Usage, measure
from benchmarks.referee.judge import Ruling, judge
from benchmarks.referee.statement import File
from benchmarks.suites import REPORTING_SEED, STLPY, shipped
from benchmarks.tables import row, table
from benchmarks.yardstick import changed

PLANNERS = {"scvx": "scvx", "ipopt": "IPOPT", "openscvx": "OpenSCvx", "stlpy": "stlpy"}
CLASSICS = ("brachistochrone", "minimum_effort", "between_nodes")
EXAMPLES = ("gates", "rendezvous", "two_vehicles", "car", "patrol", "moving_target")
PROBLEMS = ("quadrotor", "rocket", *CLASSICS, *STLPY, *EXAMPLES)
CAN_STATE = {
    "scvx": PROBLEMS,
    "ipopt": tuple(name for name in PROBLEMS if name != "between_nodes"),
    "openscvx": (*CLASSICS, "rendezvous", "two_vehicles"),
    "stlpy": tuple(name for name in STLPY if name != "unicycle"),
}
NEARLY = 1e-3
"""A looser tolerance, shown too because the peers make no promise of the referee's."""


@dataclass(frozen=True)
class Trial:
    usage: Usage
    ruling: Ruling | None = None
    """None where the planner gave no answer."""
    claimed: bool = False
    seconds: float = np.inf
    """Without the imports."""

    def holds(self, *tolerance: float) -> bool:
        return self.ruling is not None and not self.ruling.faults(*tolerance)

    @property
    def cost(self) -> float | None:
        return self.ruling.objective if self.ruling else None

    @property
    def verdict(self) -> str:
        if self.ruling is None:
            return "out of time" if self.usage.status is None else "crashed"
        if self.holds():
            return "solved"
        name, gap = max(self.ruling.faults().items(), key=lambda fault: fault[1])
        word = "nearly" if self.holds(NEARLY) else "claimed" if self.claimed else "failed"
        return f"{word} ({name.rpartition('.')[2]} {gap:.0e})"

    @property
    def cell(self) -> str:
        """The cost or the miss, the seconds of the solve, and the peak memory."""
        words = [f"{self.cost:.6g}"] if self.holds(NEARLY) and self.cost is not None else []
        words += [] if self.holds() else [f"**{self.verdict}**"]
        usage = f", {self.seconds:.1f} s, {self.usage.megabytes:.0f} MB" if self.ruling else ""
        return " ".join(words or ["solved"]) + usage


def task(file: File, limit: float = TIME_LIMIT) -> Task:
    """The file, with the product's first guess and scales for the peers that can use them."""
    import scvx
    from scvx.descent.context import Context

    found = Context(scvx.Problem(**file).mission).transcription
    hints = {"guess": found.guess[:, :-1].tolist(), "duration": found.guess[-1, -1]}
    return {"file": file, "limit": limit, "scales": found.scales.variables[:-1].tolist(), **hints}


def trial(planner: str, work: Task) -> Trial:
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "task.json"), Path(folder, "answer.json")
        given.write_text(json.dumps(work), encoding="utf-8")
        adapter = [environments.python(planner), "-m", f"benchmarks.peers.with_{planner}"]
        usage = measure([*adapter, given, answer], limit=120 + 2 * work["limit"])
        if usage.status != 0:
            print(usage.errors[-1000:], end="", file=sys.stderr)
            return Trial(usage)
        found = json.loads(answer.read_text(encoding="utf-8"))
    ruling = judge(work["file"], np.array(found["times"]), np.array(found["values"]))
    return Trial(usage, ruling, found["claimed"], found["seconds"])


def installed(planners: Sequence[str]) -> list[str]:
    for planner in planners:
        if not environments.python(planner):
            print(f"{PLANNERS[planner]} is left out: add it with --install.", file=sys.stderr)
    return [planner for planner in planners if environments.python(planner)]


def on_shipped_files(
    planners: Sequence[str], problems: Sequence[str], limit: float
) -> Iterator[str]:
    planners = installed(planners)
    yield table(("problem", *(PLANNERS[planner] for planner in planners)), [])
    for name in problems:
        able = [planner for planner in planners if name in CAN_STATE[planner]]
        for label, file, entrants in heats(name, able):
            work = task(file, limit)
            yield row((label, *(trial(p, work).cell if p in entrants else "" for p in planners)))


def heats(name: str, planners: Sequence[str]) -> Iterator[tuple[str, File, Sequence[str]]]:
    """Each form of a problem, with its label and its planners.

    OpenSCvx's first-order hold is not the referee's (see its adapter), so it meets the others
    under a zero-order hold. The brachistochrone shows the difference.
    """
    file = shipped(name)
    label = f"{name} (maximized)" if "maximize" in file["objective"] else name
    if "openscvx" not in planners or file["time"].get("hold") == "zero_order":
        yield label, file, planners
        return
    yield label, file, [p for p in planners if p != "openscvx" or name == "brachistochrone"]
    yield f"{label}, zero-order hold", changed(file, {"time.hold": "zero_order"}), planners


def on_missions(planners: Sequence[str], count: int, limit: float) -> Iterator[str]:
    """Only IPOPT can state the generated missions."""
    tasks = [task(generate(REPORTING_SEED + index).file, limit) for index in range(count)]
    general = installed([planner for planner in planners if planner in ("scvx", "ipopt")])
    trials = {planner: [trial(planner, work) for work in tasks] for planner in general}
    wins = cheapest([work["file"] for work in tasks], trials)
    header = ("planner", "solved", "nearly", "claimed falsely", "cheaper by 1%", "median solve s")
    yield table((*header, "median process s", "peak MB"), [])
    for planner, runs in trials.items():
        cells = (
            PLANNERS[planner],
            f"{sum(run.holds() for run in runs)} of {count}",
            sum(run.holds(NEARLY) and not run.holds() for run in runs),
            sum(run.claimed and not run.holds(NEARLY) for run in runs),
            wins.count(planner),
            f"{median(run.seconds for run in runs):.2f}",
            f"{median(run.usage.seconds for run in runs):.2f}",
            f"{max(run.usage.megabytes for run in runs):.0f}",
        )
        yield row(cells)


def cheapest(files: Sequence[File], trials: Mapping[str, Sequence[Trial]]) -> list[str]:
    """The planner with the clearly best cost, for each problem that they all solved and has one."""
    winners = []
    for index, file in enumerate(files):
        sign = -1 if "maximize" in file.get("objective", {}) else 1
        runs = {planner: runs[index] for planner, runs in trials.items()}
        costs = {name: run.cost for name, run in runs.items() if run.holds()}
        ranked = sorted((sign * cost, name) for name, cost in costs.items() if cost is not None)
        if len(ranked) == len(trials) > 1:
            (best, winner), (second, _) = ranked[:2]
            if second - best > max(0.01 * abs(second), 1e-4):
                winners.append(winner)
    return winners
