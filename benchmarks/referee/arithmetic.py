"""Read a problem file's text with Python's parser, and compute its expressions."""

from __future__ import annotations

import ast
import copy
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache, reduce
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from benchmarks.referee.functions import FUNCTIONS, matmul
from benchmarks.referee.functions import Array as Array

Scope = Mapping[str, Any]
"""The values and functions that an expression may name; a definition with arguments is a tuple."""
Names = Mapping[str, ast.expr]
BOUNDS = ("peak", "margin", "first_time")
TERMS = ("initial", "final", "integral", "robustness", *BOUNDS)
"""The functions of a whole flight, which take their operand as a tree."""

OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.MatMult: matmul,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
NUMPY: Scope = {"pi": np.full((1, 1), np.pi), "inf": np.full((1, 1), np.inf), **FUNCTIONS}
UNFOLDED = "unfolded calls"
"""The key in a scope of a dict that keeps what `unfold` has worked out."""
UNITS = {"km": 1e3, "ft": 0.3048, "nmi": 1852, "kt": 1852 / 3600, "kN": 1e3, "g0": 9.80665}
UNITS |= {"lbm": 0.45359237, "lbf": 4.4482216152605}

NUMBER = r"(?<![\w.])((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
WINDOW = r"\b(\s*\[[^\[\]]*,[^\[\]]*\])?"
REWRITES = (
    (r"\^", "**"),
    (NUMBER + r"\s*deg\b", r"(\1 * pi / 180)"),
    *((NUMBER + rf"\s*{unit}\b", rf"(\1 * {size!r})") for unit, size in UNITS.items()),
    (NUMBER + r"\s*s\b", r"seconds(\1)"),
    # The words of the logic become operands of Python's `and` and `or`, which bind as they do.
    (r"\bnot\b", "negated and"),
    (r"\b(always|eventually|next)" + WINDOW, r"\1\2 and "),
    (r"\buntil" + WINDOW, r"and until\1 and "),
    (r"\bimplies\b", "or implies or"),
)


@cache
def parse(text: str) -> ast.expr:
    for pattern, replacement in REWRITES:
        text = re.sub(pattern, replacement, text)
    return ast.parse(f"({text})", mode="eval").body


def source(entry: object) -> str:
    """The text of a value in a file: a number, a text, or a list of them. `null` reads as NaN."""
    if isinstance(entry, list):
        return f"[{', '.join(map(source, entry))}]"
    return "nan" if entry is None else str(entry)


def stack(parts: list[Array]) -> Array:
    samples = max(part.shape[-1] for part in parts)
    return np.concatenate([p if p.shape[-1] == samples else p.repeat(samples, -1) for p in parts])


def compute(node: ast.expr, scope: Scope) -> Any:
    """A name in `scope` may stand for another tree, as a definition does."""
    match node := unfold(node, scope):
        case ast.Name(name):
            found = scope[name]
            return compute(found, scope) if isinstance(found, ast.expr) else found
        case ast.Constant(int() | float() as number):
            return np.array([[float(number)]])
        case ast.BinOp(left, op, right):
            return OPERATORS[type(op)](compute(left, scope), compute(right, scope))
        case ast.UnaryOp(ast.USub(), operand):
            return -compute(operand, scope)
        case ast.List(items):
            rows = any(isinstance(item, ast.List) for item in items)
            found = stack([compute(item, scope)[None if rows else ...] for item in items])
            return found[:, 0] if rows and found.shape[1] == 1 else found
        case ast.Subscript(operand, ast.Slice(ast.expr() | None as first, ast.expr() as stop)):
            return compute(operand, scope)[first and whole(first, scope) : whole(stop, scope)]
        case ast.Subscript(operand, index):
            return np.atleast_2d(compute(operand, scope)[whole(index, scope)])
        case ast.Call(ast.Name(name), [operand]) if name in TERMS:
            return scope[name](operand)
        case ast.Call(ast.Name("where"), [condition, a, b]):
            return np.where(holds(condition, scope), compute(a, scope), compute(b, scope))
        case ast.Call(ast.Name(name), operands):
            return scope[name](*(compute(operand, scope) for operand in operands))
    raise ValueError(f"the referee cannot compute {ast.unparse(node)}")


def whole(node: ast.expr, scope: Scope) -> int:
    return round(compute(node, scope).item())


def holds(node: ast.expr, scope: Scope) -> Any:
    """A condition of `where` or `if` at each sample."""
    match node := unfold(node, scope):
        case ast.Name(name):
            return holds(scope[name], scope)
        case ast.Compare(left, ops, rights):
            links = zip(
                ops, pairwise(compute(side, scope) for side in (left, *rights)), strict=True
            )
            truths = (OPERATORS[type(op)](*sides).all(axis=0, keepdims=True) for op, sides in links)
            return reduce(operator.and_, truths)
        case ast.BoolOp(ast.Or(), values):
            return reduce(operator.or_, (holds(value, scope) for value in values))
        case ast.BoolOp(ast.And(), values):
            truth, negated = True, False
            for value in values:
                if isinstance(value, ast.Name) and value.id == "negated":
                    negated = not negated
                else:
                    truth, negated = truth & (holds(value, scope) ^ negated), False
            return truth
    raise ValueError(f"the referee cannot read {ast.unparse(node)} as a condition")


def unfold(node: ast.expr, scope: Scope) -> ast.expr:
    """A comprehension, or a call of a definition, written out. Any other node stays as it is."""
    if not isinstance(node, ast.Call | ast.ListComp):
        return node
    kept: dict[ast.expr, ast.expr] = scope.get(UNFOLDED, {})
    if node not in kept:
        match node:
            case ast.ListComp(item, loops):
                rows = (ast.List([filled(item, names)]) for names in turns(loops, {}, scope))
                kept[node] = ast.List(list(rows))
            case ast.Call(ast.Name(name), [ast.GeneratorExp(item, loops)]):
                items = [filled(item, names) for names in turns(loops, {}, scope)]
                kept[node] = unfold(joined(name, items), scope)
            case ast.Call(ast.Name(name), values) if isinstance(scope.get(name), tuple):
                arguments, body = scope[name]
                kept[node] = unfold(filled(body, dict(zip(arguments, values, strict=True))), scope)
            case _:
                return node
    return kept[node]


def joined(word: str, items: list[ast.expr]) -> ast.expr:
    if len(items) == 1:
        return items[0]
    if word == "sum":
        return reduce(lambda a, b: ast.BinOp(a, ast.Add(), b), items)
    if word in ("all", "any"):
        return ast.BoolOp(ast.And() if word == "all" else ast.Or(), items)
    return ast.Call(ast.Name(word), items, [])


def turns(loops: list[ast.comprehension], names: Names, scope: Scope) -> Iterator[Names]:
    """The values of the names after each `for`, at every turn that the `if`s let through."""
    if not loops:
        yield names
        return
    items: list[ast.expr]
    match over := filled(loops[0].iter, names):
        case ast.Call(ast.Name("range"), ends):
            items = [ast.Constant(i) for i in range(*(whole(end, scope) for end in ends))]
        case ast.Call(ast.Name("pairs"), [count]):
            pairs = combinations(range(whole(count, scope)), 2)
            items = [ast.List([ast.Constant(i), ast.Constant(j)]) for i, j in pairs]
        case _:
            items = [ast.Subscript(over, ast.Constant(i)) for i in range(len(compute(over, scope)))]
    targets = ast.unparse(loops[0].target).strip("()").split(", ")
    for item in items:
        parts = [ast.Subscript(item, ast.Constant(i)) for i in range(len(targets))]
        inner = {**names, **dict(zip(targets, parts if parts[1:] else [item], strict=True))}
        if all(holds(filled(test, inner), scope).item() for test in loops[0].ifs):
            yield from turns(loops[1:], inner, scope)


def filled(node: ast.expr, names: Names) -> ast.expr:
    """A copy with these names replaced."""

    used = {n.id for value in names.values() for n in ast.walk(value) if isinstance(n, ast.Name)}

    class Filler(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            if node.id in {*names, *used} and isinstance(getattr(node, "ctx", None), ast.Store):
                raise ValueError(f"the referee cannot bind '{node.id}' twice")
            return names.get(node.id, node)

    found: ast.expr = Filler().visit(copy.deepcopy(node))
    return found
