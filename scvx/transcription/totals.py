"""The rows of what depends on the whole flight: integrals and robustness."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dgmsr.measures import GMSR
from dynamics.shooting import Shots
from scvx.mission.mission import Array, Mission
from scvx.transcription.concave import concave_model
from scvx.transcription.integration import simpson
from scvx.transcription.points import constants_of
from scvx.transcription.program import SmoothSpec
from scvx.transcription.rows import Cone, Rows, Sites
from scvx.transcription.scales import Scales
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.structure import Structure


def integrands(structure: Structure, mission: Mission, scales: Scales, shots: Shots) -> Sites:
    """The integrands at the quadrature's points, as functions of their interval's two nodes."""
    steps, width, chain = len(shots.points) - 1, len(scales.variables), structure.kernels.integrated
    where = [0, steps // 2, steps][: len(structure.quadrature)]
    points, columns = shots.points[where].reshape(-1, width), structure.layout.integrands
    # The chain rule takes slopes in the user's units, and only the atoms' stay scaled.
    unscaled = replace(scales.integrands, inputs=scales.integrands.inputs.copy())
    unscaled.inputs[:width] = 1.0
    local = structure.integrands.at(points, constants_of(mission), unscaled, columns)
    sizes = np.ones(columns.shape[1])
    sizes[:width] = sizes[width : 2 * width] = scales.variables
    data = chain(local.data, shots.sensitivities[where]) * sizes[chain.column]
    return Sites(local.value, data, chain.mask, columns)


def integrals(
    structure: Structure, mission: Mission, scales: Scales, shots: Shots, sites: Sites, times: Array
) -> tuple[Array, list[Sites]]:
    """The scaled integrals, and the terms whose slopes add up to theirs.

    The terms are the integrands at `sites`, the errors of that quadrature, and the nodes' times.
    """
    count, weights = scales.integrands.own, structure.quadrature
    lengths = (times[1:] - times[:-1]) / scales.variables[-1]
    errors = _quadrature_errors(structure, mission, scales, shots)
    values = sites.value[:, :count].reshape(len(weights), -1)
    means = np.zeros((len(times) + 1, count))
    means[1:-1] = (weights @ values).reshape(len(lengths), count) + errors.value
    mask = sites.mask[:count]
    shares = np.outer(weights, lengths).reshape(-1, 1)
    data = sites.data[:, : np.count_nonzero(mask)] * shares
    slopes = means[:-1] - means[1:]  # A later node lengthens one interval, and cuts the next.
    return lengths @ means[1:-1], [
        Sites(sites.value[:, :count], data, mask, sites.columns),
        replace(errors, data=errors.data * lengths[:, None]),
        Sites(slopes, slopes, np.ones((count, 1), dtype=bool), structure.layout.points[:, -1:]),
    ]


def _quadrature_errors(
    structure: Structure, mission: Mission, scales: Scales, shots: Shots
) -> Sites:
    """What the mean of each integrand over an interval gains if all the steps are used.

    Without it, the optimizer would hide cost between the three points of the quadrature.
    """
    kernel, chain = structure.exact_integrands, structure.kernels.exactly_integrated
    (steps, intervals, _), sizes = shots.points.shape, scales.integrands.rows[: len(chain.mask)]
    value, data = np.zeros((intervals, len(sizes))), np.zeros((intervals, len(chain.row)))
    if len(sizes) and steps > len(structure.quadrature) and not mission.model.discrete:
        weights = simpson(shots.fractions)[..., None]
        weights[:: steps // 2] -= structure.quadrature[:, None, None]
        values, slopes = kernel.sparse(shots.points, constants_of(mission))
        value = (weights * values).sum(axis=0) / sizes
        # At a kink, such as that of abs(u) at rest, the slope of no error at all is noise.
        if (inexact := np.abs(value) >= TRANSCRIPTION.exact_quadrature).any():
            # A root at zero is steep at one point only, where a pulse is steep at the next too.
            row, column = np.nonzero(kernel.mask)
            steepness = np.abs(slopes) * (scales.variables[column] / sizes[row])
            second = np.maximum(np.sort(steepness, axis=0)[-2], 1.0)
            slopes[steepness > TRANSCRIPTION.steepest * second] = 0.0
            data = chain((weights * slopes).reshape(steps * intervals, -1), shots.sensitivities)
            data = data.reshape(steps, intervals, len(chain.row)).sum(axis=0)
            data *= inexact[:, chain.row] * np.tile(scales.variables, 2)[chain.column]
            data /= sizes[chain.row]
    return Sites(value, data, chain.mask, structure.layout.pairs)


def robustness(
    structure: Structure, mission: Mission, scales: Scales, nodes: Sites
) -> tuple[list[Rows], tuple[Cone, ...]]:
    """The row of each robustness in the objective, and the cones of the concave ones."""
    totals, barriers = [], []
    sizes = scales.totals[scales.integrands.own :]
    for smooth, scale in zip(structure.program.robustness, sizes, strict=True):
        rows, value, slopes = _smooth(mission, nodes, smooth, scales.nodes.rows)
        if smooth.concave:
            reciprocals = structure.layout.reciprocals[smooth]
            total, barrier = concave_model(rows, value, slopes, reciprocals)
            barriers.append(barrier)
        else:
            total = rows.total(value, slopes)
        totals.append(total.times(1 / scale))
    return totals, tuple(barriers)


def smooth_spec(mission: Mission, scales: Scales, nodes: Sites, smooth: SmoothSpec) -> Rows:
    """The paper's row for a spec. Magnifying the margins of D-GMSR changes no sign."""
    units = scales.nodes.rows
    if isinstance(mission.measure, GMSR):
        units = np.full(len(units), TRANSCRIPTION.magnification)
    rows, value, slopes = _smooth(mission, nodes, smooth, units)
    return rows.total(value, slopes).times(1 / units[list(smooth.rows)].max(initial=1e-300))


def _smooth(
    mission: Mission, nodes: Sites, smooth: SmoothSpec, units: Array
) -> tuple[Rows, float, Array]:
    """A spec's scaled margins, its smooth robustness, and the slopes of that in those.

    Each margin counts in its row's `units`.
    """
    monitor = mission.requirements[smooth.requirement].monitor
    rows, size = nodes.rows(smooth.rows), units[list(smooth.rows), None]
    margins = rows.value.reshape(-1, mission.grid.nodes) * size
    if not smooth.rows or not np.isfinite(margins).all():
        return rows, float(margins.sum()), np.zeros(margins.size)
    value, slopes = monitor.gradient(margins, mission.measure)
    return rows, value, (slopes * size).ravel()
