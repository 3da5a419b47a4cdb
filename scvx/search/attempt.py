"""Takes one candidate to its end: convex steps, Newton's method where it pays, and the verdict."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.descent.closing import close
from scvx.descent.context import Context
from scvx.descent.finish import finish
from scvx.descent.loop import State, rescaled, unbounded
from scvx.descent.phases import QUICK, ROUGH, Ending, at_rest, fixed, polish, search
from scvx.descent.rival import undercut
from scvx.descent.settings import DESCENT
from scvx.descent.step import cost_size
from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.solution import verified
from scvx.search.standings import LEAST_GAIN, Standings

_HANDOVER = Ending(limit=15, tolerance=ROUGH)
"""Without choices, convex steps need only bring Newton's method near a flight."""
_FEASIBLE = Ending(limit=50, tolerance=ROUGH, enough=8)
"""With choices they must meet the mission, or Newton's method would get branches that conflict."""
_WARM = Ending(limit=40, tolerance=3e-4, extra=1, enough=8)
_STATIONARY = Ending(limit=20, tolerance=DESCENT.tolerance, extra=4)
"""One round of the long descent that stands in for Newton's method."""
_WORTH_POLISHING = 3 * DESCENT.search_clearance
"""A search that fails by less has missed only its own clearance."""
_CRAWLING, _BEYOND_DOUBT = 1.0, 1e-4
"""Residuals of optimality: from which convex steps would take long, and which needs no more."""


def attempt(candidate: Candidate, standings: Standings) -> Attempt:
    context, best, began = candidate.context, standings.best, candidate.context.budget.work
    if not candidate.start.iterate.finite:
        return Attempt(candidate, candidate.start)
    state, optimum, found, solution = _descended(candidate, standings), None, None, None
    if _newton_pays(candidate, state, standings):
        optimum, found = _finished(candidate, state, standings)
    if found:
        solution = verified(context, found, best)
        # Newton's method may have left for a poorer optimum.
        lost = found.iterate.value - state.iterate.value > LEAST_GAIN * found.iterate.magnitude
        state = state if lost and state.iterate.infeasibility < DESCENT.near else found
    if candidate.kind == "optimum" and not state.converged:
        state = _converged(context, state)
    if state is not found and (_holds(state) or candidate.kind in ("given", "miss")):
        solution = verified(context, state, solution or best) or solution
    if candidate.name == "closest" and not solution:
        state = close(context, state, reach=DESCENT.close_reach)
    return Attempt(candidate, state, solution, optimum, context.budget.work - began)


def _newton_pays(candidate: Candidate, state: State, standings: Standings) -> bool:
    """Whether Newton's method takes over from `state`. Nothing else decides that."""
    context, iterate, best = candidate.context, state.iterate, standings.best
    feasible = iterate.infeasibility < DESCENT.near
    if not context.newton or context.closing or unbounded(context, iterate):
        return False
    if feasible and _holds(state) and not context.mission.has_cost:
        return False
    match candidate.kind:
        case "flight" | "optimum":
            return True
        case "miss":
            return not (
                standings.proofs or context.structure.program.convex or (feasible and _holds(state))
            )
        case "warm":
            return feasible and not context.movable and _gaining(state, ROUGH)
        case "guess" if context.smooth or (candidate.branches and iterate.violation < DESCENT.near):
            return not (state.done and feasible and state.stationarity <= _BEYOND_DOUBT)
        case "guess" if state.done and not context.structure.program.convex:
            # Where the nodes can move, Newton's method will be run on those that do.
            leads = not (context.movable or (best and best.value < iterate.value))
            crawls = leads and state.stationarity > _CRAWLING
            return crawls or _gaining(state, QUICK) or not feasible
    return False


def _descended(candidate: Candidate, standings: Standings) -> State:
    """Where the first convex steps end."""
    context, state, name = candidate.context, candidate.start, candidate.name
    settings, best = context.mission.settings, standings.best
    match candidate.kind:
        case "guess" | "warm" if settings.method == "prox_linear":
            whole = replace(_STATIONARY, limit=settings.max_iterations or np.inf)
            return polish(context, state, "prox_linear", whole)
        case "guess":
            return _from_afar(candidate)
        case "warm" if context.mission.grid.moving:
            state = polish(context, state, name, _FEASIBLE)
            if state.done and not _gaining(state, ROUGH):
                return at_rest(context, state, name, _WARM)
            return replace(state, done=False)
        case "warm":
            return polish(context, state, name, _WARM, candidate.branches)
        case "neighbour" if best and candidate.branches:
            bar = best.value - LEAST_GAIN * best.size
            return undercut(context, state, name, candidate.branches, bar)
        case "miss":
            return polish(context, state, "polish", _STATIONARY)
    return state


def _from_afar(candidate: Candidate) -> State:
    """Searches for branches that hold, and then polishes on them."""
    context, state, name = candidate.context, candidate.start, candidate.name
    ending = _HANDOVER if context.smooth or candidate.branches else _FEASIBLE
    if not context.newton or context.structure.program.convex:
        ending = replace(_STATIONARY, limit=DESCENT.polish_limit)
    if candidate.search:
        state, name = search(context, state, name, candidate.search), "polish"
        if not (state.done or context.smooth or state.iterate.infeasibility < _WORTH_POLISHING):
            return state
        ending = ending if state.done else replace(ending, limit=_HANDOVER.limit)
    polished = polish(context, state, name, ending, candidate.branches)
    if state.done and polished.iterate.infeasibility > DESCENT.near:
        # The cost has drawn it off branches that held.
        held = fixed(context, state.iterate)
        return polish(context, starts.on_its_branches(state), name, ending, held)
    return polished


def _finished(
    candidate: Candidate, state: State, standings: Standings
) -> tuple[float | None, State | None]:
    """As `finish`. One of several starts goes past the first mesh only if its optimum is new."""
    context, iterate = candidate.context, state.iterate
    if candidate.kind != "flight":
        iterate = rescaled(context, iterate, shrink=iterate.infeasibility < DESCENT.near)
    start = replace(state, iterate=iterate)
    if candidate.kind in ("guess", "flight"):
        return finish(context, start, candidate.branches, standings.is_new)
    return finish(context, start, candidate.branches)


def _converged(context: Context, state: State) -> State:
    """Convex steps, in scales that follow them, until the point is stationary or nothing gains."""
    while not (context.closing or unbounded(context, state.iterate)):
        before = rescaled(context, state.iterate, shrink=True)
        if state.converged and before is state.iterate:
            break
        state = polish(context, replace(state, iterate=before), "polish", _STATIONARY)
        least = LEAST_GAIN if context.newton else DESCENT.tolerance
        if not before.value - state.iterate.value > least * before.magnitude:
            break
    return state


def _holds(state: State) -> bool:
    """Whether a descent has met the mission, in its last subproblem or very nearly in truth."""
    close_by = state.iterate.infeasibility < DESCENT.close_reach
    return state.step is not None and (state.step.feasible or close_by)


def _gaining(state: State, share: float) -> bool:
    """Whether the last step saved more than this share of the cost."""
    return state.step is not None and state.step.predicted > share * cost_size(state.iterate)
