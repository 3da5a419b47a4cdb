"""Strict comparisons, which a tolerance would otherwise take for their non-strict twins.

A margin of zero counts as holding. That is harmless where the trajectory decides the margin, but
in `t >= 5 implies p` or `armed == 1 implies p` it is exactly zero by design, and would excuse `p`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from dgmsr import exp
from dgmsr.expression import Call, names
from dgmsr.monitor import Monitor
from dgmsr.numeric import evaluate
from scvx.problem.mission import Array, Horizon, Requirement
from scvx.problem.source import Fault, Key

_ROUNDING = 1e-12


def without_ties(
    requirement: Requirement, key: Key, parameters: Mapping[str, Array], horizon: Horizon
) -> Requirement:
    """Where a strict comparison of parameters and fixed times is tied, its margin is negative."""
    known = dict(parameters)
    if not horizon.free and requirement.kind != "boundary":
        known["t"] = np.linspace(0, horizon.longest, horizon.nodes)[:, None]
    for leaf in requirement.monitor.leaves:
        unequal = leaf.strict and isinstance(leaf.margin, Call) and " != " in leaf.text
        if unequal and names(leaf.margin) - known.keys():
            raise Fault(
                key,
                f"this asks for {leaf.text}, which any trajectory meets within the tolerance. "
                "In place of `!=`, or of `==` under `not` or before `implies`, say how near is "
                "equal: abs(a - b) <= 0.01",
            )
    monitor, pointwise = _decided(requirement.monitor, known), requirement.pointwise
    # Between nodes a tie in time lasts for an instant, and the instants around it decide.
    pointwise = pointwise and _decided(pointwise, parameters)
    if monitor is requirement.monitor and pointwise is requirement.pointwise:
        return requirement
    return replace(requirement, monitor=monitor, pointwise=pointwise)


def _decided(monitor: Monitor, known: Mapping[str, Array]) -> Monitor:
    depths = []
    for index, leaf in enumerate(monitor.leaves):
        if leaf.strict and names(leaf.margin) <= known.keys():
            sizes = np.abs(evaluate((leaf.margin,), known))
            tied = sizes <= _ROUNDING * sizes[np.isfinite(sizes)].max(initial=0)
            if tied.any():
                others = sizes[~tied & np.isfinite(sizes)]
                depths.append((index, float(others.min()) if others.size else 1.0))
    return _notched(monitor, tuple(depths)) if depths else monitor


@lru_cache(512)
def _notched(monitor: Monitor, depths: tuple[tuple[int, float], ...]) -> Monitor:
    """A notch at zero, as deep as the next margin is far, so narrow that no other one changes."""
    leaves = list(monitor.leaves)
    for index, depth in depths:
        margin = leaves[index].margin
        notch = depth * exp(-((margin * (30 / depth)) ** 2))
        leaves[index] = replace(leaves[index], margin=margin - notch)
    return replace(monitor, leaves=tuple(leaves))
