"""`load`, `Problem` and `Result`: the one place that joins reading, solving, saving and drawing.

The reader, the optimizer and the figures are imported on first use: their libraries load slowly.
"""

from __future__ import annotations

import html
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from scvx.descent.history import Callback, Iteration
from scvx.errors import ProblemError, SetupError
from scvx.mission.mission import Array, Extension, Mission
from scvx.mission.trajectory import Trajectory
from scvx.report.progress import Progress
from scvx.report.text import as_text
from scvx.results import files
from scvx.results.saved import Saved
from scvx.search.outcome import Outcome, Status, WarmStart

if TYPE_CHECKING:
    from scvx.input.document import Changes, Document
    from scvx.report.view import View
    from scvx.transcription.compiled import Compiled

Builder = Callable[[Mapping[str, Any]], Any]


def load(path: str | os.PathLike[str], changes: Changes = ()) -> Problem:
    """Read a YAML or JSON problem file. `changes` are as in `Problem.override`."""
    from scvx.input.document import Document

    return _make(Document.from_file(Path(path), changes))


class Problem:
    """A vehicle and a mission. The keywords are the keys of a problem file.

    Where a file has text, a dgmsr expression or formula will do too; where it has a list, a
    NumPy array; and `vehicle` may be a `Vehicle`. A problem never changes: its methods return
    new ones. Bad input raises ProblemError.
    """

    def __init__(self, **keys: Any) -> None:
        from scvx.input.document import Document

        self._document = Document.from_keys(keys)
        self._extensions: tuple[Extension, ...] = ()
        self._compiled: list[Compiled] = []
        """Shared with its overrides. A solve takes one out, so that no two use it at once."""

    @property
    def name(self) -> str:
        return self.mission.name

    @cached_property
    def mission(self) -> Mission:
        """The problem with every name resolved and every size checked."""
        mission = self._document.mission
        return replace(mission, extensions=self._extensions) if self._extensions else mission

    @property
    def plot(self) -> dict[str, Any]:
        """The keys given in the `plot` section."""
        return self._document.sections.plot.model_dump(exclude_defaults=True)

    @property
    def until(self) -> str | None:
        """The convention given as `robustness.until`, if any."""
        return self._document.sections.robustness.until

    @property
    def vehicle_name(self) -> str | None:
        """The built-in model's name, or None for any other vehicle."""
        return self.mission.vehicle_name

    def override(self, changes: Changes = (), /, **sections: Any) -> Problem:
        """A copy with some values changed, as by `--set`.

        `changes` maps key paths to values: `{"initial.r[0]": 3}`. A keyword changes the entries
        that it names in one section: `parameters={"station": [1, 2, 2]}`. None removes an entry.
        """
        return _make(self._document.override(changes, sections), self._extensions, self._compiled)

    def with_constraint(self, name: str, build: Builder) -> Problem:
        """A copy with convex CVXPY constraints added.

        `build` gets each state and control by name, of shape (nodes, size), or (nodes,) where
        the size is 1, and `t`. It returns a constraint or a list of them.
        """
        return self._extended(name, "constraint", build)

    def with_cost(self, name: str, build: Builder) -> Problem:
        """A copy with a convex CVXPY cost term added. `build` is as in `with_constraint`."""
        return self._extended(name, "cost", build)

    def _extended(self, name: str, kind: Literal["constraint", "cost"], build: Builder) -> Problem:
        if not (isinstance(name, str) and name and name.isprintable() and callable(build)):
            raise ProblemError(f"with_{kind} takes a name and a function of the variables")
        if name in [part.name for part in self.mission.requirements + self._extensions]:
            raise ProblemError(f"the name '{name}' is taken by another constraint, spec or cost")
        extensions = (*self._extensions, Extension(name, kind, build))
        return _make(self._document, extensions, self._compiled)

    def solve(
        self,
        warm_start: Result | str | os.PathLike[str] | None = None,
        callback: Callback | None = None,
        solver: str | None = None,
        verbose: bool = False,
    ) -> Result:
        """Optimize and verify. A mission that cannot be met is a status, not an exception.

        `warm_start` is a result or its folder, of any node count. `callback(iteration,
        trajectory)` follows each subproblem, and stops the solve by returning True. `verbose`
        prints the progress and the verdict.
        """
        problem = self if solver is None else self.override({"solver.name": solver})
        if isinstance(warm_start, str | os.PathLike):
            warm_start = Result.load(warm_start)
        if not isinstance(warm_start, Result | None):
            kind = type(warm_start).__name__
            raise ProblemError(f"a warm start is a result or its folder, not a {kind}")
        start = None if warm_start is None else self._start(warm_start)
        if warm_start and isinstance(warm_start._problem, Problem) and not problem._compiled:
            problem._compiled = warm_start._problem._compiled

        def watch(iteration: Iteration, trajectory: Trajectory) -> bool | None:
            progress(iteration, trajectory)
            return callback(iteration, trajectory) if callback else None

        progress = Progress()
        with progress.ticking("preparing") if verbose else nullcontext():
            try:
                outcome = problem._optimize(start, watch if verbose else callback)
            except ProblemError as error:
                raise problem._document.source.locate(error) from error.__cause__
        result = Result.of(problem, outcome)
        if verbose:
            print(result)
        return result

    def _optimize(
        self, start: WarmStart | None = None, callback: Callback | None = None
    ) -> Outcome:
        from scvx.search.solve import optimize

        with self._borrowed() as compiled:
            return optimize(self.mission, start, callback, compiled)

    @contextmanager
    def _borrowed(self) -> Iterator[Compiled]:
        from scvx.transcription.compiled import Compiled

        try:
            compiled = self._compiled.pop()
        except IndexError:
            compiled = Compiled()
        try:
            yield compiled
        finally:
            self._compiled.append(compiled)

    def _start(self, result: Result) -> WarmStart:
        """A result's trajectory in this problem's columns."""
        saved, bounds = result.trajectory, result._bounds
        model, columns = self.mission.model, saved.model.columns
        if (set(columns) ^ set(model.columns)) - {*self.mission.bounds, *bounds, model.phase}:
            raise ProblemError(
                f"the warm start is of another vehicle: it has {', '.join(columns)}, "
                f"and this one has {', '.join(model.columns)}"
            )
        if not (np.isfinite(saved.values).all() and (saved.lengths >= 0).all()):
            raise ProblemError("the warm start needs finite values, at times that increase")
        # Another objective may have brought or dropped a column such as `peak`; a new one is zero.
        given, zero = dict(zip(columns, saved.values.T, strict=True)), np.zeros(len(saved.times))
        values = np.column_stack([given.get(column, zero) for column in model.columns])
        origin = result._origin
        setup = origin.setup if isinstance(origin, Outcome) and columns == model.columns else None
        return WarmStart(Trajectory(model, saved.times, values), setup)

    def to_yaml(self) -> str:
        """A problem file that needs no other file. It cannot hold CVXPY terms, and says so."""
        text = self._document.to_yaml()
        if names := [extension.name for extension in self._extensions]:
            note = f"# Incomplete: these CVXPY terms were added in Python: {', '.join(names)}."
            return f"{note}\n# A file cannot hold them, so this one is solved without them.\n{text}"
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return _make, (self._document, self._extensions)

    def __repr__(self) -> str:
        mission = self.mission
        variables = ", ".join(variable.name for variable in mission.model.variables)
        when = "in continuous time" if mission.grid.continuous else f"at {mission.grid.nodes} nodes"
        return f"<Problem {self.name!r}: {variables} {when}>"


def _make(
    document: Document,
    extensions: tuple[Extension, ...] = (),
    compiled: list[Compiled] | None = None,
) -> Problem:
    problem = Problem.__new__(Problem)
    problem._document, problem._extensions = document, extensions
    problem._compiled = [] if compiled is None else compiled
    return problem


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The best trajectory found and the verdict on it. `print(result)` gives it in words."""

    status: Status
    """`solved` only if the verifier grants it."""
    objective: float | None
    converged: bool
    """Whether the optimizer ended at a stationary point, which is no part of the verdict."""
    trajectory: Trajectory
    """At the nodes."""
    history: tuple[Iteration, ...]
    _origin: Outcome | Saved
    _problem: Problem | str
    """A saved problem stays text until it is asked for: a warm start does not need it."""

    @classmethod
    def of(cls, problem: Problem, outcome: Outcome) -> Result:
        """The result of a solve."""
        if outcome.status == "solved" and not outcome.verdict.satisfied:
            raise ValueError("only a trajectory that the verifier accepts can be `solved`")
        verdict = outcome.status, outcome.verdict.objective, outcome.converged
        return cls(*verdict, outcome.trajectory, outcome.history, outcome, problem)

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Result:
        """Reads a saved result. Its verdict is the saved one: nothing is verified again."""
        saved = Saved.read(Path(folder), as_text)
        verdict = saved.summary["status"], saved.summary["objective"], saved.summary["converged"]
        return cls(*verdict, saved.nodes, saved.history, saved, saved.problem_text)

    @cached_property
    def problem(self) -> Problem:
        """As solved, with overrides applied."""
        from scvx.input.document import Document

        if isinstance(self._problem, Problem):
            return self._problem
        assert isinstance(self._origin, Saved)
        return _make(Document.from_text(self._problem, self._origin.folder / files.PROBLEM))

    @property
    def dense(self) -> Trajectory:
        """The simulated path."""
        return self._origin.dense if isinstance(self._origin, Saved) else self._origin.verdict.dense

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds. It is worked out on demand: a replanning loop never asks."""
        if isinstance(self._origin, Saved):
            return self._origin.summary
        from scvx.results.summary import summarize

        costs = None
        if self._origin.setup:
            from scvx.search.multipliers import multipliers

            with self.problem._borrowed() as compiled:
                costs = multipliers(self._origin, compiled)
        return summarize(self._origin, costs)

    @property
    def _bounds(self) -> Iterable[str]:
        """The columns that are not the vehicle's: terms of the objective, and the phase."""
        if isinstance(self._origin, Saved) and not any(
            map(self.summary.get, ("unknowns", "phases"))
        ):
            return ()
        mission = self.problem.mission
        return mission.bounds | set(filter(None, [mission.model.phase]))

    @property
    def _problem_text(self) -> str:
        return self._problem if isinstance(self._problem, str) else self._problem.to_yaml()

    def __getitem__(self, name: str) -> Array:
        """A variable at the nodes, of shape (nodes, size) or (nodes,) for a scalar; or `t`."""
        names = ["t", *self.trajectory.model.teams, *self.trajectory.model.slices]
        if name not in names:
            raise KeyError(f"no variable {name!r}; there are {', '.join(names)}")
        values = self.trajectory[name].copy()
        saved = isinstance(self._origin, Saved)
        unknowns = self.summary.get("unknowns", ()) if saved else self.problem.mission.unknowns
        return values[0] if name in unknowns else values  # an unknown has one value

    def to_json(self) -> str:
        """The summary as strict JSON."""
        return files.json_text(self.summary)

    def save(
        self, folder: str | os.PathLike[str], *, figures: bool = False, animate: bool = False
    ) -> list[str]:
        """Replaces the result in a folder, all or nothing, and returns any warnings.

        The last result's figures go with it. New ones are drawn once the data is safe on disk.
        """
        text = self._problem_text
        saved = Saved(Path(folder), self.summary, self.history, self.trajectory, self.dense, text)
        warnings = saved.write()
        if figures or animate:
            try:
                from scvx.report.figures.draw import add_figures

                warnings += add_figures(view_of(self), saved.folder, animate)[1]
            except (ImportError, ProblemError, SetupError) as error:
                warnings.append(f"the result is saved, but its figures are not: {error}")
        return warnings

    def __str__(self) -> str:
        return as_text(self.summary)

    def _repr_html_(self) -> str:
        """Jupyter shows the report, or the verdict in words if that fails."""
        try:
            from scvx.report.page.run import report

            page = html.escape(report(view_of(self)))
        except Exception as error:
            words = f"{self}\n\nThe report was not drawn: {error}"
            return f"<pre>{html.escape(words)}</pre>"
        look = 'style="width: 100%; height: 720px; border: 0"'
        return f'<iframe title="report" sandbox="allow-scripts" {look} srcdoc="{page}"></iframe>'

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {self.objective:.7g}"
        return f"<Result {self.status}{objective}, {len(self.trajectory.times)} nodes>"


def view_of(result: Result) -> View:
    """What the figures of a result are drawn from."""
    from scvx.report.view import View

    flight = result.problem.mission, result.trajectory, result.dense
    return View(*flight, result.summary, result.history, result._problem_text)
