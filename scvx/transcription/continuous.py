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
from scvx.mission.timed import Always, And, Eventually, Literal, Or, Release, Timed, Until
from scvx.transcription.clock import Clock, Instant
from scvx.transcription.wiring import Node, Wiring

Truth = Node | Only[False]
"""A node of the graph; None is true."""


class Encoder:
    """`at(leaf, node)` and `during(leaf, interval, half)` give the margins of one requirement.

    `held` are the leaves that read a control which jumps at the nodes.
    """

    def __init__(
        self,
        wiring: Wiring,
        clock: Clock,
        nodes: int,
        at: Callable[[int, int], Node],
        during: Callable[[int, int, int], Node],
        held: Iterable[int] = (),
    ) -> None:
        self._wiring, self._clock, self._last = wiring, clock, nodes - 1
        self._at, self._during, self._held = at, during, frozenset(held)
        self._holds, self._horizon = cache(self._encode), cache(timed.horizon)
        self._jumps, self._temporal = cache(self._reads_held), cache(self._is_temporal)
        self._ordered = cache(self._compare)

    def formula(self, tree: Timed) -> Truth:
        long_enough = self._ordered(Instant(0), self._end(tree))
        return self._all([long_enough, self._holds(tree, 0, 0)])

    def _encode(self, tree: Timed, first: int, last: int) -> Truth:
        """The tree at a node if `last` is `first`, and else throughout the interval between."""
        if first < last and not self._temporal(tree):
            return self._all(self._half(tree, first, half) for half in range(2))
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
        closed &= point or (self._jumps(tree) and stop != Instant(self._last))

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

    def _reads_held(self, tree: Timed) -> bool:
        if isinstance(tree, Literal):
            return tree.leaf in self._held
        return any(map(self._jumps, timed.operands(tree)))

    def _is_temporal(self, tree: Timed) -> bool:
        plain = isinstance(tree, Literal | And | Or)
        return not plain or any(map(self._temporal, timed.operands(tree)))
