"""A problem as its user states it, from a file or from Python."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from scvx.errors import ProblemError
from scvx.input import overrides, reader, schema, vehicles
from scvx.input.build import build, default_vector
from scvx.input.plain import plain
from scvx.input.source import Fault, Key, Source
from scvx.mission.mission import Extension, Mission
from scvx.mission.trajectory import Trajectory
from scvx.report.progress import Progress

if TYPE_CHECKING:
    from scvx.results.result import Result
    from scvx.search.outcome import Callback, Iteration

Changes = Mapping[str, Any] | Iterable[tuple[str, Any]]
Builder = Callable[[Mapping[str, Any]], Any]


def load(path: str | os.PathLike[str], changes: Changes = ()) -> Problem:
    """Read a YAML or JSON problem file. `changes` are as in `Problem.override`."""
    lines: dict[Key, int] = {}
    source = Source(Path(path), lines)
    with _explained(source):
        document = reader.read_file(Path(path), lines)
    if document.get("name") in (None, ""):
        document = {"name": None} | document | {"name": Path(path).stem}
    return _make(*_changed(document, source, _keyed(changes)))


class Problem:
    """A vehicle and a mission. The keywords are the keys of a problem file.

    Where a file has text, a dgmsr expression or formula will do too; where it has a list, a
    NumPy array; and `vehicle` may be a `Vehicle`. A problem never changes: its methods return
    new ones. Bad input raises ProblemError.
    """

    def __init__(self, **keys: Any) -> None:
        with _explained(Source()):
            self._resolve(plain(keys, ()), Source(), ())

    def _resolve(
        self, document: dict[str, Any], source: Source, extensions: tuple[Extension, ...]
    ) -> None:
        self._document, self._source = vehicles.self_contained(document, source.path), source
        self._file = schema.check(self._document)
        self._mission = replace(build(self._file), extensions=extensions)

    @property
    def name(self) -> str:
        return self._mission.name

    @property
    def mission(self) -> Mission:
        """The problem with every name resolved and every size checked."""
        return self._mission

    @property
    def plot(self) -> dict[str, Any]:
        """The keys given in the `plot` section."""
        return self._file.plot.model_dump(exclude_defaults=True)

    @property
    def until(self) -> str | None:
        """The convention given as `robustness.until`, if any."""
        return self._file.robustness.until

    @property
    def vehicle_name(self) -> str | None:
        """The built-in model's name, or None for any other vehicle."""
        return self._file.vehicle.model

    def override(self, changes: Changes = (), /, **sections: Any) -> Problem:
        """A copy with some values changed, as by `--set`.

        `changes` maps key paths to values: `{"initial.r[0]": 3}`. A keyword changes the entries
        that it names in one section: `parameters={"station": [1, 2, 2]}`. None removes an entry.
        """
        keyed = [*_keyed(changes), *_entries(sections, ())]
        return _make(*_changed(self._document, self._source, keyed), self._mission.extensions)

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
        mission = self._mission
        if name in [part.name for part in mission.requirements] + self._extension_names():
            raise ProblemError(f"the name '{name}' is taken by another constraint, spec or cost")
        extended = copy.copy(self)
        extensions = (*mission.extensions, Extension(name, kind, build))
        extended._mission = replace(mission, extensions=extensions)
        return extended

    def _extension_names(self) -> list[str]:
        return [extension.name for extension in self._mission.extensions]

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
        from scvx.results.result import Result
        from scvx.search.solve import optimize

        problem = self if solver is None else self.override({"solver.name": solver})
        if isinstance(warm_start, str | os.PathLike):
            warm_start = Result.load(warm_start)
        if not isinstance(warm_start, Result | None):
            kind = type(warm_start).__name__
            raise ProblemError(f"a warm start is a result or its folder, not a {kind}")
        start = None if warm_start is None else self._start(warm_start.trajectory)

        def watch(iteration: Iteration, trajectory: Trajectory) -> bool | None:
            progress(iteration, trajectory)
            return callback(iteration, trajectory) if callback else None

        with Progress() as progress:
            try:
                outcome = optimize(problem.mission, start, watch if verbose else callback)
            except ProblemError as error:
                raise problem._source.locate(error) from error.__cause__
        result = Result.of(problem, outcome)
        if verbose:
            print(result)
        return result

    def _start(self, saved: Trajectory) -> Trajectory:
        """A result's trajectory in this problem's columns."""
        model, columns = self._mission.model, saved.model.columns
        if sorted(columns) != sorted(model.columns):
            raise ProblemError(
                f"the warm start is of another vehicle: it has {', '.join(columns)}, "
                f"and this one has {', '.join(model.columns)}"
            )
        if not (np.isfinite(saved.values).all() and (np.diff(saved.times) > 0).all()):
            raise ProblemError("the warm start needs finite values, at times that increase")
        order = [columns.index(column) for column in model.columns]
        return Trajectory(model, saved.times, saved.values[:, order])

    def to_yaml(self) -> str:
        """A problem file that needs no other file. It cannot hold CVXPY terms, and says so."""
        text = reader.write(self._document)
        if names := self._extension_names():
            note = f"# Incomplete: these CVXPY terms were added in Python: {', '.join(names)}."
            return f"{note}\n# A file cannot hold them, so this one is solved without them.\n{text}"
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return _make, (self._document, self._source, self._mission.extensions)

    def __repr__(self) -> str:
        mission = self._mission
        variables = ", ".join(variable.name for variable in mission.model.variables)
        return f"<Problem {self.name!r}: {variables} at {mission.grid.nodes} nodes>"


def _make(
    document: dict[str, Any], source: Source, extensions: tuple[Extension, ...] = ()
) -> Problem:
    problem = Problem.__new__(Problem)
    with _explained(source):
        problem._resolve(document, source, extensions)
    return problem


def _keyed(changes: Changes) -> list[tuple[Key, Any]]:
    pairs = changes.items() if isinstance(changes, Mapping) else changes
    return [(overrides.parse_key(path), value) for path, value in pairs]


def _entries(section: Mapping[str, Any], key: Key) -> Iterator[tuple[Key, Any]]:
    """The innermost entries. No mapping of a problem lies deeper than `solver.options`."""
    for name, value in section.items():
        if isinstance(value, Mapping) and len(key) < 2:
            yield from _entries(value, (*key, str(name)))
        else:
            yield (*key, str(name)), value


def _changed(
    before: dict[str, Any], source: Source, changes: list[tuple[Key, Any]]
) -> tuple[dict[str, Any], Source]:
    source = replace(source, overridden=source.overridden | {key for key, _ in changes})
    document = before

    def vector(key: Key) -> list[Any]:
        return default_vector(schema.check(vehicles.self_contained(document, source.path)), key)

    with _explained(source):
        for key, value in changes:
            document = overrides.assign(document, key, plain(value, key), vector)
        for key, _ in changes:
            overrides.refuse_misspelt(key, before, document)
    return document, source


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise source.explain(fault) from fault.__cause__
