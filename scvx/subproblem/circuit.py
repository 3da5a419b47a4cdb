"""The mission's logic as one and-or graph over margins, which decides what a step pursues.

A conjunction falls short by the sum of its parts' shortfalls, which is the l1 penalty on each.
A disjunction that holds keeps its best branch. One that fails shares its weight out inversely
to the branches' shortfalls, as the gradient of D-GMSR does, or gives it all to the nearest.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from dgmsr import monitor
from scvx.problem.mission import Array
from scvx.subproblem.rows import Indices

Node = int | None
"""A margin's index, a gate's above those, or None for what needs no attention."""

HELD = 1e-6
"""A scaled margin above minus this counts as holding."""


@dataclass(frozen=True, eq=False)
class Layer:
    """Gates of one kind whose inputs all lie in earlier layers."""

    conjunctive: bool
    gates: Indices
    inputs: Indices
    starts: Indices
    """Where each gate's inputs begin."""
    owner: Indices
    """For each input, its gate's place in `gates`."""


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


@dataclass(frozen=True, eq=False)
class Circuit:
    """The margins come first among its `size` nodes, and the root last."""

    layers: tuple[Layer, ...]
    size: int
    used: np.typing.NDArray[np.bool_]
    """Which of the margins offered to the wiring it kept."""

    @property
    def has_choices(self) -> bool:
        return any(not layer.conjunctive for layer in self.layers)

    def robustness(self, margins: Array) -> float:
        """The exact robustness of the whole, in scaled margins."""
        value = np.resize(margins, self.size)
        for layer in self.layers:
            reduce = np.minimum if layer.conjunctive else np.maximum
            value[layer.gates] = reduce.reduceat(value[layer.inputs], layer.starts)
        return float(value[-1]) if self.size else np.inf

    def emphasis(self, margins: Array, sharpness: float, bias: Array | None = None) -> Array:
        """The share of the penalty weight, from 0 to 1, that each margin gets.

        A failing disjunction weights a branch by its shortfall to the power `-sharpness`:
        1 is D-GMSR's choice, and infinity picks the nearest. `bias` (size,) multiplies each
        node's shortfall in that comparison.
        """
        value = np.resize(margins, self.size)
        shortfall = np.where(value < -HELD, -value, 0.0)
        shares = []
        for layer in self.layers:
            values, parts = value[layer.inputs], shortfall[layer.inputs]
            share = np.ones(len(parts))
            if not layer.conjunctive:
                seen = parts if bias is None else parts * bias[layer.inputs]
                # Rounded, so that the conic solver's noise never chooses between equal margins.
                rank = np.where(parts > 0, seen, -np.round(values, 5))
                best = np.minimum.reduceat(rank, layer.starts)[layer.owner]
                share = np.zeros(len(parts))
                winners = np.flatnonzero(rank == best)
                share[winners[np.searchsorted(winners, layer.starts)]] = 1.0
                if np.isfinite(sharpness):
                    failing = best > 0
                    share[failing] = (best[failing] / rank[failing]) ** sharpness
                    share /= np.add.reduceat(share, layer.starts)[layer.owner]
            reduce = np.minimum if layer.conjunctive else np.maximum
            value[layer.gates] = reduce.reduceat(values, layer.starts)
            shortfall[layer.gates] = np.add.reduceat(share * parts, layer.starts)
            shares.append(share)
        weight = np.zeros(self.size)
        weight[-1:] = 1.0
        for layer, share in zip(self.layers[::-1], shares[::-1], strict=True):
            passed = np.minimum(weight[layer.gates], 1.0)[layer.owner] * share
            weight += np.bincount(layer.inputs, passed, self.size)
        return np.minimum(weight[: len(margins)], 1.0)
