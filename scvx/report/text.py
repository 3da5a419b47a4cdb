"""The verdict in words. It is plain text, made from the summary alone."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from scvx.report.table import met, number, printable, table

Entry = Mapping[str, Any]

_DEAREST = 3
"""How many multipliers the text gives."""
_SECTIONS = {
    "boundary_values": "value",
    "constraints": "constraint",
    "extensions": "constraint",
    "specs": "spec",
}


def as_text(summary: Entry) -> str:
    """The status, each requirement's margin, and what fails, where and by how much."""
    parts = (_headline, basis, _specs, _constraints, _failures, _between_nodes, _costs, _notes)
    blocks = ("\n".join(map(printable, part(summary))) for part in parts)
    return "\n\n".join(filter(None, blocks))


def _headline(summary: Entry) -> Iterator[str]:
    unfinished = summary["status"] == "solved" and summary["objective"] is not None
    unfinished &= not summary["converged"]
    status = f"{summary['name']}: {summary['status']}"
    if summary["status"] == "solved" and any(_unenforced_failures(summary)):
        yield (
            f"{status} at the nodes{', not converged' * unfinished}, but the flight fails between "
            "them. To prevent that, set time.semantics=continuous"
        )
    else:
        yield status + ", but not converged" * unfinished
    yield from (f"  {line}" for line in summary["message"].splitlines())
    if summary["conflict"]:
        yield f"  these cannot hold together: {', '.join(summary['conflict'])}"
    objective = "" if summary["objective"] is None else f"objective {summary['objective']:.7g}, "
    grid = f", in continuous time on {summary['nodes']} nodes" if _continuous(summary) else ""
    yield f"  {objective}final time {number(summary['final_time'], 7)} s{grid}"
    for name, value in summary.get("unknowns", {}).items():
        parts = value if isinstance(value, list) else [value]
        yield f"  {name} = {', '.join(number(part, 7) for part in parts)}"
    for name, phase in summary.get("phases", {}).items():
        start, end, duration = (number(phase[key], 7) for key in ("start", "end", "duration"))
        yield f"  phase {name}: {duration} s, from {start} to {end} s"
    count, residual = summary["subproblems"], summary.get("stationarity")
    ending = "converged" if summary["converged"] else "not converged"
    yield (
        f"  {count} subproblem{'' if count == 1 else 's'} with {summary['solver']} in "
        f"{summary['seconds']:.2f} s, {ending}"
        + (f" (residual {residual:.0e})" if residual else "")
    )
    if summary["strategies"]:
        yield f"  strategies: {', '.join(summary['strategies'])}"


def basis(summary: Entry) -> Iterator[str]:
    if summary.get("open_loop"):
        yield "The nodes cannot be flown. What follows judges the flight that their controls give."
    elif not _judged(summary):
        yield "The nodes cannot be flown, so nothing counts as met. Margins are those of the nodes."


def _specs(summary: Entry) -> list[str]:
    rows = []
    for name, spec in summary["specs"].items():
        # The smooth robustness is of the nodes alone, and says nothing of a failure between them.
        smooth = number(None if _fails_between(spec) else spec["smooth"])
        verdict, robustness = verdict_of(summary, spec), _margin(spec, "robustness")
        rows.append((name, verdict, robustness, smooth, spec["predicate"] + _when(spec)))
    cells = [("spec", "verdict", "robustness", "smooth", "decided by"), *rows]
    if _continuous(summary) and all(spec["smooth"] is None for spec in summary["specs"].values()):
        return table([row[:3] + row[4:] for row in cells]) if rows else []
    return table(cells) if rows else []


def _constraints(summary: Entry) -> list[str]:
    rows, continuous = [], _continuous(summary)
    for name, entry in [*summary["constraints"].items(), *summary["extensions"].items()]:
        between = _margin(entry.get("between_nodes") or {})
        last = entry["predicate"] + _when(entry) if continuous else between
        rows.append((name, verdict_of(summary, entry), _margin(entry), last))
    header = ("constraint", "verdict", "margin", "decided by" if continuous else "between nodes")
    return table([header, *rows]) if rows else []


class Failure(NamedTuple):
    line: str
    name: str = ""
    """Of the requirement."""
    predicate: str | None = None
    time: float | None = None


def failures(summary: Entry) -> Iterator[Failure]:
    """All that fails, between the nodes too."""
    yield from _enforced_failures(summary)
    for name, label, between in _unenforced_failures(summary):
        yield _failure(name, f"{label}, between nodes", between)


def _failure(name: str, label: str, entry: Entry) -> Failure:
    return Failure(f"{label}: {_shortfall(entry)}", name, entry["predicate"], entry["time"])


def _enforced_failures(summary: Entry) -> Iterator[Failure]:
    if summary["fault"]:
        yield Failure(summary["fault"])
    if (gap := summary["dynamics"]) and not gap["satisfied"]:
        yield Failure(f"dynamics: {_gap(gap)}", time=gap["time"])
    for name, label, entry in _entries(summary):
        between = None if _continuous(summary) else entry.get("between_nodes")
        judged = entry["shortfall"] is not None or entry["predicate"] or not summary["fault"]
        if not (entry["satisfied"] or _fails_between(entry)) and judged:
            yield _failure(name, label, entry)
        if entry["satisfied"] or not between or between["satisfied"]:
            continue
        if _fails_between(entry) or _shortfall(between | {"since": None}) != _shortfall(entry):
            yield _failure(name, f"{label}, between nodes", between)


def _failures(summary: Entry) -> Iterator[str]:
    return _listed("What fails:", [failure.line for failure in _enforced_failures(summary)])


def _between_nodes(summary: Entry) -> Iterator[str]:
    lines = [_failure(*unenforced).line for unenforced in _unenforced_failures(summary)]
    return _listed("Fails between nodes, where it is not enforced:", lines)


def _unenforced_failures(summary: Entry) -> Iterator[tuple[str, str, Entry]]:
    """The checks between nodes that fail, of what is met at them."""
    for name, label, entry in _entries(summary):
        between = entry.get("between_nodes")
        if between and entry["satisfied"] and not between["satisfied"]:
            yield name, label, between


def saving(summary: Entry, multiplier: Entry) -> str:
    """Such as "1 m/s more room saves about 0.4 s"."""
    unit, gained = multiplier["unit"] or "unit", summary["objective_unit"] or "in the objective"
    return f"1 {unit} more room saves about {float(number(multiplier['saving'], 3)):g} {gained}"


def _costs(summary: Entry) -> Iterator[str]:
    every = summary.get("multipliers") or []
    lines = [f"{m['name']}, {m['predicate']}: {saving(summary, m)}" for m in every[:_DEAREST]]
    if len(every) > _DEAREST:
        lines.append(f"and {len(every) - _DEAREST} more in summary.json")
    return _listed("What the limits cost, for small changes:", lines)


def _notes(summary: Entry) -> Iterator[str]:
    specs = summary["specs"]
    nodes_only = [name for name, spec in specs.items() if not spec["between_nodes"]]
    if nodes_only := list(summary["extensions"]) if _continuous(summary) else nodes_only:
        yield f"Judged at the nodes only: {', '.join(nodes_only)}."
    noted: dict[str, list[str]] = {}
    for name, spec in specs.items():
        for note in spec["notes"]:
            noted.setdefault(note, []).append(name)
    yield from (f"Note on {', '.join(names)}: {note}" for note, names in noted.items())
    for name, outside in summary.get("tables", {}).items():
        if outside:
            value, time, low, high = (number(outside[k]) for k in ("value", "time", "low", "high"))
            yield (
                f"The flight leaves the table {name}, whose values are extrapolated: its axis "
                f"{outside['axis']} spans {low} to {high}, and is read at {value} "
                f"at t = {time} s."
            )
    if summary["dynamics"]:
        drift = _gap(summary["drift"]) if summary["drift"] else "the flight blows up"
        yield f"Dynamics error: {number(summary['dynamics_error'], 2)} of scale."
        yield f"Open-loop drift: {drift}."


def _entries(summary: Entry) -> Iterator[tuple[str, str, Entry]]:
    """Each with its name and its label."""
    for section, noun in _SECTIONS.items():
        yield from ((name, f"{noun} {name}", entry) for name, entry in summary[section].items())


def _shortfall(entry: Entry) -> str:
    if entry["shortfall"] is not None:
        how = f"fails by {number(entry['shortfall'])}"
    else:
        how = "is undefined" if entry["predicate"] else "cannot hold"
    first = f"{entry['first']} fails first" if entry.get("first") else "first"
    since = "" if entry.get("since") is None else f", and {first} at t = {entry['since']:.5g} s"
    return f"{entry['predicate']} {how}{_when(entry)}{since}".lstrip()


def _gap(gap: Entry) -> str:
    size, error = number(gap["size"], 2), number(gap["error"], 2)
    return f"{gap['state']} is off by {size}{_when(gap)} ({error} of its scale)"


def _continuous(summary: Entry) -> bool:
    return summary.get("semantics") == "continuous"


def _judged(summary: Entry) -> bool:
    """Whether the checks are of a path that the vehicle can fly."""
    return bool(summary.get("open_loop") or (summary["dynamics"] or {}).get("satisfied"))


def verdict_of(summary: Entry, entry: Entry) -> str:
    return "unknown" if entry["satisfied"] and not _judged(summary) else met(entry["satisfied"])


def _fails_between(entry: Entry) -> bool:
    return bool(entry.get("satisfied_at_nodes") and not entry["satisfied"])


def _margin(entry: Entry, key: str = "margin") -> str:
    allowed = entry.get("satisfied") and entry.get("tolerance")
    return number(entry.get(key)) + (f" (tolerance {number(allowed, 2)})" if allowed else "")


def _when(entry: Entry) -> str:
    return "" if entry["time"] is None else f" at t = {entry['time']:.5g} s"


def _listed(title: str, lines: Sequence[str]) -> Iterator[str]:
    if lines:
        yield title
        yield from (f"  {line}" for line in lines)
