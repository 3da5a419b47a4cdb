"""Figure 3: D-SSR stalls short of a disc that D-GMSR reaches."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from scvx.api import Problem, Result
from scvx.mission.mission import Array
from scvx.paper.panels import iterations, looks, threshold
from scvx.report.figures import shapes, style


@dataclass(frozen=True)
class Descent:
    result: Result
    paths: Array
    """The nodes at the start and after each subproblem, of shape (iterates, nodes, 2)."""

    @property
    def predicate(self) -> Array:
        """How far each node is inside the disc, of shape (iterates, nodes)."""
        centre = self.result.problem.mission.parameters["centre"]
        distance: Array = np.linalg.norm(self.paths - centre, axis=2)
        return threshold(self.result, "visit") - distance

    @property
    def robustness(self) -> Array:
        """In the problem's own measure."""
        measure = self.result.problem.mission.measure
        return np.array([measure.disjunction(row)[0] for row in self.predicate])


def descend(problem: Problem) -> Descent:
    """Solves, and records the iterates. The first is the straight line that a solve starts from."""
    mission, x = problem.mission, problem.mission.model.slices["x"]
    start, end = mission.initial[x], mission.final[x]
    paths = [start + np.outer(mission.grid.times(1.0), end - start)]
    result = problem.solve(callback=lambda _, iterate: paths.append(iterate["x"].copy()))
    return Descent(result, np.array(paths))


def draw_locality(ssr: Descent, gmsr: Descent, files: Sequence[Path]) -> None:
    with style.drawing((7.2, 7.8), *files) as figure:
        halves = figure.add_gridspec(2, height_ratios=(1, 1.25))
        top, bottom = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
        plane = top.subplots()
        x, y = gmsr.result.problem.mission.parameters["centre"]
        disc = Circle((x, y), threshold(gmsr.result, "visit"), **shapes.LOOKS["reach"][1])
        entries: dict[str, Artist] = {"disc to visit": plane.add_patch(disc)}
        for name, path, colour, dashes in (
            ("start", gmsr.paths[0], style.GREY, ":"),
            ("D-SSR", ssr.paths[-1], style.RED, "--"),
            ("D-GMSR", gmsr.paths[-1], style.BLUE, "-"),
        ):
            (entries[name],) = plane.plot(*path.T, color=colour, linestyle=dashes, linewidth=1.3)
            for node, look in zip(path, looks(len(path)), strict=True):
                plane.plot(*node, **look, markersize=5.5, zorder=3)
        plane.set(aspect="equal", xlabel="x[0]", ylabel="x[1]")
        style.legend(plane, entries, loc="lower right", ncols=1)

        grid = bottom.subplots(2, 2, sharex="col", sharey="row", height_ratios=(3, 2))
        for (above, below), descent in zip(grid.T, (ssr, gmsr), strict=True):
            lines = iterations(above, below, descent.predicate, descent.robustness)
            above.set_title(descent.result.problem.mission.measure.name)
            below.lines[-1].set_markersize(2.5)
            below.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        grid[0, 0].set_ylabel("predicate value")
        grid[1, 0].set_ylabel("robustness")
        nodes = {str(number): line for number, line in enumerate(lines, 1)}
        style.legend(figure, nodes, title="node", columnspacing=1, handletextpad=0.4)
        bottom.align_ylabels()
