"""The rows of what depends on the whole flight: integrals, robustness and CVXPY cost terms."""

from __future__ import annotations

from collections.abc import Iterator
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
    steps, width = len(shots.points) - 1, len(scales.variables)
    where = [0, steps // 2, steps][: len(structure.quadrature)]
    points = shots.points[where].reshape(-1, width)
    chain = shots.sensitivities[where].reshape(-1, width, 2 * width)
    columns = structure.layout.integrands
    local = structure.integrands.at(points, constants_of(mission), scales.integrands, columns)
    jacobian, mask = local.jacobian, local.mask
    in_nodes = _chained(jacobian[..., :width], chain, scales)
    return replace(
        local,
        jacobian=np.concatenate([in_nodes, jacobian[..., width:]], -1),
        mask=np.hstack([mask[:, :width] @ structure.shooting.mask, mask[:, width:]]),
    )


def quadrature_errors(
    structure: Structure, mission: Mission, scales: Scales, shots: Shots
) -> Sites:
    """What the mean of each integrand over an interval gains if all the steps are used.

    Without it, the optimizer would hide cost between the three points of the quadrature.
    """
    kernel, steps, intervals = structure.exact_integrands, *shots.points.shape[:2]
    mask = kernel.mask @ structure.shooting.mask
    value, jacobian = np.zeros((intervals, len(mask))), np.zeros((intervals, *mask.shape))
    if steps > len(structure.quadrature) and not mission.model.discrete:
        weights, sizes = simpson(shots.fractions), scales.integrands.rows[: len(mask)]
        weights[[0, steps // 2, -1]] -= structure.quadrature[:, None]
        values, slopes = kernel(shots.points, constants_of(mission))
        value = np.einsum("si,siq->iq", weights, values) / sizes
        slopes = slopes * scales.variables / sizes[:, None]
        # A root at zero is steep at one point only, where a pulse is steep at the next too.
        second = np.maximum(np.sort(np.abs(slopes), axis=0)[-2], 1.0)
        slopes[np.abs(slopes) > TRANSCRIPTION.steepest * second] = 0.0
        jacobian = np.einsum("si,siqw->iqw", weights, _chained(slopes, shots.sensitivities, scales))
        # At a kink, such as that of abs(u) at rest, the slope of no error at all is noise.
        jacobian[np.abs(value) < TRANSCRIPTION.exact_quadrature] = 0.0
    return Sites(value, jacobian, mask, structure.layout.pairs)


def _chained(slopes: Array, sensitivities: Array, scales: Scales) -> Array:
    """From slopes in a scaled point of an interval to slopes in its two scaled nodes."""
    return np.asarray(slopes / scales.variables @ sensitivities * np.tile(scales.variables, 2))


def integrals(
    structure: Structure, scales: Scales, sites: Sites, errors: Sites, times: Array
) -> Iterator[Rows]:
    weights, lengths = np.append(structure.quadrature, 1.0), np.diff(times) / scales.variables[-1]
    shares = np.outer(weights, lengths).ravel()
    for i in range(len(structure.program.integrands.rows)):
        rows = Rows.stack([sites.rows([i]), errors.rows([i])])
        integral = rows.total(float(shares @ rows.value), shares)
        if structure.program.free_time:  # A later node lengthens one interval, and cuts the next.
            means = np.pad(weights @ rows.value.reshape(len(weights), -1), 1)
            nodes = Rows.unit(np.zeros(len(times)), structure.layout.points[:, -1])
            integral += nodes.total(0.0, -np.diff(means))
        yield integral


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
