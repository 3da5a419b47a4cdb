"""The charts of states and controls against time, and of the optimizer's history."""

from xml.etree.ElementTree import Element

import numpy as np

from dgmsr.expression import Name
from scvx.mission.mission import Array
from scvx.report.figures import style
from scvx.report.figures.states import NEAR, Panel, panels_of
from scvx.report.figures.terms import as_written
from scvx.report.page.document import Json, axis, curve, element, joined, label, layout, note
from scvx.report.view import View, drawable

MAX_PANELS = 120
_POINTS, _MOST_POINTS = 200_000, 4_000
"""Of all curves together, and of one."""
_MARGIN = {"l": 56, "r": 12, "t": 4, "b": 22, "autoexpand": False}


def signals(view: View, charts: list[Json]) -> list[Element]:
    """A panel for each quantity. Their charts are added to `charts`."""
    every = panels_of(view)
    panels = every[:MAX_PANELS]
    points = min(_MOST_POINTS, _POINTS // sum(len(panel.scalars) for panel in panels))
    made = []
    for panel in panels:
        name = view.named.get(panel.quantity) or as_written(panel.quantity, view.named)
        name = style.label(style.fit(name, 60), view.unit(panel.quantity))
        kind = panel.title.split()[0] if isinstance(panel.quantity, Name) else panel.title
        caption = element("figcaption", element("b", name), f" {kind}", element("output"))
        chart = element("div", kind="chart", data_chart=len(charts))
        made.append(element("figure", caption, chart, element("i", kind="cursor"), kind="signal"))
        charts.append(_chart(view, panel, points))
    if len(every) > MAX_PANELS:
        made.append(note(f"These are the first {MAX_PANELS} of {len(every)} quantities."))
    return made


def thinned(times: Array, values: Array, count: int) -> Array:
    """About `count` points of a curve: the lowest and the highest of each stretch, and the ends."""
    if len(times) > count:
        length = -(-2 * len(times) // max(count, 2))
        rows = np.pad(np.nan_to_num(values), (0, -len(times) % length), "edge").reshape(-1, length)
        extremes = np.array([rows.argmin(axis=1), rows.argmax(axis=1)])
        kept = np.union1d(extremes + length * np.arange(len(rows)), [0, len(times) - 1])
        times, values = times[kept], values[kept]
    return np.column_stack([times, values])


def _chart(view: View, panel: Panel, points: int) -> Json:
    mission, times = view.mission, view.dense.times
    values = view.values(panel.scalars, view.dense)
    held = [c for c in mission.model.controls if mission.held or c.name in mission.grid.zero_order]
    stepped = mission.model.discrete or any(panel.quantity.same(Name(c.name)) for c in held)
    traces = [
        curve(
            thinned(times, row, points),
            line={
                "color": style.colour(number),
                "width": 1.6,
                "shape": "hv" if stepped else "linear",
            },
            hoverinfo="none",
        )
        for number, row in enumerate(values)
    ]
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    reach = NEAR * max(high - low, 0.2 * max(abs(low), abs(high))) or np.inf
    bounds: dict[bytes, Array] = {}
    for limit, _ in panel.limits:
        during = (limit.span[0] <= times) & (times <= limit.span[1])
        for bound in view.values(tuple(dict.fromkeys(limit.bounds)), view.dense)[:, during]:
            if len(bound) and (bound - high if limit.upper else low - bound).min() <= reach:
                line = thinned(times[during], bound, points // 4 if np.ptp(bound) else 2)
                bounds[line.tobytes()] = line
    dashed = {"color": style.INK, "width": 1, "dash": "4px,3px"}
    traces.append(curve(joined(bounds.values(), 2), line=dashed, name="limit"))
    axes = {"xaxis": axis(range=[0, times[-1]]), "yaxis": axis(fixedrange=True, nticks=4)}
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "opacity": 0.1}
    bands = [
        band
        | {"x0": p["start"], "x1": p["end"], "fillcolor": style.colour(n), "line": {"width": 0}}
        for n, p in enumerate(view.summary.get("phases", {}).values(), 1)
    ]
    return {"data": traces, "layout": layout(margin=_MARGIN, hovermode="x", shapes=bands, **axes)}


def convergence(view: View) -> Json:
    """The objective above, and the errors and the proximal weight below."""
    strategies = [label(str(iteration.strategy)) for iteration in view.history]

    def series(name: str, colour: str, **look: str) -> Json:
        points = drawable(np.array([(i.number, getattr(i, name)) for i in view.history], float))
        how = {"mode": "lines+markers", "line": {"color": colour}, "marker": {"size": 4}}
        hover = {"hoverinfo": "x+y+text", "text": strategies, "showlegend": True}
        return curve(points, name=name.replace("_", " "), **how, **hover, **look)

    names = ("defect", "violation", "step", "proximal_weight")
    traces = [series(*pair) for pair in zip(names, style.COLOURS, strict=False)]
    axes = {"xaxis": axis("subproblem"), "yaxis": axis("relative to scale", type="log")}
    if view.mission.has_cost:
        traces.append(series("objective", style.INK, yaxis="y2"))
        axes["yaxis"]["domain"], axes["yaxis2"] = [0, 0.6], axis("objective", domain=[0.66, 1])
    legend = {"orientation": "h", "y": 1, "yanchor": "bottom"}
    return {"data": traces, "layout": layout(showlegend=True, legend=legend, **axes)}
