"""``python -m stepwidgets`` is the command ``stepwidgets``."""

import sys

from stepwidgets.cli import main

if __name__ == "__main__":
    sys.exit(main())
