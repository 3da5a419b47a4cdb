"""Our numbers beside the authors', and the paper's Table 1, in Markdown."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from scvx.api import Result
from scvx.paper import properties, quadrotor, rocket
from scvx.paper.panels import threshold
from scvx.report.table import table

METHODS = ("prox_linear", "auto")
Solved = Mapping[tuple[str, str], Result]
"""By problem and method."""


def _spec(name: str, field: str) -> Callable[[Result], str]:
    def cell(result: Result) -> str:
        value = result.summary["specs"][name][field]
        return "not finite" if value is None else f"{value:.4f}"

    return cell


def _docked(result: Result) -> str:
    window = quadrotor.docked(result)
    return "{:g} to {:g}".format(*window) if window else "never"


def _engines_off(result: Result) -> str:
    burning = result["T"][:, 1:].max(axis=1) > 1e-6 * result["T"].max()
    after = result["t"] > result["t"][burning].max(initial=-1)
    return f"{result['t'][after][0]:g}" if after.any() else "never"


def _low(result: Result) -> str:
    return f"{rocket.triggers(result)[1]:g}".replace("inf", "never")


def _worst(name: str, scale: float = 1.0) -> Callable[[Result], str]:
    """The highest value of a constraint's left side along the simulated flight."""

    def cell(result: Result) -> str:
        margin = (result.summary["constraints"][name]["between_nodes"] or {}).get("margin")
        return (
            "not flown" if margin is None else f"{scale * (threshold(result, name) - margin):.2f}"
        )

    return cell


def _status(result: Result) -> str:
    return f"`{result.status}`"


def _subproblems(result: Result) -> str:
    return str(len(result.history))


# The authors' figures come from a run of their program; the paper prints few of them.
_ROWS: dict[str, list[tuple[str, str, Callable[[Result], str]]]] = {
    "locality, D-SSR": [
        ("status", "stalls", _status),
        ("D-SSR robustness", "-1.55", _spec("visit", "smooth")),
        ("exact robustness", "", _spec("visit", "robustness")),
        ("subproblems", "10", _subproblems),
    ],
    "locality, D-GMSR": [
        ("status", "enters the disc", _status),
        ("D-GMSR robustness", "", _spec("visit", "smooth")),
        ("exact robustness", "", _spec("visit", "robustness")),
        ("subproblems", "10", _subproblems),
    ],
    "quadrotor": [
        ("status", "", _status),
        ("D-GMSR robustness", "0.0784", _spec("charge", "smooth")),
        ("exact robustness", "", _spec("charge", "robustness")),
        ("docked (s)", "5 to 15", _docked),
        ("top speed between nodes (m/s)", "above the limit", _worst("speed")),
        ("subproblems", "29", _subproblems),
    ],
    "rocket": [
        ("status", "", _status),
        ("final mass (kg)", "90,870", lambda result: f"{result['m'][-1]:,.0f}"),
        ("engines 2 and 3 off from (s)", "4", _engines_off),
        ("below the trigger altitude from (s)", "15", _low),
        ("top gimbal angle between nodes (deg)", "above the limit", _worst("gimbal", 180 / np.pi)),
        ("subproblems", "20", _subproblems),
    ],
}


def numbers(solved: Solved) -> str:
    header = ["problem", "quantity", "the authors", "the paper's algorithm", "ours"]
    rows = [
        ["" if row else problem, name, theirs, *(cell(solved[problem, m]) for m in METHODS)]
        for problem, entries in _ROWS.items()
        for row, (name, theirs, cell) in enumerate(entries)
    ]
    solvers = ", ".join(sorted({result.summary["solver"] for result in solved.values()}))
    return (
        "# Our numbers beside the authors'\n\n"
        f"Written by `scvx reproduce`, with {solvers}. *The paper's algorithm* is the "
        "reproduction: `method: prox_linear`, from one start. *Ours* is `method: auto`. "
        "*The authors* is a run of their program, blank where we have no figure from it.\n\n"
        + _markdown(header, rows)
    )


def table_1(findings: Mapping[str, Sequence[properties.Evidence]]) -> str:
    rows = []
    notes: list[str] = []
    for name, found in findings.items():
        cells = [name]
        for measure, finding in zip(properties.MEASURES, found, strict=True):
            evidence = f"none found in {finding.trials}"
            if finding.counterexample:
                notes.append(f"{len(notes) + 1}. {measure.name}, {name}: {finding.counterexample}.")
                evidence = f"counterexample {len(notes)}"
            differs = f" (the paper: {finding.printed})" * (finding.printed != finding.mark)
            cells.append(f"**{finding.mark}**{differs}: {evidence}")
        rows.append(cells)
    agreeing = sum(f.mark == f.printed for found in findings.values() for f in found)
    return (
        "# The paper's Table 1, by computation\n\n"
        f"Written by `scvx reproduce`. {agreeing} of {sum(map(len, findings.values()))} cells "
        "agree with the paper. A counterexample settles its cell. *None found* counts the trials "
        "that gave none, and is no proof. *In the limit* means a counterexample at the paper's "
        f"kappa, and none in the same trials at kappa = {properties.SHARP:,.0f}.\n\n"
        + _markdown(["property", *(measure.name for measure in properties.MEASURES)], rows)
        + "\n## Counterexamples\n\n"
        + "".join(f"{note}\n" for note in notes)
    )


def _markdown(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(table([header, *rows], markdown=True)) + "\n"
