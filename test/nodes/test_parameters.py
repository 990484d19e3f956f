"""What the nodes make of their parameters."""

from ros_support import require_ros

require_ros()

import subprocess
import sys

import pytest
from rcl_interfaces.msg import ParameterType
from rclpy.node import Node
from rclpy.parameter import Parameter

from inertia_estimator.errors import InputError
from inertia_estimator.nodes.parameters import declare_settings
from inertia_estimator.resources import resource_path
from inertia_estimator.settings.estimator import EstimatorSettings
from inertia_estimator.settings.schema import specs

GROUND = resource_path("config/ground.yaml")


@pytest.fixture
def declare(graph):
    def node_with(**given):
        overrides = [Parameter(name, value=value) for name, value in given.items()]
        node = Node("settings", context=graph.node.context, parameter_overrides=overrides)
        graph.callback(node.destroy_node)
        declare_settings(node, [EstimatorSettings])
        return node

    return node_with


def test_every_setting_is_a_typed_and_described_parameter(declare):
    node = declare(gravity=10, effort_scale=[2, 3], use_sim_time=True)
    assert all(node.describe_parameter(name).description for name in specs(EstimatorSettings))
    assert node.describe_parameter("gravity").type == ParameterType.PARAMETER_DOUBLE
    assert node.get_parameter("effort_scale").type_ == Parameter.Type.DOUBLE_ARRAY
    assert not node.set_parameters([Parameter("gravity", value=1.0)])[0].successful


def test_parameters_override_the_config_file(declare):
    node = declare(config=str(GROUND), frame="panda_link8")
    assert [node.get_parameter(name).value for name in ("frame", "base")] == [
        "panda_link8",
        "fixed",
    ]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"gravty": 9.8}, "Did you mean 'gravity'"),
        ({"method": "best"}, "one of calibrated"),
        ({"gravity": True}, "must be a number"),
        ({"config": "absent.yaml"}, "Cannot read"),
        ({"urdf": "a", "robot_description": "b"}, "not both"),
    ],
)
def test_a_bad_parameter_is_refused(declare, given, message):
    with pytest.raises(InputError, match=message):
        declare(**given)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("estimator", ["-p", "frame:=panda_grsp"], "Did you mean 'panda_grasp'"),
        ("estimator", ["-p", "calibration:=absent/tare.json"], "not a writable folder"),
        ("estimator", ["--params-file", "absent.yaml"], "absent.yaml"),
        ("trajectory", ["-p", "joint_topic:=a b"], "Invalid topic name"),
        ("bridge", ["-p", "urdf:=absent.urdf"], "Cannot read the URDF"),
    ],
)
def test_a_node_that_cannot_start_says_why_without_a_traceback(name, arguments, message):
    command = [sys.executable, "-m", "inertia_estimator.nodes", name, "--ros-args"]
    child = subprocess.run(
        [*command, "-p", f"config:={GROUND}", *arguments],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert child.returncode == 2
    assert message in child.stderr
    assert "Traceback" not in child.stderr
