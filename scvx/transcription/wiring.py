"""Builds the and-or graph gate by gate."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from scvx.transcription.circuit import Circuit, Layer
from scvx.transcription.clock import Lag
from scvx.transcription.rows import Indices

Gate = int
"""The index of a margin or of a gate, or one of the constants `TRUE` and `FALSE`."""
TRUE, FALSE = -1, -2


class Wiring:
    """Equal gates are shared, and constants are folded away."""

    def __init__(self, margins: int) -> None:
        self._gates: dict[tuple[bool, int, tuple[Gate, ...]], Gate] = {}
        self._depth = [0] * margins
        self.lags: dict[Lag, Gate] = {}
        """Further margins, which compare times. They are numbered among the gates."""

    def lag(self, lag: Lag) -> Gate:
        if lag not in self.lags:
            self.lags[lag] = len(self._depth)
            self._depth.append(0)
        return self.lags[lag]

    def all(self, parts: Iterable[Gate]) -> Gate:
        return self.gate(True, parts)

    def any(self, parts: Iterable[Gate]) -> Gate:
        return self.gate(False, parts)

    def gate(self, conjunctive: bool, parts: Iterable[Gate], copies: int = 1) -> Gate:
        """The first of so many `copies`. Copy k has the index k further on, as its inputs have."""
        neutral, decisive = (TRUE, FALSE) if conjunctive else (FALSE, TRUE)
        distinct = dict.fromkeys(parts)
        if decisive in distinct:
            return decisive
        distinct.pop(neutral, None)
        inputs, depth = tuple(distinct), self._depth
        if len(inputs) < 2:
            return inputs[0] if inputs else neutral
        gate = self._gates.setdefault((conjunctive, copies, inputs), len(depth))
        if gate == len(depth):
            depth += [1 + max([depth[i] for i in inputs])] * copies
        return gate

    def circuit(self, root: Gate) -> Circuit:
        """The graph below `root`, over the margins that it uses. A constant uses none."""
        levels: dict[tuple[int, bool], list[tuple[Gate, int, tuple[Gate, ...]]]] = {}
        for (conjunctive, copies, inputs), gate in self._gates.items():
            levels.setdefault((self._depth[gate], conjunctive), []).append((gate, copies, inputs))
        used, layers = np.arange(len(self._depth)) == root, []
        for (_, conjunctive), members in sorted(levels.items(), reverse=True):
            firsts, repeats, wires = zip(*members, strict=True)
            member, copy = _spread(np.array(repeats))
            gates, sizes = np.array(firsts)[member] + copy, np.array(list(map(len, wires)))
            member, copy, gates = (each[used[gates]] for each in (member, copy, gates))
            owner, place = _spread(sizes[member])
            place += (np.cumsum(sizes) - sizes)[member][owner]
            flat = np.array(list(chain(*wires)))[place] + copy[owner]
            used[flat] = True
            starts = np.searchsorted(owner, range(len(gates)))
            layers += [Layer(conjunctive, gates, flat, starts, owner)] * bool(len(gates))
        is_margin = np.equal(self._depth, 0)
        order = np.argsort(~is_margin, kind="stable")
        number = np.empty_like(order)
        number[order] = np.cumsum(used[order]) - 1
        layers = [replace(x, gates=number[x.gates], inputs=number[x.inputs]) for x in layers[::-1]]
        return Circuit(tuple(layers), int(used.sum()), used[is_margin])


def _spread(counts: Indices) -> tuple[Indices, Indices]:
    """For groups of these sizes laid end to end, each item's group and its place in that group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
