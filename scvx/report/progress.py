"""A solve's progress, on standard error."""

from __future__ import annotations

import shutil
import sys
from types import TracebackType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scvx.search.outcome import Iteration

PIPED_PERIOD = 2.0
"""Seconds between the lines of a log."""


class Progress:
    """One line that is rewritten in a terminal; in a pipe, a plain line now and then."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._width = 0
        self._logged = 0.0

    def __enter__(self) -> Progress:
        return self

    def __call__(self, iteration: Iteration, trajectory: object) -> None:
        if self._live:
            self._rewrite(describe(iteration))
        elif iteration.number == 1 or iteration.seconds >= self._logged + PIPED_PERIOD:
            self._logged = iteration.seconds
            print(describe(iteration), file=sys.stderr, flush=True)

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        if self._width:
            self._rewrite("")

    def _rewrite(self, line: str) -> None:
        # A line that wrapped could not be taken back.
        line = line[: shutil.get_terminal_size().columns - 1]
        print(f"\r{line:{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(line)


def describe(iteration: Iteration) -> str:
    objective = "" if iteration.objective is None else f"  objective {iteration.objective:.6g}"
    return (
        f"{iteration.seconds:5.1f} s  #{iteration.number:<3}{objective}"
        f"  defect {iteration.defect:.0e}  violation {iteration.violation:.0e}"
        f"  {iteration.strategy}"
    )
