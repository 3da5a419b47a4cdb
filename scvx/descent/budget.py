"""The limits on one solve."""

from __future__ import annotations

import math
import time

from dynamics.shooting import Shooting
from scvx.descent.history import History
from scvx.descent.settings import DESCENT
from scvx.mission.mission import Settings

# Nominal seconds, fitted to CPU times on the benchmark's machine.
_SUBPROBLEM, _CONIC_ENTRY = 2e-3, 2.5e-6
_NEWTON_RUN, _NEWTON_ENTRY = 2e-2, 4e-7
_INSTRUCTION = 4e-9


class Spent(Exception):
    """The solve's time or its count of subproblems has run out."""


class Budget:
    def __init__(self, settings: Settings, history: History) -> None:
        self._settings, self._history, self._began = settings, history, time.perf_counter()
        self.solver_seconds = 0.0
        """Spent inside the conic solver."""
        self._solved = 0.0
        self._integrators: dict[Shooting, int] = {}

    @property
    def work(self) -> float:
        """In nominal seconds, which follow from counts and so are the same on any machine."""
        instructions = sum(each.work - before for each, before in self._integrators.items())
        return self._solved + _INSTRUCTION * instructions

    def watch(self, shooting: Shooting) -> None:
        """From now on, its integration counts as work."""
        self._integrators.setdefault(shooting, shooting.work)

    def charge_subproblem(self, entries: int, seconds: float) -> None:
        self._solved += _SUBPROBLEM + _CONIC_ENTRY * entries
        self.solver_seconds += seconds

    def charge_newton(self, entries: int) -> None:
        """`entries` counts the non-zeros of all its linear systems."""
        self._solved += _NEWTON_RUN + _NEWTON_ENTRY * entries

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def seconds_left(self) -> float:
        return self._settings.time_limit - self.seconds

    @property
    def steps_left(self) -> float:
        return (self._settings.max_iterations or math.inf) - len(self._history)

    def check(self) -> None:
        if self.seconds_left <= 0 or self.steps_left <= 0:
            raise Spent(self.reason)

    @property
    def reason(self) -> str:
        """Names the limit that is at hand."""
        if self.steps_left > DESCENT.reserve or self.seconds_left <= 0:
            return f"The time limit of {self._settings.time_limit:g} s was reached."
        count = self._settings.max_iterations
        return f"The limit of {count} subproblem{'s' * (count != 1)} was reached."

    def nearly_spent(self, defects: bool) -> bool:
        """Whether the rest is needed to close the iterate, which may have `defects`."""
        recent = self._history.iterations[-DESCENT.reserve_pace :]
        pace = recent[-1].seconds - recent[0].seconds if recent else 0.0
        return self.seconds_left < pace or (defects and self.steps_left <= DESCENT.reserve)
