"""The rows that keep the nodes' times in order, as functions of those times in seconds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from scvx.mission.grid import Grid
from scvx.mission.mission import Array
from scvx.transcription.clock import Lag
from scvx.transcription.rows import Indices, Rows
from scvx.transcription.settings import TRANSCRIPTION


def lag_rows(lags: Sequence[Lag]) -> Rows:
    later, earlier, seconds = np.array(lags).reshape(-1, 3).T
    return _lasting(earlier.astype(np.intp), later.astype(np.intp), seconds)


def spacing_rows(grid: Grid) -> tuple[Rows, Rows]:
    """The equalities and inequalities of free times.

    They keep the grid's spacing. Where its nodes move, each interval may shrink or stretch from
    its share of the flight, within limits. The final time stays within its own.
    """
    start = Rows.unit(np.zeros(1), np.zeros(1, np.intp))
    if grid.phases:
        equal, nonneg, _ = phase_rows(grid)
        return Rows.stack([start, _lasting(grid.jumps, grid.jumps + 1), equal]), nonneg
    starts, shares = np.arange(grid.nodes - 1), grid.times(1.0)
    final = Rows.unit(np.zeros(len(starts)), np.full(len(starts), len(starts)))
    room = Rows.unit(-np.array([grid.shortest, grid.longest]), np.full(2, len(starts)))
    room = room.times(np.array([1.0, -1.0]))
    if not grid.moving:
        return Rows.unit(final.value, starts) + final.times(-shares[:-1]), room
    limits = _stretch_limits(_lasting(starts, starts + 1), final.times(np.diff(shares)))
    if grid.free:
        return start, Rows.stack([*limits, room])
    return Rows.stack([start, room.select(np.array([True, False]))]), Rows.stack(limits)


def phase_rows(grid: Grid) -> tuple[Rows, Rows, Rows]:
    """What `spacing_rows` asks within phases.

    They are the equalities, the inequalities, and each interval less its share of its phase.
    """
    starts, shares = np.setdiff1d(np.arange(grid.nodes - 1), grid.jumps), grid.times(1.0)
    first, last = grid.spans[np.array(grid.phase_at)[starts]].T
    even = _lasting(first, last).times(np.diff(shares)[starts] / (shares[last] - shares[first]))
    lengths, spans = _lasting(starts, starts + 1), grid.spans
    limits = [(phase.shortest, phase.longest) for phase in grid.phases]
    if any(phase.free for phase in grid.phases):  # Otherwise the final time follows from them.
        spans, limits = (
            np.vstack([spans, [0, grid.nodes - 1]]),
            [*limits, (grid.shortest, grid.longest)],
        )
    strains, later = lengths + even.times(-1.0), starts > first
    (first, last), (least, most) = spans.T, np.transpose(limits)
    above, below = _lasting(first, last, least), _lasting(first, last, most).times(-1.0)
    equal, nonneg = [above.select(least == most)], [r.select(least < most) for r in (above, below)]
    if grid.moving:
        nonneg += _stretch_limits(lengths, even)
    else:
        equal.append(strains.select(later))
    return Rows.stack(equal), Rows.stack(nonneg), strains


def _lasting(first: Indices, last: Indices, less: Array | float = 0.0) -> Rows:
    """The time from each `first` node to its `last`, less some seconds."""
    zeros = np.zeros(len(first))
    return Rows.unit(zeros - less, last) + Rows.unit(zeros, first).times(-1.0)


def _stretch_limits(lengths: Rows, even: Rows) -> list[Rows]:
    shrink, stretch = TRANSCRIPTION.stretch
    return [lengths + even.times(-shrink), even.times(stretch) + lengths.times(-1.0)]
