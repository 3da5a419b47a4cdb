"""Unrolls a formula into the and-or graph.

A subformula holds *at* a node or *throughout* an interval. Both are named by their `first` and
`last` node. A witness of `eventually` or `until` is a node, and the semantics says what covers a
window. At the nodes the graph is exact. In continuous time it holds only if the formula does, and
asks for more where a window ends between two nodes, until a node moves there.

A past operator is encoded as its future twin with the direction of time reversed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, assert_never

from scvx.mission import timed
from scvx.mission.timed import Always, And, Eventually, Literal, Or, Past, Release, Timed, Until
from scvx.transcription.clock import Instant
from scvx.transcription.semantics import NodeSemantics, Semantics, Stretch
from scvx.transcription.wiring import FALSE, TRUE, Gate, Wiring

_LONG_RUN = 32
"""A conjunction over more nodes or intervals than this is built of shared blocks."""


class LeafMargins(NamedTuple):
    """The margins that stand for one comparison. Those of node or interval k are k further on."""

    at: Gate = TRUE
    halves: Sequence[Sequence[Gate]] = ((), ())
    """For each half of an interval, the margins that must all hold there."""
    held: bool = False
    """Whether it reads a control that jumps at the nodes."""
    open: bool = False
    """Whether it may be on its boundary at the ends of an interval, so that a flight can cross."""
    by_phase: tuple[bool, ...] | None = None


class Subformula:
    """A tree, with what is known of it on one grid and the gates that it has been given."""

    def __init__(self, tree: Timed, leaves: Sequence[LeafMargins], semantics: Semantics) -> None:
        self.past = isinstance(tree, Past)
        self.tree = tree.mirror if isinstance(tree, Past) else tree
        self.operands = [Subformula(each, leaves, semantics) for each in timed.operands(tree)]
        self.leaf = leaves[tree.leaf] if isinstance(tree, Literal) else LeafMargins()
        self.held: bool = self.leaf.held or any(each.held for each in self.operands)
        self.open: bool = self.leaf.open or any(each.open for each in self.operands)
        self.temporal: bool = any(each.temporal for each in self.operands)
        self.jumps: bool = self.held or any(each.jumps for each in self.operands)
        """Whether it can hold until just before an instant, and fail at that instant."""
        self.jumps |= bool(semantics.grid.phases) and isinstance(tree, Literal)
        ends = [each.end for each in self.operands]
        self.end: Instant = min(ends, default=Instant(semantics.grid.nodes - 1))
        """The last instant at which it can be evaluated."""
        if not isinstance(self.tree, Literal | And | Or):
            self.temporal, (self.low, self.high) = True, self.tree.interval or (0.0, math.inf)
            self.near, self.far, self.end = semantics.frame(self.tree, self.past, ends)
            # These hold while their window is still empty, and may fail as soon as it is not.
            self.jumps |= self.past and self.low > 0 and isinstance(self.tree, Always | Release)
        self.gates: tuple[dict[int, Gate], ...] = {}, {}
        """At each node, and throughout each interval."""
        self.blocks: dict[tuple[int, int], Gate] | None = None

    def stretch(self, near: Instant, far: Instant, point: bool, with_far: bool = True) -> Stretch:
        """From `near` to `far` in the direction that the operator looks.

        Unless it is evaluated at a `point`, the stretch leaves out its later end, as an interval
        does.
        """
        if self.past:
            return Stretch(far, near, True, with_far, point)
        return Stretch(near, far, False, True, with_far)


class Encoder:
    """In its temporal methods, `lead` is the end of the interval that lies in the direction in
    which the operator looks, and `trail` is the other end. At a node the two are the same.
    """

    def __init__(self, wiring: Wiring, semantics: Semantics) -> None:
        self._wiring, self._semantics = wiring, semantics
        self._all, self._any = wiring.all, wiring.any
        self._jumps = semantics.grid.jumps.tolist()
        self._phase_at = semantics.grid.phase_at or (0,) * semantics.grid.nodes
        self._final = Instant(semantics.grid.nodes - 1)

    def formula(self, tree: Timed, leaves: Sequence[LeafMargins]) -> Gate:
        """That the tree holds at the start of the flight."""
        root = Subformula(tree, leaves, self._semantics)
        return self._all([self._semantics.ordered(Instant(0), root.end), self._holds(root, 0, 0)])

    def throughout(self, tree: Timed, leaves: Sequence[LeafMargins], span: range) -> list[Gate]:
        """That a tree without temporal operators holds throughout each of these intervals."""
        root = Subformula(tree, leaves, self._semantics)
        return [self._holds(root, k, k + 1) for k in span]

    def _holds(self, part: Subformula, first: int, last: int) -> Gate:
        gates = part.gates[last - first]
        if first not in gates:
            if part.temporal:
                gates[first] = self._encode(part, first, last)
            else:
                gates.update(self._everywhere(part, first < last))
        return gates[first]

    def _everywhere(self, part: Subformula, intervals: bool) -> dict[int, Gate]:
        """Without temporal operators, all nodes or intervals of a phase have the same gates."""
        firsts = []
        for phase in range(self._phase_at[-1] + 1):
            halves: list[int | None] = [0, 1] if intervals else [None]
            # Only a jump can excuse a node: a flight that merely touches a boundary must not pass.
            halves = [None, *halves] if part.open and not part.held else halves
            gates = [self._pointwise(part, phase, half) for half in halves]
            firsts.append(self._wiring.gate(True, gates, len(self._phase_at)))
        found = {k: firsts[p] + k * (firsts[p] >= 0) for k, p in enumerate(self._phase_at)}
        return found | {k: self._holds(part, k, k) for k in self._jumps * intervals}

    def _pointwise(self, part: Subformula, phase: int, half: int | None) -> Gate:
        """At the first node, or in a `half` of the first interval. A branch must last that half."""
        if part.leaf.by_phase:
            return TRUE if part.leaf.by_phase[phase] else FALSE
        if isinstance(part.tree, Literal):
            gates = [part.leaf.at] if half is None else part.leaf.halves[half]
        else:
            gates = [self._pointwise(each, phase, half) for each in part.operands]
        return self._wiring.gate(not isinstance(part.tree, Or), gates, len(self._phase_at))

    def _encode(self, part: Subformula, first: int, last: int) -> Gate:
        if first < last and first in self._jumps:  # The interval has no length.
            return self._holds(part, first, first)
        trail, lead = (last, first) if part.past else (first, last)
        match part.tree:
            case And() | Or() | Literal():
                gates = [self._holds(each, first, last) for each in part.operands]
                return self._wiring.gate(isinstance(part.tree, And), gates)
            case Always():
                return self._always(part, trail, lead)
            case Eventually() | Until():
                return self._until(part, part.tree, trail, lead)
            case Release():
                return self._any(self._releases(part, part.tree, trail, lead))
        assert_never(part.tree)

    def _always(self, part: Subformula, trail: int, lead: int) -> Gate:
        """The last operand holds all through the window."""
        point = trail == lead
        window = part.stretch(part.near[trail], part.far[lead], point, point or part.past)
        return self._covered(part.operands[-1], window)

    def _until(self, part: Subformula, tree: Eventually | Until, trail: int, lead: int) -> Gate:
        """The goal holds at a witness that is in the window of every instant of the interval."""
        semantics, goal, point = self._semantics, part.operands[-1], trail == lead
        strict = isinstance(tree, Until) and tree.convention.strict

        def on_the_way(witness: Instant, closed: bool = True) -> Gate:
            if isinstance(tree, Eventually):
                return TRUE
            origin = Instant(trail) if tree.convention.from_present else part.near[trail]
            way = part.stretch(origin, witness, point, closed and not strict)
            return self._covered(part.operands[0], way)

        window = part.stretch(part.near[lead], part.far[trail], True)
        ways = [
            self._all([timely, self._holds(goal, node, node), on_the_way(Instant(node))])
            for node, timely in semantics.nodes(window, goal.end)
        ]
        if isinstance(semantics, NodeSemantics):
            return self._any(ways)
        if part.past and goal.jumps and part.high < math.inf:
            # The goal may hold until just before a node, so an interval can be the witness too.
            earliest = window.start.plus(semantics.clock.instant * point)
            for node in range(lead):
                limits = (Instant(node), window.stop), (earliest, Instant(node + 1))
                if (timely := self._all([semantics.ordered(*pair) for pair in limits])) != FALSE:
                    reached = self._holds(goal, node, node + 1)
                    ways.append(self._all([timely, reached, on_the_way(Instant(node))]))
        found = self._any(ways)
        if found != FALSE and (point or 0 < part.low < part.high):
            return found
        # Each instant may also have a witness of its own, at the near end of its window.
        near, closed = part.near[lead], point or part.past
        own = self._covered(goal, part.stretch(part.near[trail], near, point, closed))
        way = TRUE if strict and not part.low else on_the_way(near, closed)
        return self._any([found, self._all([semantics.ordered(Instant(0), near), own, way])])

    def _releases(self, part: Subformula, tree: Release, trail: int, lead: int) -> Iterator[Gate]:
        """The right side holds all through the window, or up to a node where the left does."""
        (left, right), (from_present, strict) = part.operands, tree.convention
        yield self._always(part, trail, lead)
        origin = Instant(lead) if from_present else part.near[lead]
        if trail != lead and not origin.offset:  # The left side may hold at each instant itself.
            sides = [left, right] if strict and not part.low else [left]
            yield self._all([self._holds(side, *sorted((trail, lead))) for side in sides])
        way = part.stretch(origin, part.far[lead], True)
        for node, timely in self._semantics.nodes(way, left.end):
            until_then = part.stretch(part.near[trail], Instant(node), trail == lead, strict)
            kept = self._covered(right, until_then)
            yield self._all([timely, self._holds(left, node, node), kept])
            if self._semantics.continuous and part.past and left.jumps and node:
                # The left side may hold until just before the node.
                kept = self._covered(right, until_then._replace(with_start=True))
                yield self._all([timely, self._holds(left, node - 1, node), kept])

    def _covered(self, part: Subformula, stretch: Stretch) -> Gate:
        """It holds at every instant of the stretch."""
        abrupt = part.open or (part.jumps and stretch.stop != self._final)
        run, edges = self._semantics.cover(stretch, abrupt)
        gates = [self._any([*excuses, self._holds(part, a, b)]) for a, b, excuses in edges]
        return self._all(gates + self._run(part, run))

    def _run(self, part: Subformula, run: range) -> list[Gate]:
        """Long runs share aligned blocks, so `always (a implies always b)` costs n log n, not n².

        The first long run has nothing to share, and most subformulas have no second one.
        """
        if len(run) <= _LONG_RUN or part.blocks is None:
            part.blocks = {} if len(run) > _LONG_RUN else part.blocks
            width = self._semantics.continuous
            known = part.gates[width]
            return [known[k] if k in known else self._holds(part, k, k + width) for k in run]
        gates, start = [], run.start
        while start < run.stop:
            size = min(start & -start or 1 << 30, 1 << (run.stop - start).bit_length() - 1)
            gates.append(self._block(part, part.blocks, start, size))
            start += size
        return gates

    def _block(
        self, part: Subformula, blocks: dict[tuple[int, int], Gate], start: int, size: int
    ) -> Gate:
        if size == 1:
            return self._holds(part, start, start + self._semantics.continuous)
        if (start, size) not in blocks:
            halves = [self._block(part, blocks, k, size // 2) for k in (start, start + size // 2)]
            blocks[start, size] = self._all(halves)
        return blocks[start, size]
