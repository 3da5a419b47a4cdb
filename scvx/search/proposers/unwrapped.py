"""An optimum without the whole turns that an angle among its controls makes between two nodes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.standings import Standings
from scvx.transcription.points import constants_of
from scvx.verification.tolerances import RELATIVE


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    if not (attempt and attempt.solution and attempt.optimum is not None):
        return
    context, points = attempt.candidate.context, attempt.state.iterate.points
    rates, constants = context.structure.shooting.steps.rates, constants_of(context.mission)
    found, before = points, rates.value(points, constants)
    for column in range(context.mission.model.state_size, points.shape[1] - 1):
        trial = found.copy()
        trial[:, column] = np.unwrap(trial[:, column])
        # Only an angle leaves the equations as they were.
        same = np.abs(rates.value(trial, constants) - before) <= RELATIVE * abs(before).max(axis=0)
        if same.all() and not np.array_equal(trial, found):
            found = trial
    if found is not points:
        yield Candidate("multistart", "flight", context, starts.at(context, found))
