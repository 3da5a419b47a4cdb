"""A sweep's folder: what was asked, and each run as soon as it ends."""

import csv
import json
import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from scvx.api import Problem
from scvx.console import tell
from scvx.errors import ProblemError
from scvx.results.files import cell
from scvx.results.folder import writing
from scvx.results.lock import locked
from scvx.sweep.plan import Plan
from scvx.sweep.runs import STATUSES, SampleRun

REQUEST, RUNS, PATHS = "sweep.json", "runs.csv", "paths.csv"
_T = TypeVar("_T")
_AFRESH = "choose another folder with --out, or delete this one to start afresh"
PATIENCE = 600 if sys.platform == "win32" else 0
"""Seconds to wait for a table that another program has open. Only Windows lets that block us."""


@contextmanager
def only_sweep(folder: Path) -> Iterator[None]:
    """Refuses a folder in which another sweep is running, and keeps the next one out."""
    refusal = f"another sweep is running in {folder}. Let it end, or choose a folder with --out"
    with ExitStack() as stack:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(folder / ".scvx-sweep-lock", 0, refusal))
        yield


class Ledger:
    """Opens the folder of a new sweep, or of the same sweep to resume it.

    A run is done once its line of runs.csv is whole. Its path is written before that line.
    """

    def __init__(self, folder: Path, problem: Problem, plan: Plan) -> None:
        self.folder, self._plan = folder, plan
        mission = problem.mission
        self._columns = [
            "sample",
            *(variation.key for variation in plan.variations),
            *("status", "objective", "final_time"),
            *(f"robustness({r.name})" for r in mission.requirements if r.kind == "spec"),
            *("unmet", "subproblems", "seconds", "message"),
        ]
        self._path_columns = ["sample", "t", *mission.model.columns]
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            self._record_request(problem)
            self.statuses: dict[int, str] = {}
            """Of each run that is done, by sample."""
            self.tidy()

    def record(self, run: SampleRun) -> None:
        cells = {"sample": run.sample, "status": run.status, "message": run.message}
        cells |= self._plan.changes(run.sample) | run.fields
        row = [_cell(cells.get(column)) for column in self._columns]
        with writing(self.folder):
            _write(self.folder / PATHS, "a", ([run.sample, *node] for node in run.nodes))
            _write(self.folder / RUNS, "a", [row], durable=True)
        self.statuses[run.sample] = run.status

    def rows(self) -> Iterator[dict[str, str]]:
        """The lines of runs.csv, by column."""
        for cells in self._read(RUNS, self._columns):
            yield dict(zip(self._columns, cells, strict=True))

    def objectives(self) -> dict[int, float]:
        """Of each solved run that has one, by sample."""
        solved = (row for row in self.rows() if row["status"] == "solved" and row["objective"])
        return {int(row["sample"]): float(row["objective"]) for row in solved}

    def nodes(self) -> Iterator[list[str]]:
        """The lines of paths.csv: sample, time, states and controls."""
        return self._read(PATHS, self._path_columns)

    def tidy(self) -> None:
        """Puts the runs in order, and drops what a run that was cut off has left."""
        rows = {int(cells[0]): cells for cells in self._read(RUNS, self._columns)}
        # From the file, which is a run ahead if Ctrl-C came during `record`.
        status = self._columns.index("status")
        self.statuses = {sample: cells[status] for sample, cells in rows.items()}
        with writing(self.folder):
            self._replace(RUNS, self._columns, (rows[sample] for sample in sorted(rows)))
            self._replace(PATHS, self._path_columns, (n for n in self.nodes() if int(n[0]) in rows))

    def _record_request(self, problem: Problem) -> None:
        """Writes sweep.json, unless the folder holds another sweep or files of the user's."""
        plan, path = self._plan, self.folder / REQUEST
        request = {
            "format": 1,
            "vary": [asdict(variation) for variation in plan.variations],
            "seed": plan.seed,
            "samples": plan.draws,
            "problem": problem.to_yaml(),
        }
        if path.exists():
            if difference := _difference(path, request):
                raise ProblemError(
                    f"{self.folder} holds {difference}. Repeat its command to resume it, {_AFRESH}"
                )
        elif taken := [name for name in (RUNS, PATHS) if (self.folder / name).exists()]:
            raise ProblemError(
                f"{self.folder / taken[0]} is not from a sweep; choose another folder with --out"
            )
        draft = self.folder / f".scvx-{REQUEST}"
        draft.write_text(json.dumps(request, indent=2) + "\n", "utf-8")
        os.replace(draft, path)

    def _read(self, name: str, header: list[str]) -> Iterator[list[str]]:
        path = self.folder / name
        if not path.exists():
            return
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            for number, line in enumerate(file, 1):
                cells = [text.strip() for text in next(csv.reader([line], skipinitialspace=True))]
                if number == 1:
                    fault = "" if cells == [*map(cell, header)] else "the header has changed"
                elif not any(cells):
                    continue
                else:
                    fault = self._fault(name, header, cells)
                    if not line.endswith("\n") and (fault or len(cells) < len(header)):
                        return  # Cut off by a kill or a full disk.
                    if not fault:
                        yield cells
                if fault:
                    raise ProblemError(
                        f"{path}, line {number}: not as the sweep wrote it ({fault}; it writes "
                        f"UTF-8, commas and decimal points). Restore it, {_AFRESH}"
                    )

    def _fault(self, name: str, header: list[str], cells: list[str]) -> str:
        """A path may have any width, since a sweep may vary the vehicle."""
        if not (cells[0].isdecimal() and int(cells[0][:20]) < self._plan.runs):
            return f"there is no sample {cells[0]!r:.40}"
        numbers = cells[1:]
        if name == RUNS:
            if len(cells) != len(header):
                return f"it has {len(cells)} cells for {len(header)} columns"
            row = dict(zip(header, cells, strict=True))
            if row["status"] not in STATUSES:
                return f"there is no status {row['status']!r:.40}"
            numbers = [row["objective"] or "0"]
        for text in numbers:
            try:
                float(text)
            except ValueError:
                return f"{text!r:.40} is not a number"
        return ""

    def _replace(self, name: str, header: list[str], rows: Iterable[Sequence[object]]) -> None:
        draft = self.folder / f".scvx-{name}"
        try:
            _write(draft, "w", [[*map(cell, header)]])
            _write(draft, "a", rows, durable=True)
            _patiently(self.folder / name, lambda path: os.replace(draft, path))
        finally:
            draft.unlink(missing_ok=True)


def _difference(path: Path, request: dict[str, Any]) -> str:
    """How the folder's sweep differs from the one asked for. More samples only extend it."""
    try:
        old = json.loads(path.read_bytes())
        varied = ", ".join(f"{each['key']}={_spec(each)}" for each in old["vary"])
        differences = {
            "a sweep of another format": old["format"] != request["format"],
            "a sweep of another problem": old["problem"] != request["problem"],
            f"a sweep that varies {varied}": old["vary"] != request["vary"],
            f"a sweep with --seed {old['seed']}": old["seed"] != request["seed"],
            f"a sweep with --samples {old['samples']}": old["samples"] > request["samples"],
        }
    except (ValueError, KeyError, TypeError):
        return f"a {path.name} that is not a sweep's"
    return next((text for text, differs in differences.items() if differs), "")


def _spec(variation: dict[str, Any]) -> str:
    items = json.dumps(variation["values"])
    return items if variation["kind"] == "list" else f"{variation['kind']}({items[1:-1]})"


def _cell(value: Any) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return cell(json.dumps(value) if isinstance(value, list | dict | bool) else value)


def _patiently(path: Path, action: Callable[[Path], _T]) -> _T:
    for waited in range(PATIENCE):
        try:
            return action(path)
        except PermissionError:
            if not waited:
                tell(f"Waiting for {path}, which is open in another program. Close it there.")
            time.sleep(1)
    return action(path)


def _write(path: Path, mode: str, rows: Iterable[Sequence[object]], durable: bool = False) -> None:
    with _patiently(path, lambda path: path.open(mode, encoding="utf-8", newline="")) as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
        if durable:
            file.flush()
            os.fsync(file.fileno())
