"""``python -m inertia_estimator.nodes NAME [--ros-args ...]``, where there is no ``ros2 run``."""

import sys

from inertia_estimator.nodes.main import main

sys.exit(main(sys.argv.pop(1) if len(sys.argv) > 1 else ""))
