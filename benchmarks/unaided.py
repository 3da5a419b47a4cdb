"""Run IPOPT as a newcomer would on the problems with a known optimum, and keep its results.

It gets a straight line for a guess, the file's own units, and its default options. The yardstick
prints the kept results beside the product's.

python -m benchmarks.unaided published scaling hard
python -m benchmarks.unaided published --problems shuttle zermelo
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import signal
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

import numpy as np

from benchmarks import targets
from benchmarks.peers.collocation import Curve, Scales, limits, optimize
from benchmarks.referee.statement import File, Statement

UNKNOWN = 0.1
"""The guess where the file gives no hint. Zero is too often a singular point."""
GRACE = 10
"""Seconds past the limit. IPOPT looks at its clock between iterations, and one can take minutes."""


def straight_line(problem: Statement) -> Curve:
    """From end to end. With one end given, that value; with neither, the middle of the bounds."""
    lower, upper, _ = limits(problem)
    resting, bounded = np.clip(UNKNOWN, lower, upper), np.isfinite(lower) & np.isfinite(upper)
    resting[bounded] = (lower[bounded] + upper[bounded]) / 2
    ends = np.column_stack([problem.boundary("initial"), problem.boundary("final")])
    for fallback in (ends[:, ::-1], resting[:, None]):
        ends = np.where(np.isnan(ends), fallback, ends)
    return Curve((problem.shortest + problem.longest) / 2, np.array([0.0, 1.0]), ends)


def attempt(file: File) -> dict[str, Any]:
    problem = Statement(file)
    unscaled = Scales(np.zeros(problem.columns), np.ones(problem.columns))
    outcome = optimize(file, straight_line(problem), unscaled, targets.TIME_LIMIT, {})
    return {
        "status": outcome.status,
        "objective": finite(outcome.ruling.objective),
        "faults": {name: finite(gap) for name, gap in outcome.ruling.faults().items()},
        "seconds": round(outcome.seconds, 3),
    }


def attempt_within_limit(file: File) -> dict[str, Any]:
    """In a process of its own, which a timer of its CPU time ends. Needs Linux or macOS."""
    limit, context = targets.TIME_LIMIT + GRACE, multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, signal.setitimer, (signal.ITIMER_PROF, limit)) as pool:
        try:
            return pool.submit(attempt, file).result()
        except BrokenProcessPool:
            return {"status": "Ended", "objective": None, "faults": {}, "seconds": limit}


def finite(number: float | None) -> float | None:
    """JSON has no infinity and no NaN."""
    return float(f"{number:.8g}") if number is not None and math.isfinite(number) else None


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.unaided",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("suites", nargs="+", choices=targets.AT_NODES)
    parser.add_argument("--problems", nargs="+", metavar="NAME", help="default: all")
    args = parser.parse_args(argv)
    cases = [(suite, name) for suite in args.suites for name in targets.names(suite)]
    if unknown := set(args.problems or ()) - {name for _, name in cases}:
        parser.error(f"these suites have no problem {min(unknown)}")
    for suite, name in cases:
        if not args.problems or name in args.problems:
            record = attempt_within_limit(targets.problem(suite, name))
            targets.write_record(suite, "unaided_ipopt", name, record)
            print(name, record, flush=True)


if __name__ == "__main__":
    main()
