"""Messages for the person at the terminal. Standard output is kept for results."""

import sys


def tell(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
