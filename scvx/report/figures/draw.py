"""All the figures of a result, and its report."""

import warnings
from collections.abc import Callable
from pathlib import Path

from scvx.report.figures.animation import draw_animation
from scvx.report.figures.convergence import draw_convergence
from scvx.report.figures.path import draw_path
from scvx.report.figures.robustness import draw_robustness
from scvx.report.figures.states import draw_states
from scvx.report.page.document import FILE
from scvx.report.page.run import write_report
from scvx.report.view import View
from scvx.results.folder import add_files

FIGURES: dict[str, Callable[[View, Path], None]] = {
    "states.png": draw_states,
    "path.png": draw_path,
    "robustness.png": draw_robustness,
    "convergence.png": draw_convergence,
    FILE: write_report,
}
"""Each writes nothing where it has nothing to show."""
_NO_GLYPH = "the figures' font lacks some letters of a name, and shows boxes for them"


def add_figures(view: View, folder: Path, animate: bool) -> tuple[list[str], list[str]]:
    """Draws beside a saved result, all or nothing. Returns the files' names, and any warnings."""
    drawn: list[str] = []
    faults: list[str] = []

    def write(staging: Path) -> None:
        faults.extend(draw(view, staging, animate))
        drawn.extend(sorted(path.name for path in staging.iterdir()))

    moved = add_files(folder, write)
    return drawn, faults + moved


def draw(view: View, folder: Path, animate: bool = False) -> list[str]:
    """Writes the figures into a folder. One that fails is left out, with a warning."""
    faults = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        for name, figure in (FIGURES | ({"flight.gif": draw_animation} if animate else {})).items():
            try:
                figure(view, folder / name)
            except Exception as error:
                (folder / name).unlink(missing_ok=True)
                faults.append(f"{name} was not drawn: {str(error) or type(error).__name__}")
    for message in (str(warning.message) for warning in caught):
        faults.append(_NO_GLYPH if "Glyph" in message else f"while drawing: {message}")
    return list(dict.fromkeys(faults))
