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


_EXPLICIT, _IMPLICIT, _CALL = 4, 200, 3000
"""The evaluations of the equations that a step is worth, and the operations that a call is."""


@dataclass(frozen=True)
class Resolution:
    """How finely the intervals are integrated."""

    steps: int
    """In each interval, or in each piece of one that is cut."""
    stiffness: float = 0.0
    """The fastest decay within an interval, in time constants. Above 0, steps are implicit."""
    substeps: int = 1
    """The states take so many for each step. Their sensitivities, which cost far more, take one."""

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
    """Integrates all intervals at once. One step is compiled, and chained at will.

    A path that is a polynomial in time is evaluated exactly, at the ends of the same steps.
    """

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
        self.work = 0
        """About how many arithmetic operations its steps have taken."""
        self._latest: dict[tuple[object, ...], Array] = {}
        self.steps = Steps(model, constants)
        self._states = states = model.state_size
        width = len(model.columns) + 1
        # The change over an interval, as a matrix on its two nodes.
        self.change = np.hstack([-np.eye(width), np.eye(width)])[states:]
        self.change[:-1] *= ~np.asarray(held, dtype=bool).reshape(-1, 1) & (not model.discrete)

        self.mask = np.eye(width, 2 * width, dtype=bool)
        """The structural non-zeros of the sensitivities, whatever the step count."""
        self._polynomial = self.steps.polynomial(self.change)
        if self._polynomial:
            self.mask |= self._polynomial.mask.reshape(-1, width, 2 * width).any(axis=0)
        else:
            for _ in range(1 if model.discrete else width + 1):
                reached = self.steps.explicit.mask @ np.vstack([self.mask, self.change != 0])
                if (reached <= self.mask).all():
                    break
                self.mask |= reached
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

    def path(
        self, nodes: Array, constants: Array, resolution: Resolution, stops: ArrayLike = ()
    ) -> tuple[Array, Array]:
        """The points and the fractions of `fly`, without the cost of the sensitivities."""
        fractions, width = _fractions(nodes[:, -1], resolution, np.asarray(stops)), nodes.shape[1]
        if self._polynomial:
            series = self._polynomial.value(_pairs(nodes), constants)
            points = _summed(series.reshape(len(series), -1, width), fractions)
        else:
            step, inputs = self._step(resolution), self._inputs(nodes, fractions)
            points = inputs[..., :width]
            self.count(step, len(fractions) * resolution.substeps, len(nodes) - 1)
            inputs[:-1, :, width:] /= resolution.substeps
            for i in range(len(inputs) - 1):
                at = inputs[i].copy()
                for _ in range(resolution.substeps):
                    at[:, :width] = step.value(at, constants)
                points[i + 1] = at[:, :width]
        if len(self.jumps):
            points[-1, self.jumps, : self._states] = self.jump.value(nodes[self.jumps], constants)
        return points, fractions

    def _shots(
        self, nodes: Array, constants: Array, resolution: Resolution, stops: ArrayLike
    ) -> Shots:
        fractions, width = _fractions(nodes[:, -1], resolution, np.asarray(stops)), nodes.shape[1]
        if self._polynomial:
            series, slopes = self._polynomial(_pairs(nodes), constants)
            points = _summed(series.reshape(len(series), -1, width), fractions)
            chain = _summed(slopes.reshape(len(series), -1, 2 * width**2), fractions)
            chain = chain.reshape(*points.shape, 2 * width)
        else:
            path = (
                self.path(nodes, constants, resolution, stops)[0]
                if resolution.substeps > 1
                else None
            )
            points, chain = self._chained(self._step(resolution), nodes, constants, fractions, path)
        if len(self.jumps):
            after, jacobian = self.jump(nodes[self.jumps], constants)
            points[-1, self.jumps, : self._states] = after
            chain[-1, self.jumps, : self._states] = jacobian @ np.eye(width, 2 * width)
        return Shots(points, chain, fractions)

    def _chained(
        self, step: Kernel, nodes: Array, constants: Array, fractions: Array, path: Array | None
    ) -> tuple[Array, Array]:
        """The points after each step, unless `path` has them, and their sensitivities."""
        inputs, width = self._inputs(nodes, fractions), nodes.shape[1]
        self.count(step, len(fractions), (len(nodes) - 1) * width // 2)
        chain = np.empty((*inputs.shape, 2 * width))
        chain[0, :, :width] = np.eye(width, 2 * width)
        chain[:-1, :, width:] = (fractions[1:] - fractions[:-1])[..., None, None] * self.change
        jacobian, (row, column) = np.zeros((len(nodes) - 1, *step.mask.shape)), step.entries
        for i in range(len(inputs) - 1):
            inputs[i + 1, :, :width], jacobian[:, row, column] = step.sparse(inputs[i], constants)
            if path is not None:
                inputs[i + 1, :, :width] = path[i + 1]
            np.matmul(jacobian, chain[i], out=chain[i + 1, :, :width])
        return inputs[..., :width], chain[:, :, :width]

    def count(self, step: Kernel, calls: int, points: int) -> None:
        """Adds to `work` so many calls of a step, each at so many points."""
        evaluations = _EXPLICIT if step is self.steps.explicit else _IMPLICIT
        self.work += calls * (_CALL + points * evaluations * self.steps.size)

    def _step(self, resolution: Resolution) -> Kernel:
        return self.steps.implicit if resolution.stiffness else self.steps.explicit

    def _inputs(self, nodes: Array, fractions: Array) -> Array:
        """Those of every step. The points after the first are yet to be filled in."""
        width, lengths = nodes.shape[1], fractions[1:] - fractions[:-1]
        inputs = np.empty((*fractions.shape, width + len(self.change)))
        inputs[0, :, :width] = nodes[:-1]
        inputs[:-1, :, width:] = lengths[..., None] * (_pairs(nodes) @ self.change.T)
        return inputs

    def pieces(self, nodes: Array, resolution: Resolution, stops: Array) -> int:
        """Into how many pieces each interval is cut."""
        return len(_fractions(nodes[:, -1], replace(resolution, steps=1), stops)) - 1

    def stiffness(self, nodes: Array, constants: Array) -> float:
        """The most time constants of a decaying mode that pass within one interval."""
        if self._polynomial:
            return 0.0
        decay = -np.linalg.eigvals(self.steps.rates(nodes, constants)[1]).real.min(axis=1)
        return float(np.max(np.maximum(decay[:-1], decay[1:]) * np.diff(nodes[:, -1])))


def _pairs(nodes: Array) -> Array:
    """The two nodes of each interval, side by side."""
    return np.concatenate([nodes[:-1], nodes[1:]], axis=1)


def _summed(series: Array, fractions: Array) -> Array:
    """Polynomials (intervals, terms, count) at the fractions: (steps + 1, intervals, count)."""
    powers = np.ones((series.shape[1], *fractions.shape))
    for k in range(1, len(powers)):
        powers[k] = powers[k - 1] * fractions
    values = np.empty((*fractions.shape, series.shape[2]))
    np.matmul(np.ascontiguousarray(powers.T), series, out=values.swapaxes(0, 1))
    return values


def cuts(times: Array, stops: Array) -> Array:
    """The stops as places: 2.5 is halfway from node 2 to node 3."""
    inside = stops[(stops > times[0]) & (stops < times[-1])]
    return np.asarray(np.interp(inside, times, range(len(times))))


def _fractions(times: Array, resolution: Resolution, stops: Array) -> Array:
    intervals, places = len(times) - 1, cuts(times, stops) if len(stops) else stops
    if resolution.stiffness:
        layers = _GRADING ** -np.arange(1, np.log(resolution.stiffness) / np.log(_GRADING)) / 2
        places = np.append(places, np.add.outer(range(intervals), layers))
    if not len(places):
        return (np.arange(resolution.steps + 1) / resolution.steps)[:, None].repeat(intervals, 1)
    # Every half interval takes as many steps as the one with the most pieces.
    edges = np.union1d(places, np.arange(2 * intervals + 1) / 2)
    halves = np.split(edges[:-1], np.searchsorted(edges, np.arange(1, 2 * intervals) / 2))
    pieces, starts = max(map(len, halves)), []
    for i, half in enumerate(halves):
        counts = resolution.steps * np.diff(np.arange(len(half) + 1) * pieces // len(half))
        ends = np.append(half, (i + 1) / 2) - i // 2
        starts.append(np.interp(range(counts.sum()), np.append(0, counts.cumsum()), ends))
    return np.vstack([np.reshape(starts, (intervals, -1)).T, np.ones(intervals)])
