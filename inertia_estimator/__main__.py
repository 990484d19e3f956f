"""``python -m inertia_estimator`` is the command ``inertia-estimator``."""

import sys

from inertia_estimator.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
