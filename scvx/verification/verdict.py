"""The verdict on one trajectory. Each part is worked out when it is first asked for."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from scvx.mission.mission import Array, Mission, Requirement
from scvx.mission.trajectory import Trajectory
from scvx.verification.between import check_between
from scvx.verification.continuous import judge
from scvx.verification.depth import explain
from scvx.verification.findings import Check, Gap, LazyCheck
from scvx.verification.flight import Flight
from scvx.verification.integrator import FlightError
from scvx.verification.sampling import margins
from scvx.verification.tolerances import INTEGRATION


@dataclass(frozen=True, eq=False)
class Verdict:
    """Made by `verify`."""

    mission: Mission
    trajectory: Trajectory
    fault: str = ""
    """Why the trajectory could not be judged in full: NaN, wrong times, a failed integration."""
    flight: Flight | None = None
    at_nodes: tuple[LazyCheck, ...] = ()
    """Of initial and final values, constraints, specs and extensions.

    In continuous time, the specs and all but the boundary constraints are in `enforced` instead.
    """
    objective: float | None = None
    """In the user's units and sense, with extensions' costs; None without any, NaN on a fault."""

    @property
    def satisfied(self) -> bool:
        """Whether the trajectory may be called `solved`."""
        if not (self.holds_at_nodes and self.flies):
            return False
        return all(lazy.satisfied for lazy in self._enforced)

    @cached_property
    def failures(self) -> tuple[Check, ...]:
        """Each check that stands in the way of `solved`, as a `fault` or gaps in the dynamics may.

        This is cheaper than `checks` and `enforced`, which also measure those that pass.
        """
        return tuple(lazy.check for lazy in self.at_nodes + self._enforced if not lazy.satisfied)

    @property
    def holds_at_nodes(self) -> bool:
        """Whether all is well but for the gaps in the dynamics and what happens between nodes."""
        return not self.fault and all(lazy.satisfied for lazy in self.at_nodes)

    @property
    def checks(self) -> tuple[Check, ...]:
        """The deciding node of each requirement in `at_nodes`."""
        return tuple(lazy.check for lazy in self.at_nodes)

    @property
    def flies(self) -> bool:
        """Whether every interval ends within its tolerance of the next node."""
        return self.dynamics_error <= INTEGRATION

    @property
    def dynamics_error(self) -> float:
        """The worst interval's gap, relative to the state's scale."""
        return np.inf if self.dynamics is None else self.dynamics.error

    @cached_property
    def dynamics(self) -> Gap | None:
        """The worst gap between a node and the flight from the node before."""
        return None if self.flight is None else self._gap(self.flight.ends, self.flight.tolerances)

    @cached_property
    def open_loop(self) -> Trajectory | None:
        """The flight from the first node under the same controls; None if that blows up."""
        with suppress(FlightError):
            return None if self.flight is None else self.flight.open_loop()
        return None

    @cached_property
    def drift(self) -> Gap | None:
        """The worst gap between a node and the open-loop flight, against all intervals' scales."""
        if self.flight is None or self.open_loop is None:
            return None
        states = self.open_loop.values[1:, : self.mission.model.state_size]
        return self._gap(states, self.flight.tolerances.sum(axis=0))

    @cached_property
    def dense(self) -> Trajectory:
        """The simulated path, which restarts at each node; the nodes alone where there is none."""
        return self.trajectory if self.flight is None else self.flight.dense()

    @property
    def enforced(self) -> tuple[Check, ...]:
        """The deciding instant of each requirement that must hold between nodes."""
        return tuple(lazy.check for lazy in self._enforced)

    @cached_property
    def reported(self) -> tuple[Check, ...]:
        """The deciding instant of each other requirement that has a meaning between nodes."""
        return tuple(lazy.check for lazy in self._between_nodes(enforced=False))

    @cached_property
    def _enforced(self) -> tuple[LazyCheck, ...]:
        return self._between_nodes(enforced=True)

    def _between_nodes(self, enforced: bool) -> tuple[LazyCheck, ...]:
        """In continuous time everything is enforced. At the nodes only an invariant can be."""
        if self.flight is None:
            return ()
        continuous, checks, others = self.mission.grid.continuous, [], []
        for requirement in self.mission.requirements:
            if not continuous and _is_invariant(requirement):
                if requirement.enforced == enforced:
                    checks.append(LazyCheck.of(check_between(requirement, self.flight)))
            elif continuous == enforced:
                others.append(requirement)
        for judgement in judge(self.flight, others):
            checks.append(LazyCheck(judgement.satisfied, partial(explain, judgement)))
        return tuple(checks)

    def _gap(self, states: Array, tolerances: Array) -> Gap:
        size = states.shape[1]
        gaps = np.abs(states - self.trajectory.values[1:, :size])
        errors = INTEGRATION * gaps / tolerances
        row, column = np.unravel_index(np.argmax(errors), errors.shape)
        return Gap(
            float(errors[row, column]),
            float(gaps[row, column]),
            self.mission.model.columns[column],
            float(self.trajectory.times[row + 1]),
        )


def _is_invariant(requirement: Requirement) -> bool:
    """Whether it asks the same of every instant from one node to a later one."""
    pointwise, (first, last) = requirement.pointwise, requirement.span
    return bool(pointwise and pointwise.leaves and first < last)


def even_samples(flight: Flight) -> Trajectory:
    """The flight on the grid that a spec's monitor is bound to."""
    grid = flight.mission.grid
    if not grid.continuous:
        return flight.nodes
    return flight.at_times(grid.as_written().times(flight.final))[0]


def smooth_robustness(mission: Mission, spec: str, nodes: Trajectory) -> float:
    """A spec's robustness in the mission's measure."""
    found = next(r for r in mission.requirements if (r.kind, r.name) == ("spec", spec))
    monitor = found.written or found.monitor
    return monitor.value(margins(mission, monitor.leaves, nodes), mission.measure)
