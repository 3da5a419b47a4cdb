"""The `scvx` command. Exit status: 0 solved or satisfied, 1 not so, 2 bad input or set-up."""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from dgmsr.errors import Error
from scvx.errors import ProblemError, SetupError

COMMANDS = ("run", "check", "sweep", "plot", "reproduce", "example", "schema")
"""Each is a module of this package with `configure(parser)` and `main(args) -> int`."""


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    _start_quickly()
    for stream in (sys.stdout, sys.stderr):
        # A Greek name must not end a run on a console that cannot show it.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    args = _parser(argv).parse_args(argv)
    try:
        status = int(args.main(args))
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has left. Python's last flush must not complain of it.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (Error, ProblemError, SetupError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("error: out of memory; try fewer nodes or shorter windows", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 1
    return status


def _start_quickly() -> None:
    """Collects garbage less often: the many objects that imports create are never garbage."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # To find its plugins, pydantic reads every installed distribution.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="scvx",
        description="Verified trajectories from a vehicle and a mission in temporal logic.",
        epilog="Start with: scvx example quadrotor > q.yaml && scvx run q.yaml",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in argv[:1] if argv and argv[0] in COMMANDS else COMMANDS:
        module = import_module(f"scvx.cli.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=summary)
        module.configure(command)
        command.set_defaults(main=module.main)
    return parser


class _Version(argparse.Action):
    """Looks the version up only when asked, since that reads every installed distribution."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib import metadata

        try:
            print("dgmsr", metadata.version("dgmsr"))
        except metadata.PackageNotFoundError:
            print("dgmsr, not installed")
        parser.exit()
