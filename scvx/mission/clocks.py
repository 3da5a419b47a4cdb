"""A state is a clock if its rate is constant and its value is given at a known time."""

from __future__ import annotations

from functools import cache, lru_cache

import numpy as np

from dgmsr.expansion import components
from dgmsr.expression import Expression, Name
from dgmsr.numeric import evaluate
from scvx.mission.mission import Mission
from scvx.mission.requirement import names_in

Scalars = tuple[Expression, ...]
Clocks = tuple[tuple[Expression, Expression], ...]
"""Each component of a state that is a clock, and the same in terms of `t`."""


def in_time(scalars: Scalars, mission: Mission) -> Scalars:
    """The scalars with each clock written in `t`."""
    clocks = _clocks(mission)
    return _replaced(scalars, clocks) if clocks else scalars


@lru_cache(16)
def _clocks(mission: Mission) -> Clocks:
    model, grid, found = mission.model, mission.grid, []
    states = [part for v in model.states for part in components(Name(v.name), {v.name: v.size})]
    for i, (state, equation) in enumerate(zip(states, model.equations, strict=True)):
        jumps = bool(model.jumps) and not model.jumps[i].same(state)
        if model.discrete or jumps or not names_in(equation) <= mission.parameters.keys():
            continue
        rate, start = float(evaluate([equation], mission.parameters)[0]), float(mission.initial[i])
        if np.isnan(start) and not grid.free:
            start = float(mission.final[i]) - rate * grid.longest
        if rate and np.isfinite([rate, start]).all():
            found.append((state, start + rate * Name("t")))
    return tuple(found)


@lru_cache(256)
def _replaced(scalars: Scalars, clocks: Clocks) -> Scalars:
    known = dict(clocks)

    @cache
    def visit(node: Expression) -> Expression:
        return known[node] if node in known else node.map(visit)

    return tuple(map(visit, scalars))
