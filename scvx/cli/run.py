"""Solve a problem file, verify the trajectory, and write it to results/<name>/."""

from __future__ import annotations

import argparse
import os
import re
import sys
from contextlib import redirect_stdout
from pathlib import Path

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the problem, in YAML or JSON")
    add("--solver", metavar="NAME", help="the conic solver: ECOS, CLARABEL, MOSEK, QOCO, ...")
    add(
        "--set",
        action="append",
        default=[],
        metavar="key.path=VALUE",
        help="change a value of the file, as in time.nodes=41 or 'initial.r[0]=3'; repeatable",
    )
    add("--out", type=Path, metavar="DIR", help="where to write (default: results/<name>)")
    add("--warm-start", type=Path, metavar="DIR", help="start from a saved result")
    add("--no-plots", action="store_true", help="write no figures")
    add("--animate", action="store_true", help="write a GIF of the flight too")
    add("--json", action="store_true", help="print the summary as JSON, and nothing else")


def main(args: argparse.Namespace) -> int:
    from scvx.api import load
    from scvx.errors import ProblemError
    from scvx.input.overrides import parse_assignment
    from scvx.report.progress import Progress
    from scvx.results.folder import check_writable

    if args.animate and args.no_plots:
        raise ProblemError("--animate draws a figure, so it cannot go with --no-plots")
    changes = [parse_assignment(text) for text in args.set]
    if args.solver is not None:
        changes.append(("solver.name", args.solver))
    # What a user's vehicle or a verbose solver prints must stay out of the JSON.
    if args.json and sys.stdout is sys.__stdout__:
        _divert_c_output()
    with redirect_stdout(sys.stderr if args.json else sys.stdout), Progress() as progress:
        problem = load(args.file, changes)
        folder = args.out or Path("results", folder_name(problem.name))
        check_writable(folder)
        result = problem.solve(warm_start=args.warm_start, callback=progress)
    try:
        warnings = result.save(folder, figures=not args.no_plots, animate=args.animate)
    finally:
        # The verdict is worth having even if the disk is full.
        print(result.to_json() if args.json else result, flush=True)
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(f"Written to {folder}", file=sys.stderr if args.json else sys.stdout)
    return 0 if result.status == "solved" else 1


def _divert_c_output() -> None:
    """Gives Python a standard output of its own. For good, since C may flush only at exit."""
    sys.stdout.flush()
    sys.stdout = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)


def folder_name(name: str) -> str:
    """`name` as one path component that is legal on every system."""
    encoding = sys.getfilesystemencoding()
    stored = name.encode(encoding, "replace")[:200].decode(encoding, "ignore")
    legal = re.sub(r'[<>:"/\\|?*]', "_", stored).strip(". ")
    return f"_{legal}" if not legal or _DEVICE.fullmatch(legal) else legal
