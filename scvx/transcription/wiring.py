"""Unrolls formulas into the and-or graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np

from dgmsr import monitor
from scvx.transcription.circuit import Circuit, Layer

Node = int | None
"""A margin's index, a gate's above those, or None for what needs no attention."""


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

    def formula(self, root: object, literal: Callable[[int, int], Node]) -> Node:
        """A monitor's tree at step 0, given the margin of each leaf at each step."""
        nodes = {id(root): root}

        def at(node: object, step: int) -> Node:
            nodes[id(node)] = node
            return visit(id(node), step)

        @cache
        def block(key: int, start: int, size: int, conjunctive: bool) -> Node:
            if size == 1:
                return visit(key, start)
            halves = (block(key, s, size // 2, conjunctive) for s in (start, start + size // 2))
            return self.gate(conjunctive, halves)

        def window(conjunctive: bool, node: object, first: int, last: int) -> list[Node]:
            if not conjunctive or last - first < 32:
                return [at(node, step) for step in range(first, last + 1)]
            # Aligned blocks are shared between windows, so a latch costs n log n and not n².
            nodes[id(node)], parts = node, []
            while first <= last:
                size = min(first & -first or 1 << 30, 1 << (last - first + 1).bit_length() - 1)
                parts.append(block(id(node), first, size, True))
                first += size
            return parts

        @cache
        def visit(key: int, step: int) -> Node:
            node = nodes[key]
            if isinstance(node, monitor.Literal):
                return literal(node.leaf, step)
            if isinstance(node, monitor.Junction):
                return self.gate(node.conjunctive, [at(child, step) for child in node.children])
            if not isinstance(node, monitor.Window | monitor.Until):
                return None
            kind, first, last = node.conjunctive, int(node.first[step]), int(node.last[step])
            if isinstance(node, monitor.Window):
                return self.gate(kind, window(kind, node.child, first, last))
            since, short = (
                first if node.convention == "paper" else step,
                node.convention == "strict",
            )
            ends = (
                [*window(not kind, node.left, since, end - short), at(node.right, end)]
                for end in range(first, last + 1)
            )
            return self.gate(kind, [self.gate(not kind, parts) for parts in ends])

        return visit(id(root), 0)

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


def conjuncts(node: object) -> Iterator[int]:
    """The leaves that must each hold, whatever the others do."""
    if isinstance(node, monitor.Literal):
        yield node.leaf
    elif isinstance(node, monitor.Junction) and node.conjunctive:
        for child in node.children:
            yield from conjuncts(child)
    elif isinstance(node, monitor.Window) and node.conjunctive:
        yield from conjuncts(node.child)


def windows(node: object) -> tuple[object, ...]:
    """The steps that each temporal operator spans, which may depend on the final time."""
    if isinstance(node, monitor.Junction):
        return tuple(map(windows, node.children))
    if isinstance(node, monitor.Window):
        return node.first.tobytes(), node.last.tobytes(), windows(node.child)
    if isinstance(node, monitor.Until):
        own = node.first.tobytes(), node.last.tobytes(), node.convention
        return own, windows(node.left), windows(node.right)
    return ()
