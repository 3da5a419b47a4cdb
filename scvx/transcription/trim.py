"""A first guess for states of which nothing is known, where zero is far from any flight."""

from __future__ import annotations

import numpy as np

from scvx.mission.mission import Array, Mission
from scvx.transcription.bounds import Box
from scvx.transcription.points import constants_of
from scvx.transcription.rows import Mask
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.structure import Structure

_WILD = 100.0
"""A guess is trimmed if a state would leave it by so many scales in one interval."""


def trimmed(
    structure: Structure, mission: Mission, box: Box, line: Array, unknown: Mask, scales: Array
) -> Array | None:
    """`line`, with the `unknown` states at an equilibrium. None if it is tame, or there is none."""
    size, middle = mission.model.state_size, len(line) // 2
    free = np.flatnonzero(unknown[middle, :size])
    if mission.model.discrete or not len(free):
        return None
    point, constants = line[middle].copy(), constants_of(mission)
    lower, upper = box.lower[middle, free], box.upper[middle, free]

    def drift(values: Array) -> Array:
        point[free] = values
        rates = structure.shooting.steps.rates.value(point, constants)
        return np.asarray(rates * line[-1, -1] / (len(line) - 1) / scales[:size])

    start = np.minimum(point[free] + TRANSCRIPTION.inset * scales[free], upper)
    if not (_WILD < np.abs(drift(start)).max() < np.inf and (lower < upper).all()):
        return None
    from scipy.optimize import least_squares  # It is slow to import, and seldom needed.

    found = least_squares(drift, start, bounds=(lower, upper), x_scale=scales[free])
    if not np.abs(found.fun).max() < 1:
        return None
    line = line.copy()
    line[:, free] = found.x
    return line
