"""Which samples an operator's interval covers."""

import math
from collections.abc import Iterator

import numpy as np

from dgmsr.formula import Formula, Interval, Operation
from dgmsr.groups import Array, Steps
from dgmsr.node import Node, walk
from dgmsr.operators import TEMPORAL


def slack(times: Array) -> float:
    """Allows for rounding, as in 0.1 + 0.2 > 0.3, which grows with the size of the stamps."""
    gaps = np.diff(times)
    shortest = gaps[gaps > 0].min() if gaps.any() else 0.0
    return float(4 * np.spacing(np.abs(times).max()) + 1e-6 * shortest)


def ahead(interval: Interval, times: Array) -> tuple[Steps, Steps]:
    """The first and last step of each step's window. Either may lie past the end."""
    steps = np.arange(len(times))
    if not interval.seconds:
        first, last = (steps + int(min(end, len(times))) for end in interval.ends)
        return first, last
    allowed = slack(times)
    first = np.maximum(np.searchsorted(times, times + interval.start - allowed), steps)
    return first, np.searchsorted(times, times + interval.stop + allowed, side="right") - 1


def lone_samples(formula: Formula, times: Array) -> Iterator[str]:
    """A note for each interval in seconds that holds one sample where the verdict reads it."""
    read: dict[Node, range] = {formula: range(1)}
    noted: set[Interval] = set()
    for node in reversed(list(walk(formula))):
        if not isinstance(node, Operation) or not (steps := read.get(node)):
            continue
        if node.operator.kind in TEMPORAL:
            span = Interval(1, 1) if node.operator.kind == "SHIFT" else node.span
            first, last = (ends[steps.start : steps.stop] for ends in ahead(span, times))
            if span.seconds and span.start < span.stop < math.inf and span not in noted:
                now = times[steps.start : steps.stop]
                if (lone := (first == last) & (now + span.stop <= times[-1] + slack(times))).any():
                    noted.add(span)
                    yield (
                        f"At t = {now[lone.argmax()]:.15g} s the interval {span} holds one sample "
                        "only. If that is unexpected, check the unit of the times."
                    )
            start = steps.start if node.operator.kind == "UNTIL" else int(first[0])
            steps = range(start, min(int(last[-1]) + 1, len(times)))
        for operand in node.operands if steps else ():
            known = read.get(operand, steps)
            read[operand] = range(min(known.start, steps.start), max(known.stop, steps.stop))
