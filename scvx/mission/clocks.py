"""A state is a clock if its rate is constant and its value is given at a known time."""

from __future__ import annotations

from functools import cache, lru_cache

import numpy as np

from dgmsr.expansion import components
from dgmsr.expression import Expression, Name
from dgmsr.numeric import evaluate
from dynamics.model import Model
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
    grid, found = mission.grid, []
    for i, state, equation in _steady(mission.model):
        rate, start = float(evaluate([equation], mission.parameters)[0]), float(mission.initial[i])
        if np.isnan(start) and not grid.free:
            start = float(mission.final[i]) - rate * grid.longest
        if rate and np.isfinite([rate, start]).all():
            found.append((state, start + rate * Name("t")))
    return tuple(found)


@lru_cache(64)
def _steady(model: Model) -> list[tuple[int, Expression, Expression]]:
    """The column, the state and the rate, where the rate is constant and the state never jumps."""
    states = [part for v in model.states for part in components(Name(v.name), {v.name: v.size})]
    return [
        (i, state, equation)
        for i, (state, equation) in enumerate(zip(states, model.equations, strict=True))
        if not model.discrete
        and names_in(equation).isdisjoint(["t", *model.slices])
        and (not model.jumps or model.jumps[i].same(state))
    ]


@lru_cache(256)
def _replaced(scalars: Scalars, clocks: Clocks) -> Scalars:
    known = dict(clocks)

    @cache
    def visit(node: Expression) -> Expression:
        return known[node] if node in known else node.map(visit)

    return tuple(map(visit, scalars))
