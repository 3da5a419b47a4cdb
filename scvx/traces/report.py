"""A verdict on a trace, in words and as JSON."""

from __future__ import annotations

import json
import math
from typing import Any

from scvx.report.text import printable
from scvx.traces.judge import Finding, Verdict


def as_json(verdict: Verdict) -> str:
    """Strict JSON, in which an infinite robustness is null. Of specs, the worst leads."""
    worst = min(verdict.findings, key=lambda f: (f.exact.robustness, f.exact.satisfied))
    summary = _entry(worst, verdict) | {
        "measure": verdict.measure.name,
        "samples": len(verdict.recording.rows),
        "notes": verdict.notes,
    }
    if verdict.of_specs:
        summary["specs"] = {finding.name: _entry(finding, verdict) for finding in verdict.findings}
    return json.dumps(summary, indent=2, allow_nan=False)


def as_text(verdict: Verdict) -> str:
    header = ("robustness", verdict.measure.name, "decided by")
    rows = [
        (_number(finding.exact.robustness), _number(finding.smooth), _decider(finding, verdict))
        for finding in verdict.findings
    ]
    table: list[tuple[str, ...]] = list(zip(header, rows[0], strict=True))
    if verdict.of_specs:
        table = [("spec", "verdict", *header)]
        table += [
            (finding.name, "met" if finding.exact.satisfied else "UNMET", *row)
            for finding, row in zip(verdict.findings, rows, strict=True)
        ]
    cells = [[printable(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "\n".join(["satisfied" if verdict.satisfied else "violated", *lines])


def _entry(finding: Finding, verdict: Verdict) -> dict[str, Any]:
    exact, recording = finding.exact, verdict.recording
    step, times = exact.step, recording.times
    return {
        "satisfied": exact.satisfied,
        "robustness": _finite(exact.robustness),
        "smooth": _finite(finding.smooth),
        "predicate": exact.predicate,
        "time": None if step is None or times is None else float(times[step]),
        "sample": step,
        "row": None if step is None else recording.rows[step],
    }


def _decider(finding: Finding, verdict: Verdict) -> str:
    entry = _entry(finding, verdict)
    if entry["predicate"] is None:
        return "true, false or a window with no samples"
    when = f"sample {entry['sample']}" if entry["time"] is None else f"t = {entry['time']:.15g} s"
    return f"{entry['predicate']} at {when} (row {entry['row']})"


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.6g}"
