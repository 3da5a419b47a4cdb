"""Values that are given by variable: initial and final ones, guesses and scales."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from dynamics.model import Model
from scvx.input.scope import Scope, frozen, is_comprehension
from scvx.input.source import Fault, Key, unknown
from scvx.mission.mission import Array


class Given(NamedTuple):
    """What a file says of one variable. Of a team, that is one vehicle's."""

    name: str
    size: int
    value: Any
    key: Key

    def vector(self, scope: Scope, free: bool = False) -> Array:
        numbers = scope.numbers(self.value, self.key, free)
        return np.tile(numbers, repeats(len(numbers), self.size, self.value, self.key))

    def waypoints(self, scope: Scope) -> Array:
        """Of shape (count, size)."""
        if not isinstance(self.value, list) or not self.value or is_comprehension(self.value):
            numbers = scope.array(self.value, self.key)
            rows = list(numbers) if numbers.ndim > 1 else [self.vector(scope)]
        else:
            rows = [scope.numbers(item, (*self.key, i)) for i, item in enumerate(self.value)]
        if all(len(row) == self.size for row in rows):
            return np.array(rows)
        if all(len(row) == 1 for row in rows) and len(rows) == self.size:
            return np.array(rows).T
        raise Fault(self.key, f"expected a vector of size {self.size}, or a list of such waypoints")


def each(section: Key, entries: Mapping[str, Any], scope: Scope) -> Iterator[Given]:
    """An entry for a team's variable has an item for each vehicle, or is the same for all."""
    for name, value in entries.items():
        key = (*section, name)
        if name not in scope.team:
            yield Given(name, size_of(key, scope), value, key)
            continue
        members = scope.team[name]
        size = scope.variables[members[0]]
        items = _by_vehicle(value, key, len(members), size, scope)
        if items is not None and len(items) != len(members):
            if section != ("guess",):  # where they are waypoints, the same for all
                raise Fault(key, f"this has {len(items)} items, for {len(members)} vehicles")
            items = None
        for i, member in enumerate(members):
            yield Given(member, size, *((value, key) if items is None else (items[i], (*key, i))))


def _by_vehicle(value: Any, key: Key, count: int, size: int, scope: Scope) -> list[Any] | None:
    """The value's items, unless it is one vehicle's."""
    nested = isinstance(value, list) and any(isinstance(item, list) for item in value)
    if nested and not is_comprehension(value):
        return list(value)
    numbers = scope.array(value, key, free=True)
    if numbers.ndim == 1 and len(numbers) == count * size > size:
        numbers = numbers.reshape(count, size)
    elif numbers.ndim == 1 and (size > 1 or len(numbers) == 1):
        return None
    return list(with_nulls(numbers))


def with_nulls(numbers: Array) -> Any:
    """As a file would list them, with null for what is free."""
    return np.where(np.isnan(numbers), np.array(None), numbers).tolist()


def size_of(key: Key, scope: Scope) -> int:
    """The size of the variable that `key` ends in."""
    name, known = str(key[-1]), {*scope.variables, *scope.team}
    if scope.by_phase and name == scope.by_phase.column:
        raise Fault(key, "the `phases` decide this column")
    if name in scope.variables:
        return scope.variables[name]
    if name == "t" or name.partition("[")[0] in known:
        raise Fault(key, "only whole states and controls can be given here, as in r: [0, null]")
    raise Fault(key, unknown("state or control", name, known))


def repeats(given: int, size: int, value: Any, key: Key) -> int:
    """How often to repeat a value: a scalar fills a vector, but a list of one is an error."""
    if given != size and (given != 1 or isinstance(value, list)):
        raise Fault(key, f"this needs size {size}, not {given}")
    return size // given


def boundary(key: Key, entries: Mapping[str, Any], scope: Scope, model: Model) -> Array:
    values = np.full(len(model.columns), np.nan)
    for given in each(key, entries, scope):
        values[model.slices[given.name]] = given.vector(scope, free=True)
    return frozen(values)
