"""ROS messages to ours. It reads fields only, so it serves rclpy's classes and bags' alike."""

from typing import Any

from inertia_estimator.signals.messages import BaseMessage, JointMessage


def joint_message(message: Any, received: float) -> JointMessage:
    """From a sensor_msgs/JointState. The time of receipt, in s, stands in for a zero stamp."""
    stamp = _stamp(message)
    lists = message.name, message.position, message.velocity, message.effort
    return JointMessage(stamp or received, *lists, is_stamped=bool(stamp))


def odometry_message(message: Any, received: float) -> BaseMessage:
    """From a nav_msgs/Odometry."""
    linear, angular = message.twist.twist.linear, message.twist.twist.angular
    twist = (linear.x, linear.y, linear.z, angular.x, angular.y, angular.z)
    stamp, pose = _stamp(message), _pose(message.pose.pose)
    return BaseMessage(stamp or received, pose, twist, message.child_frame_id, bool(stamp))


def pose_message(message: Any, received: float) -> BaseMessage:
    """From a geometry_msgs/PoseStamped."""
    stamp = _stamp(message)
    return BaseMessage(stamp or received, _pose(message.pose), is_stamped=bool(stamp))


def _stamp(message: Any) -> float:
    stamp = message.header.stamp
    return stamp.sec + 1e-9 * stamp.nanosec


def _pose(pose: Any) -> tuple[float, ...]:
    point, turn = pose.position, pose.orientation
    return point.x, point.y, point.z, turn.x, turn.y, turn.z, turn.w
