"""A three-joint arm on an air-bearing table, in MuJoCo. `--show-args` lists the arguments."""

from launch import LaunchDescription

from inertia_estimator.nodes.launching import simulation


def generate_launch_description() -> LaunchDescription:
    return simulation("air_bearing")
