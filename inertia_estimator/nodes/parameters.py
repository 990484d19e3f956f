"""A node's ROS parameters, derived from the settings groups."""

from collections.abc import Iterable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from inertia_estimator.errors import InputError
from inertia_estimator.nodes.values import CONFIG, parameter_value
from inertia_estimator.settings.config import all_specs, load_config
from inertia_estimator.settings.schema import Spec, find_spec, specs

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


def declare_settings(node: Node, groups: Iterable[type]) -> dict[str, Any]:
    """Declares the groups' settings as read-only parameters, and returns all that were given.

    Other groups' settings pass unused, so that one file can serve every node.
    """
    given = _overrides(node)
    config = given.pop(CONFIG.name, CONFIG.default)
    values = (load_config(config) if config else {}) | given
    own = {name: spec for group in groups for name, spec in specs(group).items()}
    declarations = [
        _declaration(spec, values.get(name, spec.default)) for name, spec in own.items()
    ]
    node.declare_parameters("", [_declaration(CONFIG, config), *declarations], ignore_override=True)
    return values


def _overrides(node: Node) -> dict[str, Any]:
    """The parameters from the command line, checked by our rules: rclpy's refuse 10 for 10.0."""
    known = all_specs() | {CONFIG.name: CONFIG}
    # rclpy has no public way to list parameters that are given but not declared.
    given = {name: parameter.value for name, parameter in node._parameter_overrides.items()}
    if "robot_description" in given:
        if "urdf" in given:
            raise InputError("Give the parameter 'urdf' or 'robot_description', not both.")
        given["urdf"] = given.pop("robot_description")
    return {
        name: find_spec(name, known).parse(value)
        for name, value in given.items()
        if not name.startswith(_ROS_OWN)
    }


def _declaration(spec: Spec, value: Any) -> tuple[str, Any, ParameterDescriptor]:
    constraints = [
        f"one of {', '.join(spec.choices)}" if spec.choices else "",
        f"at least {spec.minimum:g}" if spec.minimum is not None else "",
        f"at most {spec.maximum:g}" if spec.maximum is not None else "",
        f"{spec.length} values" if spec.length else "",
    ]
    descriptor = ParameterDescriptor(
        description=spec.doc,
        additional_constraints="; ".join(filter(None, constraints)),
        read_only=True,
    )
    return spec.name, parameter_value(value), descriptor
