"""`python -m seegmap`."""

import sys

from seegmap.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
