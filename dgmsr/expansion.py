"""Vectors and matrices, written out as scalar expressions.

Every value is a tuple of rows. A vector is a column, so a matrix of one column is a vector, and
a row that is taken from a matrix becomes a column too.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import Any, TypeAlias, TypeVar

from dgmsr import formula as stl
from dgmsr.errors import FormulaError, LimitError, suggest
from dgmsr.expression import (
    Call,
    Constant,
    Expression,
    External,
    Index,
    Matrix,
    Name,
    Vector,
    Where,
    brief,
    call,
)
from dgmsr.functions import OF_SPECS
from dgmsr.node import Node, check_size

MAX_SOLVE = 6
"""The most equations of `solve`. It uses cofactors, since symbols give no pivot to choose."""

Item = TypeVar("Item")
Scalars: TypeAlias = Sequence[Expression]
Entries: TypeAlias = tuple[tuple[Expression, ...], ...]
_ZERO, _ONE = Constant(0), Constant(1)


def components(expression: Expression, sizes: Mapping[str, int]) -> tuple[Expression, ...]:
    """One scalar expression for each element, row by row."""
    return flat(entries(expression, sizes))


def entries(expression: Expression, sizes: Mapping[str, int]) -> Entries:
    """One scalar expression for each entry, with every size checked.

    What is left is constants, scalar names, elements of names, elementwise and boundary calls on
    scalars, and reductions of a vector of scalars.
    """
    done: dict[int, Entries] = {}

    def visit(node: Any) -> Entries:
        if isinstance(node, Call) and node.function in OF_SPECS:
            return ((node,),)
        if id(node) not in done:
            done[id(node)] = found = _expand(node, [visit(c) for c in node.children], sizes)
            if len(found) > 1 or len(found[0]) > 1:
                check_size(sum(scalar.weight for scalar in flat(found)))
        return done[id(node)]

    return visit(expression)


def flat(rows: Iterable[Iterable[Item]]) -> tuple[Item, ...]:
    return tuple([item for row in rows for item in row])


def broadcast(node: Node, parts: Sequence[Entries]) -> list[list[tuple[Expression, ...]]]:
    """The operands of `node`, entry by entry.

    A scalar goes with every entry, and a vector with every row of a matrix.
    """
    width = max(len(part[0]) for part in parts)
    laid = [_transposed(part) if len(part[0]) < width == len(part) else part for part in parts]
    height, filled = max(map(len, laid)), []
    for given, part in zip(parts, laid, strict=True):
        if _shape(part) == (1, 1):
            part = (part[0] * width,) * height
        elif part is not given:
            part *= height
        if _shape(part) != (height, width):
            raise _mismatch(node, parts)
        filled.append(part)
    return [list(zip(*rows, strict=True)) for rows in zip(*filled, strict=True)]


def total(terms: Scalars) -> Expression:
    return _folded("add", terms) if terms else _ZERO


def _expand(node: Node, parts: list[Entries], sizes: Mapping[str, int]) -> Entries:
    """The entries of `node`, given those of its children."""
    match node:
        case Name(name) | stl.Reference(name) if name not in sizes:
            raise FormulaError(f"unknown name '{name}'.{suggest(name, sizes)}")
        case Name(name):
            check_size(size := sizes[name])
            return ((node,),) if size == 1 else _column(node[i] for i in range(size))
        case Vector() | Matrix():
            check_size(sum(map(len, parts)))
            if isinstance(node, Matrix):
                parts = [(_vector(node, part),) for part in parts]
            if len({len(part[0]) for part in parts}) > 1:
                widths = " and ".join(dict.fromkeys(str(len(part[0])) for part in parts))
                raise FormulaError(f"the rows of {brief(node)} differ in size: {widths}")
            return flat(parts)
        case Index():
            return _indexed(node, parts[0])
        case External(function, gradient):
            return ((External(function, gradient, tuple(Vector(flat(p)) for p in parts)),),)
        case Call():
            return _called(node, parts)
        case Where():
            return _chosen(node, *parts)
        case stl.Formula():
            return _truth(node, parts)
    assert isinstance(node, Expression)
    return ((node,),)


def _indexed(node: Index, part: Entries) -> Entries:
    if (node.stop or node.start + 1) > len(part):
        extent = f"size {len(part)}" if len(part[0]) == 1 else f"{len(part)} rows"
        raise FormulaError(
            f"{brief(node)} is out of range: {brief(node.operand)} has {extent}, "
            "and indices count from 0"
        )
    return _column(part[node.start]) if node.stop is None else part[node.start : node.stop]


def _called(node: Call, parts: list[Entries]) -> Entries:
    function, first = node.function, parts[0]
    if function.startswith("norm") and min(_shape(first)) > 1:
        raise FormulaError(
            f"{brief(node)} needs a vector, not a matrix. Take the norm of each row, "
            "as in all(norm(row) <= 1 for row in A)"
        )
    match function:
        case "min" | "max" if len(parts) == 1:
            return ((_folded(function, flat(first)),),)
        case "min" | "max":
            return _each(node, parts, lambda *args: _folded(function, args))
        case "clip":
            return _each(node, parts, lambda x, low, high: call("min", call("max", x, low), high))
        case "peak":
            return ((call("peak", _folded("max", flat(first))),),)
        case "sum":
            return ((total(flat(first)),),)
        case "norm_1" | "norm_inf":
            return ((_folded("add" if function == "norm_1" else "max", [*map(abs, flat(first))]),),)
        case "transpose":
            return _transposed(first)
        case "diag":
            return _diagonal(first)
        case "matmul":
            return _product(node, *parts)
        case "solve":
            return _solved(node, *parts)
        case "dot" | "cross" | "rotate" | "quaternion_product":
            return _column(_of_two_vectors(node, *(_vector(node, part) for part in parts)))
    if node.record.kind == "reduction":
        return ((Call(function, (Vector(flat(first)),)),),)
    return _each(node, parts, node.on)


def _each(node: Node, parts: Sequence[Entries], build: Callable[..., Expression]) -> Entries:
    if all(len(part) == len(part[0]) == 1 for part in parts):  # the common case, made quick
        return ((build(*[part[0][0] for part in parts]),),)
    return tuple(tuple([build(*args) for args in row]) for row in broadcast(node, parts))


def _of_two_vectors(node: Call, a: Scalars, b: Scalars) -> Scalars:
    """A quaternion has its scalar part first, and products follow Hamilton: ij = k."""
    match node.function, len(a), len(b):
        case "dot", _, _ if len(a) == len(b):
            return [total([x * y for x, y in zip(a, b, strict=True)])]
        case "dot", _, _:
            raise _mismatch(node, [_column(a), _column(b)])
        case "cross", 2, 2:
            return [a[0] * b[1] - a[1] * b[0]]
        case "cross", 3, 3:
            return _cross(a, b)
        case "rotate", 4, 3:
            once = _cross(a[1:], b)
            twice = _cross(a[1:], once)
            return [b[i] + 2 * (a[0] * once[i] + twice[i]) for i in range(3)]
        case "quaternion_product", 4, 4:
            across = _cross(a[1:], b[1:])
            vector = [a[0] * b[i] + b[0] * a[i] + across[i - 1] for i in (1, 2, 3)]
            return [a[0] * b[0] - _inner(a[1:], b[1:]), *vector]
    wanted = {
        "cross": "two vectors of size 3, or of size 2",
        "rotate": "a quaternion of size 4 and a vector of size 3",
        "quaternion_product": "two quaternions of size 4",
    }
    raise FormulaError(
        f"{brief(node)} needs {wanted[node.function]}, not of sizes {len(a)} and {len(b)}"
    )


def _cross(a: Scalars, b: Scalars) -> Scalars:
    return [a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))]


def _inner(a: Scalars, b: Scalars) -> Expression:
    """Without the terms that have a written zero, so that sparse matrices stay cheap."""
    pairs = zip(a, b, strict=True)
    return total([x * y for x, y in pairs if not (_ZERO.same(x) or _ZERO.same(y))])


def _product(node: Call, a: Entries, b: Entries) -> Entries:
    if len(a[0]) == 1 and len(a) == len(b) > 1:  # a vector on the left acts as a row
        return _transposed(_product(node, _transposed(a), b))
    if len(a[0]) != len(b):
        raise _mismatch(node, [a, b])
    check_size(len(a) * len(b) * len(b[0]))
    columns = _transposed(b)
    return tuple(tuple([_inner(row, column) for column in columns]) for row in a)


def _diagonal(part: Entries) -> Entries:
    """The matrix with a vector on its diagonal, or the diagonal of a matrix."""
    if len(part[0]) > 1:
        return _column(part[i][i] for i in range(min(_shape(part))))
    check_size(len(part) ** 2)
    return tuple((_ZERO,) * i + row + (_ZERO,) * (len(part) - i - 1) for i, row in enumerate(part))


def _solved(node: Call, matrix: Entries, right: Entries) -> Entries:
    """The adjugate times `right`, over the determinant, which is visibly linear in `right`."""
    size = len(matrix)
    if not size == len(matrix[0]) == len(right):
        raise FormulaError(
            f"{brief(node)} needs a square matrix and a right side of as many rows, "
            f"not of sizes {_size(matrix)} and {_size(right)}"
        )
    if size > MAX_SOLVE:
        raise LimitError(f"solve takes at most {MAX_SOLVE} equations, and {brief(node)} has {size}")

    @cache
    def cofactor(rows: tuple[int, ...], columns: tuple[int, ...], i: int, j: int) -> Expression:
        minor = determinant(rows[:i] + rows[i + 1 :], columns[:j] + columns[j + 1 :])
        return -minor if (i + j) % 2 and not _ZERO.same(minor) else minor

    def determinant(rows: tuple[int, ...], columns: tuple[int, ...]) -> Expression:
        if len(rows) < 2:
            return matrix[rows[0]][columns[0]] if rows else _ONE
        cofactors = [cofactor(rows, columns, 0, j) for j in range(len(columns))]
        return _inner([matrix[rows[0]][column] for column in columns], cofactors)

    every = tuple(range(size))
    adjugate = tuple(tuple(cofactor(every, every, j, i) for j in every) for i in every)
    divisor = determinant(every, every)
    return tuple(tuple(x / divisor for x in row) for row in _product(node, adjugate, right))


def _truth(node: stl.Formula, parts: list[Entries]) -> Entries:
    """1 where a formula holds and 0 where it fails; a comparison has one for each element."""
    if isinstance(node, stl.Comparison):
        links = [
            flat(_each(node, parts[at : at + 2], partial(_compared, sign)))
            for at, sign in enumerate(node.operators)
        ]
        size = max(map(len, links))
        if any(len(link) not in (1, size) for link in links):
            return ((_folded("min", flat(links)),),)
        return _column(_folded("min", [link[i % len(link)] for link in links]) for i in range(size))
    if isinstance(node, stl.Reference):
        raise FormulaError(node.complaint)
    if not isinstance(node, stl.Operation):
        return ((Constant(float(node.same(stl.Boolean(True)))),),)
    truths = [_folded("min", flat(part)) for part in parts]
    match node.word:
        case "not":
            truth = 1 - truths[0]
        case "and" | "or":
            truth = _folded("min" if node.word == "and" else "max", truths)
        case "implies":
            truth = call("max", 1 - truths[0], truths[1])
        case "iff":
            truth = 1 - abs(truths[0] - truths[1])
        case "xor":
            truth = abs(truths[0] - truths[1])
        case _:
            raise FormulaError(f"'{node.word}' cannot stand in the condition of where(...)")
    return ((truth,),) * max(map(len, parts))


def _compared(sign: str, a: Expression, b: Expression) -> Expression:
    margin = -abs(a - b) if sign == "==" else a - b if sign in (">=", "<") else b - a
    return Call("switch", (margin, _ZERO, _ONE) if sign in ("<", ">") else (margin, _ONE, _ZERO))


def _chosen(node: Where, truths: Entries, then: Entries, otherwise: Entries) -> Entries:
    if len(truths) > 1 and len(truths) in (len(flat(then)), len(flat(otherwise))):
        raise FormulaError(
            f"{brief(node)} could choose element by element, or once for all. Write "
            "[where(v[i] > 0, ...) for i in range(n)], or where(min(v) > 0, ...)"
        )
    truth = _folded("min", flat(truths))
    margin, order = truth - 0.5, 1
    if isinstance(truth, Call) and truth.function == "switch":  # one comparison
        margin, order = truth.args[0], 1 if _ONE.same(truth.args[1]) else -1
    return _each(node, [then, otherwise][::order], partial(call, "switch", margin))


def _folded(function: str, terms: Scalars) -> Expression:
    """A function of two over all terms, as a balanced tree, which stays shallow for many."""
    half = (len(terms) + 1) // 2
    if len(terms) == 1:
        return terms[0]
    return Call(function, (_folded(function, terms[:half]), _folded(function, terms[half:])))


def _column(scalars: Iterable[Expression]) -> Entries:
    return tuple([(scalar,) for scalar in scalars])


def _vector(node: Node, part: Entries) -> tuple[Expression, ...]:
    if min(_shape(part)) > 1:
        raise FormulaError(f"{brief(node)} has a matrix of size {_size(part)} where a vector goes")
    return flat(part)


def _transposed(part: Entries) -> Entries:
    return tuple(zip(*part, strict=True))


def _shape(part: Entries) -> tuple[int, int]:
    return len(part), len(part[0])


def _size(part: Entries) -> str:
    return str(len(part)) if len(part[0]) == 1 else f"{len(part)}x{len(part[0])}"


def _mismatch(node: Node, parts: Sequence[Entries]) -> FormulaError:
    return FormulaError(f"sizes {' and '.join(map(_size, parts))} do not match in {brief(node)}")
