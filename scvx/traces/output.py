"""A verdict on a trace, in words and as JSON."""

import json
import math
from typing import Any

from scvx.report.table import met, number, table
from scvx.traces.judge import Evaluation, TraceJudgement


def as_json(judged: TraceJudgement) -> str:
    """Strict JSON, in which an infinite robustness is null. Its top level is the worst spec's."""
    worst = min(judged.evaluations, key=lambda f: (f.exact.robustness, f.exact.satisfied))
    summary = _entry(worst, judged) | {
        "measure": judged.measure.name,
        "samples": len(judged.recording.rows),
        "notes": judged.notes,
    }
    if judged.of_specs:
        summary["specs"] = {each.name: _entry(each, judged) for each in judged.evaluations}
    return json.dumps(summary, indent=2, allow_nan=False)


def as_text(judged: TraceJudgement) -> str:
    """A row for each spec; for one formula, a line for each of the last three columns."""
    cells = [["spec", "verdict", "robustness", judged.measure.name, "decided by"]]
    for each in judged.evaluations:
        values = number(each.exact.robustness, 6), number(each.smooth, 6)
        cells.append([each.name, met(each.exact.satisfied), *values, _decider(each, judged)])
    lines = table(cells if judged.of_specs else [*zip(*cells, strict=True)][2:])
    return "\n  ".join(["satisfied" if judged.satisfied else "violated", *lines])


def _entry(evaluation: Evaluation, judged: TraceJudgement) -> dict[str, Any]:
    exact, recording = evaluation.exact, judged.recording
    step, times = exact.step, recording.times
    return {
        "satisfied": exact.satisfied,
        "robustness": _finite(exact.robustness),
        "smooth": _finite(evaluation.smooth),
        "predicate": exact.predicate,
        "time": None if step is None or times is None else float(times[step]),
        "sample": step,
        "row": None if step is None else recording.rows[step],
    }


def _decider(evaluation: Evaluation, judged: TraceJudgement) -> str:
    entry = _entry(evaluation, judged)
    if entry["predicate"] is None:
        return "true, false or a window with no samples"
    when = f"sample {entry['sample']}" if entry["time"] is None else f"t = {entry['time']:.15g} s"
    return f"{entry['predicate']} at {when} (row {entry['row']})"


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
