"""Temporal logic, computed straight from its definition."""

from __future__ import annotations

import ast
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from benchmarks.referee.arithmetic import Array, Scope, compute, unfold

PREFIXES = ("negated", "always", "eventually", "next")


@dataclass(frozen=True, eq=False)
class Formula:
    """An operator with its operands, or with `word` "holds" a vector of margins."""

    word: str
    operands: tuple[Formula, ...] = ()
    window: tuple[int, int] | None = None
    margins: tuple[ast.expr, ...] = ()
    seconds: tuple[float, float] | None = None
    """The window as written, not rounded to the nodes in it."""


def read(node: ast.expr, scope: Scope, step: float) -> Formula:
    """The formula in a tree from `parse`, for nodes that are `step` seconds apart."""

    def over(marker: ast.expr, *operands: Formula) -> Formula:
        if not isinstance(marker, ast.Subscript) or not isinstance(marker.slice, ast.Tuple):
            seconds = (step, step) if word(marker) == "next" else None
            return Formula(word(marker), operands, seconds=seconds)
        clock = {**scope, "seconds": lambda time: time / step}
        first, last = (compute(end, clock).item() for end in marker.slice.elts)
        window = math.ceil(first - 1e-9), math.floor(last + 1e-9)
        return Formula(word(marker), operands, window, seconds=(first * step, last * step))

    def prefixed(items: list[ast.expr]) -> Formula:
        head = items.pop(0)
        if word(head) in PREFIXES:
            return over(head, prefixed(items))
        return read(head, scope, step)

    def joined(name: str, parts: Sequence[Formula]) -> Formula:
        return parts[0] if len(parts) == 1 else Formula(name, tuple(parts))

    match node := unfold(node, scope):
        case ast.Name(name) if isinstance(scope.get(name), ast.expr):
            return read(scope[name], scope, step)
        case ast.Compare(left, ops, rights):
            return Formula("holds", margins=tuple(map(margin, [left, *rights], ops, rights)))
        case ast.BoolOp(ast.And(), values):
            items, parts = list(values), list[Formula]()
            while items:
                if word(items[0]) == "until":
                    parts.append(over(items.pop(0), parts.pop(), prefixed(items)))
                else:
                    parts.append(prefixed(items))
            return joined("and", parts)
        case ast.BoolOp(ast.Or(), values):
            sides: list[list[Formula]] = [[]]
            for value in values:
                if word(value) == "implies":
                    sides.append([])
                else:
                    sides[-1].append(read(value, scope, step))
            if len(sides) == 1:
                return joined("or", sides[0])
            cause, effect = (joined("or", side) for side in sides)
            return Formula("or", (Formula("negated", (cause,)), effect))
    raise ValueError(f"the referee cannot read {ast.unparse(node)} as a formula")


def word(node: ast.expr) -> str:
    node = node.value if isinstance(node, ast.Subscript) else node
    return node.id if isinstance(node, ast.Name) else ""


def margin(left: ast.expr, op: ast.cmpop, right: ast.expr) -> ast.expr:
    """What is at least zero where the comparison holds."""
    excess = ast.BinOp(left, ast.Sub(), right)
    match op:
        case ast.Gt() | ast.GtE():
            return excess
        case ast.Lt() | ast.LtE():
            return ast.UnaryOp(ast.USub(), excess)
        case ast.Eq():
            return ast.UnaryOp(ast.USub(), ast.Call(ast.Name("abs"), [excess], []))
    raise ValueError(f"the referee lacks the comparison {type(op).__name__}")


def lookahead(formula: Formula) -> int:
    """How many later samples the formula needs."""
    own = formula.window[1] if formula.window else int(formula.word == "next")
    return own + max(map(lookahead, formula.operands), default=0)


def span(formula: Formula, k: int, samples: int) -> range:
    """The samples that a temporal operator covers at sample k."""
    first, last = formula.window or (0, samples - 1 - lookahead(formula) - k)
    return range(k + first, k + last + 1)


def robustness(
    formula: Formula,
    margins: Callable[[ast.expr], Array],
    samples: int,
    conjunction: Callable[[list[Any]], Any] = min,
    start: int = 0,
) -> Any:
    """The value at sample `start`. `until` holds its left side on k+a … j, as in the paper."""
    if start + lookahead(formula) >= samples:
        raise ValueError("a window runs past the last sample")

    def every(values: list[Any]) -> Any:
        return values[0] if len(values) == 1 else conjunction(values)

    def some(values: list[Any]) -> Any:
        return -every([-value for value in values])

    @cache
    def rows(part: Formula) -> list[Array]:
        return [row for side in part.margins for row in margins(side)]

    @cache
    def at(part: Formula, k: int) -> Any:
        if part.word == "holds":
            return every([row[k if len(row) > 1 else 0] for row in rows(part)])
        if part.word == "negated":
            return -at(part.operands[0], k)
        if part.word == "next":
            return at(part.operands[0], k + 1)
        if part.word in ("and", "or"):
            return (every if part.word == "and" else some)([at(f, k) for f in part.operands])
        steps = span(part, k, samples)
        values = [at(part.operands[0], j) for j in steps]
        if part.word == "until":
            goal = part.operands[1]
            return some([every([every(values[: i + 1]), at(goal, j)]) for i, j in enumerate(steps)])
        return (every if part.word == "always" else some)(values)

    return at(formula, start)


def generalized_mean(values: list[float], eps: float = 1e-8, p: float = 1) -> float:
    """The D-GMSR conjunction with equal weights: equation (3) of the paper."""
    count, floor = len(values), math.log(eps)
    if min(values) <= 0:
        power = sum(min(value, 0) ** (2 * p) for value in values) / count
        return -math.sqrt(eps) * math.expm1(math.log1p(power / eps**p) / (2 * p))
    ratio = sum(2 * math.log(value) - floor for value in values)
    softplus = max(ratio, 0) + math.log1p(math.exp(-abs(ratio)))
    return math.sqrt(eps) * math.expm1(softplus / (2 * count))
