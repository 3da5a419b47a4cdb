"""The rows whose slopes never change: boundary values, held controls, and the nodes' times."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.mission.mission import Array, Mission
from scvx.transcription.guess import pin
from scvx.transcription.rows import Rows
from scvx.transcription.structure import Structure
from scvx.transcription.times import lag_rows, spacing_rows


class AffineRows:
    """Each reads one column of the points, whose scale is also its own."""

    def __init__(self, structure: Structure, mission: Mission, points: Array) -> None:
        """Any `points` give the same."""
        program, layout, idle = structure.program, structure.layout, mission.grid.idle
        place = np.arange(points.size).reshape(points.shape)
        pinned = place[tuple(np.array(program.pinned, dtype=np.intp).reshape(-1, 2).T)]
        given = Rows.unit(-pin(mission, points).take(pinned), pinned)
        # An idle node's controls act on nothing, so they must be those that are still applied.
        controls = place[:, program.model.state_size + np.flatnonzero(program.held)]
        now, before = (Rows.unit(np.zeros(c.size), c.ravel()) for c in controls[[idle, idle - 1]])
        none = Rows.unit(np.zeros(0), np.zeros(0, np.intp))
        spacing = spacing_rows(mission.grid) if program.free_time else (none, none)
        equal, limits, lags = (
            replace(rows, column=place[rows.column, -1])
            for rows in (*spacing, lag_rows(structure.lags))
        )
        equal = Rows.stack([given, now + before.times(-1.0), equal])
        self._rows = rows = Rows.stack([equal, limits, lags])
        self._column = np.zeros(len(rows), dtype=np.intp)
        self._column[rows.row] = rows.column % points.shape[1]
        steps = layout.points.take(rows.column)
        free = steps >= 0
        totals = Rows.unit(np.zeros(len(layout.totals)), layout.totals).times(-1.0)
        self._model = Rows.stack(
            [Rows(rows.value, rows.data[free], rows.row[free], steps[free]), totals]
        )
        self._counts = len(equal), len(limits), len(lags), len(totals)

    def at(self, points: Array, scales: Array) -> Rows:
        value, model = np.zeros(len(self._model)), self._model
        value[: len(self._rows)] = self._rows.at(points.ravel()) / scales[self._column]
        return Rows(value, model.data, model.row, model.column)

    def split(self, rows: Rows) -> tuple[Rows, ...]:
        """The equalities, minus the change of each total, the limits of times, and the lags."""
        group = np.repeat(range(4), self._counts)
        return tuple(rows.select(group == each) for each in (0, 3, 1, 2))
