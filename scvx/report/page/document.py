"""A page from its elements and its data, with Plotly's script and ours inside it.

Whatever a user wrote enters as an element's text or attribute, or through `label`.
"""

import base64
import html
import json
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import resources, util
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring

import numpy as np

from scvx.errors import SetupError
from scvx.report.figures import style

FILE = "report.html"
Json = dict[str, Any]

_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
"""With this, the browser itself refuses any request to the network."""
_SINGLE_OFFSET = 100
"""Numbers are stored in single precision unless they are this many times their range."""


def element(tag: str, *children: Element | str | None, **attributes: object) -> Element:
    """`data_time=1` gives `data-time="1"`, and `kind` is the class. None is left out."""
    names = {name: "class" if name == "kind" else name.replace("_", "-") for name in attributes}
    made = Element(tag, {names[k]: str(v) for k, v in attributes.items() if v is not None})
    for child in children:
        if isinstance(child, Element):
            made.append(child)
        elif child and len(made):
            made[-1].tail = (made[-1].tail or "") + child
        elif child:
            made.text = (made.text or "") + child
    return made


def section(title: str, *children: Element | str | None, **attributes: object) -> Element:
    return element("section", element("h2", title), *children, **attributes)


def folded(title: str, *children: Element | str | None) -> Element:
    return element("details", element("summary", title), *children, kind="fold")


def note(text: str) -> Element:
    return element("p", text, kind="note")


def label(text: str, width: int = 40) -> str:
    """Text for Plotly, which would read tags and entities in it."""
    return html.escape(style.fit(text, width), quote=False)


def layout(**keys: Any) -> Json:
    """What the layouts of all charts share."""
    font = {"family": "system-ui, sans-serif", "size": 12, "color": style.INK}
    margin = {"l": 56, "r": 12, "t": 8, "b": 40}
    return {"font": font, "margin": margin, "showlegend": False, "uirevision": 1} | keys


def axis(title: str = "", **keys: Any) -> Json:
    look = {"gridcolor": "#E8E8E8", "zeroline": False, "exponentformat": "e"}
    return look | {"title": {"text": label(title), "standoff": 6}} | keys


def joined(curves: Iterable[Any], axes: int) -> Any:
    """Curves of shape (points, axes) as one, with a gap after each."""
    gap = np.full((1, axes), np.nan)
    return np.vstack([gap[:0], *(piece for curve in curves for piece in (curve, gap))])


def curve(points: Any, **look: Any) -> Json:
    """A trace through points of shape (count, 2 or 3)."""
    kind = "scatter" if points.shape[1] == 2 else "scatter3d"
    plain = {"type": kind, "mode": "lines", "hoverinfo": "skip", "showlegend": False}
    return plain | dict(zip("xyz", points.T, strict=False)) | look


def page(title: str, body: Sequence[Element | None], data: Json, script: str) -> str:
    """`data` reaches `script`, a file of this package, with its arrays as typed arrays."""
    text = json.dumps(data, default=_packed, allow_nan=False, separators=(",", ":"))
    text = text.replace("<", "\\u003c")  # so that nothing in it can end its element
    whole = "".join(
        [
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<link rel="icon" href="data:,"><title>{html.escape(title)}</title>',
            f"<style>{_own('report.css')}</style></head><body>",
            *(tostring(part, "unicode", method="html") for part in body if part is not None),
            f'<script type="application/json" id="data">{text}</script>',
        ]
    )
    scripts = (
        f"<script>{plotly_script()}</script><script>{_own('charts.js')}{_own(script)}</script>"
    )
    return f"{whole.encode('utf-8', 'replace').decode()}{scripts}</body></html>\n"


@cache
def plotly_script() -> str:
    """What `plotly.offline.get_plotlyjs` gives, without the time that importing Plotly takes."""
    if not ((spec := util.find_spec("plotly")) and spec.origin):
        raise SetupError("it needs Plotly: pip install plotly")
    return Path(spec.origin).with_name("package_data").joinpath("plotly.min.js").read_text("utf-8")


def _own(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def _packed(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value.item()
    finite = value[np.isfinite(value)]
    size, spread = (np.abs(finite).max(), np.ptp(finite)) if finite.size else (0, 0)
    kind = "f4" if 1e-30 < size < min(1e30, _SINGLE_OFFSET * spread) else "f8"
    return {"dtype": kind, "bdata": base64.b64encode(value.astype(f"<{kind}").tobytes()).decode()}
