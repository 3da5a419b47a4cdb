"""Unrolls formulas into the and-or graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import assert_never

import numpy as np

from dgmsr.tree import Junction, Literal, Tree, Truth, UntilWindow, Window
from scvx.transcription.circuit import Circuit, Layer

Node = int | None
"""A margin's index, a gate's above those, or None for true."""
_LONG_WINDOW = 32
"""Steps from which a conjunction is built of shared blocks."""


class Wiring:
    """Builds the graph, sharing equal gates."""

    def __init__(self, margins: int) -> None:
        self.margins = margins
        self._gates: dict[tuple[bool, tuple[int, ...]], int] = {}
        self._depth = [0] * margins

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

    def formula(self, root: Tree, literal: Callable[[int, int], Node]) -> Node:
        """A monitor's tree at step 0, given the margin of each leaf at each step."""

        @cache
        def block(node: Tree, start: int, size: int) -> Node:
            if size == 1:
                return at(node, start)
            return self.gate(True, [block(node, s, size // 2) for s in (start, start + size // 2)])

        def window(conjunctive: bool, node: Tree, first: int, last: int) -> list[Node]:
            if not conjunctive or last - first < _LONG_WINDOW:
                return [at(node, step) for step in range(first, last + 1)]
            # Windows share aligned blocks, so `always (a implies always b)` costs n log n, not n².
            parts = []
            while first <= last:
                size = min(first & -first or 1 << 30, 1 << (last - first + 1).bit_length() - 1)
                parts.append(block(node, first, size))
                first += size
            return parts

        @cache
        def at(node: Tree, step: int) -> Node:
            match node:
                case Literal(leaf):
                    return literal(leaf, step)
                case Truth():  # no step can change it, and the verifier reports a false one
                    return None
                case Junction(kind, children):
                    return self.gate(kind, [at(child, step) for child in children])
                case Window(kind, child, first, last):
                    return self.gate(kind, window(kind, child, int(first[step]), int(last[step])))
                case UntilWindow(kind, left, right, first, last, start, strict):
                    ends = (
                        [*window(not kind, left, int(start[step]), end - strict), at(right, end)]
                        for end in range(first[step], last[step] + 1)
                    )
                    return self.gate(kind, [self.gate(not kind, parts) for parts in ends])
            assert_never(node)

        return at(root, 0)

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
        number, layers = np.cumsum(used) - 1, []
        for (_, conjunctive), members in sorted(groups.items()):
            counts = np.array([len(inputs) for _, inputs in members])
            gates = number[[gate for gate, _ in members]]
            flat = number[[i for _, inputs in members for i in inputs]]
            owner = np.repeat(np.arange(len(counts)), counts)
            layers.append(Layer(conjunctive, gates, flat, np.cumsum(counts) - counts, owner))
        return Circuit(tuple(layers), int(used.sum()), used[: self.margins])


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
    assert_never(node)
