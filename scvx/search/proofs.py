"""Whether the subproblem's dynamics are sure enough to call a mission infeasible by."""

from __future__ import annotations

import numpy as np

from dynamics.shooting import MOST_STEPS
from scvx.descent.context import Context
from scvx.search.settings import SEARCH
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import constants_of, trajectory_of
from scvx.verification.flight import fly
from scvx.verification.integrator import FlightError


def accurate(context: Context, iterate: Iterate) -> tuple[Iterate, bool]:
    """The iterate, finely integrated if its dynamics are linear; and whether proofs may use it."""
    transcription, states = context.transcription, context.mission.model.state_size
    if not transcription.program.linear:
        return iterate, False
    scales = transcription.scales.variables[:states]
    iterate = transcription.refined(iterate, SEARCH.proof_error * scales, MOST_STEPS)
    shots = context.structure.shooting.fly(
        iterate.points, constants_of(context.mission), iterate.steps
    )
    transition, growth = np.diag(scales), 1.0
    for interval in shots.sensitivities[-1, :, :states, :states]:
        transition = interval @ transition
        growth = np.maximum(growth, np.abs(transition / scales[:, None]).max())
    try:  # A fixed grid can miss a pulse in time that the verifier's integrator finds.
        nodes = trajectory_of(context.mission, iterate.points)
        ends = fly(context.mission, nodes).ends
    except FlightError:
        return iterate, False
    error = np.abs((ends - shots.points[-1, :, :states]) / scales).max()
    return iterate, bool(growth < SEARCH.most_growth and error < SEARCH.proof_agreement)
