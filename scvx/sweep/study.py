"""A sweep from its plan to its statistics."""

from __future__ import annotations

import math
import pickle
from collections import Counter
from collections.abc import Iterator
from functools import partial
from statistics import NormalDist, median
from typing import Any

from scvx.api import Problem
from scvx.errors import ProblemError
from scvx.sweep.ledger import Ledger
from scvx.sweep.plan import Plan
from scvx.sweep.runs import Run, Runner, solve_sample


def check_plan(problem: Problem, plan: Plan) -> None:
    """Refuses a wrong key before any run. A wrong value among good ones costs only its run."""
    errors = []
    for sample in range(0, plan.runs, 1 + plan.runs // 50):
        try:
            problem.override(plan.changes(sample))
            return
        except ProblemError as error:
            errors.append(error)
    raise errors[0]


def run_remaining(problem: Problem, plan: Plan, ledger: Ledger, runner: Runner) -> Iterator[Run]:
    """Runs the samples that the ledger lacks, and yields each once it is on disk."""
    if len(ledger.statuses) < plan.runs:
        samples = (sample for sample in range(plan.runs) if sample not in ledger.statuses)
        for run in runner(partial(solve_sample, pickle.dumps(problem), plan), samples):
            ledger.record(run)
            yield run


def statistics(plan: Plan, ledger: Ledger) -> dict[str, Any]:
    """The success rate with its 95% interval, and the spread of the solved runs' objective."""
    counts = Counter(ledger.statuses.values())
    done, solved = counts.total(), counts["solved"]
    costs = list(ledger.objectives().values())
    return {
        "planned": plan.runs,
        "runs": done,
        "solved": solved,
        "success_rate": solved / done if done else None,
        "confidence_interval": wilson_interval(solved, done),
        "statuses": dict(counts.most_common()),
        "objective": {"min": min(costs), "median": median(costs), "max": max(costs)}
        if costs
        else None,
    }


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% score interval, which keeps a width when all trials succeed or all fail."""
    if not trials:
        return 0.0, 1.0
    z = NormalDist().inv_cdf(0.975)
    centre = successes + z**2 / 2
    half = z * math.sqrt(successes * (trials - successes) / trials + z**2 / 4)
    return max(0.0, (centre - half) / (trials + z**2)), min(1.0, (centre + half) / (trials + z**2))
