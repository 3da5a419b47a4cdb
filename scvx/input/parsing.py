"""The cache of parsed texts.

What a text means may depend on the problem: an index on a parameter's value, a `for` on the rows
of a matrix. So a result is kept with the questions that its reading asked, and serves again as
long as their answers are the same.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from dgmsr import parser
from dgmsr.context import Definition, ParseContext
from dgmsr.expression import Expression
from dgmsr.table import Table

CACHE = 4096
Parser = Callable[..., Any]
Functions = tuple[tuple[str, Any], ...]


class Questions(NamedTuple):
    """How a problem answers those of a `ParseContext`."""

    numbers: Callable[[Expression], tuple[float, ...]]
    shape: Callable[[Expression], tuple[int, int]]
    table: Callable[[str], Table]


class _Recorder(ParseContext):
    def __init__(self, functions: Mapping[str, Any], questions: Questions) -> None:
        super().__init__({})
        self.functions, self._questions = functions, questions
        self.answers: dict[tuple[str, Expression | str], Any] = {}

    def ask(self, question: str, about: Expression | str) -> Any:
        if (question, about) not in self.answers:
            self.answers[question, about] = getattr(self._questions, question)(about)
        return self.answers[question, about]

    def numbers(self, expression: Expression) -> tuple[float, ...]:
        return tuple(self.ask("numbers", expression))

    def shape(self, expression: Expression) -> tuple[int, int]:
        rows, columns = self.ask("shape", expression)
        return rows, columns

    def table(self, name: str) -> Table:
        table: Table = self.ask("table", name)
        return table


def parsed(
    parse: Parser,
    text: str,
    declared: frozenset[str],
    functions: Mapping[str, Any],
    questions: Questions,
) -> tuple[Any, int]:
    """The node, and the number of terms that its reading took."""
    kept = _kept(parse, text, declared, tuple(functions.items()))
    context = _Recorder(functions, questions)
    for answers, node, terms in kept[-1:]:
        if all(context.ask(*question) == answer for question, answer in answers.items()):
            return node, terms
    context.answers = {}
    node = parse(text, declared, boundary=True, context=context)
    kept[:] = [(context.answers, node, context.terms)]
    return node, context.terms


@lru_cache(CACHE)
def _kept(*key: Any) -> list[Any]:
    """The place of the latest reading."""
    return []


@lru_cache(CACHE)
def names_used(definition: Definition, declared: frozenset[str], functions: Functions) -> set[str]:
    context = ParseContext({})
    context.functions = dict(functions)
    return parser.names_used(definition, declared, context)
