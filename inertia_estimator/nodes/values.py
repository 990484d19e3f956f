"""What the nodes and the launch files share, above all settings as values that ROS can carry."""

from typing import Any

from inertia_estimator.settings.schema import Spec

WORLD = "world"  # the simulations' inertial frame
CONFIG = Spec("config", str, False, "", "A YAML file of settings. Other parameters override it.")


def parameter_value(value: Any) -> Any:
    """ROS has no null and cannot tell an empty list's type, so those two are given as text."""
    if value is None:
        return "auto"
    return (list(value) or "") if isinstance(value, tuple) else value
