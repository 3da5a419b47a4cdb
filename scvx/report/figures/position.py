"""Which columns of a trajectory to draw as its path."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from dgmsr.errors import suggest
from dgmsr.expression import Expression, Index, Vector, components, names
from dgmsr.node import walk
from dynamics.model import Model, Variable
from scvx.errors import ProblemError
from scvx.mission.mission import Mission

Position = tuple[int, ...]
"""Two or three indices into the model's columns: across, up or along, and up."""

_USUAL = re.compile(r"(p|r|x|xy|xyz|pos|position)(_?\d+|_\w+)?", re.IGNORECASE)


def positions(mission: Mission) -> list[Position]:
    """One position for each body, all of one size; none where no path can be drawn."""
    model = mission.model
    if mission.position:
        return _chosen(model, mission.position)
    if mission.vehicle_name == "rocket":  # its altitude comes first, and belongs upright
        return [(model.columns.index("r[1]"), model.columns.index("r[0]"))]
    return _guessed(mission)


def owner(model: Model, column: int) -> Variable:
    """The variable that a column is part of."""
    return next(v for v in model.variables if model.columns[column] in v.columns)


def _chosen(model: Model, entries: Sequence[str]) -> list[Position]:
    """Vectors are a body each; single components make one body together."""
    found = []
    for entry in entries:
        name, _, stop = entry.replace(" ", "").partition(":")
        if name in model.slices and not stop:
            first, last = model.slices[name].start, model.slices[name].stop - 1
        else:  # `r[1]`, or `r[0:2]` by its first and last column
            ends = [f"{name}]" if stop else name] * 2
            if stop[:-1].isdecimal():
                ends[1] = f"{name.partition('[')[0]}[{int(stop[:-1]) - 1}]"
            if not set(ends) <= set(model.columns):
                hint = suggest(entry, [*model.slices, *model.columns])
                raise ProblemError(f"plot.position: there is no variable '{entry}'.{hint}")
            first, last = map(model.columns.index, ends)
        found.append(tuple(range(first, last + 1)))
    if all(len(columns) == 1 for columns in found):
        found = [sum(found, ())]
    if {len(columns) for columns in found} not in ({2}, {3}):
        raise ProblemError(
            "plot.position: give two or three components, or vectors that all have size 2 or "
            "all size 3"
        )
    return found


def _guessed(mission: Mission) -> list[Position]:
    model = mission.model
    specs = [r.formula for r in mission.requirements if r.kind == "spec"]
    mentioned = frozenset().union(*map(names, specs))

    def merit(position: Position) -> tuple[int, ...]:
        first = owner(model, position[0])
        own = {owner(model, column).name for column in position}
        # A velocity drives the position, and a position drives little.
        driven = sum(
            bool(own & names(equation))
            for column, equation in enumerate(model.equations)
            if column not in position
        )
        usual = bool(_USUAL.fullmatch(first.name))
        return first.unit in ("m", "km"), usual, -driven, len(position), bool(own & mentioned)

    merits = {position: merit(position) for position in _candidates(mission)}
    if not merits:
        return []
    best = max(merits, key=merits.__getitem__)
    twins = [p for p in merits if merits[p][:4] == merits[best][:4] and not set(p) & set(best)]
    return sorted([best, *twins]) if merits[best][1] else [best]


def _candidates(mission: Mission) -> Iterator[Position]:
    """States of size 2 or 3, scalars named like axes, and vectors that formulas make of states."""
    model = mission.model
    states = {column: at for at, column in enumerate(model.columns[: model.state_size])}
    groups = [state.columns for state in model.states]
    for prefix, suffix in (name.split("x") for name in states if name.count("x") == 1):
        axes = [prefix + axis + suffix for axis in "xyz"]
        groups.append(tuple(axis for axis in axes if axis in states))
    for node in walk(*(requirement.formula for requirement in mission.requirements)):
        if isinstance(node, Index | Vector) and names(node) <= model.slices.keys():
            parts: tuple[Expression, ...] = components(node, mission.sizes)
            groups.append(tuple(map(str, parts)))
    for group in groups:
        if len(set(group)) == len(group) in (2, 3) and all(column in states for column in group):
            yield tuple(states[column] for column in group)
