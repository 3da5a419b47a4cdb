"""Solve a problem many times, over random draws or a grid of values."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scvx.cli.common import add_problem_arguments, folder_name, load_problem, warn
from scvx.console import tell
from scvx.report.table import printable

if TYPE_CHECKING:
    from scvx.api import Problem
    from scvx.sweep.plan import Plan


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    add = parser.add_argument
    add(
        "--vary",
        action="extend",
        nargs="+",
        required=True,
        metavar="key.path=SPEC",
        help="SPEC is uniform(lo,hi), normal(mean,sd) or a list such as [1,2,3]; repeatable",
    )
    add("--samples", type=_at_least(1), metavar="N", help="draws at each grid point (default: 100)")
    add("--seed", type=_at_least(0), default=0, metavar="S", help="of the draws (default: 0)")
    add("--jobs", type=_at_least(1), metavar="N", help="local workers (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers instead")
    add("--out", type=Path, metavar="DIR", help="where to write (default: results/<name>-sweep)")
    add("--json", action="store_true", help="print the statistics as JSON, and nothing else")


def main(args: argparse.Namespace) -> int:
    from scvx.results.folder import check_writable
    from scvx.sweep.ledger import only_sweep
    from scvx.sweep.plan import make_plan
    from scvx.sweep.study import check_plan

    problem = load_problem(args)
    plan = make_plan(args.vary, args.samples, args.seed)
    check_plan(problem, plan)
    if args.samples and args.samples != plan.draws:
        tell("warning: nothing is random, so --samples is ignored and the grid is run once")
    folder = args.out or Path("results", f"{folder_name(problem.name)}-sweep")
    check_writable(folder)
    with only_sweep(folder):
        return _sweep(problem, plan, folder, args)


def _sweep(problem: Problem, plan: Plan, folder: Path, args: argparse.Namespace) -> int:
    from scvx.sweep.cluster import run_on_cluster
    from scvx.sweep.ledger import RUNS, Ledger
    from scvx.sweep.local import cores, run_locally
    from scvx.sweep.study import run_remaining, statistics

    ledger = Ledger(folder, problem, plan)
    if ledger.statuses:
        tell(f"Resuming: {len(ledger.statuses)} of {plan.runs} runs are in {folder / RUNS}")

    if args.scheduler:
        runner = partial(run_on_cluster, args.scheduler)
    else:
        runner = partial(run_locally, min(args.jobs or cores(), plan.runs - len(ledger.statuses)))
    try:
        run_remaining(problem, plan, ledger, runner)
    except KeyboardInterrupt:
        tell("Interrupted. The same command resumes the sweep.")
        args.no_plots = True
    ledger.tidy()

    stats = statistics(plan, ledger)
    print(json.dumps(stats, indent=2) if args.json else _describe(problem.name, stats), flush=True)
    if not args.no_plots:
        from scvx.sweep.plots import draw

        warn(draw(problem, plan, ledger))
    print(f"Written to {folder}", file=sys.stderr if args.json else sys.stdout)
    return 0 if stats["solved"] == plan.runs else 1


def _describe(name: str, stats: dict[str, Any]) -> str:
    lines = [f"{printable(name)}: {stats['solved']} of {stats['runs']} runs solved"]
    if stats["runs"]:
        low, high = stats["confidence_interval"]
        rate = stats["success_rate"]
        lines.append(f"success rate {rate:.1%}, 95% confidence interval {low:.1%} to {high:.1%}")
    if others := [f"{n} {status}" for status, n in stats["statuses"].items() if status != "solved"]:
        lines.append(f"not solved: {', '.join(others)}; runs.csv says why")
    if stats["objective"]:
        spread = ", ".join(f"{word} {value:.7g}" for word, value in stats["objective"].items())
        lines.append(f"objective of the solved runs: {spread}")
    return "\n  ".join(lines)


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not (text.isdecimal() and int(text) >= least):
            raise argparse.ArgumentTypeError(
                f"expected a whole number from {least} up, not {text!r}"
            )
        return int(text)

    return whole_number
