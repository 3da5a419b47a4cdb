"""The progress of a solve, a sweep or a reproduction, on standard error."""

from __future__ import annotations

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from scvx.descent.history import Iteration

PIPED_PERIOD = 2.0
"""Seconds between the lines of a log."""
TICK = 0.5
"""Seconds between two readings of the clock in a terminal."""


class Progress:
    """One line that is rewritten in a terminal; in a pipe, a plain line now and then."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._width = 0
        self._logged = 0.0
        self._began, self._doing, self._lock = time.perf_counter(), "", threading.Lock()

    def __enter__(self) -> Progress:
        return self

    def show(self, line: str, seconds: float = 0.0, always: bool = False) -> None:
        """`seconds` count from the start of the work. With `always`, a pipe gets the line too."""
        if self._live:
            self._rewrite(line)
        elif always or seconds >= self._logged + PIPED_PERIOD:
            self._logged = seconds
            print(line, file=sys.stderr, flush=True)

    def __call__(self, iteration: Iteration, trajectory: object) -> None:
        """As the callback of a solve."""
        self._doing = _describe(iteration)
        seconds = time.perf_counter() - self._began if self._live else iteration.seconds
        self._report(seconds, always=iteration.number == 1)

    @contextmanager
    def ticking(self, doing: str) -> Iterator[None]:
        """Keeps a terminal's clock running through work that has no steps to report, such as one
        run of IPOPT, the search for routes, the verification or the drawing."""
        self._doing, done = doing, threading.Event()

        def tick() -> None:
            while self._live and not done.wait(TICK):
                self._report(time.perf_counter() - self._began)

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield
        finally:
            done.set()
            clock.join()
            self._clear()

    def __exit__(self, *exception: object) -> None:
        self._clear()

    def _report(self, seconds: float, always: bool = False) -> None:
        with self._lock:
            self.show(f"{seconds:5.1f} s  {self._doing}", seconds, always)

    def _clear(self) -> None:
        if self._width:
            self._rewrite("")

    def _rewrite(self, line: str) -> None:
        # A line that wrapped could not be taken back.
        line = line[: shutil.get_terminal_size().columns - 1]
        print(f"\r{line:{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(line)


def _describe(iteration: Iteration) -> str:
    objective = "" if iteration.objective is None else f"  objective {iteration.objective:.6g}"
    return (
        f"#{iteration.number:<3}{objective}"
        f"  defect {iteration.defect:.0e}  violation {iteration.violation:.0e}"
        f"  {iteration.strategy}"
    )
