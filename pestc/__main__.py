"""`python -m pestc`."""

import sys

from pestc.cli import main

if __name__ == "__main__":
    sys.exit(main())
