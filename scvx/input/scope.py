"""The names that a problem declares, and the reading of its values and formulas.

Parsing and substitution are cached, so a problem that differs from an earlier one only in its
numbers is quick to build, and shares that one's expressions.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

import dgmsr
from dgmsr import parser
from dgmsr.expression import Expression, broadcast, components, substitute
from dgmsr.formula import Comparison, Formula
from dgmsr.lexer import is_name
from dgmsr.numeric import evaluate
from scvx.input.source import Fault, Key, spell
from scvx.mission.binding import Sizes
from scvx.mission.mission import Array
from scvx.mission.requirement import boundary_calls, names_in

MAX_NAMES = 2_000
MAX_TERMS = 500_000
"""In all expressions together, with definitions and vectors written out."""
MAX_CHAIN = 40
"""The longest chain of names in which each is defined by a later one."""

Parser = Callable[..., Any]
_CACHE = 4096


@contextmanager
def at(key: Key) -> Iterator[None]:
    """Gives dgmsr's errors their place in the problem."""
    try:
        yield
    except dgmsr.Error as error:
        raise Fault(key, str(error)) from None


class Scope:
    """Variables, parameters and definitions share one set of names, and come in any order."""

    def __init__(self) -> None:
        self.variables: dict[str, int] = {}
        self.keys: dict[str, Key] = {}
        self.specs: frozenset[str] = frozenset()
        self._parameters: dict[str, Any] = {}
        self._definitions: dict[str, Any] = {}
        self._resolved: dict[str, Any] = {}
        self._waiting: list[str] = []
        self._terms = 0

    def declare(self, section: Key, entries: Mapping[str, Any]) -> None:
        """All of a problem's names are declared before any value is read."""
        for name in entries:
            key = (*section, name)
            if name in ("t", "pi", "π") or "." in name or not is_name(name):
                raise Fault(
                    key,
                    "this cannot be a name. Use letters, digits and _, starting with a letter, "
                    "but not t, pi, or an operator such as `next`",
                )
            if name in self.keys:
                raise Fault(key, f"the name is taken by {spell(self.keys[name])}; rename this one")
            self.keys[name] = key
        if len(self.keys) > MAX_NAMES:
            raise Fault(section, f"a problem may declare at most {MAX_NAMES:,} names")
        tables = {"parameters": self._parameters, "define": self._definitions}
        tables.get(str(section[-1]), self.variables).update(entries)

    @cached_property
    def parameters(self) -> dict[str, Array]:
        return {name: self._resolve(name) for name in self._parameters}

    @cached_property
    def sizes(self) -> Sizes:
        parameters = ((name, len(value)) for name, value in self.parameters.items())
        return (("t", 1), *self.variables.items(), *parameters)

    @cached_property
    def _declared(self) -> frozenset[str]:
        return frozenset(self.keys)

    def definitions(self) -> dict[str, Expression | Formula]:
        """Checks each, so that a fault shows where it is written, even if nothing uses it."""
        for name in self._definitions:
            with at(self.keys[name]):
                self.spend(_check_sizes(self._resolve(name), self.sizes), self.keys[name])
        return {name: self._resolve(name) for name in self._definitions}

    def spend(self, terms: int, key: Key) -> None:
        self._terms += terms
        if self._terms > MAX_TERMS:
            raise Fault(key, f"written out, the problem has more than {MAX_TERMS:,} terms")

    def formula(self, value: Any, key: Key) -> Formula:
        formula: Formula = self._read(value, key, parser.parse)
        return formula

    def scalars(self, value: Any, key: Key) -> tuple[Expression, ...]:
        """The components of an expression."""
        return self._written_out(self._read(value, key, parser.parse_expression), self.sizes, key)

    def _written_out(self, node: Expression, sizes: Sizes, key: Key) -> tuple[Expression, ...]:
        with at(key):
            scalars = _components(node, sizes)
        self.spend(sum(scalar.weight for scalar in scalars), key)
        return scalars

    def numbers(self, value: Any, key: Key, free: bool = False) -> Array:
        """A constant of shape (size,). Where `free`, null is allowed, and gives NaN."""
        numbers: list[float] = []
        for place, item in _items(value, key):
            if item is None and free:
                numbers.append(np.nan)
            elif isinstance(item, str):
                numbers += self._evaluate(item, place)
            elif isinstance(item, int | float) and not isinstance(item, bool):
                if not abs(item) <= sys.float_info.max:
                    hint = "; null leaves a value free" if free else ""
                    raise Fault(place, f"this is not a finite number{hint}")
                numbers.append(item)
            else:
                raise Fault(place, f"expected a number or an expression, not {_kind(item)}")
        return np.array(numbers, dtype=float)

    def number(self, value: Any, key: Key) -> float:
        if len(numbers := self.numbers(value, key)) != 1:
            raise Fault(key, f"expected one number, not {len(numbers)}")
        return float(numbers[0])

    def _evaluate(self, text: str, key: Key) -> list[float]:
        expression = self._read(text, key, parser.parse_expression)
        used = names_in(expression)
        if varying := sorted(used - self._parameters.keys()) or sorted(boundary_calls(expression)):
            raise Fault(
                key,
                f"this must be a constant, and '{varying[0]}' is not a parameter. "
                "A condition on variables goes under `constraints`",
            )
        values = {name: self._resolve(name) for name in sorted(used)}
        sizes = tuple((name, len(value)) for name, value in values.items())
        numbers = evaluate(self._written_out(expression, sizes, key), values)
        if not np.isfinite(numbers).all():
            raise Fault(key, f"'{text:.80}' is not a finite number")
        return list(numbers)

    def _resolve(self, name: str) -> Any:
        """A parameter's value, or a definition with the definitions in it substituted."""
        if name not in self._resolved:
            key = self.keys[name]
            if name in self._waiting:
                circle = [*self._waiting[self._waiting.index(name) :], name]
                raise Fault(key, f"circular definition: {' -> '.join(circle)}")
            if len(self._waiting) > MAX_CHAIN:
                raise Fault(key, f"more than {MAX_CHAIN} names each use a later one; reorder them")
            self._waiting.append(name)
            if name in self._parameters:
                self._resolved[name] = frozen(self.numbers(self._parameters[name], key))
            else:
                self._resolved[name] = self._read(self._definitions[name], key, parser.parse_any)
            self._waiting.pop()
        return self._resolved[name]

    def _read(self, value: Any, key: Key, parse: Parser) -> Any:
        text = _text(value, key)
        declared = self._declared | self.specs if "robustness" in text else self._declared
        with at(key):
            node = _parse(parse, text, declared, ())
            if isinstance(node, dgmsr.Error):  # An interval or an index may name a parameter.
                node = _parse(parse, text, declared, self._constants(text))
            if isinstance(node, dgmsr.Error):
                raise Fault(key, str(node))
            used = sorted(names_in(node) & self._definitions.keys())
            node = _substitute(node, tuple((name, self._resolve(name)) for name in used))
        self.spend(node.weight, key)
        return node

    def _constants(self, text: str) -> tuple[tuple[str, float], ...]:
        words = set(re.findall(r"\w+", text)) & self._parameters.keys() - set(self._waiting)
        values = {name: self._resolve(name) for name in sorted(words)}
        return tuple((name, float(value[0])) for name, value in values.items() if len(value) == 1)


def frozen(array: Array) -> Array:
    array.setflags(write=False)
    return array


def _items(value: Any, key: Key) -> list[tuple[Key, Any]]:
    if not isinstance(value, list):
        return [(key, value)]
    if not value:
        raise Fault(key, "the list is empty")
    return [((*key, index), item) for index, item in enumerate(value)]


def _text(value: Any, key: Key) -> str:
    """A value as the text of an expression or a formula."""
    texts = []
    for place, item in _items(value, key):
        if not isinstance(item, str | int | float):
            raise Fault(place, f"expected an expression or a formula, not {_kind(item)}")
        if not isinstance(item, str) and not abs(item) <= sys.float_info.max:
            raise Fault(place, "this is not a finite number")
        texts.append(str(item))
    return f"[{', '.join(texts)}]" if isinstance(value, list) else texts[0]


def _kind(value: Any) -> str:
    if isinstance(value, list):
        return "a list within a list; there are no matrices, so write each row as dot([a, b], x)"
    return {type(None): "nothing", dict: "more keys"}.get(type(value), str(value).lower())


@lru_cache(_CACHE)
def _parse(
    parse: Parser, text: str, declared: frozenset[str], constants: tuple[tuple[str, float], ...]
) -> Any:
    """Returns its error, so that the error is cached too."""
    try:
        return parse(text, declared, constants=dict(constants), boundary=True)
    except dgmsr.Error as error:
        return error.with_traceback(None)


@lru_cache(_CACHE)
def _substitute(node: Any, definitions: tuple[tuple[str, Any], ...]) -> Any:
    return substitute(node, dict(definitions)) if definitions else node


@lru_cache(_CACHE)
def _components(expression: Expression, sizes: Sizes) -> tuple[Expression, ...]:
    return components(expression, dict(sizes))


@lru_cache(_CACHE)
def _check_sizes(node: Any, sizes: Sizes) -> int:
    """Raises where sizes do not match. Returns the number of terms that it wrote out."""
    if isinstance(node, Expression):
        return sum(scalar.weight for scalar in _components(node, sizes))
    terms = sum(_check_sizes(child, sizes) for child in node.children)
    if isinstance(node, Comparison):
        for pair in pairwise(node.operands):
            broadcast(node, [_components(side, sizes) for side in pair])
    return terms
