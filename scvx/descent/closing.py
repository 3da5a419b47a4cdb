"""Brings the last defects and shortfalls within the verifier's tolerance, by short steps."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.conic.subproblem import Weights
from scvx.descent.context import Context
from scvx.descent.loop import Phase, State, descend
from scvx.descent.phases import nearest
from scvx.descent.settings import DESCENT
from scvx.mission.mission import Array
from scvx.transcription.integration import Accuracy
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import trajectory_of
from scvx.verification.tolerances import gap_tolerances


def close(context: Context, state: State, tightness: float = 1.0, reach: float = np.inf) -> State:
    """A margin that fails by more than `reach` is left to fail, so that the rest can be flown."""
    transcription, mission, iterate = context.transcription, context.mission, state.iterate
    sizes = iterate.scales.variables[: mission.model.state_size]

    def tolerances(iterate: Iterate) -> Array:
        return gap_tolerances(mission, trajectory_of(mission, iterate.points)) / sizes

    errors = tightness * DESCENT.close_error * tolerances(iterate)
    strict = context.structure.program.constrained_integrals
    integrals = np.where(strict, tightness * DESCENT.close_integral, np.inf)
    iterate = transcription.refined(iterate, Accuracy(errors, integrals, slopes=any(strict)))
    within_reach = iterate.margins > -reach

    def shares(margins: Array, count: int = 0) -> Array:
        return nearest(context)(margins, count) * within_reach

    def shortfall(iterate: Iterate) -> float:
        margins = iterate.margins
        return float(np.max(-margins * (shares(margins) > 0), initial=iterate.breach))

    def closed(iterate: Iterate) -> bool:
        defects = np.abs(iterate.rows.defects.value).reshape(len(sizes), -1).T
        flown = (defects < tightness * DESCENT.close_defect * tolerances(iterate)).all()
        return bool(flown and shortfall(iterate) < tightness * DESCENT.close_margin)

    # After a coarse integration the first step still minds the cost.
    last = state.step
    if iterate.defect > DESCENT.coarse_defect and last:
        minding = replace(state.weights, proximal=DESCENT.close_proximal * state.weights.proximal)
        phase = Phase("close", shares, lambda *_: False, limit=1)
        iterate = descend(context, State(iterate, minding, last), phase).iterate
    # The others are the shortest that mend what is left. A CVXPY constraint has no row to show it.
    unseen = bool(mission.extensions) and (tightness < 1 or not last)
    clearance, heavy = DESCENT.clearance, (DESCENT.heavy_dynamics, DESCENT.heavy_specs)
    heaviest = DESCENT.most_dynamics, DESCENT.most_specs
    for count in range(DESCENT.close_limit):
        if closed(iterate) and not (unseen and count == 0):
            break
        left = max(iterate.defect, shortfall(iterate))
        zoom = float(np.clip(left, DESCENT.least_zoom, 1.0))
        shortest = Weights(0.0, *heavy, 1 / zoom**0.5, context.transcription.metric, zoom)
        phase = Phase("close", shares, lambda *_: True, DESCENT.close_tries, clearance)
        ended = descend(context, State(iterate, shortest), phase)
        after = ended.iterate
        now = max(after.defect, shortfall(after))
        iterate = after if now < left or unseen else iterate
        if heavy != heaviest and now > left / 2 and ended.step and ended.step.penalty > 0:
            heavy = heaviest  # A row that the variables hardly move has a great multiplier.
        elif not now < DESCENT.close_gain * left:
            if not 0 < shortfall(iterate) < DESCENT.short or not clearance:
                break
            clearance = 0.0  # Margins that leave each other no room can only be zero.
    return replace(state, iterate=iterate)
