"""The names that a problem declares, and the reading of its values and formulas.

Parsing and substitution are cached, so a problem that differs from an earlier one only in its
numbers is quick to build, and shares that one's expressions.
"""

from __future__ import annotations

import copy
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, cast

import numpy as np

import dgmsr
from dgmsr import parser
from dgmsr.context import Definition
from dgmsr.expansion import Entries, broadcast, entries, flat
from dgmsr.expression import Expression, Matrix, row_names, substitute
from dgmsr.formula import Comparison, Formula
from dgmsr.lexer import is_name
from dgmsr.numeric import evaluate
from scvx.input.by_phase import ByPhase
from scvx.input.mending import is_listing
from scvx.input.parsing import CACHE, Parser, Questions, names_used, parsed
from scvx.input.source import Fault, Key, spell
from scvx.mission.binding import Sizes
from scvx.mission.mission import Array
from scvx.mission.requirement import boundary_calls, names_in

MAX_NAMES = 2_000
MAX_TERMS = 500_000
"""In all expressions together, with definitions and vectors written out."""
MAX_CHAIN = 40
"""The longest chain of names in which each is defined by a later one."""

_MEASURES = re.compile(r"robustness|margin\s*\(")
"""What may take the name of a spec."""
_SIGNATURE = re.compile(r"([^()]*?)\s*\(([^()]*)\)")


@contextmanager
def at(key: Key) -> Iterator[None]:
    """Gives dgmsr's errors their place in the problem."""
    try:
        yield
    except dgmsr.Error as error:
        raise Fault(key, str(error)) from None


class Scope:
    """Variables, parameters and definitions share one set of names, and come in any order.

    A matrix goes no further than here: each of its rows becomes a vector of its own, named `A[0]`.
    """

    def __init__(self, count: int | None = None) -> None:
        self.count = count
        self.variables: dict[str, int] = {}
        self.team: dict[str, list[str]] = {}
        """With a `count`, the name of each vehicle's copy of each state and control."""
        self.keys: dict[str, Key] = {}
        self.specs: frozenset[str] = frozenset()
        self.functions: dict[str, Any] = {}
        """Each definition with arguments, and None for each table."""
        self.by_phase: ByPhase | None = None
        self._tables: dict[str, Callable[[Scope], Any]] = {}
        self._parameters: dict[str, Any] = {}
        self._definitions: dict[str, Any] = {}
        self._resolved: dict[str, Any] = {}
        self._vectors: dict[str, Array] = {}
        """The parameters that are resolved so far, with each matrix in rows."""
        self._waiting: list[str] = []
        self._terms = 0

    def declare(self, section: Key, entries: Mapping[str, Any]) -> None:
        """All of a problem's names are declared before any value is read."""
        kinds = {
            "parameters": self._parameters,
            "define": self._definitions,
            "tables": self._tables,
        }
        for written, value in entries.items():
            key, name = (*section, written), written
            if section == ("define",) and "(" in written:
                name, arguments = _signature(written, key)
                self.functions[name] = Definition(name, arguments, _text(value, key))
            elif self.count and section[-1] in ("states", "controls"):
                self.team[name] = row_names(name, self.count)
                self.variables.update(dict.fromkeys(self.team[name], value))
            else:
                kinds.get(str(section[-1]), self.variables)[name] = value
            if section == ("tables",):
                self.functions[name] = None
            _check_name(name, key)
            if name in self.keys:
                raise Fault(key, f"the name is taken by {spell(self.keys[name])}; rename this one")
            self.keys[name] = key
        if len(self.keys) > MAX_NAMES:
            raise Fault(section, f"a problem may declare at most {MAX_NAMES:,} names")

    def fork(self) -> Scope:
        """A copy to read more values with, which leaves this one as it is."""
        other = copy.copy(self)
        other._resolved, other._vectors = dict(self._resolved), dict(self._vectors)
        other._waiting = []
        return other

    def add_variable(self, name: str, key: Key) -> None:
        """A scalar that no text names, and that may come after values have been read."""
        self.keys[name], self.variables[name] = key, 1
        vars(self).pop("sizes", None)

    def declare_phases(self, by_phase: ByPhase) -> None:
        """Each phase's name becomes a formula. No text can name their column."""
        self.by_phase, self.variables[by_phase.column] = by_phase, 1
        for index, name in enumerate(by_phase.phases):
            _check_name(name, key := ("phases", name))
            if name in self.keys:
                raise Fault(key, f"the name is taken by {spell(self.keys[name])}; rename this one")
            self.keys[name], self._definitions[name] = key, None
            self._resolved[name] = by_phase.during(index)

    def replace_parameters(self, section: Key, entries: Mapping[str, Any]) -> None:
        """Before any value is read."""
        self._parameters |= entries
        self.keys |= {name: (*section, name) for name in entries}

    def vary(self, phases: Sequence[Scope]) -> None:
        """From now on expressions have the phase's parameters. Constants keep the problem's."""
        assert self.by_phase
        for phase, scope in zip(self.by_phase.phases, phases, strict=True):
            for name, value in self.given.items():
                if (own := scope.given[name]).shape != value.shape:
                    size, found = ("x".join(map(str, each.shape)) for each in (value, own))
                    raise Fault(scope.keys[name], f"this needs size {size} in {phase}, not {found}")
        for name, value in list(self.parameters.items()):
            if any((scope.parameters[name] != value).any() for scope in phases):
                self.by_phase.varying.add(name)
                for phase, scope in zip(self.by_phase.phases, phases, strict=True):
                    self.parameters[f"{phase}.{name}"] = scope.parameters[name]
        vars(self).pop("sizes", None)

    @cached_property
    def given(self) -> dict[str, Array]:
        """Each parameter, of shape (size,) or (rows, columns)."""
        return {name: self._resolve(name) for name in self._parameters}

    @cached_property
    def parameters(self) -> dict[str, Array]:
        """The same, with each matrix in rows."""
        return dict(row for name, value in self.given.items() for row in _rows(name, value))

    @cached_property
    def sizes(self) -> Sizes:
        parameters = ((name, len(value)) for name, value in self.parameters.items())
        return (("t", 1), *self.variables.items(), *parameters)

    @cached_property
    def _declared(self) -> frozenset[str]:
        return frozenset(self.keys)

    @property
    def used(self) -> Collection[str]:
        """The names that have been resolved so far."""
        return self._resolved.keys()

    def definitions(self, but: Collection[str] = ()) -> dict[str, Expression | Formula]:
        """Checks each, so that a fault shows where it is written, even if nothing uses it."""
        for name in self.functions:
            self._resolve(name)
        wanted = [name for name in self._definitions if name not in but]
        for name in wanted:
            with at(self.keys[name]):
                self.spend(_check_sizes(self._resolve(name), self.sizes), self.keys[name])
        return {name: self._phased(self._resolve(name), self.keys[name]) for name in wanted}

    def spend(self, terms: int, key: Key) -> None:
        self._terms += terms
        if self._terms > MAX_TERMS:
            raise Fault(key, f"written out, the problem has more than {MAX_TERMS:,} terms")

    def formula(self, value: Any, key: Key, phase: int | None = None) -> Formula:
        """Given a `phase`, the formula is read only in that one."""
        formula: Formula = self._phased(self._read(value, key, parser.parse), key, phase)
        return formula

    def scalars(self, value: Any, key: Key, built_in: bool = False) -> tuple[Expression, ...]:
        """The components of a scalar or a vector. A `built_in` one calls no user's function."""
        node = self._read(value, key, parser.parse_expression, built_in)
        return self.components(self._phased(node, key), key)

    def expression(self, value: Any, key: Key) -> Expression:
        expression: Expression = self._read(value, key, parser.parse_expression)
        return cast(Expression, self._phased(expression, key))

    def _phased(self, node: Any, key: Key, phase: int | None = None) -> Any:
        if not self.by_phase:
            return node
        with at(key):
            if phase is not None:
                return self.by_phase.within(phase, node)
            node = self.by_phase.throughout(node)
        self.spend(node.weight, key)
        return node

    def components(self, node: Expression, key: Key) -> tuple[Expression, ...]:
        found = self._written_out(node, self.sizes, key)
        _refuse_matrix(len(found), len(found[0]), key)
        return flat(found)

    def _written_out(self, node: Expression, sizes: Sizes, key: Key) -> Entries:
        with at(key):
            found = _entries(node, sizes)
        self.spend(sum(scalar.weight for row in found for scalar in row), key)
        return found

    def array(self, value: Any, key: Key, free: bool = False) -> Array:
        """A constant of shape (size,) or (rows, columns). Where `free`, null gives NaN."""
        if isinstance(value, list) and value and all(map(_is_plain, value)):
            return np.array(value, dtype=float)
        if is_comprehension(value):
            value = _text(value, key)
        if isinstance(value, list):
            parts = [self.numbers(item, place, free) for place, item in _items(value, key)]
            if not any(isinstance(item, list) for item in value):
                return np.concatenate(parts)
            for row, part in enumerate(parts):
                if len(part) != len(parts[0]):
                    cause = f"this row has size {len(part)}, and the first {len(parts[0])}"
                    raise Fault((*key, row), cause)
            return _squeezed(np.array(parts))
        if isinstance(value, str):
            node = self._read(value, key, parser.parse_expression)
            if not np.isfinite(numbers := self._evaluate(node, key)).all():
                raise Fault(key, f"'{value:.80}' is not a finite number")
            return numbers
        if value is None and free:
            return np.array([np.nan])
        if not isinstance(value, int | float) or isinstance(value, bool):
            raise Fault(key, f"expected a number or an expression, not {_kind(value)}")
        if not abs(value) <= sys.float_info.max:
            hint = "; null leaves a value free" if free else ""
            raise Fault(key, f"this is not a finite number{hint}")
        return np.array([value], dtype=float)

    def numbers(self, value: Any, key: Key, free: bool = False) -> Array:
        """A constant of shape (size,)."""
        numbers = self.array(value, key, free)
        if numbers.ndim > 1:
            _refuse_matrix(len(numbers), numbers.shape[1], key)
        return numbers

    def number(self, value: Any, key: Key) -> float:
        if len(numbers := self.numbers(value, key)) != 1:
            raise Fault(key, f"expected one number, not {len(numbers)}")
        return float(numbers[0])

    def _evaluate(self, node: Expression, key: Key) -> Array:
        used = names_in(node)
        if varying := sorted(used - self._vectors.keys()) or sorted(boundary_calls(node)):
            raise Fault(
                key,
                f"this must be a constant, and '{varying[0]}' is not a parameter. "
                "A condition on variables goes under `constraints`",
            )
        found = self._written_out(node, self._sizes_in(node), key)
        numbers = evaluate(flat(found), {name: self._vectors[name] for name in used})
        return _squeezed(numbers.reshape(len(found), -1))

    def _sizes_in(self, node: Expression) -> Sizes:
        """Those of the names in `node`, which can be asked before all parameters are known."""
        sizes = {name: len(self._vectors[name]) for name in names_in(node) & self._vectors.keys()}
        return tuple(sorted(({"t": 1} | self.variables | sizes).items()))

    def _resolve(self, name: str) -> Any:
        """A parameter's value, a table, or a definition with the definitions in it substituted.

        One with arguments is only checked.
        """
        if name not in self._resolved:
            key = self.keys[name]
            if name in self._waiting:
                circle = [*self._waiting[self._waiting.index(name) :], name]
                raise Fault(key, f"circular definition: {' -> '.join(circle)}")
            if len(self._waiting) > MAX_CHAIN:
                raise Fault(key, f"more than {MAX_CHAIN} names each use a later one; reorder them")
            self._waiting.append(name)
            if name in self._parameters:
                self._resolved[name] = value = frozen(self.array(self._parameters[name], key))
                self._vectors.update(_rows(name, value))
            elif name in self._tables:
                self._resolved[name] = self._tables[name](self)
            elif name in self._definitions:
                self._resolved[name] = self._read(self._definitions[name], key, parser.parse_any)
            else:
                functions = tuple(self.functions.items())
                with at(key):
                    used = names_used(self.functions[name], self._declared | self.specs, functions)
                self._check_calls(used)
                self._resolved[name] = None
            self._waiting.pop()
        return self._resolved[name]

    def _check_calls(self, words: Iterable[str]) -> None:
        for word in sorted(words):
            if isinstance(self.functions.get(word), Definition):
                self._resolve(word)

    def _read(self, value: Any, key: Key, parse: Parser, built_in: bool = False) -> Any:
        text, functions = _text(value, key), {} if built_in else self.functions
        measures = _MEASURES.search(text) or self._bodies_measure
        declared = self._declared | self.specs if measures else self._declared
        if functions:
            self._check_calls(re.findall(r"\b(\w+)\s*\(", text))

        def shape(node: Expression) -> tuple[int, int]:
            node = self._filled(node)
            found = _entries(node, self._sizes_in(node))
            return len(found), len(found[0])

        def numbers(node: Expression) -> tuple[float, ...]:
            node = self._filled(node)
            if varying := sorted(names_in(node) - self._vectors.keys()):
                raise dgmsr.FormulaError(f"this must be a constant, and '{varying[0]}' is not one")
            if self.by_phase and (varying := sorted(names_in(node) & self.by_phase.varying)):
                raise dgmsr.FormulaError(
                    f"this must be a constant, and a phase changes '{varying[0]}'"
                )
            values = {name: self._vectors[name] for name in names_in(node)}
            return tuple(evaluate(flat(_entries(node, self._sizes_in(node))), values).tolist())

        with at(key):
            questions = Questions(numbers, shape, self._resolve)
            node, terms = parsed(parse, text, declared, functions, questions)
            node = self._filled(node)
        self.spend(max(node.weight, terms), key)
        return node

    @cached_property
    def _bodies_measure(self) -> bool:
        return any(_MEASURES.search(own.text) for own in self.functions.values() if own)

    def _filled(self, node: Any) -> Any:
        """`node` with its definitions and matrices substituted, and its parameters resolved."""
        values = []
        for name in sorted(names_in(node)):
            if name in self._definitions:
                values.append((name, self._resolve(name)))
            elif name in self.team:
                values.append((name, Matrix.named(name, len(self.team[name]))))
            elif name in self._parameters and self._resolve(name).ndim > 1:
                values.append((name, Matrix.named(name, len(self._resolve(name)))))
        return _substitute(node, tuple(values))


def _check_name(name: str, key: Key, what: str = "this") -> None:
    if name in ("t", "pi", "π") or "." in name or not is_name(name):
        raise Fault(
            key,
            f"{what} cannot be a name. Use letters, digits and _, starting with a letter, "
            "but not t, pi, or an operator such as `next`",
        )


def _signature(written: str, key: Key) -> tuple[str, tuple[str, ...]]:
    """The name and the arguments of `near(q, r)`."""
    if not (match := _SIGNATURE.fullmatch(written.strip())) or not match[2].strip():
        raise Fault(key, "write a name and its arguments as near(q, r); inside { }, in quotes")
    arguments = tuple(argument.strip() for argument in match[2].split(","))
    for argument in arguments:
        if argument != "t":
            _check_name(argument, key, f"the argument '{argument}'")
        if arguments.count(argument) > 1:
            raise Fault(key, f"the argument '{argument}' is repeated")
    return match[1], arguments


def _rows(name: str, value: Array) -> Iterable[tuple[str, Array]]:
    if value.ndim == 1:
        return [(name, value)]
    return zip(row_names(name, len(value)), value, strict=True)


def is_comprehension(value: Any) -> bool:
    """Whether YAML has taken `[2 * i for i in range(3)]` for a list."""
    texts = (item for item in value if isinstance(item, str)) if isinstance(value, list) else ()
    return is_listing(f"[{', '.join(texts)}]")


def _is_plain(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max


def _squeezed(matrix: Array) -> Array:
    """A matrix of one column is a vector."""
    return matrix[:, 0] if matrix.shape[1] == 1 else matrix


def _refuse_matrix(rows: int, columns: int, key: Key) -> None:
    if columns > 1:
        raise Fault(key, f"expected a number or a vector, not a matrix of size {rows}x{columns}")


def frozen(array: Array) -> Array:
    array.setflags(write=False)
    return array


def _items(value: list[Any], key: Key) -> list[tuple[Key, Any]]:
    if not value:
        raise Fault(key, "the list is empty")
    return [((*key, index), item) for index, item in enumerate(value)]


def _text(value: Any, key: Key) -> str:
    """A value as the text of an expression or a formula."""
    if isinstance(value, list):
        return f"[{', '.join(_text(item, place) for place, item in _items(value, key))}]"
    if not isinstance(value, str | int | float):
        raise Fault(key, f"expected an expression or a formula, not {_kind(value)}")
    if not isinstance(value, str) and not abs(value) <= sys.float_info.max:
        raise Fault(key, "this is not a finite number")
    return str(value)


def _kind(value: Any) -> str:
    return {type(None): "nothing", dict: "more keys"}.get(type(value), str(value).lower())


@lru_cache(CACHE)
def _substitute(node: Any, definitions: tuple[tuple[str, Any], ...]) -> Any:
    return substitute(node, dict(definitions)) if definitions else node


@lru_cache(CACHE)
def _entries(expression: Expression, sizes: Sizes) -> Entries:
    return entries(expression, dict(sizes))


@lru_cache(CACHE)
def _check_sizes(node: Any, sizes: Sizes) -> int:
    """Raises where sizes do not match. Returns the number of terms that it wrote out."""
    if isinstance(node, Expression):
        return sum(scalar.weight for scalar in flat(_entries(node, sizes)))
    terms = sum(_check_sizes(child, sizes) for child in node.children)
    if isinstance(node, Comparison):
        for pair in pairwise(node.operands):
            broadcast(node, [_entries(side, sizes) for side in pair])
    return terms
