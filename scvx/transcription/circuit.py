"""The mission's logic as one and-or graph over margins, which decides what a step pursues.

A conjunction falls short by the sum of its parts' shortfalls, which is the l1 penalty on each.
A disjunction that holds keeps its best branch. One that fails shares its weight out inversely
to the branches' shortfalls, as the gradient of D-GMSR does, or gives it all to the nearest.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from scvx.mission.mission import Array
from scvx.transcription.rows import Indices
from scvx.transcription.settings import TRANSCRIPTION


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


@dataclass(frozen=True, eq=False)
class Circuit:
    """The margins come first among its `size` nodes, and the root last."""

    layers: tuple[Layer, ...]
    size: int
    used: np.typing.NDArray[np.bool_]
    """Which of the margins offered to the wiring it kept."""
    _latest: dict[bytes, Array] = field(default_factory=dict, init=False, repr=False)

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

    def nearest(self, margins: Array) -> Array:
        """The shares of the nearest branches. One iterate is asked about many times in a row."""
        if (key := margins.tobytes()) not in self._latest:
            self._latest.clear()
            self._latest[key] = self.shares(margins, np.inf)
        return self._latest[key]

    def shares(self, margins: Array, sharpness: float, bias: Array | None = None) -> Array:
        """The share of the penalty weight, from 0 to 1, that each margin gets.

        A failing disjunction weights a branch by its shortfall to the power `-sharpness`:
        1 is D-GMSR's choice, and infinity picks the nearest. `bias` (size,) multiplies each
        node's shortfall in that comparison.
        """
        value = np.resize(margins, self.size)
        shortfall = np.where(value < -TRANSCRIPTION.held, -value, 0.0)
        by_layer = []
        for layer in self.layers:
            values, parts = value[layer.inputs], shortfall[layer.inputs]
            share = np.ones(len(parts))
            if not layer.conjunctive:
                seen = parts if bias is None else parts * bias[layer.inputs]
                rank = np.where(parts > 0, seen, -np.round(values, TRANSCRIPTION.tie_digits))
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
            by_layer.append(share)
        weight = np.zeros(self.size)
        weight[-1:] = 1.0
        for layer, share in zip(self.layers[::-1], by_layer[::-1], strict=True):
            passed = np.minimum(weight[layer.gates], 1.0)[layer.owner] * share
            weight += np.bincount(layer.inputs, passed, self.size)
        return np.minimum(weight[: len(margins)], 1.0)
