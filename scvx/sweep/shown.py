"""What a sweep's figures and its report show of its runs."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from scvx.mission.mission import Array
from scvx.sweep.ledger import Ledger
from scvx.sweep.plan import Plan

MAX_PATHS, MAX_POINTS, MAX_PANELS = 300, 5000, 12


def chosen(statuses: dict[int, str], most: int) -> list[int]:
    """Failures are what a study looks for, so they get up to half of the places."""
    solved = sorted(sample for sample, status in statuses.items() if status == "solved")
    failed = sorted(statuses.keys() - solved)[: max(most // 2, most - len(solved))]
    return sorted([*failed, *solved[: most - len(failed)]])


def paths(ledger: Ledger, columns: int) -> dict[int, Array]:
    """The nodes of the chosen runs that have so many columns, with the time as one more."""
    shown, nodes = set(chosen(ledger.statuses, MAX_PATHS)), defaultdict(list)
    for sample, t, *values in ledger.nodes():
        if int(sample) in shown and len(values) == columns:
            nodes[int(sample)].append([*map(float, values), float(t)])
    return {sample: np.array(rows) for sample, rows in nodes.items()}


def bins(values: Sequence[float]) -> list[float]:
    """Even bins, which keep a width where the values differ by rounding alone."""
    low, high = min(values), max(values)
    room = 0 if high - low > 1e-9 * abs(high) else 1e-3 * abs(high) or 1
    count = min(40, max(5, round(math.sqrt(len(values)))))
    return list(np.linspace(low - room, high + room, count + 1))


def inputs(plan: Plan, samples: Sequence[int]) -> list[tuple[str, list[Any]]]:
    """Those that get a panel."""
    return list(islice(_inputs(plan, samples), MAX_PANELS - 1))


def _inputs(plan: Plan, samples: Sequence[int]) -> Iterator[tuple[str, list[Any]]]:
    """Each varied key with its value in each sample. A random vector counts by component."""
    changes = [plan.changes(sample) for sample in samples]
    for variation in plan.variations:
        values = [change[variation.key] for change in changes]
        if variation.kind != "list" and np.ndim(variation.values[0]):
            for at, column in enumerate(np.reshape(values, (len(values), -1)).T):
                yield f"{variation.key}[{at}]", column.tolist()
        elif all(type(value) in (int, float) for value in values):
            yield variation.key, values
        else:
            yield variation.key, [v if isinstance(v, str) else json.dumps(v) for v in values]
