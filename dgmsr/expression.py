"""Arithmetic on named scalars and vectors."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias, overload

import numpy as np

from dgmsr.errors import FormulaError, suggest
from dgmsr.functions import ARITHMETIC, FUNCTIONS
from dgmsr.lexer import spell
from dgmsr.node import Node, check_size, walk

if TYPE_CHECKING:
    from dgmsr.formula import Formula

Operand: TypeAlias = "Expression | float | Sequence[Expression | float] | np.ndarray[Any, Any]"
PARENTHESES_HINT = "Next to & and |, a comparison needs parentheses: (x > 0) & (y > 0)"


def _arithmetic(function: str) -> tuple[Callable[[Expression, Operand], Expression], ...]:
    """A binary operator's method, and the reflected one."""
    return lambda a, b: call(function, a, b), lambda a, b: call(function, b, a)


def _comparison(sign: str) -> Callable[[Expression, Any], Formula]:
    def method(left: Expression, right: Any) -> Any:
        from dgmsr.formula import Comparison

        if sign not in ("==", "!="):
            return Comparison((left, as_expression(right)), (sign,))
        if not isinstance(right, Expression | Real | list | tuple | np.ndarray):
            return NotImplemented
        equal = Comparison((left, as_expression(right)), ("==",))  # type: ignore[arg-type]
        formula = equal if sign == "==" else ~equal
        if isinstance(right, Expression):  # dicts, sets and tuples take `bool` of the result
            vars(formula)["_truth"] = left.same(right) == (sign == "==")
        return formula

    return method


class Expression(Node):
    """A scalar or a vector. Arithmetic builds expressions, and comparison builds formulas."""

    __array_ufunc__ = None  # makes `array + expression` come here, not to NumPy
    __hash__ = Node.__hash__
    __add__, __radd__ = _arithmetic("add")
    __sub__, __rsub__ = _arithmetic("sub")
    __mul__, __rmul__ = _arithmetic("mul")
    __truediv__, __rtruediv__ = _arithmetic("div")
    __pow__, __rpow__ = _arithmetic("pow")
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
    name: str

    def __str__(self) -> str:
        return spell(self.name)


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
class Index(Expression):
    """Element `start`, or the elements from `start` up to but not including `stop`."""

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
        if self.function not in FUNCTIONS:
            raise FormulaError(
                f"unknown function '{self.function}'.{suggest(self.function, FUNCTIONS)}"
            )
        if len(self.args) != (count := FUNCTIONS[self.function].arity):
            wanted = "one argument" if count == 1 else f"{count} arguments"
            raise FormulaError(f"{self.function} takes {wanted}, not {len(self.args)}")
        super().__post_init__()

    def __str__(self) -> str:
        if self.function not in ARITHMETIC:
            return f"{self.function}({', '.join(map(str, self.args))})"
        left, right, (symbol, level) = self.args[0], self.args[-1], ARITHMETIC[self.function]
        if self.function == "neg":  # "-2" would read back as one constant
            return f"-({left})" if isinstance(left, Constant) else f"-{_inside(left, level + 1)}"
        if self.function == "pow":
            return f"{_inside(left, _ATOM)}^{_inside(right, _ATOM)}"
        return f"{_inside(left, level)} {symbol} {_inside(right, level + 1)}"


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


def number(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return repr(float(value)).removesuffix(".0")


def as_expression(value: Operand) -> Expression:
    """A number or a flat sequence as an expression; an expression as it is."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Expression):
        return value
    if isinstance(value, Real):
        return Constant(float(value))
    if isinstance(value, list | tuple) and all(isinstance(v, Expression | Real) for v in value):
        return Vector(tuple(map(as_expression, value)))
    raise TypeError(
        f"expected an expression, a number or a flat list of them, not {value!r}. "
        + PARENTHESES_HINT
    )


def call(function: str, *args: Operand) -> Expression:
    return Call(function, tuple(map(as_expression, args)))


def names(node: Node) -> frozenset[str]:
    """The names in an expression or a formula, those that stand for formulas included."""
    from dgmsr.formula import Reference

    return frozenset(part.name for part in walk(node) if isinstance(part, Name | Reference))


@overload
def substitute(node: Expression, values: Mapping[str, Expression | Formula]) -> Expression: ...
@overload
def substitute(node: Formula, values: Mapping[str, Expression | Formula]) -> Formula: ...
def substitute(node: Node, values: Mapping[str, Expression | Formula]) -> Node:
    """`node` with names replaced, in one pass. The spec named in `robustness(spec)` stays."""
    from dgmsr.formula import Reference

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
        if not part.children or (isinstance(part, Call) and part.function == "robustness"):
            return part
        if id(part) not in done:
            done[id(part)] = part.map(visit)
        return done[id(part)]

    done: dict[int, Node] = {}
    return visit(node)


def components(expression: Expression, sizes: Mapping[str, int]) -> tuple[Expression, ...]:
    """One scalar expression for each element, with every size checked.

    What is left is constants, scalar names, elements of names, elementwise and boundary calls on
    scalars, and reductions of a vector of scalars.
    """
    done: dict[int, tuple[Expression, ...]] = {}

    def visit(node: Any) -> tuple[Expression, ...]:
        if isinstance(node, Call) and node.function == "robustness":
            return (node,)
        if id(node) not in done:
            done[id(node)] = scalars = _expand(node, [visit(c) for c in node.children], sizes)
            if len(scalars) > 1:
                check_size(sum(scalar.weight for scalar in scalars))
        return done[id(node)]

    return visit(expression)


def _expand(
    node: Expression, parts: list[tuple[Expression, ...]], sizes: Mapping[str, int]
) -> tuple[Expression, ...]:
    """The components of `node`, given those of its children."""
    match node:
        case Name(name):
            if name not in sizes:
                raise FormulaError(f"unknown name '{name}'.{suggest(name, sizes)}")
            check_size(sizes[name])
            return (node,) if sizes[name] == 1 else tuple(node[i] for i in range(sizes[name]))
        case Vector():
            check_size(sum(map(len, parts)))
            return tuple(scalar for part in parts for scalar in part)
        case Index(operand, start, stop):
            stop = start + 1 if stop is None else stop
            if stop > len(parts[0]):
                raise FormulaError(
                    f"{brief(node)} is out of range: {brief(operand)} has size {len(parts[0])}, "
                    "and indices count from 0"
                )
            return parts[0][start:stop]
        case External(function, gradient):
            return (External(function, gradient, tuple(map(Vector, parts))),)
        case Call(function) if FUNCTIONS[function].kind in ("elementwise", "boundary"):
            return tuple(Call(function, args) for args in broadcast(node, parts))
        case Call(function) if FUNCTIONS[function].kind == "reduction":
            return (Call(function, (Vector(parts[0]),)),)
        case Call("sum"):
            return (_total(parts[0]),)
        case Call("dot"):
            if len(parts[0]) != len(parts[1]):
                raise _mismatch(node, parts)
            return (_total([a * b for a, b in zip(*parts, strict=True)]),)
        case Call("cross"):
            a, b = parts
            if len(a) == len(b) == 2:
                return (a[0] * b[1] - a[1] * b[0],)
            if len(a) == len(b) == 3:
                return tuple(a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1)))
            raise FormulaError(
                f"{brief(node)} needs two vectors of size 3, or of size 2, "
                f"not of sizes {len(a)} and {len(b)}"
            )
    return (node,)


def broadcast(node: Node, parts: Sequence[tuple[Expression, ...]]) -> list[tuple[Expression, ...]]:
    """The operands of `node`, element by element; a scalar goes with every element."""
    size = max(map(len, parts))
    if any(len(part) not in (1, size) for part in parts):
        raise _mismatch(node, parts)
    return list(zip(*(part * (size // len(part)) for part in parts), strict=True))


def _mismatch(node: Node, parts: Sequence[tuple[Expression, ...]]) -> FormulaError:
    sizes = " and ".join(str(len(part)) for part in parts)
    return FormulaError(f"sizes {sizes} do not match in {brief(node)}")


def _total(terms: Sequence[Expression]) -> Expression:
    """The sum as a balanced tree, which stays shallow for a long vector."""
    half = (len(terms) + 1) // 2
    return terms[0] if len(terms) == 1 else _total(terms[:half]) + _total(terms[half:])


def brief(node: Node) -> str:
    """The node's text in quotes, cut to suit a message."""
    text = str(node)
    return f"'{text}'" if len(text) <= 100 else f"'{text[:97]}...'"
