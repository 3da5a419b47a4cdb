"""Keeps `<` apart from `<=` where a tolerance would make them the same.

A margin of zero, a tie, counts as holding. That does harm in two places:

- In `t >= 5 implies p` or `armed == 1 implies p` it is zero by design, and would excuse `p`. There
  the margin that the optimizer and the verifier work with is lowered.
- With `x > 1` and `x <= 1` both in a mission, a trajectory could sit at 1 and claim both. There
  the strict one is marked as `opposed`, and must hold with a positive margin.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from dgmsr import exp
from dgmsr.expression import Call, Expression
from dgmsr.monitor import Leaf, Monitor
from dgmsr.numeric import Array, evaluate
from scvx.mission.grid import Grid
from scvx.mission.requirement import BindingError, Requirement, boundary_calls, names_in

Values = Mapping[str, Array]
Ties = tuple[tuple[int, float], ...]
"""The index of each leaf whose margin is zero somewhere, with how far to lower it there."""

_ROUNDING = 1e-12
"""A margin below this share of its largest value counts as zero."""
_SHARPNESS = 30
"""A tie is lowered by a Gaussian notch, so narrow that the next smallest margin is unchanged.
This is its depth over its width."""


def without_ties(
    requirements: Collection[Requirement], parameters: Values, grid: Grid, phase: str | None
) -> tuple[Requirement, ...]:
    at_nodes = not (grid.stretches or grid.continuous)
    times = {"t": grid.times(grid.longest)[:, None]} if at_nodes else {}
    # No flight can linger on the boundary of a comparison of these.
    beyond_choice = {*parameters, *times, *["t"] * grid.continuous, *filter(None, [phase])}
    present = {sides(leaf) for r in requirements for leaf in r.monitor.leaves} - {()}
    return tuple(
        _adjusted(r, parameters, {} if r.kind == "boundary" else times, present, beyond_choice)
        for r in requirements
    )


def _adjusted(
    requirement: Requirement,
    parameters: Values,
    times: Values,
    present: Collection[tuple[Expression, ...]],
    beyond_choice: set[str],
) -> Requirement:
    known, written = {**parameters, **times}, requirement.monitor
    for leaf in written.leaves:
        unequal = isinstance(leaf.margin, Call) and leaf.margin.function == "abs"
        if leaf.strict and unequal and names_in(leaf.margin) - known.keys():
            raise BindingError(
                requirement,
                f"this asks for {leaf.text}, which any trajectory meets within the tolerance. "
                "In place of `!=`, or of `==` under `not` or before `implies`, say how near is "
                "equal: abs(a - b) <= 0.01",
            )
    opposed = frozenset(
        index
        for index, leaf in enumerate(written.leaves)
        if leaf.strict and sides(leaf)[::-1] in present and names_in(leaf.margin) - beyond_choice
    )
    # Between nodes only parameters count: a comparison of `t` is tied for a single instant.
    between = _ties(requirement.pointwise, parameters) if requirement.pointwise else ()
    return _untied(requirement, _ties(written, known), between, opposed)


@lru_cache(2048)
def _untied(
    requirement: Requirement, at_nodes: Ties, between: Ties, opposed: frozenset[int]
) -> Requirement:
    """The same object for missions that differ only in values which leave the ties as they are."""
    written, pointwise = requirement.monitor, requirement.pointwise
    return replace(
        requirement,
        monitor=_notched(written, at_nodes),
        pointwise=pointwise and _notched(pointwise, between),
        written=written,
        opposed=opposed,
    )


def sides(leaf: Leaf) -> tuple[Expression, ...]:
    """The greater and the lesser side of an inequality; nothing for an equality."""
    margin = leaf.margin
    return margin.args if isinstance(margin, Call) and margin.function == "sub" else ()


def _ties(monitor: Monitor, known: Values) -> Ties:
    """Each strict leaf of known values that is tied somewhere, with its next smallest margin."""
    depths = []
    for index, leaf in enumerate(monitor.leaves):
        if (
            leaf.strict
            and names_in(leaf.margin) <= known.keys()
            and not boundary_calls(leaf.margin)
        ):
            sizes = np.abs(evaluate((leaf.margin,), known))
            tied = sizes <= _ROUNDING * sizes[np.isfinite(sizes)].max(initial=0)
            if tied.any():
                others = sizes[~tied & np.isfinite(sizes)]
                depths.append((index, float(others.min()) if others.size else 1.0))
    return tuple(depths)


@lru_cache(512)
def _notched(monitor: Monitor, ties: Ties) -> Monitor:
    leaves = list(monitor.leaves)
    for index, depth in ties:
        margin = leaves[index].margin
        notch = depth * exp(-((margin * (_SHARPNESS / depth)) ** 2))
        leaves[index] = replace(leaves[index], margin=margin - notch)
    return replace(monitor, leaves=tuple(leaves)) if ties else monitor
