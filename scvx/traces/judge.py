"""Formulas judged on a recorded trace."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from dgmsr import formula as stl
from dgmsr.errors import Error, LimitError
from dgmsr.expression import names
from dgmsr.formula import Explanation
from dgmsr.groups import Array
from dgmsr.measures import Measure
from dgmsr.node import walk
from dgmsr.resolve import TooShort
from dgmsr.trace import Reading, Undefined, with_matrices
from scvx.errors import ProblemError
from scvx.mission.grid import Grid
from scvx.mission.mission import Mission
from scvx.mission.timed import rescaled
from scvx.traces.clock import TimeChoice
from scvx.traces.table import Recording, read_trace

_ROUNDING = 1e-5
"""Of a trace's length: how far a saved time may be from its node's."""


@dataclass(frozen=True)
class Options:
    """As the flags of `scvx check` give them."""

    measure: Measure
    until: str | None
    end: str
    decimal: str | None
    time: TimeChoice


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One formula on the trace."""

    name: str
    """A spec's name, or a formula's text."""
    reading: Reading
    exact: Explanation
    smooth: float | None
    """None where the measure would cost too much."""
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class TraceJudgement:
    """All the formulas on one trace."""

    recording: Recording
    measure: Measure
    evaluations: tuple[Evaluation, ...]
    notes: tuple[str, ...]
    of_specs: bool = False

    @property
    def satisfied(self) -> bool:
        return all(evaluation.exact.satisfied for evaluation in self.evaluations)


def judge_formula(formula: stl.Formula, path: Path, options: Options) -> TraceJudgement:
    recording = read_trace(path, _signals([formula]), options.decimal, options.time)
    evaluation = _judge("", with_matrices(formula, recording.signals), recording, {}, options)
    notes = (*recording.notes, *_rows_counted([formula], recording), *evaluation.notes)
    return TraceJudgement(recording, options.measure, (evaluation,), notes)


def judge_specs(mission: Mission, path: Path, options: Options) -> TraceJudgement:
    """Judges each spec, with the problem's parameters and the duration of its steps."""
    written = (part for part in mission.requirements if part.name not in mission.bounds)
    specs = {part.name: part.formula for part in written if part.kind == "spec"}
    if not specs:
        raise ProblemError(f"the problem '{mission.name}' has no specs to judge a trace by")
    wanted = [name for name in _signals(specs.values()) if name not in mission.parameters]
    recording = read_trace(path, wanted, options.decimal, options.time)
    for name in wanted:
        if name not in recording.signals:
            raise ProblemError(
                f"{recording.source}: '{name}' is a matrix here, but not in the problem"
            )
        if (size := recording.signals[name].shape[1]) != mission.sizes[name]:
            raise ProblemError(
                f"{recording.source}: '{name}' has size {size} here, "
                f"and {mission.sizes[name]} in the problem"
            )
    specs, notes = _retimed(specs, mission.grid, recording)
    evaluations = tuple(
        _judge(name, formula, recording, mission.parameters, options)
        for name, formula in specs.items()
    )
    noted: dict[str, list[str]] = {}
    for evaluation in evaluations:
        for note in evaluation.notes:
            noted.setdefault(note, []).append(evaluation.name)
    notes += [f"{', '.join(about)}: {note}" for note, about in noted.items()]
    return TraceJudgement(recording, options.measure, evaluations, (*recording.notes, *notes), True)


def _signals(formulas: Iterable[stl.Formula]) -> list[str]:
    needs = (names(formula) | ({"t"} if formula.timed else set()) for formula in formulas)
    return sorted(frozenset().union(*needs))


def _rows_counted(formulas: Iterable[stl.Formula], recording: Recording) -> list[str]:
    """Breach and RTAMT's dense monitor read an interval with no unit as time."""
    operations = (node for f in formulas for node in walk(f) if isinstance(node, stl.Operation))
    for node in operations if recording.has_clock else ():
        if not node.span.seconds and node.span.ends != (0, math.inf):
            return [
                f"The interval {node.span} counts rows, although the file has times. "
                f"For seconds, write {replace(node.span, seconds=True)}."
            ]
    return []


def _judge(
    name: str,
    formula: stl.Formula,
    recording: Recording,
    parameters: Mapping[str, Array],
    options: Options,
) -> Evaluation:
    count, measure = len(recording.rows), options.measure
    constants = {key: np.broadcast_to(v, (count, len(v))) for key, v in parameters.items()}
    about = f"spec {name}: " if name else ""
    try:
        reading = Reading(formula, {**recording.signals, **constants}, options.until, options.end)
    except TooShort as error:
        advice = ". --end truncate cuts windows short there" if options.end == "error" else ""
        remarks = _rows_counted([formula], recording) + list(recording.notes)
        raise ProblemError(
            ". ".join([f"{about}{error}{advice}", " ".join(remarks)]).strip(". ")
        ) from None
    except Undefined as error:
        row = recording.rows[error.step]
        raise ProblemError(f"{recording.source}, row {row}: {about}{error}") from None
    except Error as error:
        raise ProblemError(f"{about}{error}") from None
    exact = reading.explain()
    try:
        smooth, notes = reading.monitor.value(reading.margins, measure), exact.notes
    except LimitError as error:
        smooth, notes = None, (*exact.notes, f"{measure.name} is left out, since {error}.")
    return Evaluation(name or str(formula), reading, exact, smooth, notes)


def _retimed(
    specs: dict[str, stl.Formula], grid: Grid, recording: Recording
) -> tuple[dict[str, stl.Formula], list[str]]:
    """A problem's steps are its nodes. On a trace with other samples, they become seconds."""
    times, count = recording.times, len(recording.rows)
    notes = []
    if times is not None and times[0] and any("t" in names(spec) for spec in specs.values()):
        notes.append(f"The specs read t, which starts at 0 in the problem and {times[0]:g} s here.")
    if grid.continuous:
        notes.append(
            "The problem is in continuous time, but a trace is judged at its samples only."
        )
        if times is not None:
            return {name: _in_seconds(spec, grid.step or 0) for name, spec in specs.items()}, notes
    if all(_in_seconds(spec, 1) == spec for spec in specs.values()):
        return specs, notes
    if count == grid.nodes:
        length = math.nan if times is None else times[-1] - times[0]
        as_planned = grid.shortest * (1 - _ROUNDING) <= length <= grid.longest * (1 + _ROUNDING)
        if as_planned and times is not None:
            as_planned = np.allclose(times - times[0], grid.times(length), 0, _ROUNDING * length)
        return specs, notes if as_planned else notes + _rows_counted(specs.values(), recording)
    mismatch = f"The problem has {grid.nodes} nodes and the trace {count} samples"
    if times is None or count == 1:
        return specs, [*notes, f"{mismatch}, with no times: a step of a spec is taken as one row."]
    # A step is the nodes' mean spacing, even on an uneven grid, where a nested window's would vary.
    step = (times[-1] - times[0] if grid.free else grid.longest) / (grid.nodes - 1)
    free = ", with the trace's length for the free final time" if grid.free else ""
    notes.append(f"{mismatch}: a step of a spec is taken as {step:g} s{free}.")
    return {name: _in_seconds(spec, float(step)) for name, spec in specs.items()}, notes


def _in_seconds(formula: stl.Formula, step: float) -> Any:
    def timed(interval: stl.Interval) -> stl.Interval:
        unit = 1 if interval.seconds else step
        return stl.Interval(interval.start * unit, interval.stop * unit, seconds=True)

    return rescaled(formula, timed)
