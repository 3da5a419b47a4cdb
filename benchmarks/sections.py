"""Measure the product, alone and beside its peers, and print Markdown tables.

sections:
  peers     shipped problems, given to the product, IPOPT, OpenSCvx and stlpy
  missions  generated missions, given to the product and IPOPT
  speed     time and memory, cold and warm
  growth    time and memory with more nodes, and with more vehicles
  release   cold solves against an earlier commit and unaided IPOPT, and the rings
  replan    a warm solve against bare prox-linear steps
  solvers   the conic solvers against each other
  between   limits between nodes: `enforce` against an integrated-violation state
  traces    robustness of long traces, against RTAMT
  sweeps    Monte Carlo on one and on two workers

Success rates and the ablation come from `python -m benchmarks.yardstick`.
"""

from __future__ import annotations

import argparse
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence

from benchmarks import between_nodes, comparison, growth, release, replan, speed
from benchmarks.peers import environments
from benchmarks.peers.exchange import TIME_LIMIT
from benchmarks.suites import ROOT


def module(name: str) -> list[str]:
    return [subprocess.check_output([sys.executable, "-m", name], cwd=ROOT, encoding="utf-8")]


def against_release(args: argparse.Namespace) -> Iterable[str]:
    seeds = range(args.first_seed, args.first_seed + args.count)
    return release.compare(args.against, release.Choice(args.parts, seeds, args.only), args.jobs)


SECTIONS: dict[str, Callable[[argparse.Namespace], Iterable[str]]] = {
    "peers": lambda args: comparison.on_shipped_files(args.planners, args.problems, args.limit),
    "missions": lambda args: comparison.on_missions(args.planners, args.count, args.limit),
    "speed": lambda args: speed.measures(args.repeats),
    "growth": lambda args: growth.measures(),
    "release": against_release,
    "replan": lambda args: replan.measures(),
    "solvers": lambda args: speed.conic_solvers(args.count),
    "between": lambda args: between_nodes.compare(),
    "traces": lambda args: module("benchmarks.traces"),
    "sweeps": lambda args: module("benchmarks.sweeps"),
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add, planners, problems = parser.add_argument, list(comparison.PLANNERS), comparison.PROBLEMS
    add("sections", nargs="*", metavar="SECTION", help="default: all")
    add("--install", action="store_true", help="install the peers from PyPI under .peers/, and end")
    add("--planners", nargs="+", choices=planners, default=planners)
    add("--problems", nargs="+", choices=problems, default=problems, metavar="NAME")
    add("--count", type=int, default=16, help="generated missions (default: 16)")
    limit = f"for each planner on each problem (default: {TIME_LIMIT})"
    add("--time-limit", type=int, default=TIME_LIMIT, dest="limit", metavar="SECONDS", help=limit)
    add("--repeats", type=int, default=3, help="runs behind each median in `speed` (default: 3)")
    add = parser.add_argument_group("the section `release`").add_argument
    add("--against", default=release.LAST_RELEASE, metavar="COMMIT", help="default: %(default)s")
    parts = f"default: {' '.join(release.DEFAULT_PARTS)}"
    add("--parts", nargs="+", choices=release.PARTS, default=release.DEFAULT_PARTS, help=parts)
    add("--only", nargs="+", default=(), metavar="NAME", help="problems, such as rocket or ring-5")
    add("--first-seed", type=int, default=0, help="of the generated suites (default: 0)")
    add("--jobs", type=int, default=1, help="solves at a time (default: 1)")
    args = parser.parse_args(argv)
    if unknown := [name for name in args.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    if min(args.count, args.repeats, args.limit, args.jobs) < 1:
        parser.error("--count, --repeats, --time-limit and --jobs must be at least 1")
    if args.first_seed < 0:
        parser.error("--first-seed must not be negative")
    if args.install:
        environments.install()
        return 0
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}, Python {platform.python_version()}")
    for name in args.sections or SECTIONS:
        began = time.perf_counter()
        print(f"\n## {name}\n", flush=True)
        for text in SECTIONS[name](args):
            print(text, flush=True)
        print(f"{name} took {time.perf_counter() - began:.0f} s", file=sys.stderr)
    return 0
