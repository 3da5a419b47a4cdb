"""What several commands share."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from scvx.console import tell

if TYPE_CHECKING:
    from scvx.api import Problem

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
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
    add("--no-plots", action="store_true", help="write no figures")


def load_problem(args: argparse.Namespace) -> Problem:
    from scvx.api import load
    from scvx.input.overrides import parse_assignment

    changes = [parse_assignment(text) for text in args.set]
    if args.solver is not None:
        changes.append(("solver.name", args.solver))
    return load(args.file, changes)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {warning}")


def folder_name(name: str) -> str:
    """`name` as one path component that is legal on every system."""
    encoding = sys.getfilesystemencoding()
    stored = name.encode(encoding, "replace")[:200].decode(encoding, "ignore")
    legal = re.sub(r'[<>:"/\\|?*]', "_", stored).strip(". ")
    return f"_{legal}" if not legal or _DEVICE.fullmatch(legal) else legal
