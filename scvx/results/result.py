"""What a solve gives, and what a saved folder gives back."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scvx.errors import ProblemError, SetupError
from scvx.mission.mission import Array
from scvx.mission.trajectory import Trajectory
from scvx.report.text import report
from scvx.results import files
from scvx.results.folder import add_files, recover, replace_files
from scvx.search.outcome import Iteration, Outcome, Status

if TYPE_CHECKING:
    from scvx.api import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The best trajectory found and the verdict on it. `print(result)` gives it in words."""

    status: Status
    """`solved` only if the verifier grants it."""
    objective: float | None
    converged: bool
    """Whether the optimizer met its stopping test, which is no part of the verdict."""
    trajectory: Trajectory
    """At the nodes."""
    history: tuple[Iteration, ...]
    _origin: _Solved | _Saved

    @classmethod
    def of(cls, problem: Problem, outcome: Outcome) -> Result:
        """The result of a solve."""
        if outcome.status == "solved" and not outcome.verdict.satisfied:
            raise ValueError("only a trajectory that the verifier accepts can be `solved`")
        return cls(
            outcome.status,
            outcome.verdict.objective,
            outcome.converged,
            outcome.trajectory,
            outcome.history,
            _Solved(problem, outcome),
        )

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Result:
        """Reads a saved result. Its verdict is the saved one: nothing is verified again."""
        folder = Path(folder)
        recover(folder)
        summary = files.read_summary(folder / files.SUMMARY)
        try:
            model = files.columns_of(summary)
            history = tuple(
                Iteration(*(step[field.name] for field in fields(Iteration)))
                for step in summary["history"]
            )
            verdict = summary["status"], summary["objective"], summary["converged"]
            final_time = summary["final_time"]
            # So that damage shows here, and not when the result is printed or saved.
            report(summary)
            files.json_text(summary)
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
            raise ProblemError(f"{folder / files.SUMMARY}: damaged ({error!r})") from None
        nodes = files.read_trajectory(folder / files.NODES, model, final_time)
        dense = files.read_trajectory(folder / files.DENSE, model, final_time)
        path = folder / files.PROBLEM
        return cls(*verdict, nodes, history, _Saved(summary, dense, path, files.read_text(path)))

    @property
    def problem(self) -> Problem:
        """As solved, with overrides applied."""
        return self._origin.problem

    @property
    def dense(self) -> Trajectory:
        """The simulated path."""
        return self._origin.dense

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return self._origin.summary

    def __getitem__(self, name: str) -> Array:
        """A variable at the nodes, of shape (nodes, size) or (nodes,) for a scalar; or `t`."""
        names = ["t", *self.trajectory.model.slices]
        if name not in names:
            raise KeyError(f"no variable {name!r}; there are {', '.join(names)}")
        return self.trajectory[name].copy()

    def to_json(self) -> str:
        """The summary as strict JSON."""
        return files.json_text(self.summary)

    def save(
        self, folder: str | os.PathLike[str], *, figures: bool = False, animate: bool = False
    ) -> list[str]:
        """Replaces the result in a folder, all or nothing, and returns any warnings.

        The last result's figures go with it. New ones are drawn once the data is safe on disk.
        """
        texts = {
            files.SUMMARY: self.to_json() + "\n",
            files.NODES: files.csv_text(self.trajectory),
            files.DENSE: files.csv_text(self.dense),
            files.PROBLEM: self._origin.problem_text,
        }

        def write(staging: Path) -> None:
            for name, text in texts.items():
                (staging / name).write_bytes(text.encode())

        warnings = replace_files(folder, write)
        return warnings + self._draw(Path(folder), animate) if figures or animate else warnings

    def _draw(self, folder: Path, animate: bool) -> list[str]:
        warnings: list[str] = []
        try:
            from scvx.report.figures.draw import draw

            moved = add_files(folder, lambda staging: warnings.extend(draw(self, staging, animate)))
        except (ImportError, SetupError) as error:
            return [f"the result is saved, but its figures are not: {error}"]
        return warnings + moved

    def __str__(self) -> str:
        return report(self.summary)

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {self.objective:.7g}"
        return f"<Result {self.status}{objective}, {len(self.trajectory.times)} nodes>"


@dataclass(frozen=True)
class _Solved:
    """Works the summary out on demand: a replanning loop never asks for it."""

    problem: Problem
    outcome: Outcome

    @property
    def problem_text(self) -> str:
        return self.problem.to_yaml()

    @property
    def dense(self) -> Trajectory:
        return self.outcome.verdict.dense

    @cached_property
    def summary(self) -> dict[str, Any]:
        from scvx.results.summary import summarize

        return summarize(self.outcome)


@dataclass(frozen=True)
class _Saved:
    """Reads the problem on demand: a warm start needs only the trajectory."""

    summary: dict[str, Any]
    dense: Trajectory
    problem_path: Path
    problem_text: str

    @cached_property
    def problem(self) -> Problem:
        from scvx.api import Problem
        from scvx.input import reader
        from scvx.input.source import Fault

        try:
            return Problem(**reader.read(self.problem_text, {}))
        except (Fault, ProblemError, TypeError) as error:
            raise ProblemError(f"{self.problem_path}: {error}") from None
