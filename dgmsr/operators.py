"""The operators of the logic: one record each, which the lexer, the parser and the resolver read.

The resolver turns each kind into a node of `dgmsr.tree`. Monitors, measures and the optimizer see
only those nodes, so a new operator of a known kind is one more row here, and a
case in `dgmsr.derived` if others define it.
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
    past: bool = False
    """Whether it is the mirror image, in time, of the future operator of its kind."""
    derived: bool = False
    """Whether others define it. Its definition reads an operand twice."""
    reserved: bool = True
    """Whether its word is a keyword. If not, a variable may have that name."""


OPERATORS = {
    "not": Operator("NOT", "! ~ ¬"),
    "and": Operator("AND", "& && ∧", conjunctive=True),
    "or": Operator("OR", "| || ∨"),
    "implies": Operator("IMPLIES", "-> => → ⇒ ⟹"),
    "iff": Operator("IFF", "<-> <=> ↔ ⇔", derived=True),
    "xor": Operator("IFF", "⊕ ⊻", derived=True, reserved=False),
    "next": Operator("SHIFT", "", "X", conjunctive=True),
    "always": Operator("WINDOW", "alw_ □", "G alw", conjunctive=True),
    "eventually": Operator("WINDOW", "ev_ ◇ ◊", "F ev"),
    "until": Operator("UNTIL", "until_", "U"),
    "unless": Operator("UNTIL", "", "W", derived=True, reserved=False),
    "release": Operator("UNTIL", "", "R", conjunctive=True, reserved=False),
    "prev": Operator("SHIFT", "", "Y previous", conjunctive=True, past=True, reserved=False),
    "rise": Operator("SHIFT", "", past=True, derived=True, reserved=False),
    "fall": Operator("SHIFT", "", past=True, derived=True, reserved=False),
    "historically": Operator(
        "WINDOW", "", "H hist hist_", conjunctive=True, past=True, reserved=False
    ),
    "once": Operator("WINDOW", "", "O once_", past=True, reserved=False),
    "since": Operator("UNTIL", "", "S", past=True, reserved=False),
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
