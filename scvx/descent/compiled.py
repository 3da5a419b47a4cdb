"""What is compiled for a mission. The next mission of the same structure uses it again."""

from __future__ import annotations

import threading

from scvx.conic.settings import CONIC
from scvx.conic.solvers import choose
from scvx.conic.subproblem import Solution, Subproblem, Weights
from scvx.mission.mission import Array, Mission
from scvx.transcription.iterate import Iterate
from scvx.transcription.program import lower
from scvx.transcription.structure import Structure
from scvx.transcription.transcription import Transcription

_local = threading.local()


class Compiled:
    def __init__(self, mission: Mission, scales: Array | None = None) -> None:
        self.solver = choose(mission.settings.name, mission.settings.options)
        program = lower(mission, self.solver.cones)
        cache = _local.__dict__.setdefault("compiled", {})
        self.fresh = program not in cache
        """Whether this solve has to compile its structure."""
        structure = cache[program] = cache.pop(program, None) or Structure(program, mission)
        if len(cache) > CONIC.remembered:
            del cache[next(iter(cache))]
        self.transcription = Transcription(structure, mission, scales)
        self._subproblem = Subproblem(self.transcription)
        self.seconds = 0.0
        """What the latest subproblem spent inside the conic solver."""
        self._asked = self._answered = False

    @property
    def failing(self) -> bool:
        """Whether the conic solver has failed on every subproblem."""
        return self._asked and not self._answered

    def solve(
        self, iterate: Iterate, shares: Array, clearance: float, weights: Weights
    ) -> Solution | None:
        solution = self._subproblem.solve(iterate, shares, clearance, weights, self.solver)
        self.seconds = self._subproblem.seconds
        self._asked, self._answered = True, self._answered or solution is not None
        return solution
