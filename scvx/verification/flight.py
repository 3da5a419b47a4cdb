"""The vehicle flown from each node to the next by SciPy's adaptive integrator."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from dgmsr.expression import Expression
from scvx.mission.events import stops_of
from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory
from scvx.verification.evaluation import Indices
from scvx.verification.integrator import ACCURACY, Integrator
from scvx.verification.phases import jumps_of
from scvx.verification.sampling import along
from scvx.verification.tolerances import INTEGRATION, RELATIVE, least_tolerances

_BLOCK = 50
"""Intervals in one system. They share their steps, so a kink in one slows them all."""
_LONGEST_STEP = 0.25
"""As a share of an interval. No stop marks a pulse whose time depends on the states."""
_DRAWN, _LEAST_DRAWN = 400, 10
"""Samples of the dense path: about how many in all, and the fewest in an interval."""
_HALVINGS, _MOST_CELLS = 28, 1000
"""An integral fails past this many halvings of a cell, or unsettled cells for each first one."""
_POINTS = chebyshev.chebpts1(8)
_FIT = np.linalg.inv(polynomial.polyvander(_POINTS, 7))
"""From a step's interpolant at `_POINTS` to its coefficients: DOP853's has degree 7."""
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_TWICE = np.convolve(_BOOLE, [1, 0, 0, 0, 1]) / 2
"""Boole's rule on each half of a cell."""


@dataclass(frozen=True, eq=False)
class Flight:
    """Every interval flown from its own first node.

    A *place* is an interval's index plus a fraction of it, and a *cell* is a pair of places in one
    interval. The states are polynomial pieces: piece i spans the places `knots[i]` to
    `knots[i + 1]`, mapped to [-1, 1]. A discrete vehicle has no pieces.
    """

    integrator: Integrator
    ends: Array
    """The state that each interval ends in, with shape (intervals, states)."""
    tolerances: Array
    """How far each of those may be from the next node."""
    knots: Array
    coefficients: Array
    """Of shape (8, states, pieces), the constant term first."""

    @property
    def mission(self) -> Mission:
        return self.integrator.mission

    @property
    def nodes(self) -> Trajectory:
        return self.integrator.nodes

    @property
    def final(self) -> float:
        return float(self.nodes.times[-1])

    def at(self, intervals: Indices, places: Array) -> Trajectory:
        """The path at a place in each given interval, whose end belongs to it.

        The last node counts as one more interval, which has no length.
        """
        piece = np.minimum(np.searchsorted(self.knots, places, "right") - 1, self._last[intervals])
        low, high = self.knots[piece], self.knots[piece + 1]
        within = (2 * places - low - high) / (high - low)
        states = self.coefficients[-1].take(piece, axis=1)
        for power in self.coefficients[-2::-1]:  # Horner's rule, without a copy of all of them
            states *= within
            states += power.take(piece, axis=1)
        # At a node, take its own values: rounding could turn sqrt(0) into NaN.
        starts = np.flatnonzero(places == intervals)
        states[:, starts] = self.nodes.values[intervals[starts], : len(states)].T
        return self.integrator.held(intervals, places - intervals, states)

    def at_times(self, times: Array) -> tuple[Trajectory, Indices]:
        """The path at given times, and their intervals. Within rounding of a node, that node."""
        places = np.interp(times, self.nodes.times, np.arange(len(self.nodes.times)))
        nearest = np.rint(places).astype(np.intp)
        on_node = np.abs(self.nodes.times[nearest] - times) <= RELATIVE * self.final
        intervals = self.intervals(np.where(on_node, nearest, places)[:, None])
        path = self.at(intervals, np.clip(places, intervals, intervals + 1))
        path.values[on_node] = self.nodes.values[nearest[on_node]]
        return Trajectory(path.model, times, path.values), intervals

    def moves(self, samples: Trajectory, intervals: Indices) -> Array:
        """The tolerance of each value of samples of the path.

        It is as at a node, but a state may also be off by its interval's gap and integration error.
        """
        return RELATIVE * np.abs(samples.values) + self._least_moves.take(intervals, axis=1).T

    def cells(
        self, per_interval: int, scalars: Iterable[Expression], more: Sequence[float] = ()
    ) -> Array:
        """Even cells, cut at the integrator's steps, the stops of `scalars`, and `more` times."""
        times, count = self.nodes.times, len(self.ends)
        stops = np.interp([*stops_of(self.mission, scalars, times), *more], times, range(count + 1))
        even = np.arange(count * per_interval) / per_interval
        edges = np.unique(np.concatenate([even, self.knots, stops]))
        return np.column_stack([edges[:-1], edges[1:]])

    def across(self, cells: Array, points: int) -> Trajectory:
        """The path at even points of each cell, ends included."""
        return self.at(self.intervals(cells).repeat(points), spread(cells, points).ravel())

    def intervals(self, cells: Array) -> Indices:
        return np.minimum(cells[:, 0].astype(np.intp), len(self.ends) - 1)

    def dense(self) -> Trajectory:
        """The nodes, and enough of the path between them to draw it."""
        if self.mission.model.discrete:
            return self.nodes
        count = len(self.ends)
        each = _LEAST_DRAWN * max(1, round(_DRAWN / _LEAST_DRAWN / count))
        places = np.arange(count * each + 1) / each
        path = self.at(np.minimum(places.astype(np.intp), count - 1), places)
        path.times[::each], path.values[::each] = self.nodes.times, self.nodes.values
        kept = (places % 1 == 0) | ~np.isin(np.floor(places), jumps_of(self.nodes))
        return Trajectory(path.model, path.times[kept], path.values[kept])

    def quadrature(self, integrand: Expression) -> tuple[Array, Array]:
        """Values and their weights (s): Boole's rule, on cells that are halved until it settles.

        The one value is NaN if it does not.
        """
        lengths = self.nodes.lengths
        if self.mission.model.discrete:
            return along(self.mission, (integrand,), self.nodes)[0, :-1], lengths
        cells, settled, allowed = self.cells(1, (integrand,)), [], None
        most = _MOST_CELLS * len(cells)
        for _ in range(_HALVINGS):
            values = along(self.mission, (integrand,), self.across(cells, 9)).reshape(-1, 9)
            widths = lengths[self.intervals(cells)] * (cells[:, 1] - cells[:, 0])
            if not np.isfinite(values).all() or len(cells) > most:
                break
            if allowed is None:
                allowed = ACCURACY * INTEGRATION * (np.abs(values) @ _TWICE * widths).mean()
            rough = np.abs(values @ _TWICE - values[:, ::2] @ _BOOLE) * widths > allowed
            settled.append([values[~rough].ravel(), np.outer(widths[~rough], _TWICE).ravel()])
            if not rough.any():
                values, weights = np.hstack(settled)
                return values, weights
            cells = split(cells[rough], 2)
        return np.array([np.nan]), np.ones(1)

    def open_loop(self) -> Trajectory:
        """The nodes that the controls give when they are flown from the first one."""
        values, size = self.nodes.values.copy(), self.mission.model.state_size
        for interval in np.arange(len(self.ends))[:, None]:
            start = values[interval, :size]
            if self.mission.model.discrete:
                values[interval + 1, :size] = self.integrator.equations(interval, start)
            elif not self.nodes.lengths[interval].all():
                values[interval + 1, :size] = self.integrator.jumped(interval, start)
            else:
                *_, (_, last) = self.integrator.steps(interval, start, longest=1)
                values[interval + 1, :size] = start + last.y
        return Trajectory(self.nodes.model, self.nodes.times, values)

    @cached_property
    def _least_moves(self) -> Array:
        """What `moves` gives for values of zero, with shape (columns, nodes)."""
        size = self.mission.model.state_size
        gaps = np.minimum(np.abs(self.ends - self.nodes.values[1:, :size]), self.tolerances)
        errors = np.zeros(self.nodes.values.shape)
        errors[:-1, :size] = gaps + ACCURACY * self.tolerances
        errors[-1] = errors[-2]
        return np.transpose(errors + least_tolerances(self.nodes)).copy()

    @cached_property
    def _last(self) -> Indices:
        """The last piece of each interval."""
        last = np.searchsorted(self.knots, np.arange(len(self.ends)) + 1) - 1
        return np.append(last, last[-1])


def spread(cells: Array, points: int) -> Array:
    """Even places in each cell, ends included, with shape (cells, points)."""
    low, high = cells[:, :1], cells[:, 1:]
    places = low + np.arange(points) * ((high - low) / (points - 1))
    places[:, -1:] = high
    return places


def split(cells: Array, parts: int) -> Array:
    """Each cell cut into equal parts."""
    return spread(cells, parts + 1).repeat(2, axis=1)[:, 1:-1].reshape(-1, 2)


def fly(mission: Mission, nodes: Trajectory) -> Flight:
    """Flies all intervals side by side. Raises `FlightError`."""
    count, size = len(nodes.times) - 1, mission.model.state_size
    starts, integrator = nodes.values[:-1, :size], Integrator(mission, nodes)
    if mission.model.discrete:
        ends = integrator.equations(np.arange(count), starts)
        return Flight(integrator, ends, integrator.tolerances, np.empty(0), np.empty((8, size, 0)))

    ends, travel, knots, coefficients = np.empty_like(starts), np.empty_like(starts), [], []
    for block in np.array_split(np.arange(count), -(-count // _BLOCK)):
        places, changes = [], []
        for fractions, step in integrator.steps(block, starts[block], _LONGEST_STEP):
            inside = step.t_old + (_POINTS + 1) / 2 * step.step_size
            places.append(block + fractions)
            changes.append(step.dense_output()(inside).T.reshape(8, -1, size))
        stacked = np.stack(changes, axis=2)  # (points, intervals, steps, states)
        ends[block] = starts[block] + step.y.reshape(-1, size)
        travel[block] = np.abs(stacked).max(axis=(0, 2))
        pieces = np.tensordot(_FIT, stacked, 1)
        pieces[0] += starts[block, None]
        knots.append(np.transpose(places).ravel())
        coefficients.append(pieces.reshape(8, -1, size).swapaxes(1, 2))
    jumps = jumps_of(nodes)
    ends[jumps] = integrator.jumped(jumps, starts[jumps])
    further = np.maximum(travel - np.abs(nodes.values[1:, :size] - starts), 0)
    tolerances = integrator.tolerances + INTEGRATION * further
    polynomials = np.ascontiguousarray(np.concatenate(coefficients, axis=2))
    return Flight(integrator, ends, tolerances, np.hstack([*knots, count]), polynomials)
