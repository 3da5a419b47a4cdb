"""Bends a start around the obstacles that it runs through.

Inside a wall of overlapping obstacles, or on an axis of symmetry, no gradient points the way out.
So the way is found by sampling, which needs only the margins' values.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scvx.descent.context import Context
from scvx.mission.mission import Array
from scvx.search import starts
from scvx.search.candidate import Candidate
from scvx.search.standings import Standings
from scvx.transcription.guess import pin
from scvx.transcription.points import constants_of

_BUMPS, _SAMPLES = 8, 200
"""For one start, and tried for each."""
_REACH = (0.02, 2.0)
_RAMP = 0.25
"""The longest, as a share of the flight."""
_PRICE = 0.05
"""Of a bump's reach, against the share of the violation that it leaves."""


def or_bypassed(standings: Standings, candidate: Candidate) -> Iterator[Candidate]:
    """On a smooth problem, the start bent around its obstacles; and itself, should that fail."""
    context, iterate, optima = candidate.context, candidate.start.iterate, len(standings.optima)
    if context.smooth and context.uses("bypass") and iterate.finite and iterate.violation:
        points = _bypassed(context, iterate.points, standings.rng)
        if points is not iterate.points:
            context.history.note("bypass")
            yield replace(candidate, kind="flight", start=starts.at(context, points))
    if len(standings.optima) == optima:
        yield candidate


def _bypassed(context: Context, points: Array, rng: np.random.Generator) -> Array:
    """`points`, with the least sideways bumps that clear the margins which states must keep."""
    transcription, structure, mission = context.transcription, context.structure, context.mission
    size, count, scales = mission.model.state_size, len(points), transcription.scales
    rows = np.array(structure.program.nodes.having("margin"), dtype=np.intp)
    reads = structure.smooth.nodes.reads[rows, : points.shape[1] - 1]
    required = structure.circuit.used[: len(rows) * count].reshape(-1, count).T
    # An obstacle has a way around it only in two dimensions or more.
    required = required & (reads[:, :size].sum(axis=1) > 1) & ~reads[:, size:].any(axis=1)

    def depths(paths: Array) -> Array:
        margins = structure.nodes.kernel.value(paths, constants_of(mission))[..., rows]
        return np.where(required, np.fmax(-margins / scales.nodes.rows[rows], 0), 0)

    for _ in range(_BUMPS):
        present = depths(points)
        if not present[1:-1].any():
            break
        inside = present.sum(axis=1) > 0
        inside[[0, -1]] = False
        worst = 1 + present[1:-1].sum(axis=1).argmax()
        first, last = worst - inside[worst::-1].argmin(), worst + inside[worst:].argmin()
        moving = np.zeros(points.shape[1], dtype=bool)
        moving[:-1] = reads[present[worst] > 0].any(axis=0)
        # The components of one vector share their unit, so sideways means the same for all.
        units = scales.variables.copy()
        for where in mission.model.slices.values():
            units[where] = units[where].min(where=moving[where], initial=units[where].max())
        ahead = (points[last] - points[first]) / units * moving
        sides = rng.standard_normal((_SAMPLES, len(moving))) * moving
        sides -= np.outer(sides @ ahead, ahead) / (ahead @ ahead or 1.0)
        reach = np.geomspace(*_REACH, len(sides))
        sides *= (reach / np.linalg.norm(sides, axis=1))[:, None] * units
        ramps = rng.uniform(1, _RAMP * count + 1, (len(sides), 1))
        outside = np.maximum(first - np.arange(count), np.arange(count) - last)
        heights = np.clip(1 - outside / ramps, 0, 1)
        paths = transcription.box.clip(points + heights[..., None] * sides[:, None])
        paths = np.array([pin(mission, path) for path in paths])
        left = depths(paths).sum(axis=(1, 2)) / present.sum()
        chosen = np.argmin(left + _PRICE * reach)
        if left[chosen] >= 1:
            break
        points = paths[chosen]
    return points
