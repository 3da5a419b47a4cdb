"""A result as its folder holds it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from scvx.descent.history import Iteration
from scvx.errors import ProblemError
from scvx.mission.trajectory import Trajectory
from scvx.results import files
from scvx.results.folder import recover, replace_files


@dataclass(frozen=True)
class Saved:
    folder: Path
    summary: dict[str, Any]
    history: tuple[Iteration, ...]
    nodes: Trajectory
    dense: Trajectory
    problem_text: str

    @classmethod
    def read(cls, folder: Path, render: Callable[[dict[str, Any]], str]) -> Saved:
        """Tries `render` on the summary, so that damage shows now, and not when it is printed."""
        recover(folder)
        summary = files.read_summary(folder / files.SUMMARY)
        try:
            model, final_time = files.columns_of(summary), summary["final_time"]
            history = tuple(
                Iteration(*(entry[field.name] for field in fields(Iteration)))
                for entry in summary["history"]
            )
            jumps = len(summary.get("phases", ()))
            render(summary)
            files.json_text(summary)
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
            raise ProblemError(f"{folder / files.SUMMARY}: damaged ({error!r})") from None
        nodes = files.read_trajectory(folder / files.NODES, model, final_time, jumps)
        dense = files.read_trajectory(folder / files.DENSE, model, final_time, jumps)
        return cls(folder, summary, history, nodes, dense, files.read_text(folder / files.PROBLEM))

    def write(self) -> list[str]:
        """Replaces the result in the folder, all or nothing, and returns any warnings."""
        texts = {
            files.SUMMARY: files.json_text(self.summary) + "\n",
            files.NODES: files.csv_text(self.nodes),
            files.DENSE: files.csv_text(self.dense),
            files.PROBLEM: self.problem_text,
        }

        def fill(staging: Path) -> None:
            for name, text in texts.items():
                (staging / name).write_bytes(text.encode())

        return replace_files(self.folder, fill)
