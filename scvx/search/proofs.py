"""Whether the subproblem's dynamics are sure enough to call a mission infeasible by."""

from __future__ import annotations

import numpy as np

from scvx.descent.phases import refined
from scvx.descent.run import Run
from scvx.transcription.transcription import Linearization
from scvx.verification.flight import FlightError, fly

_MOST_GROWTH = 1e4
"""Of a scaled state over the flight. Past it, a solver takes a huge solution for none."""


def accurate(run: Run, model: Linearization) -> tuple[Linearization, bool]:
    """The model, finely integrated if its dynamics are linear; and whether a proof can use them."""
    transcription, states = run.transcription, run.mission.model.state_size
    if not transcription.program.linear:
        return model, False
    model, scales = refined(run, model, 1e-9 * transcription.scales), transcription.scales[:states]
    flight = transcription.structure.shooting.fly(
        model.points, transcription.constants, model.steps
    )
    transition, growth = np.diag(scales), 1.0
    for interval in flight.sensitivities[-1, :, :states, :states]:
        transition = interval @ transition
        growth = np.maximum(growth, np.abs(transition / scales[:, None]).max())
    try:  # A fixed grid can miss a pulse in time that the verifier's integrator finds.
        ends = fly(run.mission, run.trajectory(model.points), transcription.scales[:-1]).ends
    except FlightError:
        return model, False
    error = np.abs((ends - flight.points[-1, :, :states]) / scales).max()
    return model, bool(growth < _MOST_GROWTH and error < 1e-6)
