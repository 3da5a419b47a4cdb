"""Intervals flown side by side by SciPy: by DOP853, and by Radau once they prove stiff."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.integrate import DOP853, Radau
from scipy.sparse import block_diag

from dgmsr.expression import Call
from dgmsr.node import walk
from dgmsr.table import Lookup
from scvx.mission.events import KINKS, stops_of
from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory
from scvx.verification.evaluation import Indices, Scalars, table_function
from scvx.verification.sampling import along
from scvx.verification.tolerances import INTEGRATION, gap_tolerances

ACCURACY = 1e-2
"""The share of a tolerance that the verifier's own integration may use up."""

_EVALUATIONS, _PER_STOP = 30_000, 100
"""The most that one system may take before the integration fails, and the extra for each stop."""
_SHORTEST_STEP = 1e-12
"""As a share of the time flown since the last stop."""
_PATIENCE, _UNSTABLE = 20, 2.0
"""Stiffness is tested every so many steps. A step times the fastest decay rate stays below 1
where accuracy limits it, and comes to 6 where DOP853's stability does."""
_PESSIMISM = 30
"""Radau has order 5, but estimates its error at order 3, and so at least this much too high."""
_OPTIMISM = 300
"""DOP853 estimates its error for smooth equations. At a kink it can be this much too low."""
_PROBE = 100
"""A finite difference's step, in tolerances."""


class FlightError(ArithmeticError):
    """The dynamics cannot be integrated. The message names the state and the time."""


class Integrator:
    """Flies intervals of one trajectory under its controls."""

    def __init__(self, mission: Mission, nodes: Trajectory) -> None:
        self.mission, self.nodes = mission, nodes
        self.tolerances = gap_tolerances(mission, nodes)
        self._stops = stops_of(mission, (), nodes.times)
        self._stiff, self._kinked = False, _has_kinks(mission.model.equations)
        inputs = np.vstack([nodes.values[:, mission.model.state_size :].T, nodes.times])
        ramped = np.append(~mission.held_columns, True)[:, None] & (nodes.lengths > 0)
        self._inputs = np.array([inputs, np.zeros(inputs.shape)])
        self._inputs[1, :, :-1] = np.diff(inputs) * ramped
        """The controls and `t`: their values at each node, and their change up to the next."""

    def held(self, intervals: Indices, fractions: Array, states: Array) -> Trajectory:
        """States of shape (states, samples), joined by the hold's controls and by the times."""
        first, change = self._inputs.take(intervals, axis=2)
        table = np.concatenate([states, first + fractions * change])
        return Trajectory(self.nodes.model, table[-1], table[:-1].T)

    def equations(self, intervals: Indices, states: Array) -> Array:
        """The model's right-hand side at the start of some intervals, which must be finite."""
        return self._finite(self.mission.model.equations, "dynamics of {} give", intervals, states)

    def jumped(self, intervals: Indices, states: Array) -> Array:
        """The states at the end of some intervals of no length, which must be finite."""
        if not (self.mission.model.jumps and len(intervals)):
            return states
        return self._finite(self.mission.model.jumps, "jump of {} gives", intervals, states)

    def _finite(self, scalars: Scalars, words: str, intervals: Indices, states: Array) -> Array:
        """A scalar for each state, at the intervals' starts. An error puts its name in `words`."""
        samples = self.held(intervals, np.zeros(len(intervals)), states.T)
        found = along(self.mission, scalars, samples).T
        for row, column in np.argwhere(~np.isfinite(found))[:1]:
            raise FlightError(
                f"the {words.format(self.mission.model.columns[column])} {found[row, column]} "
                f"at t = {samples.times[row]:.6g} s"
            )
        return found

    def steps(
        self, intervals: Indices, starts: Array, longest: float
    ) -> Iterator[tuple[Array, Any]]:
        """For each step, the fraction of each interval at which it began, and the solver after it.

        The solver's state is the change since `starts`, so that a large offset loosens nothing.
        No step passes a stop, or covers more than the share `longest` of an interval.
        """
        self.equations(intervals, starts)
        edges = self._edges(intervals)
        # SciPy bounds the root mean square of the errors; this bounds each one.
        share = ACCURACY / np.sqrt(starts.size) / (_OPTIMISM if self._kinked else 1)
        allowed = self.tolerances[intervals]
        accuracy = {"atol": share * allowed.ravel(), "rtol": share * INTEGRATION}
        change, budget = np.zeros(starts.size), _EVALUATIONS + _PER_STOP * len(edges)
        for low, width in zip(edges, np.diff(edges, axis=0), strict=False):
            rates = self._rates(intervals, starts, low, width)
            options = accuracy | {"max_step": min(1, longest / width.max())}
            for solver in self._segment(rates, change, allowed, options):
                budget, solver.nfev = budget - solver.nfev, 0
                stuck = solver.status == "running" and solver.step_size < _SHORTEST_STEP * solver.t
                if solver.status == "failed" or stuck or budget < 0:
                    speeds = np.abs(solver.f).reshape(starts.shape) / allowed
                    raise self._failure(intervals, low + solver.t * width, speeds)
                yield low + solver.t_old * width, solver
            change = solver.y

    def _failure(self, intervals: Indices, fractions: Array, speeds: Array) -> FlightError:
        row, column = np.unravel_index(np.argmax(speeds), speeds.shape)
        time = np.interp(fractions[row], [0, 1], self.nodes.times[intervals[row] :][:2])
        return FlightError(
            "the dynamics blow up, give NaN or change too quickly to integrate; "
            f"{self.mission.model.columns[column]} was changing fastest, at t = {time:.6g} s"
        )

    def _edges(self, intervals: Indices) -> Array:
        """A column for each interval: 0, its stops as fractions of it, and as many 1 as fill it."""
        times = self.nodes.times
        first, last = np.searchsorted(self._stops, [times[intervals], times[intervals + 1]])
        index = first + np.arange((last - first).max() + 1)[:, None]
        stops = np.append(self._stops, 0)[np.minimum(index, last)]
        with np.errstate(all="ignore"):  # An interval of no length has no stops.
            fractions = (stops - times[intervals]) / self.nodes.lengths[intervals]
        return np.vstack([np.zeros(len(intervals)), np.where(index < last, fractions, 1)])

    def _rates(
        self, intervals: Indices, starts: Array, low: Array, width: Array
    ) -> Callable[[float, Array], Array]:
        """The right-hand side on a segment of each interval, in a time from 0 to 1."""
        model, seconds = self.mission.model, width * self.nodes.lengths[intervals]
        equations = table_function(model, model.equations).given(self.mission.parameters)
        first, ramp = self._inputs.take(intervals, axis=2)

        def rates(time: float, change: Array) -> Array:
            states = starts + change.reshape(starts.shape)
            table = np.concatenate([states.T, first + (low + time * width) * ramp])
            return (equations(table) * seconds).T.ravel()

        return rates

    def _segment(
        self,
        rates: Callable[[float, Array], Array],
        change: Array,
        allowed: Array,
        options: dict[str, Any],
    ) -> Iterator[Any]:
        """The solver after each of its steps, from time 0 to 1."""

        def blocks(time: float, at: Array) -> Array:
            """Each interval's Jacobian, by forward differences."""
            moves = _PROBE * (allowed + INTEGRATION * ACCURACY * np.abs(at).reshape(allowed.shape))
            centre, units = rates(time, at), np.eye(allowed.shape[1])
            changes = [rates(time, at + (moves * unit).ravel()) - centre for unit in units]
            found = np.transpose(changes).reshape(*allowed.shape, -1) / moves[:, None]
            return np.nan_to_num(found, nan=0, posinf=0, neginf=0)

        def jacobian(time: float, at: Array) -> Any:
            return blocks(time, at)[0] if len(allowed) == 1 else block_diag(blocks(time, at), "csc")

        def start(time: float, at: Array) -> Any:
            first = min(options["max_step"], 1 - time)
            if not self._stiff:
                return DOP853(rates, time, at, 1.0, first_step=first, **options)
            wider = options | {key: _PESSIMISM * options[key] for key in ("atol", "rtol")}
            return Radau(rates, time, at, 1.0, first_step=first, jac=jacobian, **wider)

        with np.errstate(all="ignore"):
            solver, count = start(0.0, change), 0
        while solver.status == "running":
            with np.errstate(all="ignore"):
                if count and count % _PATIENCE == 0 and not self._stiff:
                    decay = -np.linalg.eigvals(blocks(solver.t, solver.y)).real.min()
                    self._stiff = decay * solver.step_size > _UNSTABLE
                    solver = start(solver.t, solver.y) if self._stiff else solver
                solver.step()
            count += 1
            yield solver


@lru_cache(256)
def _has_kinks(equations: Scalars) -> bool:
    calls = (node for node in walk(*equations) if isinstance(node, Call))
    return any(c.function in {*KINKS} - {"norm"} or isinstance(c, Lookup) for c in calls)
