"""Whether the subproblem's dynamics are sure enough to call a mission infeasible by."""

from __future__ import annotations

import numpy as np

from scvx.descent.context import Context
from scvx.transcription import integration
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import trajectory_of
from scvx.verification.flight import fly
from scvx.verification.integrator import FlightError

_ERROR, _AGREEMENT = 1e-9, 1e-6
"""Of the integration, and between that and the verifier's."""
_MOST_GROWTH = 1e4
"""Of a state. Past it, a solver takes a huge solution for none."""


def accurate(context: Context, iterate: Iterate) -> tuple[Iterate, bool]:
    """The iterate, finely integrated if its dynamics are linear; and whether proofs may use it."""
    transcription, mission = context.transcription, context.mission
    if not transcription.program.linear:
        return iterate, False
    # At a random point every entry of the dynamics' matrices shows, and so does its error.
    states, scales = mission.model.state_size, iterate.scales.variables
    offsets = np.random.default_rng(0).uniform(-1, 1, iterate.points.shape)
    probe = iterate.points + offsets * np.append(scales[:-1], 0.0)
    resolution = transcription.resolution(probe, iterate.scales, integration.Accuracy(_ERROR))
    iterate = transcription.linearize(iterate.points, resolution, iterate.scales)
    shots, scales = integration.fly(context.structure, mission, probe, resolution), scales[:states]
    transition, growth = np.diag(scales), 1.0
    for interval in shots.sensitivities[-1, :, :states, :states]:
        transition = interval @ transition
        growth = np.maximum(growth, np.abs(transition / scales[:, None]).max())
    try:
        ends = fly(mission, trajectory_of(mission, probe)).ends
    except FlightError:
        return iterate, False
    error = np.abs((ends - shots.points[-1, :, :states]) / scales).max()
    return iterate, bool(growth < _MOST_GROWTH and error < _AGREEMENT)
