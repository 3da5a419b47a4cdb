"""Unrolls a formula in continuous time into the and-or graph.

A subformula holds *at* a node, or *throughout* an interval. A witness is a node, a window is
covered by every interval that it touches, and which those are is asked of the nodes' times. So
the graph holds only if the formula does. It asks for more where a window ends between two nodes,
until a node moves there.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Literal as Only
from typing import assert_never

from scvx.mission import timed
from scvx.mission.timed import Always, And, Eventually, Literal, Or, Past, Release, Timed, Until
from scvx.transcription.clock import Clock, Instant
from scvx.transcription.wiring import Node, Wiring

Truth = Node | Only[False]
"""A node of the graph; None is true."""


class Encoder:
    """`at(leaf, node)` and `during(leaf, interval, half)` give the margins of one requirement.

    `held` are the leaves that read a control which jumps at the nodes. A `strict` leaf may be
    on its boundary at the ends of an interval, so that a flight can cross there. A flight in
    phases gives the `empty` intervals, in which it jumps, and any of its leaves may jump.
    """

    def __init__(
        self,
        wiring: Wiring,
        clock: Clock,
        nodes: int,
        at: Callable[[int, int], Truth],
        during: Callable[[int, int, int], Truth],
        held: Iterable[int] = (),
        strict: Iterable[int] = (),
        empty: Iterable[int] | None = None,
    ) -> None:
        self._phased, self._empty = empty is not None, frozenset(empty or ())
        self._wiring, self._clock, self._last = wiring, clock, nodes - 1
        self._at, self._during = at, during
        self._held, self._strict = frozenset(held), frozenset(strict)
        self._holds, self._horizon = cache(self._encode), cache(timed.horizon)
        self._jumps, self._temporal = cache(self._may_jump), cache(self._is_temporal)
        self._leaves = cache(_leaves)
        self._ordered = cache(self._compare)

    def formula(self, tree: Timed) -> Truth:
        long_enough = self._ordered(Instant(0), self._end(tree))
        return self._all([long_enough, self._holds(tree, 0, 0)])

    def _encode(self, tree: Timed, first: int, last: int) -> Truth:
        """The tree at a node if `last` is `first`, and else throughout the interval between."""
        if first < last and first in self._empty:
            return self._holds(tree, first, first)
        if first < last and not self._temporal(tree):
            # Only a jump can excuse a node: a flight that merely touches a boundary must not pass.
            touchy = self._leaves(tree) & self._strict and not self._leaves(tree) & self._held
            start = self._holds(tree, first, first) if touchy else None
            return self._all([start, *(self._half(tree, first, half) for half in range(2))])
        match tree:
            case Literal(leaf):
                return self._at(leaf, first)
            case And(children):
                return self._all(self._holds(child, first, last) for child in children)
            case Or(children):
                return self._any(self._holds(child, first, last) for child in children)
            case Always(child):
                return self._always(child, tree, first, last)
            case Eventually() | Until():
                return self._witnessed(tree, first, last)
            case Release():
                return self._released(tree, first, last)
            case Past(mirror):
                return self._past(mirror, first, last)
        assert_never(tree)

    def _half(self, tree: Timed, interval: int, half: int) -> Truth:
        if isinstance(tree, Literal):
            return self._during(tree.leaf, interval, half)
        parts = (self._half(child, interval, half) for child in timed.operands(tree))
        return self._all(parts) if isinstance(tree, And) else self._any(parts)

    def _always(self, child: Timed, window: Always | Release, first: int, last: int) -> Truth:
        low, high = window.interval or (0.0, math.inf)
        stop = (
            self._end(child, *timed.operands(window)) if high == math.inf else Instant(last, high)
        )
        return self._covered(child, Instant(first, low), stop, first == last)

    def _covered(self, tree: Timed, start: Instant, stop: Instant, closed: bool) -> Truth:
        """The tree at every instant from `start` to `stop`, and at `stop` itself if `closed`."""
        if start == stop and not start.offset:
            return self._holds(tree, start.node, start.node)
        # An interval vouches for its end too, unless there is a jump, or no interval is touched.
        point = start.node == stop.node or (start.offset > 0 and stop.offset <= 0)
        jumps = self._jumps(tree) and stop != Instant(self._last)
        closed &= point or bool(jumps or self._leaves(tree) & self._strict)

        def parts() -> Iterator[Truth]:
            if closed or stop.offset < 0:  # The window may have shrunk to its start.
                yield None if start.offset else self._holds(tree, start.node, start.node)
            for node in range(start.node, self._last + closed):
                after = self._ordered(stop.plus(self._clock.instant * closed), Instant(node))
                if after is None:
                    return
                following = min(node + 1, self._last)
                before = node < self._last and self._ordered(Instant(following), start)
                if before is None:
                    continue
                if closed and self._ordered(stop, Instant(node)) is None:
                    following = node
                yield self._any([before, after, self._holds(tree, node, following)])

        return self._all(parts())

    def _witnessed(self, tree: Eventually | Until, first: int, last: int) -> Truth:
        """A node that is in the window of every instant from `first` to `last`."""
        low, high = tree.interval or (0.0, math.inf)
        goal, start = timed.operands(tree)[-1], Instant(last, low)
        stop = self._end(*timed.operands(tree)) if high == math.inf else Instant(first, high)

        def on_the_way(end: Instant, closed: bool) -> Truth:
            if isinstance(tree, Eventually):
                return None
            begin = Instant(first, 0.0 if tree.convention.from_present else low)
            if tree.convention.strict and not low and end.node == first:
                return None
            return self._covered(tree.left, begin, end, closed and not tree.convention.strict)

        def ways() -> Iterator[Truth]:
            for node in map(Instant, range(last, self._last + 1)):
                timely = self._all([self._ordered(start, node), self._ordered(node, stop)])
                if timely is not False:
                    reached = self._holds(goal, node.node, node.node)
                    yield self._all([timely, reached, on_the_way(node, True)])

        found = self._any(ways())
        if found is not False and (first == last or 0 < low < high):
            return found
        # Each instant may also have a witness of its own, at the start of its window.
        own = self._covered(goal, Instant(first, low), start, first == last)
        at_once = isinstance(tree, Until) and tree.convention.strict and not low
        way = None if at_once else on_the_way(start, first == last)
        return self._any([found, self._all([own, way])])

    def _released(self, tree: Release, first: int, last: int) -> Truth:
        """The right side holds all through the window, or up to a node where the left does."""
        low, strict = (tree.interval or (0.0, 0.0))[0], tree.convention.strict
        earliest = Instant(last, 0.0 if tree.convention.from_present else low)
        start = Instant(first, low)

        def ways() -> Iterator[Truth]:
            yield self._always(tree.right, tree, first, last)
            if first < last and not earliest.offset:
                right = self._holds(tree.right, first, last) if strict and not low else None
                yield self._all([self._holds(tree.left, first, last), right])
            for node in map(Instant, range(last, self._last + 1)):
                limits = (earliest, node), (node, self._end(tree.left))
                timely = self._all(self._ordered(*pair) for pair in limits)
                if timely is not False:
                    kept = None
                    if strict or node != start:
                        kept = self._covered(tree.right, start, node, strict)
                    yield self._all([timely, self._holds(tree.left, node.node, node.node), kept])

        return self._any(ways())

    def _past(self, tree: Always | Eventually | Until | Release, first: int, last: int) -> Truth:
        """The tree's mirror image."""
        match tree:
            case Always(child):
                return self._historically(child, tree.interval, first, last)
            case Eventually() | Until():
                return self._witnessed_earlier(tree, first, last)
            case Release():
                return self._released_earlier(tree, first, last)
        assert_never(tree)

    def _historically(self, tree: Timed, interval: timed.Interval, first: int, last: int) -> Truth:
        low, high = interval or (0.0, math.inf)
        start = Instant(0) if high == math.inf else Instant(first, -high)
        return self._covered_earlier(tree, start, Instant(last, -low), first == last)

    def _covered_earlier(self, tree: Timed, start: Instant, stop: Instant, closed: bool) -> Truth:
        """As `_covered`, for instants at or before their nodes. What lies before 0 is left out."""

        def parts() -> Iterator[Truth]:
            for node in reversed(range(stop.node + closed)):
                before = node < stop.node and self._ordered(Instant(node + 1), start)
                if before is None:
                    return
                after = self._ordered(stop.plus(self._clock.instant * closed), Instant(node))
                if after is None:
                    continue
                ways: list[Truth] = [before, after]
                if closed and (at_most := self._ordered(stop, Instant(node))) is not False:
                    ways.append(self._all([at_most, self._holds(tree, node, node)]))
                if not closed or at_most is not None:
                    ways.append(self._holds(tree, node, node + 1))
                yield self._any(ways)

        return self._all(parts())

    def _witnessed_earlier(self, tree: Eventually | Until, first: int, last: int) -> Truth:
        """A node in every instant's window, or an interval that reaches into each of them."""
        low, high = tree.interval or (0.0, math.inf)
        goal, latest, closed = timed.operands(tree)[-1], Instant(first, -low), first == last
        earliest = Instant(0) if high == math.inf else Instant(last, -high)
        at_once = isinstance(tree, Until) and tree.convention.strict and not low

        def on_the_way(begin: Instant) -> Truth:
            if isinstance(tree, Eventually) or (at_once and begin.node == last):
                return None
            end = Instant(last, 0.0 if tree.convention.from_present else -low)
            return self._covered_earlier(tree.left, begin, end, closed)

        def ways() -> Iterator[Truth]:
            for node in range(first + 1):
                begun = self._ordered(Instant(node), latest)
                timely = self._all([begun, self._ordered(earliest, Instant(node))])
                if timely is not False:
                    reached = self._holds(goal, node, node)
                    yield self._all([timely, reached, on_the_way(Instant(node))])
                # A goal that jumps may hold until just before a node.
                if self._jumps(goal) and node < first and high < math.inf:
                    inside = earliest.plus(self._clock.instant * closed)
                    timely = self._all([begun, self._ordered(inside, Instant(node + 1))])
                    if timely is not False:
                        reached = self._holds(goal, node, node + 1)
                        yield self._all([timely, reached, on_the_way(Instant(node))])

        found = self._any(ways())
        if found is not False and (closed or 0 < low < high):
            return found
        # Each instant may also have a witness of its own, at the near end of its window.
        begun = self._ordered(Instant(0), latest)
        own = self._covered_earlier(goal, latest, Instant(last, -low), closed)
        return self._any([found, self._all([begun, own, None if at_once else on_the_way(latest)])])

    def _released_earlier(self, tree: Release, first: int, last: int) -> Truth:
        """The right side holds all through the window, or since a node where the left did."""
        low, (from_present, strict) = (tree.interval or (0.0, 0.0))[0], tree.convention
        latest, stop = Instant(first, 0.0 if from_present else -low), Instant(last, -low)

        def ways() -> Iterator[Truth]:
            yield self._historically(tree.right, tree.interval, first, last)
            if first < last and not latest.offset:
                right = self._holds(tree.right, first, last) if strict and not low else None
                yield self._all([self._holds(tree.left, first, last), right])
            for node in range(first + 1):
                if (timely := self._ordered(Instant(node), latest)) is not False:
                    kept = self._covered_earlier(tree.right, Instant(node), stop, first == last)
                    moot = False if strict else self._ordered(stop, Instant(node))
                    yield self._all(
                        [timely, self._holds(tree.left, node, node), self._any([moot, kept])]
                    )
                    if self._jumps(tree.left) and node:  # It may hold until just before the node.
                        yield self._all([timely, self._holds(tree.left, node - 1, node), kept])

        return self._any(ways())

    def _end(self, *trees: Timed) -> Instant:
        """The last instant at which the trees can be evaluated."""
        return Instant(self._last, -max(map(self._horizon, trees)))

    def _compare(self, first: Instant, second: Instant) -> Truth:
        lag = self._clock.ordered(first, second)
        return lag if lag is None or lag is False else self._wiring.lag(lag)

    def _all(self, parts: Iterable[Truth]) -> Truth:
        inputs: list[Node] = []
        for part in parts:
            if part is False:
                return False
            inputs.append(part)
        return self._wiring.gate(True, inputs)

    def _any(self, parts: Iterable[Truth]) -> Truth:
        inputs = [part for part in parts if part is not False]
        return self._wiring.gate(False, inputs) if inputs else False

    def _may_jump(self, tree: Timed) -> bool:
        """Whether it can hold until just before an instant, and not at it."""
        if isinstance(tree, Literal):
            return self._phased or tree.leaf in self._held
        if isinstance(tree, Past) and isinstance(tree.mirror, Always | Release):
            low = (tree.mirror.interval or (0.0, 0.0))[0]  # until then, its window is empty
            return low > 0 or any(map(self._jumps, timed.operands(tree)))
        return any(map(self._jumps, timed.operands(tree)))

    def _is_temporal(self, tree: Timed) -> bool:
        plain = isinstance(tree, Literal | And | Or)
        return not plain or any(map(self._temporal, timed.operands(tree)))


def _leaves(tree: Timed) -> frozenset[int]:
    return frozenset(part.leaf for part in timed.parts(tree) if isinstance(part, Literal))
