"""The look of every figure, with no display, no LaTeX and no pyplot state."""

import os
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator

# The palette of Okabe and Ito, which every common kind of colour blindness tells apart.
BLUE, ORANGE, GREEN, PURPLE = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
SKY, RED = "#56B4E9", "#D55E00"
INK, GREY = "#222222", "#777777"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, GREY)
"""For curves. Red is kept for what fails, which has a shape of its own too."""
VIOLATION: dict[str, Any] = {"color": RED, "marker": "x", "linestyle": "", "markersize": 6}
BETWEEN: dict[str, Any] = VIOLATION | {"marker": "o", "fillstyle": "none", "markersize": 7}
MARKS = {"violated": VIOLATION, "violated between nodes": BETWEEN}
NODE: dict[str, Any] = {"color": INK, "marker": "o", "linestyle": "", "markersize": 2.6}
_ENDS: dict[str, Any] = {"color": INK, "markerfacecolor": "white", "linestyle": ""}
START, END = _ENDS | {"marker": "s", "markersize": 8}, _ENDS | {"marker": "*", "markersize": 12}
LIMIT: dict[str, Any] = {"color": INK, "linestyle": (0, (4, 2)), "linewidth": 0.9}

_RC: dict[Any, Any] = {
    "text.parse_math": False,  # a name with $ is drawn as typed
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # placing titles automatically measures every tick label
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 6),
    "hatch.linewidth": 0.5,
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.6,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.5,
    "lines.markersize": 3.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "figure.titlesize": 11,
    "figure.dpi": 110,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
}


@contextmanager
def drawing(
    size: tuple[float, float],
    *files: str | os.PathLike[str],
    layout: Literal["constrained", "none"] = "constrained",
) -> Iterator[Figure]:
    """A figure of `size` inches, written to each of `files` when the block ends.

    Inside the block, the user's own Matplotlib settings give way to ours. No text is read as
    mathematics, so a logarithmic axis needs a formatter of plain text.
    """
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | _RC):
        figure = Figure(figsize=size, layout=None if layout == "none" else layout)
        FigureCanvasAgg(figure)
        yield figure
        for file in files:
            undated = {"CreationDate": None} if Path(file).suffix == ".pdf" else None
            figure.savefig(file, metadata=undated)


def legend(place: Axes | Figure, entries: Mapping[str, Any], **options: Any) -> None:
    """Each entry is an artist, or the style of a line. By default they form a row at the foot."""
    handles = [Line2D([], [], **e) if isinstance(e, dict) else e for e in entries.values()]
    options = {"loc": "outside lower center", "ncols": len(entries), **options}
    # The names are set afterwards, since Matplotlib would drop one that starts with `_`.
    box = place.legend(handles, ["name"] * len(entries), **options)
    for text, name in zip(box.get_texts(), entries, strict=True):
        text.set_text(name)


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def label(name: str, unit: str = "") -> str:
    return f"{name} ({unit})" if unit else name


def fit(text: str, width: int, lines: int = 1) -> str:
    """`text` in at most `lines` lines of `width` characters, with an ellipsis if it is cut."""
    wrapped = textwrap.wrap("".join(c if c.isprintable() else " " for c in text), width)
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = [" ".join(wrapped[lines - 1 :])[: width - 1] + "…"]
    return "\n".join(wrapped)


def plain_ticks(axes: Axes) -> None:
    """Few ticks on the vertical axis, each with its whole value: no offset in the corner."""
    low, high = axes.get_ylim()
    # A constant keeps some room around it, so that its rounding errors do not fill the axis.
    if high - low < (least := 2e-4 * max(abs(low), abs(high), 1e-4)):
        axes.set_ylim((low + high - least) / 2, (low + high + least) / 2)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(lambda value, _: numeral(value, 6))


def numeral(value: float, digits: int = 3) -> str:
    """A number as a figure prints it: short, with a true minus sign."""
    rounded = float(f"{value:.{digits}g}") + 0.0
    if rounded and not 1e-3 <= abs(rounded) < 1e6:
        mantissa, _, exponent = f"{rounded:.{digits}e}".partition("e")
        text = mantissa.rstrip("0").rstrip(".") + (f"e{int(exponent)}" if exponent else "")
    else:
        text = f"{rounded:g}"
    return text.replace("-", "−")
