"""Tries the branches next to a solution's: a visit one node later, a trigger one node sooner."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import State, descend
from scvx.descent.phases import polishing, reached
from scvx.descent.settings import DESCENT
from scvx.descent.step import Step, cost_size
from scvx.mission.mission import Array
from scvx.search.settings import SEARCH
from scvx.search.shifts import shifts
from scvx.transcription.iterate import Iterate
from scvx.transcription.settings import TRANSCRIPTION

Ban = tuple[int, ...]
"""Margins that count as failing, so that the disjunctions above them choose another branch."""
Shares = Callable[[Array], Array]
"""From the margins, each one's share of the penalty."""


def improve(context: Context, state: State) -> State:
    """Moves to a better neighbour for as long as there is one."""
    end = len(context.history) + SEARCH.neighbour_budget
    tries = _neighbours(context, state)
    while len(context.history) < end and not context.closing and (shares := next(tries, None)):
        gain = SEARCH.neighbour_gain * cost_size(state.iterate) * state.iterate.scales.cost
        bar = state.iterate.value - gain
        trial = _descend_to(context, state, shares, bar)
        if trial.step and reached(context, trial.iterate, trial.step) and trial.iterate.value < bar:
            state, tries = trial, _neighbours(context, trial)
            end = max(end, len(context.history) + SEARCH.neighbour_reward)
    return state


def _neighbours(context: Context, state: State) -> Iterator[Shares]:
    for ban in _bans(context, state):
        yield partial(_shares, context, ban=ban)
    for fixed in shifts(context, state):
        yield partial(lambda shares, _: shares, fixed)


def _shares(context: Context, margins: Array, ban: Ban) -> Array:
    margins = margins.copy()
    margins[list(ban)] = SEARCH.banned
    return context.structure.circuit.shares(margins, np.inf)


def _bans(context: Context, state: State) -> list[Ban]:
    """Bans of the margins that cost most, where another branch is near."""
    if state.step is None:
        return []
    margins, multipliers = state.iterate.margins, state.step.multipliers
    size = cost_size(state.iterate)
    if context.structure.program.robustness:  # A geometric mean is held down by its least terms.
        thin = _shares(context, margins, ()) / np.maximum(margins, TRANSCRIPTION.thinnest)
        multipliers = multipliers + size * thin / thin.max()
    promise: dict[bytes, float] = {}
    bans: dict[bytes, Ban] = {}
    costly = int(np.sum(multipliers > SEARCH.least_multiplier * size))
    for margin in np.argsort(-multipliers)[: min(SEARCH.candidates, costly)]:
        ban: Ban = (int(margin),)
        for _ in range(2):  # The nearest other branch, and the one beyond it or opposite.
            shares = _shares(context, margins, ban)
            if shares[list(ban)].any():
                break
            shortfalls = shares * np.maximum(-margins, 0)
            branch = (shortfalls > TRANSCRIPTION.held).tobytes()
            bans.setdefault(branch, ban)
            promise[branch] = promise.get(branch, 0.0) + multipliers[margin] / (
                shortfalls.sum() + DESCENT.near
            )
            ban = (*ban, int(shortfalls.argmax()))
    return [
        bans[branch]
        for branch in sorted(bans, key=lambda key: -promise[key])[: SEARCH.neighbour_tries]
    ]


def _descend_to(context: Context, state: State, shares: Shares, bar: float) -> State:
    """Gives up as soon as the cost, less the most that is still to gain, is above `bar`."""
    phase = polishing(
        context, "neighbours", limit=SEARCH.neighbour_limit, tolerance=SEARCH.neighbour_tolerance
    )
    settled, barrier = phase.done, bool(context.structure.program.robustness)
    failures = 0

    def done(iterate: Iterate, step: Step) -> bool:
        saving = (bar - iterate.value) / iterate.scales.cost
        decided = abs(step.predicted) < SEARCH.decided * saving and not barrier
        return settled(iterate, step) or (decided and reached(context, iterate, step))

    phase = replace(phase, shares=lambda margins, _: shares(margins), done=done)
    weights = replace(state.weights, specs=max(state.weights.specs, SEARCH.binding_specs))
    if barrier:  # The robustness resists leaving this branch, so the move ignores the cost.
        move = replace(
            phase,
            done=lambda iterate, step: reached(context, iterate, step),
            limit=SEARCH.crossing_limit,
        )
        move = replace(
            move, clearance=DESCENT.search_clearance, futile=lambda step: not step.feasible
        )
        free = replace(
            weights,
            objective=0.0,
            proximal=SEARCH.crossing_proximal,
            metric=context.transcription.metric,
        )
        state = descend(context, State(state.iterate, free), move)
        if not state.done:
            return State(state.iterate, weights)

    def futile(step: Step) -> bool:
        nonlocal failures
        failures += not step.feasible
        if failures >= SEARCH.crossing_limit:  # Branches that exclude each other fail by little.
            return True
        hope = SEARCH.barrier_hope * step.predicted if barrier else SEARCH.hope * step.gain
        blocked, penalty = not step.feasible and step.size < SEARCH.blocked, step.penalty
        curved = not (barrier or context.structure.program.linear)
        if curved and step.trial.infeasibility < DESCENT.near:
            # Along curved dynamics a change of branch takes several steps, and each shows little
            # of what is still to gain. So a try goes on while the mission nearly holds.
            hope = max(hope, SEARCH.close_call * cost_size(step.trial))
            blocked, penalty = blocked and step.stuck, penalty * step.stuck
        excess = weights.objective * (step.cost - bar / step.trial.scales.cost)
        return context.closing or blocked or excess + penalty > hope

    return descend(context, State(state.iterate, weights), replace(phase, futile=futile))
