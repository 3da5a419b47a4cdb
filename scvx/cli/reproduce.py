"""Solve the paper's problems afresh, and write its figures and tables to results/paper/."""

import argparse
from pathlib import Path

from scvx.cli.common import warn


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("results", "paper"),
        metavar="DIR",
        help="where to write (default: results/paper)",
    )


def main(args: argparse.Namespace) -> int:
    from scvx.paper.reproduce import reproduce
    from scvx.report.progress import Progress

    with Progress() as progress:
        misses = reproduce(args.out, progress)
    warn(misses)
    print(f"Written to {args.out}")
    return 1 if misses else 0
