"""Finds where a path goes through a wall, so that the search leads it around.

A wall is a disjunction with two sides that exclude each other, as in `x <= 2 or x >= 2.1 or ...`.
Where a path crosses a thin one, each side fails by little. But no step can meet the one just
before a point and the other just after it, so there both are put at a disadvantage.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from scvx.mission.mission import Array, Mission
from scvx.mission.timed import Literal, Or, Timed, operands
from scvx.transcription.between import HALVES
from scvx.transcription.program import Program
from scvx.transcription.rows import Indices, Mask
from scvx.transcription.settings import TRANSCRIPTION


def rivals(program: Program, mission: Mission) -> Indices:
    """The pairs of rows between the nodes that are branches of one disjunction: (pairs, 2)."""
    pairs: set[tuple[int, int]] = set()
    for requirement, leaves in zip(mission.requirements, program.leaves, strict=True):
        for branches in _disjunctions(requirement.tree) if requirement.continuous else ():
            pairs.update(combinations([row for i in branches for row in leaves[i].between], 2))
    return np.array(sorted(pairs), dtype=np.intp).reshape(-1, 2)


def _disjunctions(tree: Timed) -> Iterator[list[int]]:
    if isinstance(tree, Or):
        yield list(_branches(tree))
    for child in operands(tree):
        yield from _disjunctions(child)


def _branches(tree: Timed) -> Iterator[int]:
    if isinstance(tree, Literal):
        yield tree.leaf
    for child in tree.children if isinstance(tree, Or) else ():
        yield from _branches(child)


def handicaps(margins: Array, pairs: Indices) -> Array:
    """For `margins` of shape (samples, intervals, rows), what a crossing takes off each."""
    found = np.zeros_like(margins)
    one, other = (margins[::2, :, rows] for rows in pairs.T)
    # Along the path, two sides of a wall add up to less than zero, and to the same everywhere.
    spreads = [side.std(axis=(0, 1)) for side in (one, other)]
    one, other = one / spreads[0], other / spreads[1]
    gaps = one + other
    walls = (np.ptp(gaps, axis=(0, 1)) < TRANSCRIPTION.parallel) & (
        gaps[0, 0] < -TRANSCRIPTION.held
    )
    half, interval, pair = np.nonzero(np.diff(one > other, axis=0) & walls)
    lowest = np.array([samples[1] for samples in HALVES])[half]
    found[lowest[:, None], interval[:, None], pairs[pair]] = TRANSCRIPTION.handicap
    return found


def dilemmas(margins: Array, pursued: Mask) -> Array:
    """For `margins` at the nodes, of shape (rows, nodes), what a choice of both sides takes off.

    Two disjunctions may each pick a side of one narrow gap at the same node. The side that fails
    by more gives way.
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
