"""Takes one candidate to its end: convex steps, Newton's method where it pays, and the verdict."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.descent.closing import close
from scvx.descent.finish import finish
from scvx.descent.loop import State, rescaled, unbounded
from scvx.descent.phases import ROUGH, Until, at_rest, fixed, polish, search
from scvx.descent.rival import undercut
from scvx.descent.settings import DESCENT
from scvx.descent.step import cost_size
from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.solution import verified
from scvx.search.standings import LEAST_GAIN, Standings

_HANDOVER = Until(limit=15, tolerance=ROUGH)
"""Without choices, convex steps need only bring Newton's method near a flight."""
_FEASIBLE = Until(limit=50, tolerance=ROUGH, enough=8)
"""With choices they must meet the mission, or Newton's method would get branches that conflict."""
_WARM = Until(limit=40, tolerance=3e-4, extra=1, enough=8)
_STATIONARY = Until(limit=20, tolerance=DESCENT.tolerance, extra=4)
"""One round of the long descent that stands in for Newton's method."""
_WORTH_POLISHING = 3 * DESCENT.search_clearance
"""A search that fails by less has missed only its own clearance."""
_GAINING = 1e-2
"""A last step that saved this share of the cost leaves too much open to compare it."""
_CRAWLING = 1.0
"""A residual of optimality from which convex steps would take long."""


def attempt(candidate: Candidate, standings: Standings) -> Attempt:
    context, best = candidate.context, standings.best
    if not candidate.start.iterate.finite:
        return Attempt(candidate, candidate.start)
    state, optimum, solution = _descended(candidate, standings), None, None
    if _newton_pays(candidate, state, standings):
        near = state.iterate.infeasibility < DESCENT.near
        start = replace(state, iterate=rescaled(context, state.iterate, shrink=near))
        start = start if candidate.kind != "flight" else state
        optimum, found = finish(context, start, candidate.branches, _promise(candidate, standings))
        if found and (solution := verified(context, found, best)):
            state, best = (found if found.iterate.value < state.iterate.value else state), solution
        if found and not (near and state.iterate.value < found.iterate.value - _slack(found)):
            state = found
            if found.converged or candidate.kind != "optimum":
                return Attempt(candidate, state, solution, optimum)
        if candidate.kind == "optimum":
            state = _converged(candidate, state)
    if candidate.kind == "given" or (state.step and (state.step.feasible or candidate.kind == "miss")):
        solution = verified(context, state, best) or solution
    if candidate.name == "closest" and not solution:
        state = replace(close(context, state, reach=DESCENT.close_reach), done=False)
    return Attempt(candidate, state, solution, optimum)


def _gaining(state: State, share: float) -> bool:
    """Whether the last step saved more than this share of the cost."""
    return state.step is not None and state.step.predicted > share * cost_size(state.iterate)


def _slack(state: State) -> float:
    return LEAST_GAIN * state.iterate.magnitude


def _promise(candidate: Candidate, standings: Standings):  # type: ignore[no-untyped-def]
    return standings.is_new if candidate.kind in ("guess", "flight") else lambda cost: True


def _newton_pays(candidate: Candidate, state: State, standings: Standings) -> bool:
    """Whether Newton's method takes over from `state`. Nothing else decides that."""
    context, iterate, best = candidate.context, state.iterate, standings.best
    if not context.newton or context.closing or unbounded(context, iterate):
        return False
    feasible = iterate.infeasibility < DESCENT.near
    if feasible and state.step and not context.mission.has_cost:
        return False
    match candidate.kind:
        case "flight" | "optimum":
            return True
        case "miss":
            hopeless = standings.proofs or context.structure.program.convex
            return not (hopeless or (state.step and state.step.feasible and feasible))
        case "warm":
            return feasible and not context.movable and _gaining(state, ROUGH)
        case "guess" if context.structure.program.convex:
            return False
        case "guess" if context.smooth or (candidate.branches and iterate.violation < DESCENT.near):
            return not (state.done and feasible and state.stationarity <= DESCENT.beyond_doubt)
        case "guess":
            if not (state.done and state.step):
                return False
            # Where the nodes can move, Newton's method will be run on those that do.
            leads = not (context.movable or (best and best.value < iterate.value))
            return not feasible or _gaining(state, _GAINING) or (leads and state.stationarity > _CRAWLING)
    return False


def _descended(candidate: Candidate, standings: Standings) -> State:
    """Where the convex steps end."""
    context, state, name = candidate.context, candidate.start, candidate.name
    settings, branches = context.mission.settings, candidate.branches
    match candidate.kind:
        case "given" | "flight":
            return state
        case "guess" | "warm" if settings.method == "prox_linear":
            whole = replace(_STATIONARY, limit=settings.max_iterations or np.inf)
            return polish(context, state, "prox_linear", whole)
        case "optimum":
            return state if context.newton else _converged(candidate, state)
        case "neighbour":
            assert standings.best and branches
            bar = standings.best.value - LEAST_GAIN * standings.best.size
            return undercut(context, state, name, branches, bar)
        case "warm":
            if not context.mission.grid.moving:
                return polish(context, state, name, _WARM, branches)
            state = polish(context, state, name, replace(_WARM, tolerance=ROUGH, extra=0))
            settled = state.done and state.step and not _gaining(state, ROUGH)
            return at_rest(context, state, name, _WARM) if settled else replace(state, done=False)
        case "miss":
            return polish(context, state, "polish", _STATIONARY, branches)
    if candidate.search:
        state = search(context, state, name, candidate.search)
        if not (state.done or context.smooth or state.iterate.infeasibility < _WORTH_POLISHING):
            return state
        name = "polish"
    until = _HANDOVER if context.smooth or branches else _FEASIBLE
    if not context.newton or context.structure.program.convex:
        until = replace(_STATIONARY, limit=DESCENT.polish_limit)
    polished = polish(context, state, name, until, branches)
    if state.done and polished.iterate.infeasibility > DESCENT.near:
        # The cost has drawn it off branches that held.
        held = fixed(context, state.iterate)
        return polish(context, starts.on_its_branches(state), name, until, held)
    return polished


def _converged(candidate: Candidate, state: State) -> State:
    """Convex steps, in scales that follow them, until the point is stationary or nothing gains."""
    context = candidate.context
    while not (context.closing or unbounded(context, state.iterate)):
        before = rescaled(context, state.iterate, shrink=True)
        if state.converged and before is state.iterate:
            break
        state = polish(context, replace(state, iterate=before), "polish", _STATIONARY)
        least = LEAST_GAIN if context.newton else DESCENT.tolerance
        if not before.value - state.iterate.value > least * before.magnitude:
            break
    return state
