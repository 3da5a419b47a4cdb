"""A formula in negation normal form, with its windows resolved to the steps of one time grid.

Every operator is `conjunctive` (a minimum) or not (a maximum). `first[k]` and `last[k]` are the
steps, both included, that it spans when evaluated at step k; their length is the number of steps
at which it can be evaluated. A window is empty, with `last < first`, only past a truncated end or
between uneven time stamps. Subtrees may be shared.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from dgmsr.expression import Expression
from dgmsr.groups import Steps
from dgmsr.measures import Tuning

_PLAIN = Tuning()


@dataclass(frozen=True)
class Leaf:
    """One scalar comparison. It holds where `margin >= 0`, or `> 0` if it is `strict`."""

    margin: Expression
    text: str
    equality: bool = False
    """Whether this is `a == b`, whose margin is `-abs(a - b)`."""
    strict: bool = False


@dataclass(frozen=True, eq=False)
class Literal:
    leaf: int


@dataclass(frozen=True, eq=False)
class Truth:
    """Only ever the root."""

    value: bool


@dataclass(frozen=True, eq=False)
class Junction:
    conjunctive: bool
    children: tuple[Tree, ...]
    tuning: Tuning = _PLAIN


@dataclass(frozen=True, eq=False)
class Window:
    """`always` if conjunctive, or else `eventually`."""

    conjunctive: bool
    child: Tree
    first: Steps
    last: Steps
    tuning: Tuning = _PLAIN
    shift: bool = False
    """Whether this is `next`, which passes one value on as it is under every measure."""


@dataclass(frozen=True, eq=False)
class UntilWindow:
    """An OR, over the steps j of the window, of: `right` at j AND `left` on the way there.

    If conjunctive it is the negation, release: an AND over j of ORs. At step k, the way is the
    steps from `start[k]` to `j - strict`.
    """

    conjunctive: bool
    left: Tree
    right: Tree
    first: Steps
    last: Steps
    start: Steps
    strict: int
    tuning: Tuning = _PLAIN


Tree: TypeAlias = Literal | Truth | Junction | Window | UntilWindow
