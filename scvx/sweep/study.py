"""A sweep from its plan to its statistics."""

import math
import pickle
import time
from collections import Counter
from functools import partial
from statistics import NormalDist, median
from typing import Any

from scvx.api import Problem
from scvx.errors import ProblemError
from scvx.report.progress import Progress
from scvx.sweep.ledger import Ledger
from scvx.sweep.plan import Plan
from scvx.sweep.runs import Runner, solve_sample


def check_plan(problem: Problem, plan: Plan) -> None:
    """Refuses a wrong key before any run. A wrong value among good ones fails only its run."""
    errors = []
    for sample in range(0, plan.runs, 1 + plan.runs // 50):
        try:
            problem.override(plan.changes(sample))
            return
        except ProblemError as error:
            errors.append(error)
    raise errors[0]


def run_remaining(problem: Problem, plan: Plan, ledger: Ledger, runner: Runner) -> None:
    """Runs the samples that the ledger lacks, records each as it ends, and shows the progress."""
    if len(ledger.statuses) == plan.runs:
        return
    samples = (sample for sample in range(plan.runs) if sample not in ledger.statuses)
    job, began = partial(solve_sample, pickle.dumps(problem), plan), time.monotonic()
    solved = Counter(ledger.statuses.values())["solved"]
    with Progress() as progress:
        for count, run in enumerate(runner(job, samples), 1):
            ledger.record(run)
            solved += run.status == "solved"
            left, elapsed = plan.runs - len(ledger.statuses), time.monotonic() - began
            line = f"{len(ledger.statuses)}/{plan.runs} runs, {solved} solved"
            if left and count > 4:
                line += f", about {elapsed / count * left:.0f} s left"
            progress.show(line, elapsed, always=count == 1 or not left)


def statistics(plan: Plan, ledger: Ledger) -> dict[str, Any]:
    """The success rate with its 95% interval, and the spread of the solved runs' objective."""
    counts = Counter(ledger.statuses.values())
    done, solved = counts.total(), counts["solved"]
    costs = list(ledger.objectives().values())
    spread = {"min": min(costs), "median": median(costs), "max": max(costs)} if costs else None
    return {
        "planned": plan.runs,
        "runs": done,
        "solved": solved,
        "success_rate": solved / done if done else None,
        "confidence_interval": wilson_interval(solved, done),
        "statuses": dict(counts.most_common()),
        "objective": spread,
    }


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% score interval, which keeps a width when all trials succeed or all fail."""
    if not trials:
        return 0.0, 1.0
    z = NormalDist().inv_cdf(0.975)
    centre = successes + z**2 / 2
    half = z * math.sqrt(successes * (trials - successes) / trials + z**2 / 4)
    return max(0.0, (centre - half) / (trials + z**2)), min(1.0, (centre + half) / (trials + z**2))
