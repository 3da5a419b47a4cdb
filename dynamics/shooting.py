"""Multiple shooting: each interval is integrated from its own node, with sensitivities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from dgmsr.expression import Expression
from dynamics.model import Model
from dynamics.steps import Steps, point_names
from dynamics.symbolic import Array, Kernel

_GRADING = 4.0
"""The ratio of successive pieces after a node of a stiff vehicle, where its fast modes decay."""


@dataclass(frozen=True)
class Resolution:
    """How finely the intervals are integrated."""

    steps: int
    """In each interval, or in each piece of one that is cut."""
    stiffness: float = 0.0
    """The fastest decay within an interval, in time constants. Above 0, steps are implicit."""

    def times(self, factor: float) -> Resolution:
        """With at least `factor` times the steps, and an even count of them."""
        return replace(self, steps=2 * int(np.ceil(self.steps * factor / 2)))


@dataclass(frozen=True, eq=False)
class Shots:
    """Every interval's path, at the ends of its steps. The middle row is halfway through."""

    points: Array
    """Of shape (steps + 1, intervals, width)."""
    sensitivities: Array
    """To the interval's two nodes, side by side: (steps + 1, intervals, width, 2 width)."""
    fractions: Array
    """Of the interval that is behind each point: (steps + 1, intervals)."""


class Shooting:
    """Integrates all intervals at once. One step is compiled, and chained at will."""

    def __init__(
        self,
        model: Model,
        constants: Sequence[Expression],
        held: ArrayLike,
        jumps: ArrayLike = (),
        linear: bool = False,
    ) -> None:
        """`held` tells, for each control's column or for all, whether its hold is zero-order.

        The intervals in `jumps` have no length, and end in the model's jump. If the dynamics
        are `linear` and the times fixed, the sensitivities to the other variables never change.
        """
        self._linear = linear
        self._latest: dict[tuple[object, ...], Array] = {}
        self.steps, states, width = (
            Steps(model, constants),
            model.state_size,
            len(model.columns) + 1,
        )
        # The change over an interval, as a matrix on its two nodes.
        self.change = np.hstack([-np.eye(width), np.eye(width)])[states:]
        self.change[:-1] *= ~np.asarray(held, dtype=bool).reshape(-1, 1) & (not model.discrete)

        self.mask = np.eye(width, 2 * width, dtype=bool)
        """The structural non-zeros of the sensitivities, whatever the step count."""
        for _ in range(1 if model.discrete else width + 1):
            self.mask |= self.steps.explicit.mask @ np.vstack([self.mask, self.change != 0])
        self.jumps = np.asarray(jumps if model.jumps else (), dtype=np.intp)
        if len(self.jumps):
            self.jump = Kernel.of(model.jumps, point_names(model), constants, {}, mirrored=True)
            self.mask[:states, :width] |= self.jump.mask

    def fly(
        self, nodes: Array, constants: Array, resolution: Resolution, stops: ArrayLike = ()
    ) -> Shots:
        """Integrates from each of `nodes` (count, width) to the next. A step ends at each stop."""
        if not self._linear:
            return self._shots(nodes, constants, resolution, stops)
        key = resolution, *(np.asarray(part).tobytes() for part in (nodes[:, -1], constants, stops))
        if key not in self._latest:
            self._latest = {key: self._shots(nodes, constants, resolution, stops).sensitivities}
        points, fractions = self.path(nodes, constants, resolution, stops)
        return Shots(points, self._latest[key], fractions)

    def _shots(
        self, nodes: Array, constants: Array, resolution: Resolution, stops: ArrayLike
    ) -> Shots:
        step, fractions, inputs = self._prepare(nodes, resolution, stops)
        lengths, width = np.diff(fractions, axis=0), nodes.shape[1]
        chain = np.empty((*inputs.shape, 2 * width))
        chain[0, :, :width] = np.eye(width, 2 * width)
        chain[:-1, :, width:] = lengths[..., None, None] * self.change
        for i in range(len(lengths)):
            inputs[i + 1, :, :width], jacobian = step(inputs[i], constants)
            np.matmul(jacobian, chain[i], out=chain[i + 1, :, :width])
        if len(self.jumps):
            states, (after, jacobian) = len(self.jump.mask), self.jump(nodes[self.jumps], constants)
            inputs[-1, self.jumps, :states] = after
            chain[-1, self.jumps, :states] = jacobian @ np.eye(width, 2 * width)
        return Shots(inputs[..., :width], chain[:, :, :width], fractions)

    def path(
        self, nodes: Array, constants: Array, resolution: Resolution, stops: ArrayLike = ()
    ) -> tuple[Array, Array]:
        """The points and the fractions of `fly`, without the cost of the sensitivities."""
        (step, fractions, inputs), width = self._prepare(nodes, resolution, stops), nodes.shape[1]
        for i in range(len(inputs) - 1):
            inputs[i + 1, :, :width] = step.value(inputs[i], constants)
        if len(self.jumps):
            after = self.jump.value(nodes[self.jumps], constants)
            inputs[-1, self.jumps, : after.shape[1]] = after
        return inputs[..., :width], fractions

    def _prepare(
        self, nodes: Array, resolution: Resolution, stops: ArrayLike
    ) -> tuple[Kernel, Array, Array]:
        """The step, the fractions, and every step's inputs, but for the points after the first."""
        fractions, width = _fractions(nodes[:, -1], resolution, np.asarray(stops)), nodes.shape[1]
        inputs = np.empty((*fractions.shape, width + len(self.change)))
        inputs[0, :, :width] = nodes[:-1]
        change = np.hstack([nodes[:-1], nodes[1:]]) @ self.change.T
        inputs[:-1, :, width:] = np.diff(fractions, axis=0)[..., None] * change
        return (
            self.steps.implicit if resolution.stiffness else self.steps.explicit,
            fractions,
            inputs,
        )

    def pieces(self, nodes: Array, resolution: Resolution, stops: Array) -> int:
        """Into how many pieces each interval is cut."""
        return len(_fractions(nodes[:, -1], replace(resolution, steps=1), stops)) - 1

    def stiffness(self, nodes: Array, constants: Array) -> float:
        """The most time constants of a decaying mode that pass within one interval."""
        decay = -np.linalg.eigvals(self.steps.rates(nodes, constants)[1]).real.min(axis=1)
        return float(np.max(np.maximum(decay[:-1], decay[1:]) * np.diff(nodes[:, -1])))


def cuts(times: Array, stops: Array) -> Array:
    """The stops as places: 2.5 is halfway from node 2 to node 3."""
    inside = stops[(stops > times[0]) & (stops < times[-1])]
    return np.asarray(np.interp(inside, times, range(len(times))))


def _fractions(times: Array, resolution: Resolution, stops: Array) -> Array:
    intervals, places = len(times) - 1, cuts(times, stops)
    if resolution.stiffness:
        layers = _GRADING ** -np.arange(1, np.log(resolution.stiffness) / np.log(_GRADING)) / 2
        places = np.append(places, np.add.outer(range(intervals), layers))
    if not len(places):
        return np.linspace(np.zeros(intervals), 1, resolution.steps + 1)
    # Every half interval takes as many steps as the one with the most pieces.
    edges = np.union1d(places, np.arange(2 * intervals + 1) / 2)
    halves = np.split(edges[:-1], np.searchsorted(edges, np.arange(1, 2 * intervals) / 2))
    pieces, starts = max(map(len, halves)), []
    for i, half in enumerate(halves):
        counts = resolution.steps * np.diff(np.arange(len(half) + 1) * pieces // len(half))
        ends = np.append(half, (i + 1) / 2) - i // 2
        starts.append(np.interp(range(counts.sum()), np.append(0, counts.cumsum()), ends))
    return np.vstack([np.reshape(starts, (intervals, -1)).T, np.ones(intervals)])
