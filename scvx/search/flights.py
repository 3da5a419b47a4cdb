"""A start that owes nothing to the straight line: a simulated flight."""

from __future__ import annotations

import numpy as np

from scvx.descent.context import Context
from scvx.descent.loop import State, rescaled
from scvx.descent.settings import DESCENT
from scvx.mission.mission import Array
from scvx.search import starts
from scvx.transcription.guess import pin, spread
from scvx.transcription.simulation import simulate

_FLIGHTS, _CHOICES, _INSIDE = 16, 4, 0.02


def simulated(context: Context, rng: np.random.Generator, first: bool = True) -> State:
    """Of some flights under random controls, the cheapest of those nearest to the mission.

    Their final times and free initial states are random too. What the user has guessed is kept.
    The `first` such start may hold the controls at the guess. A later one is any of the best few.
    """
    transcription, mission = context.transcription, context.mission
    scales, size = transcription.scales.variables, mission.model.state_size
    free = np.append(np.isnan(mission.initial), False)
    free[size:-1] = True
    for name in mission.guess:
        free[mission.model.slices[name]] = False
    flights = []
    for count in range(not first, _FLIGHTS):
        # Every other flight holds its controls steady. The others swing them ever more often.
        waypoints = rng.uniform(-1, 1, (2 + count // 2 if count % 2 else 1, len(scales)))
        offsets = spread(waypoints, mission.grid) * scales * free * count / _FLIGHTS
        points = transcription.box.clip(transcription.guess + offsets)
        points += _INSIDE * (transcription.guess - points)  # A cost may have a pole on a bound.
        flights.append(pin(mission, starts.retimed(context, points, rng) if count else points))
    flown = simulate(context.structure, mission, transcription.box, np.array(flights))

    def merit(points: Array) -> tuple[float, float]:
        iterate = transcription.linearize(pin(mission, points))
        miss = max(iterate.infeasibility, DESCENT.worth_closing)
        return (miss, iterate.objective) if iterate.finite else (np.inf, 0.0)

    ranked = sorted(np.unique(flown, axis=0), key=merit)[: 1 if first else _CHOICES]
    state = starts.at(context, ranked[rng.integers(len(ranked))])
    return State(rescaled(context, state.iterate), state.weights) if state.iterate.finite else state
