"""Solve suites of problems that nobody tuned for, and have the referee check every `solved`.

python -m benchmarks.yardstick missions --count 40        development seeds 0 to 39
python -m benchmarks.yardstick missions rockets --report  reporting seeds, from 20000
python -m benchmarks.yardstick missions --seeds 3,17,20-24 --set solver.name=ECOS
python -m benchmarks.yardstick published scaling hard     known optima, beside unaided IPOPT
python -m benchmarks.yardstick verdicts --jobs 2          feasible or not by construction
python -m benchmarks.yardstick missions --dump 17 > mission.yaml
python -m benchmarks.yardstick missions plan rockets --count 40 --ablate
"""

from __future__ import annotations

import argparse
import copy
import multiprocessing
import os
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from statistics import geometric_mean, median
from typing import Any

import yaml

from benchmarks import targets, verdicts
from benchmarks.referee.judge import judge
from benchmarks.referee.statement import File
from benchmarks.suites import HOPELESS, REPORTING_SEED, SUITES, cost_in_metres
from benchmarks.tables import row, table

UNLISTED = ("rescaling", "walls")
WIN = 0.01


@dataclass(frozen=True)
class Run:
    file: File
    status: str
    seconds: float
    subproblems: int = 0
    cost: float | None = None
    """As the referee computes it."""
    strategies: tuple[str, ...] = ()
    faults: Mapping[str, float] = field(default_factory=dict)
    """What the referee finds unmet."""
    target: targets.Target | None = None
    feasible: bool | None = None
    """The truth, where it is known by construction. It then stands in for the referee."""

    @property
    def name(self) -> str:
        return str(self.file["name"])

    @property
    def false_solved(self) -> bool:
        return self.status == "solved" and (bool(self.faults) or self.feasible is False)

    @property
    def false_infeasible(self) -> bool:
        return self.status == "infeasible" and bool(self.feasible)

    @property
    def passed(self) -> bool:
        if self.name in HOPELESS or self.feasible is False:
            return self.status in ("unsatisfied", "infeasible")
        return not self.miss

    @property
    def miss(self) -> str:
        """Why the run does not count as a solution; empty if it does."""
        if self.status != "solved":
            return self.status.partition(":")[0]
        if self.target is None:
            return "false solved" if self.faults else ""
        return self.target.miss(self.cost, self.faults, self.seconds)

    def __str__(self) -> str:
        status = "FALSE SOLVED" if self.false_solved else self.status
        status = "FALSE INFEASIBLE" if self.false_infeasible else status
        cost = "-" if self.cost is None else f"{self.cost:.6g}"
        unmet = "".join(f"  [{name} {gap:.1e}]" for name, gap in self.faults.items())
        if self.target and self.status == "solved" and self.miss:
            unmet += f"  [{self.miss}]"
        return (
            f"{self.name:<16} {status:<12} {self.subproblems:4d} {self.seconds:6.2f} s {cost:>11}"
            f"  {' '.join(dict.fromkeys(self.strategies))}{unmet}"
        )


def changed(file: File, changes: Mapping[str, Any]) -> File:
    """A copy with a new value at each dotted key."""
    file = copy.deepcopy(file)
    for key, value in changes.items():
        *sections, last = key.split(".")
        place = file
        for section in sections:
            place = place.setdefault(section, {})
        place[last] = value
    return file


def attempt(file: File, feasible: bool | None = None) -> Run:
    """The time runs from the file's keys to the verified result, and leaves out the imports."""
    import scvx

    for module in ("scvx.search.solve", "scvx.api"):
        import_module(module)
    start = time.perf_counter()
    try:
        result = scvx.Problem(**file).solve()
    except Exception as error:  # One crash is a failed run, not the end of the suite.
        return Run(file, f"crashed: {error!r}", time.perf_counter() - start, feasible=feasible)
    seconds, summary = time.perf_counter() - start, result.summary
    if feasible is not None:
        return Run(file, result.status, seconds, summary["subproblems"], feasible=feasible)
    ruling = judge(file, result.trajectory.times, result.trajectory.values)
    return Run(
        file,
        result.status,
        seconds,
        summary["subproblems"],
        ruling.objective,
        tuple(summary["strategies"]),
        ruling.faults(),
    )


def attempt_seed(suite: str, changes: Mapping[str, Any], seed: int) -> Run:
    feasible = verdicts.Known(seed).feasible if suite == "verdicts" else None
    run = attempt(changed(SUITES[suite].make(seed), changes), feasible)
    target = SUITES[suite].target
    return replace(run, target=target(seed)) if target else run


def runs(suite: str, seeds: Sequence[int], changes: Mapping[str, Any], jobs: int) -> Iterator[Run]:
    work = partial(attempt_seed, suite, changes)
    if jobs == 1:
        yield from map(work, seeds)
        return
    for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(threads, "1")
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(work, seeds)


def summary(groups: Mapping[str, Sequence[Run]]) -> str:
    rows = [
        (
            name,
            f"{sum(run.passed for run in group)} of {len(group)}",
            sum(run.false_solved for run in group),
            f"{median(run.seconds for run in group):.2f}",
            f"{max(run.seconds for run in group):.2f}",
            f"{median(run.subproblems for run in group):g}",
        )
        for name, group in groups.items()
    ]
    return table(("", "solved", "false solved", "median s", "worst s", "median subproblems"), rows)


def families(group: Sequence[Run]) -> dict[str, list[Run]]:
    """Runs by the part of their name before the dash."""
    found = defaultdict(list)
    for run in group:
        found[run.name.partition("-")[0]].append(run)
    return found


def unit_spread(group: Sequence[Run]) -> str:
    rows = []
    for name, family in families(group).items():
        costs = [cost_in_metres(run.file, run.cost) for run in family if run.passed and run.cost]
        spread = f"{max(costs) / min(costs) - 1:.3%}" if len(costs) == len(family) else "unsolved"
        rows.append((name, ", ".join(f"{cost:.5g}" for cost in costs), spread))
    return table(("problem", "cost from mm, m, km, in metres", "spread"), rows)


def against_the_truth(group: Sequence[Run]) -> str:
    statuses = sorted({run.status.partition(":")[0] for run in group} | {"solved", "infeasible"})
    rows = [
        (
            truth,
            *(sum(r.feasible is flag and r.status.startswith(s) for r in group) for s in statuses),
        )
        for truth, flag in (("feasible", True), ("infeasible", False))
    ]
    return table(("truth", *statuses), rows)


def scoreboard(suite: str, group: Sequence[Run]) -> str:
    """Each problem against its known optimum, beside the kept results of unaided IPOPT."""

    def figure(number: float | None) -> str:
        return "-" if number is None else f"{number:.7g}"

    def cells(miss: str, objective: float | None, seconds: float) -> tuple[str, ...]:
        return f"**{miss}**" if miss else "reached", figure(objective), f"{seconds:.1f}"

    kept, rows, reached = targets.read_records(suite, "unaided_ipopt"), [], 0
    ratios = []
    for run in group:
        target, peer = targets.target(suite, run.name), kept.get(run.name)
        theirs: tuple[str, ...] = ("not run", "-", "-")
        if peer:
            miss = target.miss(peer["objective"], peer["faults"], peer["seconds"])
            theirs = cells(miss, None if peer["faults"] else peer["objective"], peer["seconds"])
            reached += not miss
            ratios += [] if miss or run.miss else [run.seconds / peer["seconds"]]
        ours = cells(run.miss, None if run.faults else run.cost, run.seconds)
        known = figure(target.optimum), figure(target.atol or None)
        rows.append((run.name + " (maximized)" * target.maximized, *known, *ours, *theirs))
    scores = (f"{count} of {len(group)}" for count in (sum(run.passed for run in group), reached))
    total = ("reached", "", "", *(cell for score in scores for cell in (score, "", "")))
    header = (suite, "reference", "tolerance", "scvx", "objective", "s", "IPOPT", "objective", "s")
    if not kept:
        return table(header[:-3], [line[:-3] for line in (*rows, total)])
    if not ratios:
        return table(header, [*rows, total])
    return (
        f"{table(header, [*rows, total])}\n\nOn the {len(ratios)} that both reach, our time is "
        f"{geometric_mean(ratios):.2f} times IPOPT's, as a geometric mean."
    )


def report(plan: Mapping[str, Sequence[int]], changes: Mapping[str, Any], jobs: int) -> bool:
    """Print each run and a summary. Returns whether no verdict was false."""
    groups: dict[str, list[Run]] = {}
    for suite, seeds in plan.items():
        groups[suite] = []
        for run in runs(suite, seeds, changes, jobs):
            print(run, flush=True)
            groups[suite].append(run)
    every = [run for group in groups.values() for run in group]
    vehicles = families(groups.get("missions", ()))
    print(f"\n{summary(groups | {f'missions: {name}': group for name, group in vehicles.items()})}")
    if "verdicts" in groups:
        print(f"\n{against_the_truth(groups['verdicts'])}")
    if "units" in groups:
        print(f"\n{unit_spread(groups['units'])}")
    for suite in groups:
        if suite in targets.SCORED:
            print(f"\n{scoreboard(suite, groups[suite])}")
    if failed := [run.name for run in every if not run.passed]:
        print(f"\nNot solved: {', '.join(failed)}")
    return not any(run.false_solved or run.false_infeasible for run in every)


def excess_cost(run: Run, full: Run) -> float | None:
    """By what share a run is worse than the full method's, bounded by 2 for costs near zero."""
    if not (run.passed and full.passed) or run.cost is None or full.cost is None:
        return None
    sign = -1 if "maximize" in run.file["objective"] else 1
    return sign * (run.cost - full.cost) / max(abs(run.cost), abs(full.cost), 1e-6)


def ablate(
    plan: Mapping[str, Sequence[int]], changes: Mapping[str, Any], jobs: int, parts: Sequence[str]
) -> None:
    """Solve each problem again without each strategy that it used, and print what that loses."""
    full = {suite: list(runs(suite, seeds, changes, jobs)) for suite, seeds in plan.items()}
    print(f"{summary(full)}\n")
    header = (
        "strategy",
        "ran on",
        "wins",
        "of those, solved",
        "losses",
        "cost without",
        "time without",
    )
    print(table(header, []))
    for part in parts:
        pairs: list[tuple[Run, Run]] = []
        for suite, group in full.items():
            used = {s: run for s, run in zip(plan[suite], group, strict=True) if ran(part, run)}
            without = runs(suite, list(used), {**changes, "solver.without": [part]}, jobs)
            pairs += zip(without, used.values(), strict=True)
        print(row((f"`{part}`", *worth(pairs))), flush=True)


def ran(strategy: str, run: Run) -> bool:
    """A strategy that the summary never lists counts as running on every problem."""
    return strategy in run.strategies or strategy in UNLISTED


def worth(pairs: Sequence[tuple[Run, Run]]) -> tuple[object, ...]:
    """Each pair is a run without a strategy, and with it. It wins by a solution, or by 1%."""

    def beats(one: Run, other: Run) -> bool:
        return one.passed > other.passed or (excess_cost(other, one) or 0.0) > WIN

    excess = [share for pair in pairs if (share := excess_cost(*pair)) is not None]
    times = [without.seconds / full.seconds for without, full in pairs]
    return (
        len(pairs),
        sum(beats(full, without) for without, full in pairs),
        sum(full.passed > without.passed for without, full in pairs),
        sum(beats(without, full) for without, full in pairs),
        f"{sum(excess) / len(excess):+.1%}" if excess else "-",
        f"{geometric_mean(times):.2f}" if times else "-",
    )


def seed_list(text: str) -> list[int]:
    spans = [part.split("-") for part in text.split(",")]
    return [seed for span in spans for seed in range(int(span[0]), int(span[-1]) + 1)]


def change(text: str) -> tuple[str, Any]:
    key, value = text.split("=", 1)
    return key, yaml.safe_load(value)


def chosen_seeds(name: str, args: argparse.Namespace) -> Sequence[int]:
    suite = SUITES[name]
    if not suite.seeded:
        return [i for i in range(suite.count) if not args.seeds or i in args.seeds]
    first = REPORTING_SEED if args.report else 0
    return args.seeds or range(first, first + (args.count or suite.count))


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.yardstick",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="+", choices=list(SUITES))
    add("--count", type=int, help="runs of each seeded suite (default: 200 missions, 100 rockets)")
    add("--report", action="store_true", help=f"use the seeds from {REPORTING_SEED}")
    add("--seeds", type=seed_list, help="such as 3,17,20-24; in a fixed suite, positions from 0")
    add("--jobs", type=int, default=1, help="processes")
    add("--set", type=change, action="append", default=[], metavar="KEY=VALUE")
    add("--dump", type=int, metavar="SEED", help="print the first suite's problem as YAML")
    add("--ablate", nargs="*", metavar="STRATEGY", help="leave out each in turn (default: all)")
    args = parser.parse_args(argv)
    changes = dict(args.set)
    if args.dump is not None:
        file = changed(SUITES[args.suites[0]].make(args.dump), changes)
        print(yaml.safe_dump(file, sort_keys=False, width=200), end="")
        return 0
    plan = {name: seeds for name in args.suites if (seeds := chosen_seeds(name, args))}
    if not plan:
        parser.error("these seeds select no problem")
    if args.ablate is None:
        return 0 if report(plan, changes, args.jobs) else 1
    ablate(
        plan, changes, args.jobs, args.ablate or import_module("scvx.mission.strategies").STRATEGIES
    )
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
