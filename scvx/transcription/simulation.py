"""Forward simulation of trial controls, for starts that can be flown and for their scales."""

from __future__ import annotations

import numpy as np

from scvx.mission.mission import Array, Mission
from scvx.transcription.bounds import Box
from scvx.transcription.points import constants_of
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.structure import Structure

_QUARTILES = (0.25, 0.75)


def simulate(
    structure: Structure, mission: Mission, box: Box, flights: Array, finer: int = 1
) -> Array:
    """`flights` (count, nodes, width), each with its states flown from its first node.

    States are held within their bounds, and stay where they are once the equations are undefined.
    It takes `finer` times the usual steps.
    """
    shooting, constants, size = structure.shooting, constants_of(mission), mission.model.state_size
    flights, steps = flights.copy(), 1
    step = shooting.steps.explicit
    if not mission.model.discrete:
        steps = TRANSCRIPTION.simulation_steps
        if shooting.stiffness(flights[0], constants) > steps:
            step, steps = shooting.steps.implicit, TRANSCRIPTION.stiff_simulation_steps
        steps *= finer
    changes = np.concatenate([flights[:, :-1], flights[:, 1:]], axis=2) @ shooting.change.T / steps
    lower, upper = box.lower[:, :size], box.upper[:, :size]
    shooting.count(step, steps * (flights.shape[1] - 1), len(flights))
    for k in range(flights.shape[1] - 1):
        point = flights[:, k]
        for _ in range(steps):
            point = step.value(np.hstack([point, changes[:, k]]), constants)
        if k in shooting.jumps:
            point[:, :size] = shooting.jump.value(flights[:, k], constants)
        defined = np.isfinite(point).all(axis=1, keepdims=True)
        states = np.where(defined, point[:, :size], flights[:, k, :size])
        flights[:, k + 1, :size] = np.minimum(np.maximum(states, lower[k + 1]), upper[k + 1])
    return flights


def reach(structure: Structure, mission: Mission, box: Box, line: Array, scales: Array) -> Array:
    """The quartiles of how far each state moves, under steady controls near those of `line`."""
    size, rng = mission.model.state_size, np.random.default_rng(0)
    offsets = rng.uniform(-1, 1, (TRANSCRIPTION.trial_flights, 1, len(scales))) * scales
    offsets[..., :size] *= np.isnan(mission.initial[:size]) * TRANSCRIPTION.inset
    offsets[..., -1] = 0.0

    def moves(finer: int) -> Array:
        flights = simulate(structure, mission, box, box.clip(line + offsets), finer)
        return np.asarray(np.ptp(flights[..., :size], axis=1))

    found = moves(1)
    lower, upper = np.quantile(found, _QUARTILES, axis=0)
    if ((lower > 0) & (upper > TRANSCRIPTION.blown_up * lower)).any():
        # Steps that are unstable, as in a crash, say nothing. Finer ones then end elsewhere.
        again = moves(2)
        sound = (np.maximum(found, again) <= 2 * np.minimum(found, again)).all(axis=1)
        found = found[sound] if sound.any() else found
    return np.asarray(np.quantile(found, _QUARTILES, axis=0))
