"""What a reader needs besides the text: the user's functions, and what `for` runs over.

Comprehensions and definitions with arguments are written out as the text is read, so that an
index or an interval may depend on them. Nothing after the reader knows of either.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from dgmsr.errors import FormulaError, LimitError
from dgmsr.expansion import components, entries
from dgmsr.expression import Constant, Expression, Index, brief, names
from dgmsr.node import check_size
from dgmsr.numeric import evaluate
from dgmsr.table import Table

MAX_TURNS = 10_000
"""Of all the `for` in one formula together, with the turns that an `if` leaves out."""
MAX_NESTING = 30
"""Comprehensions and calls of definitions, one within the other."""
SEQUENCES = ("range", "pairs")


@dataclass(frozen=True)
class Definition:
    """An expression or a formula with arguments."""

    name: str
    arguments: tuple[str, ...]
    text: str

    def __str__(self) -> str:
        return f"{self.name}({', '.join(self.arguments)})"


class ParseContext:
    """Serves one reading, and counts its work. This one knows only some scalar constants."""

    def __init__(self, constants: Mapping[str, float]) -> None:
        self.functions: Mapping[str, Definition | None] = {}
        """The user's own. None marks a table."""
        self.terms = self._turns = self._depth = 0
        self._constants = constants

    def numbers(self, expression: Expression) -> tuple[float, ...]:
        """The value of an expression that must be a constant."""
        used = names(expression)
        if unknown := sorted(used - self._constants.keys()):
            raise FormulaError(f"this must be a constant, and '{unknown[0]}' is not one")
        scalars = components(expression, dict.fromkeys(used, 1))
        values = {name: [self._constants[name]] for name in used}
        return tuple(evaluate(scalars, values).tolist())

    def shape(self, expression: Expression) -> tuple[int, int]:
        """The numbers of rows and columns."""
        if unknown := sorted(names(expression) - self._constants.keys()):
            raise FormulaError(f"the size of '{unknown[0]}' is not known here: use range(...)")
        found = entries(expression, dict.fromkeys(self._constants, 1))
        return len(found), len(found[0])

    def table(self, name: str) -> Table:
        raise KeyError(name)

    def spend(self, terms: int) -> None:
        self.terms += terms
        check_size(self.terms)

    def count_turn(self) -> None:
        self._turns += 1
        if self._turns > MAX_TURNS:
            raise LimitError(f"the comprehensions of a formula may have {MAX_TURNS:,} items in all")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise LimitError(f"comprehensions and definitions nest more than {MAX_NESTING} deep")
        yield
        self._depth -= 1


def indices(sequence: str, args: Sequence[float], targets: int) -> Iterator[Sequence[Expression]]:
    """The items of `range(...)`, as in Python, or of `pairs(n)`: each i and j with i < j < n."""
    if any(arg % 1 for arg in args):
        raise FormulaError(f"{sequence} takes whole numbers")
    whole = list(map(int, args))
    if sequence == "pairs":
        if (len(whole), targets) != (1, 2):
            raise FormulaError("pairs takes one number and gives two: for i, j in pairs(4)")
        count = whole[0]
        return ((Constant(i), Constant(j)) for i in range(count) for j in range(i + 1, count))
    if targets != 1 or len(whole) > 3 or whole[2:] == [0]:
        raise FormulaError("write for i in range(stop), or range(start, stop, step)")
    return ((Constant(i),) for i in range(*whole))


def rows(matrix: Expression, targets: int, context: ParseContext) -> Iterator[Sequence[Expression]]:
    """The rows of a matrix, or the elements of a vector. Several targets take a row apart."""
    count, width = context.shape(matrix)
    if targets not in (1, width):
        raise FormulaError(f"a row of {brief(matrix)} has size {width}, not {targets}")
    for row in (Index(matrix, i) for i in range(count)):
        yield [row] if targets == 1 else [row[j] for j in range(width)]
