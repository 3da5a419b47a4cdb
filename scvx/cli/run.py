"""Solve a problem file, verify the trajectory, and write it to results/<name>/."""

import argparse
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path

from scvx.cli.common import add_problem_arguments, folder_name, load_problem, warn
from scvx.errors import ProblemError


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="where to write (default: results/<name>)")
    add("--warm-start", type=Path, metavar="DIR", help="start from a saved result")
    add("--animate", action="store_true", help="write a GIF of the flight too")
    add("--json", action="store_true", help="print the summary as JSON, and nothing else")


def main(args: argparse.Namespace) -> int:
    from scvx.report.progress import Progress
    from scvx.results.folder import InUse, check_writable, spare_name

    if args.animate and args.no_plots:
        raise ProblemError("--animate draws a figure, so it cannot go with --no-plots")
    # What a user's vehicle or a verbose solver prints must stay out of the JSON.
    if args.json and sys.stdout is sys.__stdout__:
        _divert_c_output()
    progress = Progress()
    with redirect_stdout(sys.stderr if args.json else sys.stdout), progress.ticking("preparing"):
        problem = load_problem(args)
        folder = args.out or Path("results", folder_name(problem.name))
        check_writable(folder)
        result = problem.solve(warm_start=args.warm_start, callback=progress)
    try:
        with progress.ticking("writing the result" + " and its figures" * (not args.no_plots)):
            warnings = result.save(folder, figures=not args.no_plots, animate=args.animate)
    except InUse as error:
        spare = folder / spare_name(folder, "result")
        warn(result.save(spare, figures=not args.no_plots, animate=args.animate))
        raise InUse(f"{error}. The last result stays, and this one is in {spare}") from None
    finally:
        # The verdict is worth having even if the disk is full.
        print(result.to_json() if args.json else result, flush=True)
    warn(warnings)
    print(f"Written to {folder}", file=sys.stderr if args.json else sys.stdout)
    return 0 if result.status == "solved" else 1


def _divert_c_output() -> None:
    """Sends what C code prints to standard error, permanently, since C may flush only at exit."""
    sys.stdout.flush()
    sys.stdout = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
