"""The scale of every variable and every row."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scvx.mission.mission import Array, Mission
from scvx.transcription.points import added_cost, constants_of
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.stage import StageScales
from scvx.transcription.structure import Structure


@dataclass(frozen=True, eq=False)
class Scales:
    variables: Array
    """For each column of the points, the time included."""
    nodes: StageScales
    integrands: StageScales
    between: StageScales
    boundary: StageScales
    totals: Array
    """Of the integrals, and then of the smooth robustness values."""

    @property
    def cost(self) -> float:
        return float(self.boundary.rows[self.boundary.own - 1])


def scale_rows(structure: Structure, mission: Mission, points: Array, variables: Array) -> Scales:
    """Scales that give each row a gradient of about 1 near `points`."""
    program, constants, duration = structure.program, constants_of(mission), variables[-1]
    inputs = np.append(variables[:-1], duration * program.free_time)
    rng, scatter = np.random.default_rng(0), TRANSCRIPTION.scatter * inputs
    near = points[rng.integers(len(points), size=TRANSCRIPTION.samples)]
    near = near + scatter * rng.standard_normal(near.shape)
    nodes, integrands, between = (
        stage.scales(near, constants, inputs)
        for stage in (structure.nodes, structure.integrands, structure.between)
    )
    smooth = [nodes.rows[list(s.rows)].max(initial=1e-300) for s in program.robustness]
    totals = np.concatenate([integrands.rows[: integrands.own] * duration, smooth])
    shares = rng.uniform(TRANSCRIPTION.least_total, 1, (len(near), 1))
    ends = np.hstack([near, near[::-1], totals * shares])
    ends[:, [len(inputs) - 1, 2 * len(inputs) - 1]] = 0.0, duration
    boundary = structure.boundary.scales(ends, constants, np.concatenate([inputs, inputs, totals]))
    shifted, cost = points + scatter * rng.standard_normal(points.shape), boundary.own - 1
    added = abs(added_cost(mission, shifted) - added_cost(mission, points))
    if 0 < added < np.inf:
        boundary.rows[cost] = added + boundary.rows[cost] * bool(mission.objective)
    return Scales(variables, nodes, integrands, between, boundary, totals)
