"""Draw the figures of a saved run again, without solving."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a folder that `scvx run` wrote")
    parser.add_argument("--animate", action="store_true", help="write a GIF of the flight too")


def main(args: argparse.Namespace) -> int:
    from scvx.report.figures.draw import draw
    from scvx.report.figures.position import positions
    from scvx.results.folder import add_files
    from scvx.results.result import Result

    result = Result.load(args.folder)
    positions(result.problem)  # a fault in problem.yaml is bad input here, and no mere warning
    warnings: list[str] = []
    drawn: list[str] = []

    def write(staging: Path) -> None:
        warnings.extend(draw(result, staging, args.animate))
        drawn.extend(sorted(path.name for path in staging.iterdir()))

    moved = add_files(args.folder, write)
    for warning in warnings + moved:
        print(f"warning: {warning}", file=sys.stderr)
    print(f"Written to {args.folder}: {', '.join(drawn) or 'nothing'}")
    return 0 if drawn else 2
