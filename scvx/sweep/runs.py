"""One run of a sweep, as a worker does it."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any, get_args

from scvx.errors import ProblemError, SetupError
from scvx.search.outcome import Status
from scvx.sweep.plan import Plan

if TYPE_CHECKING:
    from scvx.api import Problem

STATUSES = (*get_args(Status), "error", "crashed")
"""A result's; `error` if the solve raised one; `crashed` if its worker died."""


@dataclass(frozen=True)
class SampleRun:
    """What is kept of a solve."""

    sample: int
    status: str
    message: str = ""
    fields: dict[str, Any] = field(default_factory=dict)
    """The other cells of runs.csv, by column."""
    nodes: list[list[float]] = field(default_factory=list)
    """The rows of its trajectory.csv."""


Job = Callable[[int], SampleRun]
"""Runs a sample. It must pickle."""
Runner = Callable[[Job, Iterable[int]], Iterator[SampleRun]]
"""Does a job on each sample somewhere, and yields the runs as they end."""


def solve_sample(pickled_problem: bytes, plan: Plan, sample: int) -> SampleRun:
    """An error becomes the run's status, except a SetupError, which every run would meet."""
    from scvx.conic.solvers import NO_LICENCE
    from scvx.verification.verify import as_flown

    changes = plan.changes(sample)
    try:
        outcome = _unpickled(pickled_problem).override(changes)._optimize()
        if NO_LICENCE in outcome.message:
            raise SetupError(
                f"{outcome.message.splitlines()[0]} The same command resumes the sweep"
            )
    except Exception as error:
        if isinstance(error, SetupError) and "solver.name" not in changes:
            raise
        ours = isinstance(error, ProblemError | SetupError)
        return SampleRun(sample, "error", str(error) if ours else repr(error))
    verdict, nodes = as_flown(outcome.verdict), outcome.trajectory
    unmet = [check.name for check in verdict.failures]
    checks = verdict.enforced if verdict.mission.grid.continuous else verdict.checks
    fields = {
        "objective": outcome.verdict.objective,
        "final_time": float(nodes.times[-1]),
        "subproblems": len(outcome.history),
        "seconds": round(outcome.seconds, 4),
        "unmet": ", ".join(dict.fromkeys(outcome.conflict or unmet)),
    } | {f"robustness({c.name})": c.margin for c in checks if c.kind == "spec"}
    rows = [[t, *row] for t, row in zip(nodes.times.tolist(), nodes.values.tolist(), strict=True)]
    message = "" if outcome.status == "solved" else outcome.message
    return SampleRun(sample, outcome.status, message, fields, rows)


@lru_cache(maxsize=1)
def _unpickled(pickled_problem: bytes) -> Problem:
    problem: Problem = pickle.loads(pickled_problem)
    return problem
