"""The report of one result."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from scvx.errors import ProblemError
from scvx.report import text
from scvx.report.figures import style
from scvx.report.figures.scene import scene_of
from scvx.report.page import series
from scvx.report.page.document import Json, element, folded, note, page, section
from scvx.report.page.logic import Formulas
from scvx.report.page.space import SpacePlot
from scvx.report.table import number
from scvx.report.tree import trees
from scvx.report.view import View
from scvx.verification.verify import as_flown, verify

_UNFOLDED = 4
"""Of the failures, and of the multipliers."""
_STATUSES = {
    "solved": "The mission holds",
    "unsatisfied": "The mission does not hold",
    "infeasible": "The mission cannot hold",
    "interrupted": "The solve was interrupted",
    "solver_failed": "The conic solver failed",
}


def write_report(view: View, file: Path) -> None:
    file.write_text(report(view), "utf-8")


@np.errstate(all="ignore")
def report(view: View) -> str:
    verdict = verify(view.mission, view.nodes)
    if view.summary.get("open_loop"):  # The page shows the flight that the summary judges.
        verdict = as_flown(verdict)
        view = replace(view, nodes=verdict.trajectory, dense=verdict.dense)
    try:
        scene = scene_of(view)
    except ProblemError:  # a wrong plot.position, of which path.png warns
        scene = None
    if space := scene and SpacePlot(scene):
        space.add_flight()
    charts: list[Json] = [space.chart()] if space else []
    formulas = Formulas(view, trees(view, verdict.flight), space.outlines if space else {})
    beside = [
        *_failures(view, formulas),
        *_logic(view, formulas),
        *_costs(view, formulas),
        section("States and controls", element("div", *series.signals(view, charts), id="signals")),
        folded("The verdict in full", element("pre", text.as_text(view.summary))),
    ]
    if view.history:
        beside.append(folded("Convergence", element("div", kind="chart", data_chart=len(charts))))
        charts.append(series.convergence(view))
    beside.append(folded("The problem", element("pre", view.problem)))
    path = element("div", kind="chart", id="path", data_chart=0) if space else None
    final = float(view.dense.times[-1])
    body = [
        _header(view),
        element("main", path, element("div", *beside), kind="split" if space else None),
        _footer(view, final),
    ]
    data = {"charts": charts, "movers": space.movers if space else [], "strips": formulas.strips}
    title = f"{view.summary['name']}: {view.summary['status']}"
    return page(title, body, data | {"final": final}, "run.js")


def _header(view: View) -> Element:
    summary = view.summary
    words, tone = _STATUSES[summary["status"]], "met" if summary["status"] == "solved" else "unmet"
    if tone == "met" and any(text.failures(summary)):
        words, tone = f"{words} at the nodes, but the flight fails between them", "unknown"
    elif tone == "met" and not view.mission.model.discrete:
        words += " at every instant" if view.mission.grid.continuous else " at the nodes"
    facts = [("final time", f"{number(summary['final_time'], 6)} s")]
    if summary["objective"] is not None:
        unfinished = "" if summary["converged"] else ", not converged"
        facts.insert(0, ("objective", f"{summary['objective']:.7g}{unfinished}"))
    for name, value in summary.get("unknowns", {}).items():
        facts.append((name, ", ".join(number(part, 6) for part in np.ravel(value))))
    facts += [("nodes", str(len(view.nodes.times))), ("computed in", f"{summary['seconds']:.2f} s")]
    remarks = [summary["message"], *text.basis(summary)]
    if summary["conflict"]:
        remarks.append(f"These cannot hold together: {', '.join(summary['conflict'])}.")
    return element(
        "header",
        element(
            "h1", f"{summary['name']} ", element("span", summary["status"], kind=f"badge {tone}")
        ),
        element("p", f"{words}.", id="verdict"),
        element("p", *(element("span", f"{k} ", element("b", v)) for k, v in facts), kind="facts"),
        *map(note, filter(None, remarks)),
    )


def _footer(view: View, final: float) -> Element:
    """The slider, with the phases along it."""
    phases = [
        element(
            "button",
            name,
            title=name,
            data_time=phase["start"],
            style=f"width:{100 * phase['duration'] / final:.3f}%;background:{style.colour(n)}30",
        )
        for n, (name, phase) in enumerate(view.summary.get("phases", {}).items(), 1)
    ]
    ends = {"min": 0, "max": final, "step": "any", "value": 0}
    slider = element("input", type="range", id="time", aria_label="time", **ends)
    track = element("div", element("div", *phases, id="phases"), slider, id="track")
    return element(
        "footer", element("button", "Play", id="play"), track, element("output", id="clock")
    )


def _failures(view: View, formulas: Formulas) -> Iterator[Element]:
    buttons = [
        element(
            "button",
            failure.line,
            kind="failure",
            data_time=failure.time,
            data_select=formulas.row_of(failure.name, failure.predicate),
        )
        for failure in text.failures(view.summary)
    ]
    if buttons:
        yield section("What fails", *_first_few(buttons))


def _costs(view: View, formulas: Formulas) -> Iterator[Element]:
    if (multipliers := view.summary.get("multipliers")) is None:
        return
    buttons = [
        element(
            "button",
            element("b", entry["name"]),
            " ",
            element("code", entry["predicate"]),
            f": {text.saving(view.summary, entry)}",
            kind="cost",
            data_select=formulas.row_of(entry["name"], entry["predicate"]),
        )
        for entry in multipliers
    ]
    how = "These are rates for small changes, on the same route." if buttons else "No limit binds."
    yield section("What the limits cost", *_first_few(buttons), note(how))


def _first_few(items: list[Element]) -> list[Element]:
    first, rest = items[:_UNFOLDED], items[_UNFOLDED:]
    return [*first, folded(f"{len(rest)} more", *rest)] if rest else first


def _logic(view: View, formulas: Formulas) -> Iterator[Element]:
    if not (rows := formulas.elements()):
        return
    how = "A spec counts at t = 0, and a constraint throughout."
    if not view.mission.grid.continuous:
        how += " A temporal operator is judged at the nodes, and shown as at the nearest."
    keys = {"true": "true", "false": "false", "blank": "not judged", "instant": "witness"}
    legend = (element("span", element("i", kind=kind), word) for kind, word in keys.items())
    yield section(
        "The logic over time", element("p", *legend, kind="legend"), *rows, note(how), id="logic"
    )
