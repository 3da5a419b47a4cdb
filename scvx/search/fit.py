"""Fits the variables that the user did not guess to those that the user did."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import Phase, State, descend
from scvx.descent.settings import DESCENT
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
    columns = context.structure.layout.points
    metric = np.full(len(state.weights.metric), SEARCH.unguessed_metric)
    for name in context.mission.guess:
        metric[columns[:, context.mission.model.slices[name]]] = 1.0
    weights = replace(state.weights, objective=0.0, proximal=SEARCH.fit_proximal, metric=metric)
    phase = Phase(
        "fit",
        lambda margins, _: np.zeros(len(margins)),
        lambda iterate, _: iterate.defect < DESCENT.polish_error,
        SEARCH.fit_limit,
    )
    ended = descend(context, State(state.iterate, weights), phase)
    return State(ended.iterate, state.weights, ended.step)
