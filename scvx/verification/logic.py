"""When a formula holds, from when its parts without temporal operators do.

The operators act exactly on spans of time, as in Maler and Nickovic's monitor for signals
("Monitoring Temporal Properties of Continuous Signals"), but for the tolerance on a window's ends.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import chain
from math import inf
from typing import NamedTuple

from scvx.mission.timed import (
    Always,
    And,
    Eventually,
    Literal,
    Or,
    Past,
    Release,
    Timed,
    Until,
    horizon,
    operands,
)
from scvx.verification.spans import EVERYWHERE, Span, Spans, contains, intersection, union
from scvx.verification.tolerances import time_tolerance

_Part = Callable[[Sequence[Spans]], Spans]
"""From when each clause holds to when a part of the formula does."""
_Window = tuple[float, float]
_FROM_THE_START = [Span(0.0, inf)]


class Clause(NamedTuple):
    """A comparison, or a disjunction without temporal operators."""

    tree: Timed
    throughout: bool
    """Whether it is asked to hold over a stretch of time, and not at an instant."""


class Logic:
    """One formula, on a flight whose nodes are at the given times."""

    def __init__(self, tree: Timed, nodes: Sequence[float]) -> None:
        self._nodes, self.final, self.horizon = nodes, nodes[-1], horizon(tree)
        self.clauses: dict[Clause, int] = {}
        self._tree, self._root = tree, self._part(tree, throughout=False)

    def __reduce__(self) -> tuple[type[Logic], tuple[Timed, Sequence[float]]]:
        """Its parts are closures, which cannot be pickled."""
        return Logic, (self._tree, self._nodes)

    @property
    def fits(self) -> bool:
        """Whether the flight is long enough for the formula."""
        return self.horizon <= self.final + self._slack(self.horizon)

    def holds(self, clauses: Sequence[Spans]) -> bool:
        return self.fits and contains(self._root(clauses), 0.0)

    def _part(self, tree: Timed, throughout: bool) -> _Part:
        if isinstance(tree, And):
            parts = [self._part(child, throughout) for child in tree.children]
            return lambda sets: reduce(intersection, (part(sets) for part in parts), EVERYWHERE)
        if not _temporal(tree):
            index = self.clauses.setdefault(Clause(tree, throughout), len(self.clauses))
            return lambda sets: sets[index]
        if isinstance(tree, Or):
            plain = Or(tuple(child for child in tree.children if not _temporal(child)))
            return _any(
                [self._part(c, throughout) for c in (plain, *filter(_temporal, tree.children))]
            )
        if isinstance(tree, Past):
            return self._past(tree.mirror, throughout)
        assert not isinstance(tree, Literal)
        window, ahead = tree.interval or (0.0, inf), max(map(horizon, operands(tree)))
        match tree:
            case Always(child) | Eventually(child) if window[0] == window[1]:
                return self._eventually(self._part(child, throughout), window, ahead)
            case Always(child):
                return self._always(self._part(child, True), window, ahead)
            case Eventually(child):
                return self._eventually(self._part(child, False), window, ahead)
            case Until(left, right, _, (from_present, strict)):
                return self._until(left, right, window, ahead, from_present, strict)
        assert isinstance(tree, Release)
        # The right side holds in the whole window, or in it until the left side does, or the
        # left side holds before the window opens.
        left, right, (from_present, strict) = tree.left, tree.right, tree.convention
        ways = [
            self._always(self._part(right, True), window, ahead),
            self._until(right, left, window, ahead, False, not strict),
        ]
        if from_present and window[0] > 0:
            ways.append(self._eventually(self._part(left, False), (0.0, window[0]), ahead))
        return _any(ways)

    def _always(self, child: _Part, window: _Window, ahead: float) -> _Part:
        """`ahead` is how far the operands look ahead."""
        (low, high), last = window, max(self.final - ahead - self._slack(ahead), 0.0)
        if high < inf:
            return lambda sets: union(self._earlier(span, low, high) for span in child(sets))
        return lambda sets: [
            self._earlier(Span(span.start, inf), low, 0.0)
            for span in child(sets)
            if contains([span], last)
        ]

    def _eventually(self, child: _Part, window: _Window, ahead: float) -> _Part:
        (low, high), usable = window, self._usable(ahead)
        return lambda sets: union(
            self._earlier(span, high, low) for span in intersection(child(sets), usable)
        )

    def _until(
        self,
        left: Timed,
        right: Timed,
        window: _Window,
        ahead: float,
        from_present: bool,
        strict: bool,
    ) -> _Part:
        low, high = window
        if low > 0 and not from_present:
            later = self._until(left, right, (0.0, high - low), ahead, True, strict)
            return self._eventually(later, (low, low), ahead)
        way, goal = (
            self._part(left, True),
            self._part(right if strict else And((left, right)), False),
        )
        usable = self._usable(ahead)

        def part(sets: Sequence[Spans]) -> Spans:
            ways, goals = way(sets), intersection(goal(sets), usable)
            found = list(goals) if low == 0 else []
            starts = [span.start for span in ways]
            for reached in intersection(goals, [Span(span.start, span.end) for span in ways]):
                own = ways[bisect_right(starts, reached.start) - 1]
                found += intersection([own], [self._earlier(reached, high, low)])
            return union(found)

        return part

    def _past(self, tree: Always | Eventually | Until | Release, throughout: bool) -> _Part:
        """The tree's mirror image. Spans cannot just be reversed: only their ends may be open."""
        low, high = window = tree.interval or (0.0, inf)
        match tree:
            case Always(child):
                return self._historically(self._part(child, throughout or low < high), window)
            case Eventually(child):
                return self._once(self._part(child, throughout and low == high), window)
            case Until(left, right, _, (from_present, strict)):
                return self._since(left, self._part(right, False), window, from_present, strict)
        assert isinstance(tree, Release)
        # As for `Release`. The left side also counts up to a jump at which the right side starts.
        freeing, (from_present, strict) = self._part(tree.left, False), tree.convention

        def up_to_jumps(sets: Sequence[Spans]) -> Spans:
            return union(Span(span.start, span.end) for span in freeing(sets))

        ways = [
            self._historically(self._part(tree.right, True), window),
            self._since(tree.right, up_to_jumps, window, from_present=False, strict=False),
        ]
        if from_present and low > 0:
            ways.append(self._once(freeing, (0.0, low)))
        if not strict:
            ways.append(self._since(tree.right, freeing, window, from_present=False, strict=True))
        return _any(ways)

    def _historically(self, child: _Part, window: _Window) -> _Part:
        low, high = window

        def part(sets: Sequence[Spans]) -> Spans:
            found = [self._later(Span(-inf, 0.0, closed=False), 0.0, low)]
            for span in child(sets):
                if contains([span], 0.0):
                    found.append(self._later(span._replace(start=-inf), 0.0, low))
                elif high < inf:
                    found.append(self._later(span, high, low))
            return union(found)

        return part

    def _once(self, child: _Part, window: _Window) -> _Part:
        return lambda sets: union(
            self._later(span, *window) for span in intersection(child(sets), _FROM_THE_START)
        )

    def _since(
        self, left: Timed, right: _Part, window: _Window, from_present: bool, strict: bool
    ) -> _Part:
        low, high = window
        if low > 0 and not from_present:
            return self._once(self._since(left, right, (0.0, high - low), True, strict), (low, low))
        way, there = self._part(left, True), None if strict else self._part(left, False)

        def part(sets: Sequence[Spans]) -> Spans:
            ways, goals = way(sets), intersection(right(sets), _FROM_THE_START)
            goals = intersection(goals, there(sets)) if there else goals
            found = list(goals) if low == 0 else []
            starts = [span.start for span in ways]
            for reached in intersection(goals, ways):
                own = ways[bisect_right(starts, reached.start) - 1]
                found += intersection([own], [self._later(reached, low, high)])
            return union(found)

        return part

    def _later(self, span: Span, start_by: float, end_by: float) -> Span:
        if end_by == inf:
            span, end_by = Span(span.start, inf), 0.0
        return self._earlier(span, -start_by, -end_by)

    def _earlier(self, span: Span, start_by: float, end_by: float) -> Span:
        """The span with each end moved back, and outward by the tolerance of that move.

        An end at a jump gets none, or a window that ends at a switch would count as seeing only
        the old value, and as seeing the new one too. If it comes that near a node, it is put there.
        """
        start, end = span.start - start_by - self._slack(start_by), span.end - end_by
        if span.closed:
            return Span(start, end + self._slack(end_by))
        at = bisect_left(self._nodes, end - self._slack(end_by))
        near = (node for node in self._nodes[at : at + 1] if node <= end + self._slack(end_by))
        return Span(start, next(near, end), closed=False)

    def _usable(self, ahead: float) -> Spans:
        """The instants at which an operand that looks so far ahead can be evaluated."""
        return [Span(-inf, self.final - ahead + self._slack(ahead))]

    def _slack(self, offset: float) -> float:
        return time_tolerance(abs(offset), self.final) if offset else 0.0


def combined(tree: Timed, leaves: Sequence[Spans]) -> Spans:
    """When a tree without temporal operators holds, from when each leaf does."""
    if isinstance(tree, Literal):
        return leaves[tree.leaf]
    parts = (combined(child, leaves) for child in operands(tree))
    return (
        reduce(intersection, parts, EVERYWHERE) if isinstance(tree, And) else union(chain(*parts))
    )


def _any(parts: Sequence[_Part]) -> _Part:
    return lambda sets: union(span for part in parts for span in part(sets))


def _temporal(tree: Timed) -> bool:
    return not isinstance(tree, Literal | And | Or) or any(map(_temporal, operands(tree)))
