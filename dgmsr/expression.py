"""Arithmetic on named scalars, vectors and matrices."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any, NoReturn, TypeAlias, overload

import numpy as np

from dgmsr.errors import FormulaError, suggest
from dgmsr.formula import PARENTHESES_HINT, Comparison, Formula, Reference
from dgmsr.functions import ARITHMETIC, FUNCTIONS, OF_SPECS, Function
from dgmsr.lexer import number, spell
from dgmsr.node import Node, check_size
from dgmsr.node import names as names

Operand: TypeAlias = "Expression | float | Sequence[Operand] | np.ndarray[Any, Any]"


def _arithmetic(function: str) -> tuple[Callable[[Expression, Operand], Expression], ...]:
    """A binary operator's method, and the reflected one."""
    return lambda a, b: call(function, a, b), lambda a, b: call(function, b, a)


def _comparison(sign: str) -> Callable[[Expression, Any], Formula]:
    def method(left: Expression, right: Any) -> Any:
        if sign not in ("==", "!="):
            return Comparison((left, as_expression(right)), (sign,))
        if not isinstance(right, _OPERANDS):
            return NotImplemented
        equal = Comparison((left, as_expression(right)), ("==",))  # type: ignore[arg-type]
        formula = equal if sign == "==" else ~equal
        if isinstance(right, Expression):  # dicts, sets and tuples take `bool` of the result
            vars(formula)["_truth"] = left.same(right) == (sign == "==")
        return formula

    return method


class Expression(Node):
    """A scalar, vector or matrix. Arithmetic builds expressions, and comparison formulas."""

    __array_ufunc__ = None  # makes `array + expression` come here, not to NumPy
    __hash__ = Node.__hash__
    __add__, __radd__ = _arithmetic("add")
    __sub__, __rsub__ = _arithmetic("sub")
    __mul__, __rmul__ = _arithmetic("mul")
    __truediv__, __rtruediv__ = _arithmetic("div")
    __pow__, __rpow__ = _arithmetic("pow")
    __matmul__, __rmatmul__ = _arithmetic("matmul")
    __le__, __lt__, __ge__, __gt__ = map(_comparison, ("<=", "<", ">=", ">"))
    __eq__, __ne__ = map(_comparison, ("==", "!="))  # type: ignore[assignment]

    def __neg__(self) -> Expression:
        return call("neg", self)

    def __abs__(self) -> Expression:
        return call("abs", self)

    def __getitem__(self, key: int | slice) -> Expression:
        if not isinstance(key, slice):
            return Index(self, key)
        if key.stop is None or key.step is not None:
            raise FormulaError(f"a slice of {self} needs its end and no step, as in [0:2]")
        return Index(self, key.start or 0, key.stop)

    def __iter__(self) -> NoReturn:
        # Python would otherwise iterate by `__getitem__`, which never raises IndexError here.
        raise TypeError(f"the size of {self} is not known yet: take its elements by index")


_OPERANDS = Expression, Real, list, tuple, np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Constant(Expression):
    value: float

    def __post_init__(self) -> None:
        if not math.isfinite(self.value):
            raise FormulaError(f"a constant must be a finite number, not {self.value}")
        vars(self)["value"] = float(self.value) + 0.0  # -0.0 equals 0.0, so must act as it
        super().__post_init__()

    def __str__(self) -> str:
        if self.value == math.pi:
            return "pi"
        plain = number(self.value)
        degrees = round(math.degrees(self.value), 3)
        if len(plain) > 12 and math.radians(degrees) == self.value and abs(degrees) <= 720:
            return f"{number(degrees)} deg"
        return plain


@dataclass(frozen=True, eq=False, repr=False)
class Name(Expression):
    """A scalar or a vector. Each row of a matrix `A` has a name of its own: `A[0]`, `A[1]`."""

    name: str

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset([self.name])

    def __str__(self) -> str:
        row = re.fullmatch(r"(\w+)\[[0-9]+\]", self.name)
        return self.name if row and spell(row[1]) == row[1] else spell(self.name)


@dataclass(frozen=True, eq=False, repr=False)
class Vector(Expression):
    """Its items end to end."""

    items: tuple[Expression, ...]

    def __post_init__(self) -> None:
        if not self.items:
            raise FormulaError("a vector needs at least one element")
        parts = [item.items if isinstance(item, Vector) else (item,) for item in self.items]
        check_size(sum(map(len, parts)))
        vars(self)["items"] = tuple(item for part in parts for item in part)
        super().__post_init__()

    def __str__(self) -> str:
        return f"[{', '.join(map(str, self.items))}]"


@dataclass(frozen=True, eq=False, repr=False)
class Matrix(Expression):
    """Its rows, one below the other."""

    rows: tuple[Expression, ...]
    name: str = ""
    """Where it stands for a declared name, whose rows these are."""

    def __post_init__(self) -> None:
        if not self.rows:
            raise FormulaError("a matrix needs at least one row")
        if not self.name:  # the inner brackets tell its text from a vector's
            vars(self)["rows"] = tuple(Vector((row,)) for row in self.rows)
        super().__post_init__()

    @classmethod
    def named(cls, name: str, rows: int) -> Matrix:
        return cls(tuple(map(Name, row_names(name, rows))), name)

    def __str__(self) -> str:
        return spell(self.name) if self.name else f"[{', '.join(map(str, self.rows))}]"


def row_names(name: str, rows: int) -> list[str]:
    return [f"{name}[{row}]" for row in range(rows)]


@dataclass(frozen=True, eq=False, repr=False)
class Index(Expression):
    """Element or row `start`, or those from `start` up to but not including `stop`."""

    operand: Expression
    start: int
    stop: int | None = None

    def __post_init__(self) -> None:
        ends = (self.start,) if self.stop is None else (self.start, self.stop)
        if not all(isinstance(end, Integral) and end >= 0 for end in ends):
            raise FormulaError("an index is a whole number, counted from 0")
        if self.stop is not None and self.stop <= self.start:
            raise FormulaError(f"the slice [{self.start}:{self.stop}] is empty")
        super().__post_init__()

    def __str__(self) -> str:
        stop = "" if self.stop is None else f":{self.stop}"
        return f"{_inside(self.operand, _ATOM)}[{self.start}{stop}]"


@dataclass(frozen=True, eq=False, repr=False)
class Call(Expression):
    """An operator or a function of `dgmsr.functions`."""

    function: str
    args: tuple[Expression, ...]

    def __post_init__(self) -> None:
        if not (self.record.variadic and self.args):
            check_arity(self.function, self.record.arity, len(self.args))
        super().__post_init__()

    @property
    def record(self) -> Function:
        if self.function not in FUNCTIONS:
            raise FormulaError(
                f"unknown function '{self.function}'.{suggest(self.function, FUNCTIONS)}"
            )
        return FUNCTIONS[self.function]

    def on(self, *args: Expression) -> Call:
        """The same function of other arguments."""
        return type(self)(self.function, args, *self._fields[2:])

    def __str__(self) -> str:
        if self.record.written:
            return self.record.written.format(*self.args)
        if self.function not in ARITHMETIC:
            return f"{self.function}({', '.join(map(str, self.args))})"
        left, right, (symbol, level) = self.args[0], self.args[-1], ARITHMETIC[self.function]
        if self.function == "neg":  # "-2" would read back as one constant
            return f"-({left})" if isinstance(left, Constant) else f"-{_inside(left, level + 1)}"
        if self.function == "pow":
            return f"{_inside(left, _ATOM)}^{_inside(right, _ATOM)}"
        return f"{_inside(left, level)} {symbol} {_inside(right, level + 1)}"


def check_arity(function: str, wanted: int, given: int) -> None:
    if given != wanted:
        count = "one argument" if wanted == 1 else f"{wanted} arguments"
        raise FormulaError(f"{function} takes {count}, not {given}")


@dataclass(frozen=True, eq=False, repr=False)
class Where(Expression):
    """`then` at the instants at which `condition` holds, and `otherwise` at the others."""

    condition: Formula
    then: Expression
    otherwise: Expression

    def __post_init__(self) -> None:
        if self.condition.temporal:
            raise FormulaError("the condition of where(...) cannot have a temporal operator")
        super().__post_init__()

    def __str__(self) -> str:
        return f"where({self.condition}, {self.then}, {self.otherwise})"


@dataclass(frozen=True, eq=False, repr=False)
class External(Expression):
    """A user's scalar function of `args`; see `dgmsr.predicate`. It has no text to parse back."""

    function: Callable[..., Any]
    gradient: Callable[..., Any] | None
    args: tuple[Expression, ...]

    def __str__(self) -> str:
        return f"{getattr(self.function, '__name__', 'function')}({', '.join(map(str, self.args))})"


_ATOM = 4
"""The precedence of what needs no parentheses."""


def _inside(expression: Expression, level: int) -> str:
    """The text of an operand, in parentheses if it binds less tightly than `level`."""
    text, own = str(expression), _ATOM
    if isinstance(expression, Call) and expression.function in ARITHMETIC:
        own = ARITHMETIC[expression.function][1]
    elif isinstance(expression, Constant) and (text.startswith("-") or text.endswith("deg")):
        own = ARITHMETIC["neg"][1]
    return text if own >= level else f"({text})"


def as_expression(value: Operand) -> Expression:
    """A number, a list or a list of rows as an expression; an expression as it is."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Expression):
        return value
    if isinstance(value, Real):
        return Constant(float(value))
    if isinstance(value, list | tuple):
        nested = any(isinstance(item, list | tuple) or getattr(item, "ndim", 0) for item in value)
        return (Matrix if nested else Vector)(tuple(map(as_expression, value)))
    raise TypeError(
        f"expected an expression, a number or a list of them, not {value!r}. " + PARENTHESES_HINT
    )


def call(function: str, *args: Operand) -> Expression:
    return Call(function, tuple(map(as_expression, args)))


@overload
def substitute(node: Expression, values: Mapping[str, Expression | Formula]) -> Expression: ...
@overload
def substitute(node: Formula, values: Mapping[str, Expression | Formula]) -> Formula: ...
def substitute(node: Node, values: Mapping[str, Expression | Formula]) -> Node:
    """`node` with names replaced, in one pass. The spec named in `robustness(spec)` stays."""

    def visit(part: Node) -> Node:
        if isinstance(part, Name | Reference):
            value = values.get(part.name, part)
            if isinstance(part, Reference) and isinstance(value, Name):
                return Reference(value.name)
            if isinstance(part, Name) and not isinstance(value, Expression):
                if part is node:  # a definition that only renames a formula
                    return value
                raise FormulaError(f"'{part.name}' is a formula, but is used as a number")
            if isinstance(part, Reference) and isinstance(value, Expression):
                raise FormulaError(part.complaint)
            return value
        if not part.children or (isinstance(part, Call) and part.function in OF_SPECS):
            return part
        if id(part) not in done:
            match done.setdefault(id(part), part.map(visit)):
                case Index(Matrix(rows, name), row, None) if name and row < len(rows):
                    done[id(part)] = rows[row]
        return done[id(part)]

    done: dict[int, Node] = {}
    return visit(node)


def brief(node: Node) -> str:
    """The node's text in quotes, cut to suit a message."""
    text = str(node)
    return f"'{text}'" if len(text) <= 100 else f"'{text[:97]}...'"
