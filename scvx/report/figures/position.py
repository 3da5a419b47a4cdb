"""Which columns of a trajectory to draw as its path."""

import re
from collections.abc import Iterator

from dgmsr.errors import suggest
from dgmsr.expansion import components
from dgmsr.expression import Index, Vector, names
from dgmsr.node import walk
from dgmsr.parser import parse_expression
from dynamics.built_in import MODELS
from dynamics.model import Model, Variable
from dynamics.pictures import Picture
from scvx.errors import ProblemError
from scvx.mission.mission import Mission

Position = tuple[int, ...]
"""Two or three indices into the model's columns: the figure's x, y and z."""

_USUAL = re.compile(r"(p|r|x|xy|xyz|pos|position)(_?\d+|_\w+)?", re.IGNORECASE)


def positions(mission: Mission) -> list[Position]:
    """One position for each body, all of one size; none where no path can be drawn."""
    model = mission.model
    if mission.position:
        return _chosen(mission)
    if declared := picture(mission):
        starts = (model.slices[declared.position + member].start for member in members(model))
        return [tuple(start + axis for axis in declared.axes) for start in starts]
    return _guessed(mission)


def picture(mission: Mission) -> Picture | None:
    """The one that the vehicle declares, unless the file chooses what to draw."""
    vehicle = MODELS.get(mission.vehicle_name or "")
    return None if mission.position else getattr(vehicle, "picture", None)


def members(model: Model) -> list[str]:
    """What follows a variable's name for each copy of the vehicle: `[0]`, `[1]`, or nothing."""
    count = max(map(len, model.teams.values()), default=0)
    return [f"[{number}]" for number in range(count)] or [""]


def owner(model: Model, column: int) -> Variable:
    """The variable that a column is part of."""
    return next(v for v in model.variables if model.columns[column] in v.columns)


def _chosen(mission: Mission) -> list[Position]:
    """Vectors are a body each; single components make one body together."""
    model, found = mission.model, []
    for entry in mission.position:
        try:
            scalars = components(parse_expression(entry, model.slices), mission.sizes)
            found.append(tuple(model.columns.index(str(scalar)) for scalar in scalars))
        except ValueError:
            hint = suggest(entry, [*model.slices, *model.columns])
            raise ProblemError(f"plot.position: there is no variable '{entry}'.{hint}") from None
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

    def rank(position: Position) -> tuple[int, ...]:
        first = owner(model, position[0])
        own = {owner(model, column).name for column in position}
        # Few equations of motion depend on a position, and at least one on a velocity.
        driven = sum(
            bool(own & names(equation))
            for column, equation in enumerate(model.equations)
            if column not in position
        )
        usual = bool(_USUAL.fullmatch(first.name.partition("[")[0]))
        return first.unit in ("m", "km"), usual, -driven, len(position), bool(own & mentioned)

    ranks = {position: rank(position) for position in _candidates(mission)}
    if not ranks:
        return []
    best = max(ranks, key=ranks.__getitem__)
    alike = [p for p in ranks if ranks[p][:4] == ranks[best][:4] and not set(p) & set(best)]
    return sorted([best, *alike]) if ranks[best][1] else [best]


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
            groups.append(tuple(map(str, components(node, mission.sizes))))
    for group in groups:
        if len(set(group)) == len(group) in (2, 3) and all(column in states for column in group):
            yield tuple(states[column] for column in group)
