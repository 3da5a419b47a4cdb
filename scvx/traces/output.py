"""A verdict on a trace, in words and as JSON."""

from __future__ import annotations

import json
import math
from typing import Any

from scvx.report.table import met, number, table
from scvx.traces.judge import Evaluation, Judgement


def as_json(judged: Judgement) -> str:
    """Strict JSON, in which an infinite robustness is null. Of specs, the worst leads."""
    worst = min(judged.evaluations, key=lambda f: (f.exact.robustness, f.exact.satisfied))
    summary = _entry(worst, judged) | {
        "measure": judged.measure.name,
        "samples": len(judged.recording.rows),
        "notes": judged.notes,
    }
    if judged.of_specs:
        summary["specs"] = {
            evaluation.name: _entry(evaluation, judged) for evaluation in judged.evaluations
        }
    return json.dumps(summary, indent=2, allow_nan=False)


def as_text(judged: Judgement) -> str:
    header = ("robustness", judged.measure.name, "decided by")
    rows = [
        (
            number(evaluation.exact.robustness, 6),
            number(evaluation.smooth, 6),
            _decider(evaluation, judged),
        )
        for evaluation in judged.evaluations
    ]
    cells: list[tuple[str, ...]] = list(zip(header, rows[0], strict=True))
    if judged.of_specs:
        cells = [("spec", "verdict", *header)]
        cells += [
            (evaluation.name, met(evaluation.exact.satisfied), *row)
            for evaluation, row in zip(judged.evaluations, rows, strict=True)
        ]
    lines = (f"  {line}" for line in table(cells))
    return "\n".join(["satisfied" if judged.satisfied else "violated", *lines])


def _entry(evaluation: Evaluation, judged: Judgement) -> dict[str, Any]:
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


def _decider(evaluation: Evaluation, judged: Judgement) -> str:
    entry = _entry(evaluation, judged)
    if entry["predicate"] is None:
        return "true, false or a window with no samples"
    when = f"sample {entry['sample']}" if entry["time"] is None else f"t = {entry['time']:.15g} s"
    return f"{entry['predicate']} at {when} (row {entry['row']})"


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
