"""Frees a node that two disjunctions hold on opposite sides of a narrow gap.

With `x <= 2 or ...` and `x >= 2.001 or ...`, each side fails by so little that it stays the nearest
branch, though no step can meet both.
"""

from __future__ import annotations

import numpy as np

from scvx.mission.mission import Array
from scvx.transcription.rows import Mask
from scvx.transcription.settings import TRANSCRIPTION


def dilemmas(margins: Array, pursued: Mask) -> Array:
    """For `margins` at the nodes, of shape (rows, nodes), what a choice of both sides takes off.

    The side that fails by more gives way.
    """
    found, close = np.zeros_like(margins), pursued & (np.abs(margins) < TRANSCRIPTION.narrow_gap)
    for row, node in np.argwhere(close & (margins < -TRANSCRIPTION.held)):
        others = np.flatnonzero(close[:, node] & (margins[:, node] >= margins[row, node]))
        sides = margins[[row, *others]] / margins[[row, *others]].std(axis=1, keepdims=True)
        gaps = sides[0] + sides[1:]
        opposite = (np.ptp(gaps, axis=1) < TRANSCRIPTION.parallel) & (gaps[:, 0] < 0)
        if (opposite & (found[others, node] == 0)).any():
            found[row, node] = TRANSCRIPTION.handicap
    return found
