"""A start on each route that may lead to a first or a cheaper solution."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import State, rescaled
from scvx.descent.phases import Ending, fixed, polish
from scvx.mission.mission import Array
from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.fit import nearest_flight
from scvx.search.routes.plans import Plans, Route
from scvx.search.routes.settings import ROUTES
from scvx.search.routes.starts import aligned, along, grid_for
from scvx.search.routes.tasks import Tasks
from scvx.search.standings import Standings

_SECURED = Ending(limit=8, tolerance=0.1)
"""On the route's own branches. Where the cost draws a path off them, the nearest may conflict."""


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    context, first = standings.ground(attempt), standings.best
    if not (context and context.structure.circuit.has_choices and standings.open(context)):
        return
    if first and not first.costly.any():  # No requirement costs anything, so no route can save.
        return
    tasks = Tasks(context.mission, context.transcription.scales.variables)
    plans, ceiling = _plans(context, tasks, first.closed.points if first else None), np.inf
    if plans is None or (first and plans.settled(first.closed.points)):
        return
    if first:
        ceiling = plans.effort(first.closed.points)
    for route in plans.routes():
        before = standings.best
        if route.effort >= ceiling or not standings.open(context):
            return
        if candidate := _candidate(context, tasks, plans, route):
            yield candidate
        if standings.best is not before:
            ceiling = min(ceiling, ROUTES.promising * route.effort)
        elif standings.best:
            return


def _plans(context: Context, tasks: Tasks, rival: Array | None) -> Plans | None:
    """Each search that finds none is followed by a more careful or a more lenient one."""
    searches = [(care, False) for care in ROUTES.cares]
    if not any(each.enforced for each in context.mission.requirements):
        searches.append((1, True))
    for care, hops in searches if tasks.vehicles else ():
        plans = Plans(context.transcription, tasks, care, hops, rival)
        if plans.orders:
            return plans
        if rival is not None or context.closing:
            break
    return None


def _candidate(context: Context, tasks: Tasks, plans: Plans, route: Route) -> Candidate | None:
    columns, grid = plans.space.columns, grid_for(route, context.mission.grid, context.movable)
    if grid != context.mission.grid:
        context = context.on(grid)
    points = along(context, plans.space, route)
    if drivers := tasks.drivers(columns):
        points = aligned(context, points, columns, drivers)
    state = starts.defined(context, points)
    if not state.iterate.finite:
        return None
    # Each interval is now flown along the route, so its nearest branches are the route's.
    state = State(rescaled(context, state.iterate), state.weights)
    branches = fixed(context, state.iterate)
    state = nearest_flight(context, state, [*columns, -1], "routes", branches)
    ease = ROUTES.linear_proximal if context.structure.program.linear else ROUTES.proximal
    state = polish(context, starts.on_its_branches(state, ease), "routes", _SECURED, branches)
    return Candidate("polish", "guess", context, State(state.iterate, state.weights, state.step))
