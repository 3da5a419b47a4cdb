"""Solves the paper's problems, and writes its figures and tables."""

import os
import tempfile
from functools import partial
from pathlib import Path

import dgmsr
from scvx.api import Result, load
from scvx.input import examples
from scvx.paper import properties, tables
from scvx.paper.ascent import draw_ascent
from scvx.paper.locality import descend, draw_locality
from scvx.paper.quadrotor import draw_quadrotor
from scvx.paper.rocket import draw_rocket
from scvx.report.progress import Progress
from scvx.results.folder import check_writable, writing

_MEASURES = {"locality, D-SSR": "ssr", "locality, D-GMSR": "gmsr"}
_AS_AUTHORS = {
    "solver.scales": {"x": 1, "u": 1},
    "solver.weights.proximal": 0.8,
    "solver.max_iterations": 20,
}
"""Figure 3 starts from the proximal term of the authors' program, in unscaled units."""


def reproduce(folder: Path, progress: Progress) -> list[str]:
    """Returns what did not come out as it should. The folder changes only once all is drawn."""
    check_writable(folder)
    solved: dict[tuple[str, str], Result] = {}

    def keep(name: str, method: str, result: Result) -> None:
        if result.status == "interrupted":  # a solve turns Ctrl-C into this status
            raise KeyboardInterrupt
        solved[name, method] = result
        line = f"{name:17} {method:12} {result.status}, {len(result.history)} subproblems"
        progress.show(line, always=True)

    descents = []
    for name, measure in _MEASURES.items():
        problem = load(examples.path("locality"), {"robustness.measure": measure} | _AS_AUTHORS)
        descents.append(descend(problem))
        keep(name, "prox_linear", descents[-1].result)
        keep(name, "auto", problem.override({"solver": None}).solve())
    for name in ("quadrotor", "rocket"):
        for method in tables.METHODS:
            solver = {"solver.method": method, "solver.name": "CLARABEL"}
            keep(name, method, load(examples.path(name), solver).solve())
    findings = properties.examine_all()

    figures = {
        "figure_1": partial(draw_ascent, dgmsr.SSR()),
        "figure_2": partial(draw_ascent, dgmsr.GMSR()),
        "figure_3": partial(draw_locality, descents[0], descents[1]),
        "figure_4": partial(draw_quadrotor, solved["quadrotor", "auto"]),
        "figure_5": partial(draw_rocket, solved["rocket", "auto"]),
    }
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".scvx-staging-", dir=folder) as scratch:
            staging = Path(scratch)
            (staging / "numbers.md").write_bytes(tables.numbers(solved).encode())
            (staging / "table_1.md").write_bytes(tables.table_1(findings).encode())
            for name, draw in figures.items():
                draw([staging / f"{name}.png", staging / f"{name}.pdf"])
            for file in list(staging.iterdir()):
                os.replace(file, folder / file.name)
    return _misses(solved, findings)


def _misses(solved: tables.Solved, findings: dict[str, list[properties.Evidence]]) -> list[str]:
    """The figures' runs must end as the paper's do, and Table 1 must agree with it."""
    expected = {
        ("locality, D-SSR", "prox_linear"): "unsatisfied",
        ("locality, D-GMSR", "prox_linear"): "solved",
        ("quadrotor", "auto"): "solved",
        ("rocket", "auto"): "solved",
    }
    return [
        f"{name} with {method} is {solved[name, method].status}, not {status}"
        for (name, method), status in expected.items()
        if solved[name, method].status != status
    ] + [
        f"Table 1 differs from the paper in {name}"
        for name, found in findings.items()
        if any(finding.mark != finding.printed for finding in found)
    ]
