"""`python -m mjcc_app` is the `mjcc` command."""

import sys

from mjcc_app.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
