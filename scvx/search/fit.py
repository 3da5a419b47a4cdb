"""Fits the variables that the user did not guess to those that the user did."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import Phase, State, descend
from scvx.descent.settings import DESCENT
from scvx.mission.mission import Array
from scvx.search import starts
from scvx.search.flights import simulated
from scvx.search.settings import SEARCH


def fitted(context: Context, rng: np.random.Generator) -> State:
    """The flight nearest to the guess. Without this, the first steps would leave a good route."""
    state = starts.defined(context, context.transcription.guess)
    if context.uses("simulation") and not context.structure.program.linear:
        flight, slices = simulated(context, rng), context.mission.model.slices
        points = flight.iterate.points.copy()
        for name in context.mission.guess:
            points[:, slices[name]] = context.transcription.guess[:, slices[name]]
        options = (each for each in (state, starts.at(context, points)) if each.iterate.finite)
        state = min(options, key=lambda each: each.iterate.defect, default=state)
    if not state.iterate.finite:
        return state
    spans = (context.mission.model.slices[name] for name in context.mission.guess)
    return nearest_flight(context, state, [j for s in spans for j in range(s.start, s.stop)], "fit")


def nearest_flight(
    context: Context, state: State, columns: list[int], name: str, shares: Array | None = None
) -> State:
    """Closes the defects with the least change to `columns`, whatever the cost.

    Of the specs' margins, it pursues only those that have `shares`.
    """
    entries = context.structure.layout.points[:, columns]
    exact = shares is not None and context.structure.program.linear
    metric = np.full(
        len(state.weights.metric), SEARCH.route_metric if exact else SEARCH.unguessed_metric
    )
    metric[entries[entries >= 0]] = 1.0
    proximal = SEARCH.fit_proximal
    weights = replace(state.weights, objective=0.0, proximal=proximal, metric=metric / proximal)
    if shares is not None:
        weights = replace(weights, specs=SEARCH.route_specs, dynamics=SEARCH.route_dynamics)
    phase = Phase(
        name,
        lambda margins, _: np.zeros(len(margins)) if shares is None else shares,
        lambda iterate, _: (
            iterate.defect < DESCENT.polish_error
            if shares is None
            else max(iterate.defect, iterate.violation) < DESCENT.near
        ),
        SEARCH.fit_limit,
    )
    ended = descend(context, State(state.iterate, weights), phase)
    return State(ended.iterate, state.weights, ended.step)
