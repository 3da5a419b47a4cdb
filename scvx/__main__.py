"""`python -m scvx`."""

import sys

from scvx.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
