"""Gives each variable at each node its own share of the proximal weight.

One kink, such as that of `norm(T)` in a fuel flow at zero thrust, would otherwise raise the weight
for all. The rule is that of Svanberg's moving asymptotes: hold back what swings to and fro, and
free what keeps its direction.
"""

from __future__ import annotations

import numpy as np

from scvx.descent.settings import DESCENT
from scvx.mission.mission import Array


def damped(metric: Array, change: Array, previous: Array) -> Array:
    """The metric after two accepted steps. Entries that hardly moved in either keep their share."""
    moved = np.logical_and(
        *(abs(step) > DESCENT.moved * abs(step).max() for step in (change, previous))
    )
    factor = np.where(change * previous < 0, DESCENT.swing, 1 / DESCENT.persist)
    return np.where(moved, np.clip(metric * factor, *DESCENT.metric_range), metric)
