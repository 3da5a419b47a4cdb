"""A compiled structure with one mission's numbers: its bounds, its scales and its first guess."""

from __future__ import annotations

import numpy as np

from dynamics.shooting import Resolution
from scvx.mission.mission import Array, Mission
from scvx.mission.strategies import uses
from scvx.transcription.affine import AffineRows
from scvx.transcription.bounds import node_box
from scvx.transcription.guess import off_the_bounds, pin, straight_line, through
from scvx.transcription.integration import Accuracy, resolution_for
from scvx.transcription.iterate import Iterate
from scvx.transcription.linearize import linearize
from scvx.transcription.magnitudes import as_given, find_magnitudes, followed, within_reach
from scvx.transcription.points import constants_of
from scvx.transcription.scales import Scales, scale_rows
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.simulation import reach
from scvx.transcription.structure import Structure
from scvx.transcription.trim import trimmed


class Transcription:
    @np.errstate(all="ignore")
    def __init__(
        self, structure: Structure, mission: Mission, variables: Array | None = None
    ) -> None:
        """The scales of the `variables` are found, unless they are known from another grid."""
        self.structure, self.mission, self.program = structure, mission, structure.program
        line = pin(mission, straight_line(mission))
        self.unknown, line = np.isnan(line), np.nan_to_num(line)
        """Where neither a boundary value nor the user's guess says anything of a variable."""
        self.box = node_box(structure, constants_of(mission), line)
        self._affine, line = AffineRows(structure, mission, line), self.box.clip(line)
        self.metric = structure.metric(line[:, -1])
        if variables is None:
            variables = np.append(find_magnitudes(mission, line, self.box.widths), line[-1, -1])
            if uses(mission.settings, "simulation") and not self.program.linear:
                inside = off_the_bounds(mission, line, self.unknown, self.box, variables)
                steady = trimmed(structure, mission, self.box, inside, self.unknown, variables)
                if steady is not None:
                    line, self.unknown[:, : mission.model.state_size] = steady, False
                    variables[:-1] = find_magnitudes(mission, line, self.box.widths)
                flown = reach(structure, mission, self.box, line, variables)
                variables = within_reach(mission, variables, line, flown)
        variables = as_given(mission, variables)
        self.guess = off_the_bounds(mission, line, self.unknown, self.box, variables)
        self.scales = scale_rows(structure, mission, self.guess, variables)
        """Those that a start has. Each iterate carries its own."""

    def linearize(
        self,
        points: Array,
        resolution: Resolution | None = None,
        scales: Scales | None = None,
    ) -> Iterate:
        resolution = resolution or Resolution(self.structure.least_steps)
        scales = scales or self.scales
        return linearize(self.structure, self.mission, self._affine, scales, points, resolution)

    def moved(self, iterate: Iterate, step: Array, clipped: bool = False) -> Iterate:
        """The iterate after a scaled `step`, perhaps `clipped` to the variables' bounds."""
        columns = self.structure.layout.points
        points = iterate.points + step[columns] * (columns >= 0) * iterate.scales.variables
        points = self.box.clip(points) if clipped else points
        return self.linearize(points, iterate.resolution, iterate.scales)

    def resolution(
        self, points: Array, scales: Scales, accuracy: Accuracy, least: Resolution | None = None
    ) -> Resolution:
        """How finely to integrate at `points`, in no fewer steps than `least`."""
        least = least or Resolution(self.structure.least_steps)
        if self.mission.model.discrete:
            return least
        return resolution_for(self.structure, self.mission, scales, points, accuracy, least)

    def refined(self, iterate: Iterate, accuracy: Accuracy) -> Iterate:
        """The same iterate, integrated at least as finely as before."""
        points, scales, before = iterate.points, iterate.scales, iterate.resolution
        found = self.resolution(points, scales, accuracy, before)
        return iterate if found == before else self.linearize(points, found, scales)

    def followed(self, points: Array, scales: Scales, shrink: bool) -> Scales | None:
        """New scales, if some variable has outgrown its own at `points`, or moves far less."""
        variables = followed(self.mission, scales.variables, points, shrink)
        if np.array_equal(variables, scales.variables):
            return None
        return scale_rows(self.structure, self.mission, points, variables)

    def centre(self, optimum: Iterate) -> None:
        """Where the first guess of a control was far off, later starts follow an optimum.

        So they owe nothing to where the user's units have their origin, or to a loose bound.
        """
        points, scales = optimum.points, optimum.scales.variables
        typical = np.median(points, axis=0)
        far = np.abs(self.guess - typical) > TRANSCRIPTION.oversized * np.ptp(points, axis=0)
        far &= np.ptp(points, axis=0) > TRANSCRIPTION.idle * scales
        far |= self.scales.variables > TRANSCRIPTION.most_change * scales
        far[:, : self.mission.model.state_size] = False
        if (far := far & self.unknown).any():
            self.guess, self.scales = np.where(far, typical, self.guess), optimum.scales

    def settle(self, iterate: Iterate, noise: float = 0.0) -> Array:
        """Its points within their bounds, and on a bound or on zero if only `noise` is between."""
        near = noise * iterate.scales.variables
        points = self.box.snap(np.where(np.abs(iterate.points) < near, 0.0, iterate.points), near)
        grid, times = self.mission.grid, iterate.points[:, -1]
        if grid.phases:
            return pin(self.mission, points)
        grid = through(grid, times - times[0]) if grid.moving else grid
        points[:, -1] = grid.times(np.clip(points[-1, -1], grid.shortest, grid.longest))
        return pin(self.mission, points)
