"""Strict comparisons, which a tolerance would otherwise take for their non-strict twins.

A margin of zero counts as holding. That does harm in two places, and there the margins that the
optimizer and the verifier work with are lowered:

- In `t >= 5 implies p` or `armed == 1 implies p` it is zero by design, and would excuse `p`.
- With `x > 1` and `x <= 1` both in a mission, a trajectory could sit at 1 and claim both.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from dgmsr import exp
from dgmsr.expression import Call, Expression, names
from dgmsr.monitor import Leaf, Monitor
from dgmsr.numeric import evaluate
from scvx.problem.mission import Array, Horizon, Requirement
from scvx.problem.scope import boundary_calls
from scvx.problem.source import Fault

Values = Mapping[str, Array]
Amounts = tuple[tuple[int, float], ...]
"""Some leaves by index, each with a number."""

_ROUNDING = 1e-12
_GAP = 1e-3
"""Between a strict comparison and its opposite, relative to their limit's power of ten."""

_names = lru_cache(4096)(names)


def without_ties(
    requirements: Collection[Requirement], parameters: Values, horizon: Horizon
) -> list[Requirement]:
    times = {} if horizon.free else {"t": np.linspace(0, horizon.longest, horizon.nodes)[:, None]}
    leaves = [leaf for requirement in requirements for leaf in requirement.monitor.leaves]
    present = {_sides(leaf) for leaf in leaves}
    gaps = {
        frozenset(sides): _gap(sides, parameters)
        for leaf in leaves
        if leaf.strict
        and (sides := _sides(leaf))
        and sides[::-1] in present
        and _names(leaf.margin) - parameters.keys() - times.keys()
    }
    return [
        _adjusted(r, parameters, {} if r.kind == "boundary" else times, gaps) for r in requirements
    ]


def _adjusted(
    requirement: Requirement,
    parameters: Values,
    times: Values,
    gaps: Mapping[frozenset[Expression], float],
) -> Requirement:
    known, written = {**parameters, **times}, requirement.monitor
    for leaf in written.leaves:
        unequal = isinstance(leaf.margin, Call) and leaf.margin.function == "abs"
        if leaf.strict and unequal and _names(leaf.margin) - known.keys():
            raise Fault(
                ("specs" if requirement.kind == "spec" else "constraints", requirement.name),
                f"this asks for {leaf.text}, which any trajectory meets within the tolerance. "
                "In place of `!=`, or of `==` under `not` or before `implies`, say how near is "
                "equal: abs(a - b) <= 0.01",
            )
    pairs = (frozenset(_sides(leaf)) for leaf in written.leaves)
    own = tuple((index, gaps[pair]) for index, pair in enumerate(pairs) if pair in gaps)
    monitor, pointwise = _lowered(written, _ties(written, known), own), requirement.pointwise
    # Between nodes a tie in time lasts for an instant, and the instants around it decide.
    pointwise = pointwise and _lowered(pointwise, _ties(pointwise, parameters), ())
    return replace(requirement, monitor=monitor, pointwise=pointwise, written=written, gaps=own)


def _sides(leaf: Leaf) -> tuple[Expression, ...]:
    """The greater and the lesser side of an inequality; nothing for an equality."""
    margin = leaf.margin
    return margin.args if isinstance(margin, Call) and margin.function == "sub" else ()


def _gap(sides: tuple[Expression, ...], parameters: Values) -> float:
    """A power of ten, so that a new value of a parameter seldom changes the expression."""
    for side in sides:
        if _names(side) <= parameters.keys() and not boundary_calls(side):
            limit = abs(evaluate((side,), parameters).item())
            if _ROUNDING < limit < math.inf:
                return float(_GAP * 10.0 ** math.floor(math.log10(limit)))
    return _GAP / 10


def _ties(monitor: Monitor, known: Values) -> Amounts:
    """Each strict leaf of known values that is tied somewhere, with its next smallest margin."""
    depths = []
    for index, leaf in enumerate(monitor.leaves):
        if leaf.strict and _names(leaf.margin) <= known.keys() and not boundary_calls(leaf.margin):
            sizes = np.abs(evaluate((leaf.margin,), known))
            tied = sizes <= _ROUNDING * sizes[np.isfinite(sizes)].max(initial=0)
            if tied.any():
                others = sizes[~tied & np.isfinite(sizes)]
                depths.append((index, float(others.min()) if others.size else 1.0))
    return tuple(depths)


@lru_cache(512)
def _lowered(monitor: Monitor, ties: Amounts, gaps: Amounts) -> Monitor:
    leaves = list(monitor.leaves)
    for index, depth in ties:
        # A notch at zero, so narrow that no other margin changes.
        margin = leaves[index].margin
        notch = depth * exp(-((margin * (30 / depth)) ** 2))
        leaves[index] = replace(leaves[index], margin=margin - notch)
    for index, gap in gaps:
        if leaves[index].strict:
            greater, lesser = _sides(leaves[index])
            leaves[index] = replace(leaves[index], margin=greater - (lesser + gap))
    return replace(monitor, leaves=tuple(leaves)) if ties or gaps else monitor
