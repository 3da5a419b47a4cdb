"""A model of a positive D-GMSR that keeps its curvature.

Where a formula holds, D-GMSR is made of geometric and power means of the positive margins y. It
falls steeply to zero with any of them, which a tangent plane does not see. But it is convex in
log y, and log r >= 1 - 1/r. So the sum of `slope * y * (1 - y / y_next)` has the same gradient,
is concave, and never promises more than the step gains.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.mission.mission import Array
from scvx.transcription.atoms import RECIPROCAL
from scvx.transcription.rows import Cone, Indices, Rows
from scvx.transcription.settings import TRANSCRIPTION


def concave_model(
    margins: Rows, value: float, slopes: Array, reciprocals: Indices
) -> tuple[Rows, Cone]:
    """The model's row, and the cone that ties the step's `reciprocals` to `y / y_next`."""
    curved = (margins.value > TRANSCRIPTION.thinnest) & (slopes > 0) & (value > 0)
    y, ones = np.where(curved, margins.value, np.inf), np.ones(len(margins))
    ratios = replace(margins.times(1 / y), value=ones)
    bounds = Rows.unit(ones, reciprocals)
    model = margins.total(value, slopes * ~curved)
    model += bounds.total(0.0, -slopes * margins.value * curved)
    rows = Rows.stack([bounds, ratios])
    return model, Cone(RECIPROCAL, rows, len(margins), exact=False, barrier=True)
