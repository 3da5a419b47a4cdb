"""A result's files, each writer beside its reader."""

import csv
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dgmsr.expression import Name
from dynamics.model import Model, Variable
from scvx import text
from scvx.errors import ProblemError
from scvx.mission.trajectory import Trajectory

FORMAT = 1
MAX_BYTES = 10**9
SUMMARY, NODES, DENSE, PROBLEM = "summary.json", "trajectory.csv", "dense.csv", "problem.yaml"


def json_text(summary: Mapping[str, Any]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False)


def read_summary(path: Path) -> dict[str, Any]:
    try:
        summary = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ProblemError(f"{path}: not valid JSON: {error}") from None
    if not isinstance(summary, dict) or "format" not in summary:
        raise ProblemError(f"{path}: not the summary of a result, since it has no `format`")
    if summary["format"] != FORMAT:
        raise ProblemError(
            f"{path}: it has format {summary['format']!r:.20}, and this version reads format "
            f"{FORMAT}; upgrade dgmsr"
        )
    return summary


def columns_of(summary: Mapping[str, Any]) -> Model:
    """A model that only names the columns. The equations are in the problem file."""
    states, controls = (
        tuple(Variable(str(v["name"]), int(v["size"]), str(v["unit"])) for v in summary[group])
        for group in ("states", "controls")
    )
    unknown = (Name("unknown"),) * sum(state.size for state in states)
    return Model(states, controls, unknown, bool(summary["discrete"]))


def csv_text(trajectory: Trajectory) -> str:
    """Python prints the shortest digits that read back as the same float."""
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(["t", *trajectory.model.columns])
    writer.writerows(np.column_stack([trajectory.times, trajectory.values]).tolist())
    return table.getvalue()


def read_trajectory(path: Path, model: Model, final_time: object, jumps: int = 0) -> Trajectory:
    """Also as a spreadsheet saves it again: with `;` or tabs, and with columns moved or added.

    Up to `jumps` times may be repeated.
    """
    header, lines = ["t", *model.columns], read_text(path).split("\n")
    separator = max(",;\t", key=next(filter(str.strip, lines), "").count)
    split = ([cell.strip(' "') for cell in line.split(separator)] for line in lines)
    rows = [(number, cells) for number, cells in enumerate(split, 1) if any(cells)]
    if len(rows) < 3 or any(rows[0][1].count(name) != 1 for name in header):
        raise ProblemError(f"{path}: expected the header {','.join(header)} and two rows or more")
    names = rows[0][1]
    table, columns = np.empty((len(rows) - 1, len(header))), [*map(names.index, header)]
    for into, (number, cells) in zip(table, rows[1:], strict=True):
        try:
            if any(cells[len(names) :]):
                raise ValueError
            into[:] = [float(cells[column].replace(",", ".")) for column in columns]
        except (ValueError, IndexError):
            raise ProblemError(f"{path}, line {number}: expected {len(header)} numbers") from None
    times = table[:, 0]
    whole = isinstance(final_time, int | float) and abs(times[-1] - final_time) <= 1e-9 * final_time
    rising = (np.diff(times) >= 0).all() and (np.diff(times) == 0).sum() <= jumps
    if not (whole and times[0] == 0 and rising):
        raise ProblemError(f"{path}: its times do not rise from 0 to the final time, {final_time}")
    return Trajectory(model, table[:, 0], table[:, 1:])


def read_text(path: Path) -> str:
    if not path.exists():
        raise ProblemError(f"{path.parent} holds no saved result: {path.name} is missing")
    return text.read_text(path, MAX_BYTES)


def cell(value: object) -> object:
    """A CSV cell on one line, which a spreadsheet will not take for a formula."""
    if not isinstance(value, str):
        return value
    line = " ".join("".join(c if c.isprintable() else " " for c in value).split())
    return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line
