"""Places in a problem, and the errors that point at them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from dgmsr.errors import suggest
from scvx.errors import ProblemError

Key = tuple[str | int, ...]
"""A path into the problem: ("initial", "r", 0) is `initial.r[0]`."""


class Fault(ProblemError):
    """Bad input at a key. `Source.explain` adds the file and the line."""

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(key, cause)
        self.key, self.cause = key, cause

    def __str__(self) -> str:
        return f"{spell(self.key)}: {self.cause}" if self.key else self.cause


@dataclass(frozen=True)
class Source:
    """Where a problem came from."""

    path: Path | None = None
    lines: Mapping[Key, int] = field(default_factory=dict)
    overridden: frozenset[Key] = frozenset()

    def explain(self, fault: Fault) -> ProblemError:
        if self.path is None:
            return ProblemError(str(fault))
        # The whole file has a line only when its syntax is at fault.
        for length in range(len(fault.key), 0, -1) if fault.key else [0]:
            if fault.key[:length] in self.overridden:
                return ProblemError(f"{self.path}, as overridden: {fault}")
            if line := self.lines.get(fault.key[:length]):
                return ProblemError(f"{self.path}, line {line}: {fault}")
        return ProblemError(f"{self.path}: {fault}")

    def locate(self, error: ProblemError) -> ProblemError:
        """Adds the place to an error of the solve, whose message may start with a key."""
        start, _, cause = str(error).partition(": ")
        kind, _, name = start.partition(" ")
        section = {"spec": "specs", "constraint": "constraints", "boundary": "constraints"}
        key = (section[kind], name) if kind in section else tuple(start.split("."))
        known = key[:1] in self.lines or key in self.overridden
        return self.explain(Fault(key, cause)) if known else error


def spell(key: Key) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)
    return "".join(parts).removeprefix(".")


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """A sentence that refuses `name` and offers the nearest known one, or else all of them."""
    options = sorted(known)
    refusal = f"unknown {what} '{name[:80]}'"
    if hint := suggest(name, options):
        return refusal + hint.replace(" Did", "; did", 1)
    if 0 < len(options) <= 20:
        return f"{refusal}; choose from {', '.join(options)}"
    return refusal
