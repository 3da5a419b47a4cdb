"""Linearizes a mission about some points. Each family of constraints has its function."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dynamics.shooting import Resolution, Shots
from scvx.mission.mission import Array, Mission
from scvx.mission.strategies import uses
from scvx.transcription import totals, walls
from scvx.transcription.affine import AffineRows
from scvx.transcription.arrangement import Arrangement, Blocks, Part, numbered
from scvx.transcription.between import MIDDLE, SAMPLES, Samples
from scvx.transcription.integration import fly
from scvx.transcription.iterate import Iterate
from scvx.transcription.points import added_cost, constants_of
from scvx.transcription.program import Role
from scvx.transcription.rows import Cone, Rows, Sites
from scvx.transcription.scales import Scales
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.structure import Structure


@np.errstate(all="ignore")
def linearize(
    structure: Structure,
    mission: Mission,
    affine: AffineRows,
    scales: Scales,
    points: Array,
    resolution: Resolution,
) -> Iterate:
    program, layout, constants = structure.program, structure.layout, constants_of(mission)
    shots = fly(structure, mission, points, resolution)
    nodes = structure.nodes.at(points, constants, scales.nodes, layout.nodes)
    integrands = totals.integrands(structure, mission, scales, shots)
    sums, terms = totals.integrals(structure, mission, scales, shots, integrands, points[:, -1])
    robustness, barriers = totals.robustness(structure, mission, scales, nodes)
    sums = np.append(sums, [rows.value for rows in robustness]) * scales.totals
    ends = np.concatenate([points[0], points[-1], sums])
    between = _between_nodes(structure, constants, scales, shots)
    parts: list[Part] = [
        nodes,
        integrands,
        structure.boundary.at(ends[None], constants, scales.boundary, layout.boundary),
        between,
        _defects(structure, scales, points, shots),
        affine.at(points, scales.variables),
        *terms,
        *robustness,
        *(totals.smooth_spec(mission, scales, nodes, spec) for spec in program.smooth_specs),
        *(cone.rows for cone in barriers),
    ]
    if layout.arrangement is None:
        layout.arrangement = _arranged(structure, affine, numbered(parts), barriers)
    every = layout.arrangement.gather(parts)
    margins = _defined(layout.arrangement.blocks.margins.of(every))
    # A margin that fails, and that no step can change, is no branch to pursue.
    appeal = margins - TRANSCRIPTION.handicap * (
        layout.arrangement.immovable & (margins < -TRANSCRIPTION.held)
    )
    violation = -structure.circuit.robustness(appeal)
    if 0 < violation < TRANSCRIPTION.narrow_gap and uses(mission.settings, "walls"):
        appeal -= _dilemmas(structure, nodes, appeal)
        violation = -structure.circuit.robustness(appeal)
    added = added_cost(mission, points) / scales.cost
    return Iterate(
        points, resolution, scales, added, every, layout.arrangement, appeal, max(0.0, violation)
    )


def _arranged(
    structure: Structure, affine: AffineRows, parts: list[Any], barriers: Sequence[Cone]
) -> Arrangement:
    """Sorts the rows of the `parts`, as `linearize` lists them, into blocks."""
    program, rest = structure.program, iter(parts[9:])
    nodes, integrands, boundary, between, defects, given, *terms = parts[:9]
    equal, definitions, limits, lags = affine.split(given)

    def having(role: Role) -> list[Rows]:
        return [program.nodes.of(nodes, role), program.boundary.of(boundary, role)]

    # The equality that defines a total says that its terms change by as much as it does.
    sums = [Rows.stack([t.rows([i]) for t in terms]) for i in range(len(program.integrands.rows))]
    sums += [next(rest) for _ in program.robustness]
    ties = Rows.stack([definitions, *sums])
    tied = [definitions.row, *(np.full(len(rows.row), i) for i, rows in enumerate(sums))]
    ties = replace(ties, value=definitions.value, row=np.concatenate(tied))
    margins = [*having("margin"), between.rows(range(len(program.between.rows)))]
    margins += [*(next(rest) for _ in program.smooth_specs), lags]
    blocks = Blocks(
        Rows.stack([*having("equal"), equal, ties]),
        Rows.stack([*having("nonneg"), limits]),
        defects.rows(range(program.model.state_size)),
        Rows.stack(margins).select(structure.circuit.used),
    )
    cones = [
        *structure.nodes.cones(nodes),
        *structure.integrands.cones(integrands),
        *structure.boundary.cones(boundary),
        *(replace(cone, rows=next(rest)) for cone in barriers),
    ]
    return Arrangement(boundary.rows(program.boundary.having("cost")), blocks, cones)


def _defects(structure: Structure, scales: Scales, points: Array, shots: Shots) -> Sites:
    states, width = structure.program.model.state_size, points.shape[1]
    mask = structure.kernels.defects
    row, column = np.nonzero(mask)
    sizes = scales.variables[column % width] / scales.variables[row]
    data = (column == row + width) - shots.sensitivities[-1][:, row, column] * sizes
    gaps = (points[1:] - shots.points[-1]) / scales.variables
    return Sites(gaps[:, :states], data, mask, structure.layout.pairs)


def _between_nodes(structure: Structure, constants: Array, scales: Scales, shots: Shots) -> Sites:
    """The margins at the samples of each interval."""
    stage, chain, columns = structure.between, structure.kernels.sampled, structure.layout.samples
    if not structure.program.between.rows:
        return Sites(np.zeros((len(columns), 0)), np.zeros((len(columns), 0)), chain.mask, columns)
    path, slopes = stage.kernel.sparse(shots.points, constants)
    path = path / scales.between.rows - stage.clearance
    samples, (steps, intervals, _) = Samples(path), path.shape
    value = samples.of(path)
    value[np.arange(SAMPLES) != MIDDLE] += stage.clearance
    data = chain(slopes.reshape(steps * intervals, -1), shots.sensitivities)
    data = samples.of(np.ascontiguousarray(data).reshape(steps, intervals, -1), chain.row)
    data *= scales.variables[chain.column % len(scales.variables)] / scales.between.rows[chain.row]
    return Sites(
        value.reshape(len(columns), -1), data.reshape(len(columns), -1), chain.mask, columns
    )


def _defined(margins: Rows) -> Array:
    """Makes each undefined predicate fail, as it does for the verifier. Returns the values."""
    if not (known := np.isfinite(margins.value)).all():
        margins.value[~known], margins.data[~known[margins.row]] = -1.0, 0.0
    return margins.value


def _dilemmas(structure: Structure, nodes: Sites, appeal: Array) -> Array:
    """What is taken off each margin where a node is asked to be on both sides of a gap."""
    used, sides = structure.circuit.used, nodes.value.T[structure.program.nodes.having("margin")]
    pursued, found = np.zeros(len(used), dtype=bool), np.zeros(len(used))
    pursued[used] = structure.circuit.nearest(appeal) > 0
    found[: sides.size] = walls.dilemmas(sides, pursued[: sides.size].reshape(sides.shape)).ravel()
    return found[used]
