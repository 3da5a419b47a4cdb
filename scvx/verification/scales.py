"""The size of each component of a variable, which the verifier's tolerances are shares of."""

from __future__ import annotations

import numpy as np

from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory

_OFFSET = 1e-3
"""The share of a state's size that counts, so that a distant origin loosens little."""
_NOISE = 1e-6
"""Below this share of its vector's size, a component is taken for the conic solver's noise."""


def variable_scales(mission: Mission, trajectory: Trajectory) -> Array:
    """One scale for each of the model's columns. docs/results.md states the rule."""
    given = np.nan_to_num(np.fmax(np.abs(mission.initial), np.abs(mission.final)))
    return flown_scales(trajectory, given)


def flown_scales(trajectory: Trajectory, given: Array) -> Array:
    model, sizes = trajectory.model, np.abs(trajectory.values).max(axis=0)
    shares = np.where(np.arange(len(sizes)) < model.state_size, _OFFSET, 1.0)
    scales: Array = np.maximum(np.ptp(trajectory.values, axis=0), shares * sizes)
    for part in model.slices.values():
        # A vector that is all noise, with no initial or final value but 0, has no size of its own.
        size = sizes[part].max() if sizes[part].max() > _NOISE else 0.0
        scales[part] = np.maximum(scales[part], _NOISE * (size or given[part].max() or 1.0))
    return scales
