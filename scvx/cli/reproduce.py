"""Solve the paper's problems afresh, and write its figures and tables to results/paper/."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path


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

    misses = reproduce(args.out, lambda line: print(line, flush=True))
    for miss in misses:
        print(f"warning: {miss}", file=sys.stderr)
    print(f"Written to {args.out}")
    return 1 if misses else 0
