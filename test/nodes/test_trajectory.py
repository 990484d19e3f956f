"""The trajectory node moves the bridge on request, and the command always comes back to zero."""

from ros_support import require_ros

require_ros()

import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped
from ros_graph import assert_ends_cleanly
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from inertia_estimator.nodes.conversions import from_twist
from inertia_estimator.resources import resource_path

GROUND = resource_path("config/ground.yaml")
COMMANDS = {
    "twist": (TwistStamped, "ee_twist_command", lambda message: from_twist(message.twist)),
    "joint_velocity": (Float64MultiArray, "joint_velocity_command", lambda message: message.data),
}


@pytest.mark.parametrize("command_type", COMMANDS)
def test_stop_lost_joint_states_and_ctrl_c_each_zero_the_command(graph, command_type):
    kind, topic, values_of = COMMANDS[command_type]
    joints = graph.record(JointState, "joint_states")
    node = graph.start(
        "trajectory",
        config=GROUND,
        autostart=False,
        within_limits=True,
        command_type=command_type,
        joint_state_timeout=0.5,
    )
    refusal = graph.call("start")
    assert not refusal.success
    assert f"Nothing listens on {graph.namespace}/{topic}" in refusal.message
    commands = graph.record(kind, topic)
    graph.wait_for(lambda: "No joint states" in graph.call("start").message)

    def speed():
        return np.abs(values_of(commands[-1])).max() if commands else 0.0

    def is_moving():
        return speed() > 0.05 and np.abs(joints[-1].velocity).max() > 0.05

    def set_off():
        # Again and again, since on a busy machine a late bridge can stop the motion too.
        graph.wait_for(is_moving, meanwhile=lambda: speed() or graph.call("start"))

    def has_stopped():
        return speed() == 0 and "Playing" not in node.output().splitlines()[-1]

    bridge = graph.start("bridge", config=GROUND, target_mass=2)
    graph.fresh(joints, 30)
    assert not commands

    set_off()
    assert graph.call("stop").success
    graph.wait_for(has_stopped)

    set_off()
    bridge.child.kill()
    graph.wait_for(has_stopped)

    bridge = graph.start("bridge", config=GROUND, target_mass=2)
    set_off()
    assert_ends_cleanly(node)
    graph.fresh(joints)
    assert speed() == 0
    assert_ends_cleanly(bridge)
