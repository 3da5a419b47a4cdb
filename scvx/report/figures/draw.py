"""All the figures of a run."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from scvx.report.figures.animation import draw_animation
from scvx.report.figures.convergence import draw_convergence
from scvx.report.figures.path import draw_path
from scvx.report.figures.robustness import draw_robustness
from scvx.report.figures.run import Run
from scvx.report.figures.states import draw_states

if TYPE_CHECKING:
    from scvx.results.result import Result

FIGURES: dict[str, Callable[[Run, Path], None]] = {
    "states.png": draw_states,
    "path.png": draw_path,
    "robustness.png": draw_robustness,
    "convergence.png": draw_convergence,
}
"""Each writes nothing where it has nothing to show."""


def draw(result: Result, folder: Path, animate: bool = False) -> list[str]:
    """Writes the figures into a folder. One that fails costs only itself, and gives a warning."""
    run, faults = Run(result), []
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        for name, figure in (FIGURES | ({"flight.gif": draw_animation} if animate else {})).items():
            try:
                figure(run, folder / name)
            except Exception as error:
                (folder / name).unlink(missing_ok=True)
                faults.append(f"{name} was not drawn: {str(error) or type(error).__name__}")
    for warning in caught:
        if "Glyph" in str(warning.message):
            faults.append(
                "the figures' font lacks some letters of a name, and shows boxes for them"
            )
        else:
            faults.append(f"while drawing: {warning.message}")
    return list(dict.fromkeys(faults))
