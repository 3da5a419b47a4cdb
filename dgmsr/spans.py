"""Which samples an operator's interval covers."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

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


def windows(
    interval: Interval, times: Array, length: int, past: bool
) -> tuple[Steps, Steps, NDArray[np.bool_]]:
    """Each step's window over an operand that can be evaluated at `length` steps.

    Gives the first and the last step, cut at the operand's end, and whether the window fits uncut.
    For a past operator, all three are in reversed time.
    """
    times = -times[length - 1 :: -1] if past else times
    first, last = (ends[:length] for ends in ahead(interval, times))
    fits = last < length
    if interval.stop == math.inf:
        fits = first < length
    elif interval.seconds:
        fits &= times[:length] + interval.stop <= times[-1] + slack(times)
    return np.minimum(first, length), np.minimum(last, length - 1), fits


def lone_samples(formula: Formula, times: Array) -> Iterator[str]:
    """A note for each interval in seconds that holds one sample where the verdict reads it."""
    read: dict[Node, range] = {formula: range(1)}
    noted: set[Interval] = set()
    for node in reversed(list(walk(formula))):
        if not isinstance(node, Operation) or not (steps := read.get(node)):
            continue
        if node.operator.kind in TEMPORAL:
            span = Interval(1, 1) if node.operator.kind == "SHIFT" else node.span
            past, count, now = node.operator.past, len(times), np.arange(steps.start, steps.stop)
            clock, at = (-times[::-1], count - 1 - now) if past else (times, now)
            first, last = (ends[at] for ends in ahead(span, clock))
            lone = (first == last) & (clock[at] + span.stop <= clock[-1] + slack(clock))
            if span.seconds and span.start < span.stop and span not in noted and lone.any():
                noted.add(span)
                yield (
                    f"At t = {times[now[lone.argmax()]]:.15g} s the interval {span} holds one "
                    "sample only. If that is unexpected, check the unit of the times."
                )
            from_present = node.operator.kind == "UNTIL" or node.operator.derived
            start, stop = (
                int((at if from_present else first).min()),
                min(int(last.max()) + 1, count),
            )
            steps = range(count - stop, count - start) if past else range(start, stop)
        for operand in node.operands if steps else ():
            known = read.get(operand, steps)
            read[operand] = range(min(known.start, steps.start), max(known.stop, steps.stop))
