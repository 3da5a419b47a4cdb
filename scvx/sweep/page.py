"""A sweep's report: the dispersed paths, the cost, and the command that repeats any one run."""

import json
import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from scvx.api import Problem
from scvx.errors import ProblemError
from scvx.mission.mission import Array
from scvx.mission.trajectory import Trajectory
from scvx.report.figures import style
from scvx.report.figures.scene import scene_of
from scvx.report.page.document import (
    FILE,
    Json,
    axis,
    curve,
    element,
    folded,
    joined,
    label,
    layout,
    note,
    page,
    section,
)
from scvx.report.page.space import SpacePlot, colour
from scvx.report.view import View, drawable
from scvx.sweep import shown
from scvx.sweep.ledger import Ledger
from scvx.sweep.plan import Plan
from scvx.sweep.study import statistics

PROBLEM = "sweep-problem.yaml"
_PATH_POINTS = 150_000
"""Of all paths together."""
_GROUPS = {"solved": style.BLUE, "not solved": style.RED}


def write_report(
    folder: Path, problem: Problem, plan: Plan, ledger: Ledger, tables: dict[int, Array]
) -> None:
    """`tables` has the nodes of the runs to draw, with the time last."""
    (folder / PROBLEM).write_text(text := problem.to_yaml(), "utf-8")
    samples = shown.chosen(ledger.statuses, shown.MAX_POINTS)
    wanted, stats = set(samples), statistics(plan, ledger)
    runs = {int(r["sample"]): _run(plan, r) for r in ledger.rows() if int(r["sample"]) in wanted}
    charts = [_paths(problem, ledger, tables), *_costs(plan, ledger, samples)]
    first = next((sample for sample in samples if ledger.statuses[sample] != "solved"), samples[0])
    panels = (element("div", kind="chart", data_chart=n) for n in range(1, len(charts)))
    chooser = element("input", type="number", id="sample", min=0, max=plan.runs - 1, value=first)
    beside = element(
        "div",
        section(
            "One run",
            element("label", "Click on a path or a point, or choose sample ", chooser),
            element("p", id="outcome"),
            element("pre", id="command"),
            note("This command, in the sweep's folder, solves it again and writes its own report."),
        ),
        section(
            "The cost",
            element("div", *panels, kind="panels"),
            note("A cross is a run that was not solved, and has no cost."),
        ),
        folded("The problem", element("pre", text)),
    )
    title = f"{problem.name}: {stats['solved']} of {stats['runs']} runs solved"
    facts = [("95% confidence", "{:.1%} to {:.1%}".format(*stats["confidence_interval"]))]
    facts += [(status, str(n)) for status, n in stats["statuses"].items() if status != "solved"]
    facts += [(f"{k} objective", f"{v:.7g}") for k, v in (stats["objective"] or {}).items()]
    facts += [("paths drawn", str(len(tables)))] * (len(tables) < stats["runs"])
    listed = (element("span", f"{name} ", element("b", value)) for name, value in facts)
    body = [
        element("header", element("h1", title), element("p", *listed, kind="facts")),
        element(
            "main", element("div", kind="chart", id="path", data_chart=0), beside, kind="split"
        ),
    ]
    data = {"charts": charts, "runs": runs}
    (folder / FILE).write_text(page(title, body, data, "sweep.js"), "utf-8")


def command(plan: Plan, sample: int) -> str:
    """JSON is YAML, and keeps every digit."""
    changes = (("--set", f"{k}={json.dumps(v)}") for k, v in plan.changes(sample).items())
    words = ["scvx", "run", PROBLEM, *(word for pair in changes for word in pair)]
    return shlex.join([*words, "--out", f"sample-{sample}"])


def _run(plan: Plan, row: dict[str, str]) -> Json:
    cost = (
        row["objective"]
        and row["status"] == "solved"
        and f"objective {float(row['objective']):.7g}"
    )
    parts = row["status"], cost, row["unmet"] and f"unmet: {row['unmet']}", row["message"]
    outcome = style.fit("; ".join(part for part in parts if part), 300)
    return {"outcome": outcome, "command": command(plan, int(row["sample"]))}


def _paths(problem: Problem, ledger: Ledger, tables: dict[int, Array]) -> Json:
    """Among the regions of the problem as written. Without a position, a state against time."""
    model, scene = problem.mission.model, None
    tables = {sample: table for sample, table in tables.items() if np.isfinite(table).all()}
    most = max(_PATH_POINTS * 2 // (len(tables) * len(model.columns) or 1), 2)
    tables = {
        sample: table[np.linspace(0, len(table) - 1, min(len(table), most)).round().astype(int)]
        for sample, table in tables.items()
    }
    if tables:  # The runs, end to end, stand for one flight that visits all that is to be seen.
        stacked = np.vstack(list(tables.values()))
        together = Trajectory(model, stacked[:, -1], stacked[:, :-1])
        with suppress(ProblemError):  # a wrong plot.position, of which the figures warn
            scene = scene_of(View(problem.mission, together, together, {}, (), ""))
    if scene:
        chart, bodies = SpacePlot(scene).chart(), [body.dense for body in scene.bodies]
    else:
        chart = {"data": [], "layout": layout(xaxis=axis("t (s)"), yaxis=axis(model.columns[0]))}
        bodies = [drawable(stacked[:, [-1, 0]])] if tables else []
    ends = np.cumsum([len(table) for table in tables.values()])[:-1]
    paths = [dict(zip(tables, np.split(points, ends), strict=True)) for points in bodies]
    axes = bodies[0].shape[1] if bodies else 2
    for name, ink in _GROUPS.items():
        own = [
            np.column_stack([points, np.full(len(points), sample)])
            for path in paths
            for sample, points in path.items()
            if (ledger.statuses[sample] == "solved") == (name == "solved")
        ]
        if own:
            *points, samples = joined(own, axes + 1).T
            line = {"color": colour(ink, min(1, 2.5 / len(own) ** 0.5)), "width": axes - 1}
            look = {"name": name, "showlegend": True, "line": line} | _hover(samples)
            chart["data"].append(curve(np.transpose(points), **look))
    chosen = {"color": style.INK, "width": 2 * axes - 1}
    chart["data"].append(curve(np.empty((0, axes)), name="chosen", line=chosen))
    return chart


def _hover(samples: Any) -> Json:
    words = "sample %{customdata}<extra></extra>"
    return {"customdata": samples, "hoverinfo": "all", "hovertemplate": words}


def _costs(plan: Plan, ledger: Ledger, samples: Sequence[int]) -> list[Json]:
    """The objective's distribution, and the objective or the status against each varied key.

    A failed run's objective means nothing, so its mark stands above the others.
    """
    costs, charts = ledger.objectives(), []
    solved = np.array([ledger.statuses[sample] == "solved" for sample in samples])
    heights: Any = np.array([ledger.statuses[sample] for sample in samples])
    if costs:
        low, high = min(costs.values()), max(costs.values())
        top = high + (0.15 * (high - low) or 0.01 * abs(high) or 1)
        heights = np.array([costs.get(sample, top) for sample in samples])
        counts, edges = np.histogram(list(costs.values()), shown.bins(list(costs.values())))
        bars = {"type": "bar", "x": (edges[1:] + edges[:-1]) / 2, "y": counts.tolist()}
        titles = {"xaxis": axis("objective"), "yaxis": axis("solved runs")}
        charts.append(
            {"data": [bars | {"marker": {"color": style.BLUE}}], "layout": layout(**titles)}
        )
    for key, values in shown.inputs(plan, samples):
        texts = isinstance(values[0], str)
        places = np.array([label(value, 30) for value in values] if texts else values)
        traces = [
            {
                "type": "scatter",
                "mode": "markers",
                "x": places[own].tolist(),
                "y": heights[own].tolist(),
            }
            | {"marker": {"color": ink, "symbol": symbol, "opacity": 0.7}}
            | _hover(np.array(samples)[own].tolist())
            for own, ink, symbol in zip(
                (solved, ~solved), _GROUPS.values(), ("circle", "x"), strict=True
            )
        ]
        across = axis(key, type="category" if texts else "linear")
        up = axis("objective" if costs else "", automargin=True)
        charts.append(
            {"data": traces, "layout": layout(xaxis=across, yaxis=up, hovermode="closest")}
        )
    return charts
