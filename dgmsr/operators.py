"""The operators of the logic: one record each, which the lexer, the parser and the resolver read.

The resolver turns each kind into a node of `dgmsr.tree`. Monitors, measures and the optimizer see
only those nodes, so a new operator of a known kind is one more row here.
"""

from __future__ import annotations

from typing import Literal, NamedTuple


class Operator(NamedTuple):
    kind: Literal["NOT", "SHIFT", "WINDOW", "UNTIL", "AND", "OR", "IMPLIES", "IFF"]
    """Its terminal in the grammar, which fixes its operands and its precedence."""
    aliases: str
    """Its other spellings, with spaces between."""
    short: str = ""
    """Spellings that give way to a variable of the same name."""
    conjunctive: bool = False
    """Whether it takes the minimum over its operands or its window, and not the maximum."""


OPERATORS = {
    "not": Operator("NOT", "! ~ ¬"),
    "and": Operator("AND", "& && ∧", conjunctive=True),
    "or": Operator("OR", "| || ∨"),
    "implies": Operator("IMPLIES", "-> => → ⇒ ⟹"),
    "iff": Operator("IFF", "<-> <=> ↔ ⇔", conjunctive=True),
    "next": Operator("SHIFT", "", "X", conjunctive=True),
    "always": Operator("WINDOW", "alw_ □", "G alw", conjunctive=True),
    "eventually": Operator("WINDOW", "ev_ ◇ ◊", "F ev"),
    "until": Operator("UNTIL", "until_", "U"),
}
TEMPORAL = ("SHIFT", "WINDOW", "UNTIL")
"""The kinds that look at other steps than the present one."""


class UntilConvention(NamedTuple):
    """The steps at which the left side of an until must hold."""

    from_present: bool
    """Whether they start at the present step, and not where the interval does."""
    strict: bool
    """Whether they leave out the step at which the right side holds."""


UNTILS = {
    "paper": UntilConvention(from_present=False, strict=False),
    "closed": UntilConvention(from_present=True, strict=False),
    "strict": UntilConvention(from_present=True, strict=True),
}
UNTIL_NOTE = (
    "'until' follows the convention 'paper': its left side must hold from the start of the interval"
    " to the step at which the right side does. Breach's is 'closed' and RTAMT's 'strict'."
)
