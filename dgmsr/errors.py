"""The errors that dgmsr raises for bad input."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches

_CONTEXT = 50  # characters shown on each side of a fault


class Error(ValueError):
    """The base of every error here."""


class FormulaError(Error):
    """A formula or an expression is wrong. Where its text is known, the place is shown."""

    def __init__(self, message: str, text: str = "", position: int = 0) -> None:
        super().__init__(message, text, position)
        self.message, self.text, self.position = message, text, position

    def __str__(self) -> str:
        if not self.text:
            return self.message
        start, stop = max(0, self.position - _CONTEXT), self.position + _CONTEXT
        before = ("..." if start else "") + self.text[start : self.position]
        after = self.text[self.position : stop] + ("..." if stop < len(self.text) else "")
        line = "".join(c if c.isprintable() else " " for c in before + after)
        return f"{self.message}\n    {line}\n    {' ' * len(before)}^"


class LimitError(FormulaError):
    """A formula is too deep, too large, or too costly on this trace."""


class TraceError(Error):
    """A trace lacks what a formula needs."""


def suggest(word: str, candidates: Iterable[str]) -> str:
    """A sentence to append to a message, naming the nearest candidate; empty if none is near."""
    folded = {candidate.casefold(): candidate for candidate in sorted(candidates)}
    nearest = get_close_matches(word[:100].casefold(), folded, n=1)
    return f" Did you mean '{folded[nearest[0]]}'?" if nearest else ""
