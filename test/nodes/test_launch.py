"""The launch files, run by the real `ros2 launch` where that is installed."""

from ros_support import require_ros

require_ros()

import shutil

import pytest
from inertia_estimator.msg import InertiaEstimate
from sensor_msgs.msg import JointState

from inertia_estimator.resources import resource_path

pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="needs the ros2 command")


def launch(graph, name, *arguments):
    command = ["ros2", "launch", "inertia_estimator", f"{name}.launch.py", "rviz:=false"]
    return graph.run([*command, f"namespace:={graph.namespace}", *arguments])


@pytest.mark.parametrize("scenario", ["orbital", "ground", "air_bearing"])
def test_a_scenario_estimates_the_target_of_its_arguments(graph, scenario):
    estimates = graph.record(InertiaEstimate, "estimate")
    process = launch(graph, scenario, "target_mass:=4", "target_sides:=0.3,0.2,0.1")
    graph.wait_for(lambda: estimates and estimates[-1].state == InertiaEstimate.CONVERGED)
    assert estimates[-1].inertia.m == pytest.approx(4, rel=0.1)
    assert process.end() == 0
    assert "Traceback" not in process.output()


def test_hardware_starts_the_estimator_alone(graph):
    estimates = graph.record(InertiaEstimate, "estimate")
    launch(graph, "hardware", f"urdf:={resource_path('urdf/panda.urdf')}", "frame:=panda_link8")
    graph.publisher(JointState, "joint_states")
    assert graph.fresh(estimates).header.frame_id == "panda_link8"
    nodes = graph.node.get_node_names_and_namespaces()
    assert {name for name, space in nodes if space == graph.namespace} == {"estimator", "probe"}


def test_hardware_refuses_the_unlimited_motion_of_a_scenario(graph):
    scenario = resource_path("config/ground.yaml")
    process = launch(graph, "hardware", f"config:={scenario}", "trajectory:=true")
    graph.wait_for(lambda: not process.is_running)
    assert "keeps its limits" in process.output()
    assert "process started" not in process.output()


def test_a_node_that_refuses_its_input_fails_the_launch(graph):
    process = launch(graph, "ground", "method:=logdet", "calibration:=tare.json", "duration:=1")
    graph.wait_for(lambda: not process.is_running)
    assert process.child.returncode == 1
    assert "cannot use a tare" in process.output()
    assert "'duration' is not used" in process.output()
    assert "Traceback" not in process.output()
