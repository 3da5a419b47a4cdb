"""Sets of instants, as sorted and disjoint spans of time."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from scvx.mission.mission import Array


class Span(NamedTuple):
    """The instants from `start` to `end` (s). `start` is always one of them."""

    start: float
    end: float
    closed: bool = True
    """Whether `end` is one of them. It is not where a signal jumps, as a held control does."""


Spans = list[Span]
EVERYWHERE = [Span(-inf, inf)]


def union(spans: Iterable[Span]) -> Spans:
    """From spans in any order, which may overlap or be empty."""
    joined: Spans = []
    for span in sorted(spans):
        if (span.end, span.closed) <= (span.start, False):
            continue
        if not joined or joined[-1].end < span.start:
            joined.append(span)
        elif span[1:] > joined[-1][1:]:
            joined[-1] = Span(joined[-1].start, span.end, span.closed)
    return joined


def intersection(first: Spans, second: Spans) -> Spans:
    common, i, j = [], 0, 0
    while i < len(first) and j < len(second):
        a, b = first[i], second[j]
        start, end = max(a.start, b.start), min(a[1:], b[1:])
        if end > (start, False):
            common.append(Span(start, *end))
        i, j = (i + 1, j) if a[1:] == end else (i, j + 1)
    return common


def contains(spans: Spans, time: float) -> bool:
    return bool(intersection(spans, [Span(time, time)]))


def where_positive(times: Array, values: Array) -> Spans:
    """Where a signal, linear between its samples, is at least 0. A repeated time is a jump."""
    holds = values >= 0
    spans, start = [], float(times[0])
    for i in np.flatnonzero(holds[1:] != holds[:-1]).tolist():
        (early, late), (before, after) = times[i : i + 2].tolist(), values[i : i + 2].tolist()
        share = before / (before - after) if abs(before - after) < inf else float(after >= 0)
        crossing = min(early + share * (late - early), late)
        if after >= 0:
            # Rounding must not move the start back onto a sample that fails.
            start = max(crossing, min(np.nextafter(early, inf), late))
        else:
            spans.append(Span(start, crossing, closed=crossing < late))
    return union([*spans, Span(start, float(times[-1]))] if holds[-1] else spans)
