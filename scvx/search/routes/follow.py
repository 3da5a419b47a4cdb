"""Which routes are worth flying, and a start on each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import State, descend, rescaled
from scvx.descent.phases import polishing
from scvx.mission.mission import Array
from scvx.search import starts
from scvx.search.best import Best
from scvx.search.fit import nearest_flight
from scvx.search.routes.plans import Plans, Route
from scvx.search.routes.settings import ROUTES
from scvx.search.routes.starts import aligned, along, grid_for
from scvx.search.routes.tasks import Tasks


class Routes:
    def __init__(self, best: Best, uneven: bool) -> None:
        """A route may have a grid of its own, with `uneven` nodes if they can move later."""
        self._context, self._uneven = best.context, uneven
        self._tasks = Tasks(best.context.mission, best.context.transcription.scales.variables)
        self.best = best
        """Whoever descends from the starts keeps this up to date."""
        self.legs = 0
        """The most straight legs that a vehicle has on the route that led to it."""

    def starts(self) -> Iterator[tuple[Context, State]]:
        """On each route that may lead to a first or a cheaper solution."""
        context, ceiling, plans = self._context, np.inf, self._plans()
        if plans is None:
            return
        if first := self.best.solution:
            if plans.settled(first.closed.points):
                return
            ceiling = plans.effort(first.closed.points)
        for route in plans.routes():
            held = self.best.solution
            if route.effort >= ceiling or context.closing:
                return
            yield from self._start(plans, route)
            if self.best.solution is not held:
                self.legs = max(len(track.times) - 1 for track in route.tracks)
            if self.best.solution is not held and context.mission.has_cost:
                ceiling = min(ceiling, ROUTES.promising * route.effort)
            elif self.best.solution:
                return

    def _plans(self) -> Plans | None:
        """Each search that finds none is followed by a more careful or a more lenient one."""
        transcription, brief = self._context.transcription, bool(self.best.solution)
        searches = [(care, False) for care in ROUTES.cares]
        if not any(each.enforced for each in transcription.mission.requirements):
            searches.append((1, True))
        for care, hops in searches if self._tasks.vehicles else ():
            plans = Plans(transcription, self._tasks, care, brief, hops)
            if plans.orders:
                return plans
            if self.best.solution or self._context.closing:
                break
        return None

    def _start(self, plans: Plans, route: Route) -> Iterator[tuple[Context, State]]:
        context, columns = self._context, plans.space.columns
        if (grid := grid_for(route, context.mission.grid, self._uneven)) != context.mission.grid:
            context = context.on(grid)
        context.history.note("routes")
        points = along(context, plans.space, route)
        if drivers := self._tasks.drivers(columns):
            points = aligned(context, points, columns, drivers)
        state = starts.defined(context, points)
        if state.iterate.finite:
            # Each interval is now flown along the route, so its nearest branches are the route's.
            state = State(rescaled(context, state.iterate), state.weights)
            shares = context.structure.circuit.shares(state.iterate.appeal, np.inf)
            state = nearest_flight(context, state, [*columns, -1], "routes", shares)
            yield context, _secured(context, starts.on_its_branches(state), shares)


def _secured(context: Context, state: State, shares: Array) -> State:
    """Keeps to the route's branches until the penalties bind.

    Where the cost draws a path off them, the nearest branches may exclude each other.
    """
    ease = ROUTES.linear_proximal if context.structure.program.linear else ROUTES.proximal
    state = replace(state, weights=replace(state.weights, proximal=ease * state.weights.proximal))
    phase = polishing(context, "routes", ROUTES.securing, ROUTES.secure)
    return descend(context, state, replace(phase, shares=lambda *_: shares))
