"""Draw the figures of a saved run again, without solving."""

import argparse
from pathlib import Path

from scvx.cli.common import warn


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a folder that `scvx run` wrote")
    parser.add_argument("--animate", action="store_true", help="write a GIF of the flight too")


def main(args: argparse.Namespace) -> int:
    from scvx.api import Result, view_of
    from scvx.report.figures.draw import add_figures
    from scvx.report.figures.position import positions
    from scvx.report.progress import Progress

    view = view_of(Result.load(args.folder))
    positions(view.mission)  # a wrong plot.position is an error here, not only a warning
    with Progress().ticking("drawing"):
        drawn, warnings = add_figures(view, args.folder, args.animate)
    warn(warnings)
    print(f"Written to {args.folder}: {', '.join(drawn) or 'nothing'}")
    return 0 if drawn else 2
