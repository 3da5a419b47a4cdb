"""List the shipped problem files, or print one: scvx example quadrotor > q.yaml"""

import argparse
import sys

from scvx.input import examples
from scvx.report.table import table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to print")


def main(args: argparse.Namespace) -> int:
    if args.name is not None:
        # As bytes, so that a redirected file is UTF-8 whatever the console's code page.
        sys.stdout.buffer.write(examples.path(args.name).read_bytes())
        return 0
    rows = []
    for name, file in examples.catalogue().items():
        first = file.read_text(encoding="utf-8").partition("\n")[0]
        rows.append((name, first.lstrip("# ") if first.startswith("#") else ""))
    print(*table(rows), sep="\n")
    return 0
