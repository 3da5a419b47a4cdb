"""Whether a flight stays within the tables that it reads."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dgmsr.expression import Call
from dgmsr.node import walk
from dgmsr.table import Lookup
from scvx.mission.mission import Mission
from scvx.mission.requirement import boundary_calls
from scvx.mission.trajectory import Trajectory
from scvx.verification.sampling import along

_EDGE = 1e-6
"""How far past its end an argument still counts as inside, as a share of the axis."""


@dataclass(frozen=True)
class Excursion:
    """Where a table is read farthest outside its axes, relative to their lengths."""

    axis: int
    value: float
    time: float
    low: float
    high: float


def excursions(mission: Mission, path: Trajectory) -> dict[str, Excursion | None]:
    """For each table that is read along the path; None if the path stays inside it."""
    found: dict[str, Excursion | None] = {}
    farthest: dict[str, float] = {}
    for lookup, samples in _lookups(mission):
        name, times = lookup.table.name, path.times[samples]
        found.setdefault(name, None)
        for axis, values in enumerate(along(mission, lookup.args, path)[:, samples]):
            low, high = lookup.table.axes[axis][[0, -1]]
            beyond = np.nan_to_num(np.maximum(low - values, values - high) / (high - low))
            if beyond[at := beyond.argmax()] > farthest.get(name, _EDGE):
                farthest[name] = beyond[at]
                found[name] = Excursion(axis, values[at], times[at], low, high)
    return found


def _lookups(mission: Mission) -> Iterator[tuple[Lookup, slice]]:
    """Each lookup, with the samples at which it is read."""
    spans = {"initial": slice(1), "final": slice(-1, None), "integral": slice(None)}
    margins = [leaf.margin for r in mission.requirements for leaf in r.monitor.leaves]
    scalars = [*mission.model.equations, *margins]
    scalars += [mission.objective.expression] if mission.objective else []
    parts = [(scalar, slice(None)) for scalar in scalars if not boundary_calls(scalar)]
    for node in walk(*scalars):
        if isinstance(node, Call) and node.function in spans:
            parts.append((node.args[0], spans[node.function]))
    for span in spans.values():
        read = walk(*(scalar for scalar, samples in parts if samples == span))
        yield from ((node, span) for node in read if isinstance(node, Lookup))
