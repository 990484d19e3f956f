"""For test modules that need ROS 2, before they import it."""

import os
from importlib import import_module

import pytest


def require_ros():
    """Skips the module where ROS 2 or the built message is absent. In CI that is a failure."""
    try:
        import_module("rclpy")
        import_module("inertia_estimator.msg")
    except ImportError as error:
        if os.environ.get("CI") == "true":
            raise
        pytest.skip(f"needs ROS 2: {error}", allow_module_level=True)
