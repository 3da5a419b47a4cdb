"""Print the JSON Schema of a problem file, from which editors complete and check keys."""

import argparse
import json


def configure(parser: argparse.ArgumentParser) -> None:
    """The command has no arguments."""


def main(args: argparse.Namespace) -> int:
    from scvx.input.schema import json_schema

    print(json.dumps(json_schema(), indent=2))
    return 0
