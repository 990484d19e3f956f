"""The estimator on a real robot. It commands no motion unless asked."""

from launch import LaunchDescription

from inertia_estimator.nodes.launching import hardware


def generate_launch_description() -> LaunchDescription:
    return hardware()
