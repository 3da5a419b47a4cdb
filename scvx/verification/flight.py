"""The vehicle flown from each node to the next by SciPy's adaptive integrator."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import NDArray
from scipy.integrate import DOP853

from dgmsr.expression import Expression
from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory
from scvx.verification.sampling import TOLERANCE, along

Indices = NDArray[np.intp]

_ACCURACY = TOLERANCE / 100
_BLOCK = 50
"""Intervals in one system. They share their steps, so a kink in one slows them all."""
_EVALUATIONS = 30_000
"""The most that one system may take before the integration fails."""
_LONGEST_STEP, _SHORTEST_STEP = 0.25, 1e-12
"""As shares of an interval. A longer step could pass over a short pulse in `t`."""
_DRAWN, _LEAST_DRAWN = 400, 10
"""Samples of the dense path: about how many in all, and the fewest in an interval."""
_FINEST, _MOST_CELLS = 2**30, 1000
"""An integral fails past this many divisions of an interval, or unsettled cells per interval."""
_POINTS = chebyshev.chebpts1(8)
_FIT = np.linalg.inv(polynomial.polyvander(_POINTS, 7))
"""From DOP853's interpolant at `_POINTS` to its coefficients: it has degree 7."""
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90


class FlightError(ArithmeticError):
    """The dynamics cannot be integrated. The message names the state and the time."""


@dataclass(frozen=True, eq=False)
class Flight:
    """Every interval flown from its own first node.

    The states are polynomial pieces on an axis that counts intervals: piece i spans `knots[i]`
    to `knots[i + 1]`, mapped to [-1, 1]. A discrete vehicle has no pieces.
    """

    mission: Mission
    nodes: Trajectory
    ends: Array
    """The state that each interval ends in, with shape (intervals, states)."""
    knots: Array
    coefficients: Array
    """Of shape (8, pieces, states), the constant term first."""

    def at(self, intervals: Indices, fractions: Array) -> Trajectory:
        """The path at a fraction, from 0 to 1, of each given interval."""
        place = intervals + fractions
        piece = np.minimum(np.searchsorted(self.knots, place, "right") - 1, self._last[intervals])
        low, high = self.knots[piece], self.knots[piece + 1]
        within = (2 * place - low - high) / (high - low)
        states = polynomial.polyval(within[:, None], self.coefficients[:, piece], tensor=False)
        # At a node, take its own values: rounding could turn sqrt(0) into NaN.
        states[fractions == 0] = self.nodes.values[intervals[fractions == 0], : states.shape[1]]
        return _held(self.mission, self.nodes, intervals, fractions, states)

    def across(self, cells: Indices, per_interval: int, points: int) -> Trajectory:
        """The path at even points of each cell, ends included. Cells divide an interval evenly."""
        intervals, offsets = np.divmod(cells, per_interval)
        fractions = (offsets[:, None] + np.linspace(0, 1, points)) / per_interval
        return self.at(np.repeat(intervals, points), fractions.ravel())

    def dense(self) -> Trajectory:
        """The nodes, and enough of the path between them to draw it."""
        if self.mission.model.discrete:
            return self.nodes
        count = len(self.ends)
        each = _LEAST_DRAWN * max(1, round(_DRAWN / _LEAST_DRAWN / count))
        intervals, offsets = np.divmod(np.arange(count * each + 1), each)
        path = self.at(np.minimum(intervals, count - 1), offsets / each)
        path.times[::each], path.values[::each] = self.nodes.times, self.nodes.values
        return path

    def integral(self, integrand: Expression) -> float:
        """Over the whole flight, by Boole's rule on cells that are halved until it settles."""
        lengths = self.nodes.lengths
        if self.mission.model.discrete:
            return float(along(self.mission, (integrand,), self.nodes)[0, :-1] @ lengths)
        total, allowed, per_interval = 0.0, None, 4
        cells: Indices = np.arange(len(self.ends) * per_interval)
        while len(cells):
            path = self.across(cells, per_interval, 9)
            widths = lengths[cells // per_interval, None] / per_interval
            values = along(self.mission, (integrand,), path).reshape(-1, 9) * widths
            if not np.isfinite(values).all():
                return np.nan
            fine = (values[:, :5] + values[:, 4:]) @ _BOOLE / 2
            if allowed is None:
                allowed = _ACCURACY * np.abs(values).mean()
            rough = np.abs(fine - values[:, ::2] @ _BOOLE) > allowed
            if per_interval > _FINEST or rough.sum() > _MOST_CELLS * len(self.ends):
                return np.nan
            total += float(fine[~rough].sum())
            cells, per_interval = (2 * cells[rough, None] + np.arange(2)).ravel(), 2 * per_interval
        return total

    @cached_property
    def _last(self) -> Indices:
        """The last piece of each interval."""
        return np.searchsorted(self.knots, np.arange(len(self.ends)) + 1) - 1


def fly(mission: Mission, nodes: Trajectory, scales: Array) -> Flight:
    """Flies all intervals side by side."""
    count, size = len(nodes.times) - 1, mission.model.state_size
    starts = nodes.values[:-1, :size]
    if mission.model.discrete:
        ends = _equations(mission, nodes, np.arange(count), starts)
        return Flight(mission, nodes, ends, np.empty(0), np.empty((8, 0, size)))

    ends, knots, coefficients = np.empty_like(starts), [], []
    for block in np.array_split(np.arange(count), -(-count // _BLOCK)):
        fractions, pieces = [], []
        for step in _steps(mission, nodes, block, starts[block], scales, _LONGEST_STEP):
            inside = step.t_old + (_POINTS + 1) / 2 * step.step_size
            fractions.append(step.t_old)
            pieces.append((_FIT @ step.dense_output()(inside).T).reshape(8, -1, size))
            ends[block] = starts[block] + step.y.reshape(-1, size)
        stacked = np.stack(pieces, axis=2)
        stacked[0] += starts[block, None]
        knots.append((block[:, None] + fractions).ravel())
        coefficients.append(stacked.reshape(8, -1, size))
    return Flight(mission, nodes, ends, np.hstack([*knots, count]), np.hstack(coefficients))


def fly_open_loop(mission: Mission, nodes: Trajectory, scales: Array) -> Array:
    """The states, of shape (intervals, states), that the controls give from the first node."""
    states = [nodes.values[:1, : mission.model.state_size]]
    for interval in np.arange(len(nodes.times) - 1)[:, None]:
        if mission.model.discrete:
            states.append(_equations(mission, nodes, interval, states[-1]))
        else:
            *_, last = _steps(mission, nodes, interval, states[-1], scales, longest=1)
            states.append(states[-1] + last.y)
    return np.vstack(states[1:])


def _held(
    mission: Mission, nodes: Trajectory, intervals: Indices, fractions: Array | float, states: Array
) -> Trajectory:
    """The states, joined by the hold's controls and by the times."""
    size = mission.model.state_size
    controls = nodes.values[intervals, size:]
    if mission.grid.hold == "first_order":
        slopes = nodes.values[intervals + 1, size:] - controls
        controls = controls + np.reshape(fractions, (-1, 1)) * slopes
    times = nodes.times[intervals] + fractions * nodes.lengths[intervals]
    return Trajectory(nodes.model, times, np.concatenate([states, controls], axis=1))


def _equations(mission: Mission, nodes: Trajectory, intervals: Indices, states: Array) -> Array:
    """The model's right-hand side at the start of some intervals, which must be finite."""
    samples = _held(mission, nodes, intervals, 0.0, states)
    found = along(mission, mission.model.equations, samples).T
    for row, column in np.argwhere(~np.isfinite(found))[:1]:
        raise FlightError(
            f"the dynamics of {mission.model.columns[column]} give {found[row, column]} "
            f"at t = {samples.times[row]:.6g} s"
        )
    return found


def _steps(
    mission: Mission,
    nodes: Trajectory,
    intervals: Indices,
    starts: Array,
    scales: Array,
    longest: float,
) -> Iterator[DOP853]:
    """The integrator after each step. Its time is the fraction of the intervals flown, and its
    state is the change since their start, so that a large offset loosens nothing."""
    lengths = nodes.lengths[intervals, None]

    def rates(fraction: float, change: Array) -> Array:
        samples = _held(mission, nodes, intervals, fraction, starts + change.reshape(starts.shape))
        return (along(mission, mission.model.equations, samples).T * lengths).ravel()

    _equations(mission, nodes, intervals, starts)
    # SciPy bounds the root mean square of the errors; this bounds each one.
    allowed = np.tile(_ACCURACY * scales[: starts.shape[1]], len(starts)) / np.sqrt(starts.size)
    solver = DOP853(
        rates,
        0.0,
        np.zeros(starts.size),
        1.0,
        first_step=longest,
        max_step=longest,
        atol=allowed,
        rtol=1e-12,
    )
    while solver.status == "running":
        with np.errstate(all="ignore"):
            solver.step()
        stuck = solver.status == "running" and solver.step_size < _SHORTEST_STEP
        if solver.status == "failed" or stuck or solver.nfev > _EVALUATIONS:
            row, column = np.unravel_index(np.argmax(np.abs(solver.f) / allowed), starts.shape)
            time = nodes.times[intervals[row]] + solver.t * lengths[row, 0]
            raise FlightError(
                f"the dynamics blow up, give NaN or are too stiff to integrate; "
                f"{mission.model.columns[column]} was changing fastest, at t = {time:.6g} s"
            )
        yield solver
