"""Unrolls formulas into the and-or graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Literal as Only
from typing import assert_never

import numpy as np

from dgmsr.tree import Junction, Literal, Past, Tree, Truth, UntilWindow, Window
from scvx.transcription.circuit import Circuit, Layer
from scvx.transcription.clock import Lag

Node = int | None
"""A margin's index, a gate's above those, or None for true."""
_Known = Node | Only[False]
_LONG_WINDOW = 32
"""Steps from which a conjunction is built of shared blocks."""


class Wiring:
    """Builds the graph, sharing equal gates."""

    def __init__(self, margins: int) -> None:
        self.margins = margins
        self._gates: dict[tuple[bool, tuple[int, ...]], int] = {}
        self._depth = [0] * margins
        self.lags: dict[Lag, int] = {}
        """Further margins, which compare times. They are numbered among the gates."""

    def lag(self, lag: Lag) -> int:
        if lag not in self.lags:
            self.lags[lag] = len(self._depth)
            self._depth.append(0)
        return self.lags[lag]

    def gate(self, conjunctive: bool, parts: Iterable[Node]) -> Node:
        distinct = dict.fromkeys(parts)
        inputs = tuple(part for part in distinct if part is not None)
        if not inputs or (not conjunctive and None in distinct):
            return None
        if len(inputs) == 1:
            return inputs[0]
        if (conjunctive, inputs) not in self._gates:
            self._gates[conjunctive, inputs] = len(self._depth)
            self._depth.append(1 + max(self._depth[i] for i in inputs))
        return self._gates[conjunctive, inputs]

    def formula(self, root: Tree, literal: Callable[[int, int], _Known]) -> Node:
        """A monitor's tree at step 0, given the margin of each leaf at each step."""

        def gate(conjunctive: bool, parts: list[_Known]) -> _Known:
            """An empty disjunction is false, as that of `once[2,5]` is at the first steps."""
            inputs = [part for part in parts if part is not False]
            fails = len(inputs) < len(parts) if conjunctive else not inputs
            return False if fails else self.gate(conjunctive, inputs)

        @cache
        def block(node: Tree, start: int, size: int) -> _Known:
            if size == 1:
                return at(node, start)
            return gate(True, [block(node, s, size // 2) for s in (start, start + size // 2)])

        def window(conjunctive: bool, node: Tree, first: int, last: int) -> list[_Known]:
            if not conjunctive or last - first < _LONG_WINDOW:
                return [at(node, step) for step in range(first, last + 1)]
            # Windows share aligned blocks, so `always (a implies always b)` costs n log n, not n².
            parts = []
            while first <= last:
                size = min(first & -first or 1 << 30, 1 << (last - first + 1).bit_length() - 1)
                parts.append(block(node, first, size))
                first += size
            return parts

        def temporal(node: Window | UntilWindow, step: int, mirrored: bool) -> _Known:
            """If `mirrored`, the operator's steps count back from its last."""
            kind, end = node.conjunctive, len(node.first) - 1
            step = end - step if mirrored else step
            first, last = int(node.first[step]), int(node.last[step])

            def over(conjunctive: bool, child: Tree, a: int, b: int) -> list[_Known]:
                return window(conjunctive, child, *((end - b, end - a) if mirrored else (a, b)))

            if isinstance(node, Window):
                return gate(kind, over(kind, node.child, first, last))
            start = int(node.start[step])
            ways = (
                over(not kind, node.left, start, j - node.strict) + over(kind, node.right, j, j)
                for j in range(first, last + 1)
            )
            return gate(kind, [gate(not kind, parts) for parts in ways])

        @cache
        def at(node: Tree, step: int) -> _Known:
            match node:
                case Literal(leaf):
                    return literal(leaf, step)
                case Truth(value):
                    return None if value else False
                case Junction(kind, children):
                    return gate(kind, [at(child, step) for child in children])
                case Window() | UntilWindow():
                    return temporal(node, step, mirrored=False)
                case Past(mirror):
                    return temporal(mirror, step, mirrored=True)
            assert_never(node)

        # No step can change a formula that is false, and the verifier reports it.
        return None if (found := at(root, 0)) is False else found

    def circuit(self, roots: Iterable[Node]) -> Circuit:
        """The conjunction of `roots`, over the margins that it uses."""
        root = self.gate(True, roots)
        used = np.zeros(len(self._depth), dtype=bool)
        used[[] if root is None else root] = True
        groups = defaultdict(list)
        for (conjunctive, inputs), gate in reversed(self._gates.items()):
            if used[gate]:
                used[list(inputs)] = True
                groups[self._depth[gate], conjunctive].append((gate, inputs))
        margins = [*range(self.margins), *self.lags.values()]
        order = np.array([*margins, *self._gates.values()], dtype=np.intp)
        number, layers = np.empty_like(order), []
        number[order] = np.cumsum(used[order]) - 1
        for (_, conjunctive), members in sorted(groups.items()):
            counts = np.array([len(inputs) for _, inputs in members])
            gates = number[[gate for gate, _ in members]]
            flat = number[[i for _, inputs in members for i in inputs]]
            owner = np.repeat(np.arange(len(counts)), counts)
            layers.append(Layer(conjunctive, gates, flat, np.cumsum(counts) - counts, owner))
        return Circuit(tuple(layers), int(used.sum()), used[margins])


def conjuncts(node: Tree) -> Iterator[int]:
    """The leaves that must each hold, whatever the others do."""
    if isinstance(node, Literal):
        yield node.leaf
    elif isinstance(node, Junction | Window) and node.conjunctive:
        for child in node.children:
            yield from conjuncts(child)


def windows(node: Tree) -> tuple[object, ...]:
    """The steps that each temporal operator spans, which may depend on the final time."""
    match node:
        case Literal() | Truth():
            return ()
        case Junction(_, children):
            return tuple(map(windows, children))
        case Window(_, child, first, last):
            return first.tobytes(), last.tobytes(), windows(child)
        case UntilWindow(_, left, right, first, last, start, strict):
            spans = first.tobytes(), last.tobytes(), start.tobytes(), strict
            return spans, windows(left), windows(right)
        case Past(mirror):
            return "past", windows(mirror)
    assert_never(node)
