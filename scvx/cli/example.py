"""List the shipped problem files, or print one: scvx example quadrotor > q.yaml"""

from __future__ import annotations

import argparse
import sys

from scvx.input import examples


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to print")


def main(args: argparse.Namespace) -> int:
    if args.name is not None:
        # As bytes, so that a redirected file is UTF-8 whatever the console's code page.
        sys.stdout.buffer.write(examples.path(args.name).read_bytes())
        return 0
    files = examples.catalogue()
    width = max(map(len, files), default=0)
    for name, file in files.items():
        first = file.read_text(encoding="utf-8").partition("\n")[0]
        print(f"{name:{width}}  {first.lstrip('# ') if first.startswith('#') else ''}".rstrip())
    return 0
