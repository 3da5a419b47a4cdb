"""Solve a problem many times, over random draws or a grid of values."""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scvx.sweep.ledger import Ledger

PIPED_PERIOD = 5.0
"""Seconds between the lines of a log."""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the problem, in YAML or JSON")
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
    add("--solver", metavar="NAME", help="the conic solver")
    add("--set", action="append", default=[], metavar="key.path=VALUE", help="as in `scvx run`")
    add("--no-plots", action="store_true", help="write no figures")
    add("--json", action="store_true", help="print the statistics as JSON, and nothing else")


def main(args: argparse.Namespace) -> int:
    from scvx.api import load
    from scvx.cli.run import folder_name
    from scvx.input.overrides import parse_assignment
    from scvx.results.folder import check_writable
    from scvx.sweep.cluster import run_on_cluster
    from scvx.sweep.ledger import RUNS, Ledger
    from scvx.sweep.local import cores, run_locally
    from scvx.sweep.plan import make_plan
    from scvx.sweep.study import check_plan, run_remaining, statistics

    changes = [parse_assignment(text) for text in args.set]
    if args.solver is not None:
        changes.append(("solver.name", args.solver))
    problem = load(args.file, changes)
    plan = make_plan(args.vary, args.samples, args.seed)
    check_plan(problem, plan)
    if args.samples and args.samples != plan.draws:
        _tell("warning: nothing is random, so --samples is ignored and the grid is run once")
    folder = args.out or Path("results", f"{folder_name(problem.name)}-sweep")
    check_writable(folder)
    ledger = Ledger(folder, problem, plan)
    if ledger.statuses:
        _tell(f"Resuming: {len(ledger.statuses)} of {plan.runs} runs are in {folder / RUNS}")

    if args.scheduler:
        runner = partial(run_on_cluster, args.scheduler)
    else:
        runner = partial(run_locally, min(args.jobs or cores(), plan.runs - len(ledger.statuses)))
    try:
        _follow(run_remaining(problem, plan, ledger, runner), ledger, plan.runs)
    except KeyboardInterrupt:
        _tell("Interrupted. The same command resumes the sweep.")
        args.no_plots = True
    ledger.tidy()

    figures = statistics(plan, ledger)
    print(
        json.dumps(figures, indent=2) if args.json else _describe(problem.name, figures), flush=True
    )
    if not args.no_plots:
        from scvx.sweep.plots import draw

        for warning in draw(problem, plan, ledger):
            _tell(f"warning: {warning}")
    print(f"Written to {folder}", file=sys.stderr if args.json else sys.stdout)
    return 0 if figures["solved"] == plan.runs else 1


def _follow(runs: Iterable[Any], ledger: Ledger, total: int) -> None:
    """Shows progress: one line that is rewritten in a terminal, a line now and then in a pipe."""
    live, began, logged = sys.stderr.isatty(), time.monotonic(), -PIPED_PERIOD
    solved = sum(status == "solved" for status in ledger.statuses.values())
    try:
        for count, run in enumerate(runs, 1):
            solved += run.status == "solved"
            done, elapsed = len(ledger.statuses), time.monotonic() - began
            left = f", about {elapsed / count * (total - done):.0f} s left" if count > 4 else ""
            line = f"{done}/{total} runs, {solved} solved{left if done < total else ''}"
            if live:
                print(f"\r{line:60}", end="", file=sys.stderr, flush=True)
            elif elapsed >= logged + PIPED_PERIOD or done == total:
                logged = elapsed
                _tell(line)
    finally:
        if live:
            print(f"\r{'':60}\r", end="", file=sys.stderr, flush=True)


def _describe(name: str, figures: dict[str, Any]) -> str:
    from scvx.report.text import printable

    lines = [f"{printable(name)}: {figures['solved']} of {figures['runs']} runs solved"]
    if figures["runs"]:
        low, high = figures["confidence_interval"]
        rate = figures["success_rate"]
        lines.append(f"success rate {rate:.1%}, 95% confidence interval {low:.1%} to {high:.1%}")
    if others := [
        f"{n} {status}" for status, n in figures["statuses"].items() if status != "solved"
    ]:
        lines.append(f"not solved: {', '.join(others)}; runs.csv says why")
    if figures["objective"]:
        spread = ", ".join(f"{word} {value:.7g}" for word, value in figures["objective"].items())
        lines.append(f"objective of the solved runs: {spread}")
    return "\n  ".join(lines)


def _tell(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not (text.isdecimal() and int(text) >= least):
            raise argparse.ArgumentTypeError(
                f"expected a whole number from {least} up, not {text!r}"
            )
        return int(text)

    return whole_number
