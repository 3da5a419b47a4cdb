"""A compiled structure with one mission's numbers: its bounds, its scales and its first guess."""

from __future__ import annotations

import numpy as np

from scvx.mission.mission import Array, Mission
from scvx.transcription.between import Samples
from scvx.transcription.bounds import node_box
from scvx.transcription.guess import off_the_bounds, pin, straight_line
from scvx.transcription.iterate import Iterate
from scvx.transcription.linearize import linearize
from scvx.transcription.magnitudes import find_magnitudes
from scvx.transcription.points import constants_of
from scvx.transcription.scales import scale_rows
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.structure import Structure


class Transcription:
    @np.errstate(all="ignore")
    def __init__(self, structure: Structure, mission: Mission) -> None:
        self.structure, self.mission, self.program = structure, mission, structure.program
        line = pin(mission, straight_line(mission))
        unknown, line = np.isnan(line), np.nan_to_num(line)
        self.box = node_box(structure, constants_of(mission), line)
        line = self.box.clip(line)
        variables = np.append(find_magnitudes(mission, line, self.box.widths), line[-1, -1])
        for name, scale in mission.settings.scales.items():
            variables[mission.model.slices[name]] = scale
        self.guess = off_the_bounds(mission, line, unknown, self.box, variables)
        self.scales = scale_rows(structure, mission, self.guess, variables)

    def linearize(self, points: Array, steps: int, samples: Samples | None = None) -> Iterate:
        return linearize(self.structure, self.mission, self.scales, points, steps, samples)

    def resampled(self, iterate: Iterate) -> Iterate:
        """The same iterate, with the rows between nodes moved to where each is now worst."""
        return self.linearize(iterate.points, iterate.steps) if iterate.samples else iterate

    def refined(self, iterate: Iterate, errors: Array, most: int) -> Iterate:
        """The same iterate, in enough integration steps that each state errs by its `errors`."""
        if self.mission.model.discrete:
            return iterate
        points, allowed = iterate.points, errors[: self.mission.model.state_size]
        shooting, constants = self.structure.shooting, constants_of(self.mission)
        steps = shooting.steps_for(points, constants, iterate.steps, allowed, most)
        return iterate if steps == iterate.steps else self.linearize(points, steps)

    def move(self, points: Array, step: Array) -> Array:
        columns = self.structure.layout.points
        return np.asarray(points + step[columns] * (columns >= 0) * self.scales.variables)

    def settle(self, points: Array) -> Array:
        """Removes the conic solver's noise: what is nearly at a bound goes onto it."""
        points = self.box.snap(points, TRANSCRIPTION.snap * self.scales.variables)
        grid = self.mission.grid
        points[:, -1] = grid.times(np.clip(points[-1, -1], grid.shortest, grid.longest))
        return pin(self.mission, points)
