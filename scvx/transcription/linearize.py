"""Linearizes a mission about some points. Each family of constraints has its function."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dynamics.shooting import Resolution, Shots
from scvx.mission.mission import Array, Mission
from scvx.mission.strategies import uses
from scvx.transcription import totals, walls
from scvx.transcription.between import MIDDLE, SAMPLES, Samples
from scvx.transcription.clock import lag_rows, spacing_rows
from scvx.transcription.guess import pin
from scvx.transcription.integration import fly
from scvx.transcription.iterate import Blocks, Iterate
from scvx.transcription.points import added_cost, constants_of
from scvx.transcription.program import Role
from scvx.transcription.rows import Rows, Sites
from scvx.transcription.scales import Scales
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.structure import Structure


@np.errstate(all="ignore")
def linearize(
    structure: Structure,
    mission: Mission,
    scales: Scales,
    points: Array,
    resolution: Resolution,
) -> Iterate:
    program, layout, constants = structure.program, structure.layout, constants_of(mission)
    shots = fly(structure, mission, points, resolution)
    nodes = structure.nodes.at(points, constants, scales.nodes, layout.nodes)
    integrands = totals.integrands(structure, mission, scales, shots)
    errors = totals.quadrature_errors(structure, mission, scales, shots)
    robustness, barriers = totals.robustness(structure, mission, scales, nodes)
    sums = [*totals.integrals(structure, scales, integrands, errors, points[:, -1]), *robustness]
    ends = np.concatenate([points[0], points[-1], [s.value[0] for s in sums] * scales.totals])
    boundary = structure.boundary.at(ends[None], constants, scales.boundary, layout.boundary)

    def having(role: Role) -> list[Rows]:
        return [program.nodes.of(nodes, role), program.boundary.of(boundary, role)]

    parts = having("margin")
    handicaps, sampled = np.zeros(len(structure.circuit.used)), sum(map(len, parts))
    if program.between.rows:
        between = _between_nodes(structure, constants, scales, shots)
        parts.append(between)
        values = between.value.reshape(-1, SAMPLES, len(points) - 1).transpose(1, 2, 0)
        crossed = walls.handicaps(values, structure.rivals).transpose(2, 0, 1)
        handicaps[sampled : sampled + len(between)] = crossed.ravel()
    parts += [totals.smooth_spec(mission, scales, nodes, spec) for spec in program.smooth_specs]
    times = points[:, -1], layout.points[:, -1], scales.variables[-1]
    if structure.lags:
        lags = lag_rows(structure.lags, *times)
        parts.append(lags if program.free_time else lags.constant())
    margins = _defined(Rows.stack(parts).select(structure.circuit.used))
    appeal = margins.value - handicaps[structure.circuit.used]
    if mission.grid.continuous:  # Neither can a step change a comparison of fixed times.
        fixed = np.bincount(margins.row, minlength=len(margins)) == 0
        appeal -= TRANSCRIPTION.handicap * (fixed & (appeal < -TRANSCRIPTION.held))
    if 0 < -structure.circuit.robustness(appeal) < TRANSCRIPTION.narrow_gap:
        appeal -= _dilemmas(structure, mission, parts[0], appeal)
    equal = [*having("equal"), _boundary_values(structure, mission, scales, points)]
    if any(program.held):
        equal.append(_held_controls(structure, scales, points))
    nonneg = having("nonneg")
    if program.free_time:
        spacing, limits = spacing_rows(mission.grid, *times)
        equal, nonneg = [*equal, spacing], [*nonneg, limits]
    equal += [s + Rows.unit(s.value, layout.totals[[i]]).times(-1.0) for i, s in enumerate(sums)]
    defects = _defects(structure, scales, points, shots)
    return Iterate(
        points,
        resolution,
        scales,
        added_cost=added_cost(mission, points) / scales.cost,
        cost=boundary.rows(program.boundary.having("cost")),
        rows=Blocks(Rows.stack(equal), Rows.stack(nonneg), defects, margins),
        cones=(
            *structure.nodes.cones(nodes),
            *structure.integrands.cones(integrands),
            *structure.boundary.cones(boundary),
        ),
        barriers=barriers,
        appeal=appeal,
        violation=max(0.0, -structure.circuit.robustness(appeal)),
    )


def _dilemmas(structure: Structure, mission: Mission, at_nodes: Rows, appeal: Array) -> Array:
    used, shape = structure.circuit.used, (-1, mission.grid.nodes)
    pursued, found = np.zeros(len(used), dtype=bool), np.zeros(len(used))
    if uses(mission.settings, "walls"):
        pursued[used] = structure.circuit.shares(appeal, np.inf) > 0
        sides = at_nodes.value.reshape(shape), pursued[: len(at_nodes)].reshape(shape)
        found[: len(at_nodes)] = walls.dilemmas(*sides).ravel()
    return found[used]


def _boundary_values(structure: Structure, mission: Mission, scales: Scales, points: Array) -> Rows:
    node, column = np.array(structure.program.pinned, dtype=np.intp).reshape(-1, 2).T
    gap = (points - pin(mission, points)) / scales.variables
    return Rows.unit(gap[node, column], structure.layout.points[node, column])


def _held_controls(structure: Structure, scales: Scales, points: Array) -> Rows:
    """An idle node's controls act on nothing, so they must be those that are still applied."""
    controls = structure.program.model.state_size + np.flatnonzero(structure.program.held)
    columns, idle = structure.layout.points[:, controls], structure.program.grid.idle
    change = ((points[idle] - points[idle - 1]) / scales.variables)[:, controls].ravel()
    before = Rows.unit(np.zeros(len(change)), columns[idle - 1].ravel())
    return Rows.unit(change, columns[idle].ravel()) + before.times(-1.0)


def _defects(structure: Structure, scales: Scales, points: Array, shots: Shots) -> Rows:
    states, width = structure.program.model.state_size, points.shape[1]
    following = np.eye(states, 2 * width, width)
    factor = np.tile(scales.variables, 2) / scales.variables[:states, None]
    return Sites(
        ((points[1:] - shots.points[-1]) / scales.variables)[:, :states],
        following - shots.sensitivities[-1, :, :states] * factor,
        structure.shooting.mask[:states] | (following != 0),
        structure.layout.pairs,
    ).rows(range(states))


def _between_nodes(structure: Structure, constants: Array, scales: Scales, shots: Shots) -> Rows:
    stage, chain = structure.between, structure.chain_rule
    path, slopes = stage.kernel.sparse(shots.points, constants)
    path = path / scales.between.rows - stage.clearance
    samples = Samples.lowest(path)
    value = samples.of(path)
    value[np.arange(SAMPLES) != MIDDLE] += stage.clearance
    data = samples.of(chain(slopes, shots.sensitivities), chain.margin)
    data *= np.tile(scales.variables, 2)[chain.column] / scales.between.rows[chain.margin]
    sites = np.arange(SAMPLES * value.shape[1])
    row = chain.margin * len(sites) + sites[:, None]
    column = np.tile(structure.layout.pairs[:, chain.column], (SAMPLES, 1))
    return Rows(value.transpose(2, 0, 1).ravel(), data.ravel(), row.ravel(), column.ravel())


def _defined(margins: Rows) -> Rows:
    """An undefined predicate fails, as it does for the verifier."""
    known = np.isfinite(margins.value)
    return replace(margins.times(1.0 * known), value=np.where(known, margins.value, -1.0))
