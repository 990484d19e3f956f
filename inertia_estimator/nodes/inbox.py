"""Subscriptions that are read together, once a period."""

from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# A best-effort subscription matches both kinds of publisher. The depth is 2 s at 1 kHz.
STREAM = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

Handler = Callable[[Any, float], None]  # takes a message and the ROS time of its arrival, in s


class _HiddenFromExecutor(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Inbox:
    """rclpy's executor costs more for each message than the estimator does, and drivers publish
    at up to 1 kHz. So messages wait in the middleware's queues until ``deliver`` takes them.
    """

    def __init__(self, node: Node, warn: Callable[[str], None]) -> None:
        self._node, self._warn = node, warn
        self._group = _HiddenFromExecutor()
        self._subscriptions: list[tuple[Any, Handler]] = []

    def subscribe(self, kind: type, topic: str, handler: Handler, qos: QoSProfile) -> str:
        """Returns the topic's full name, after remapping."""
        subscription = self._node.create_subscription(
            kind, topic, lambda _: None, qos, callback_group=self._group
        )
        self._subscriptions.append((subscription, handler))
        return subscription.topic_name

    def deliver(self) -> None:
        """Hands on all that has come, in the order of arrival across topics."""
        arrivals = [
            (received, handler, message)
            for subscription, handler in self._subscriptions
            for received, message in self._take_all(subscription)
        ]
        now = self._node.get_clock().now().nanoseconds
        is_simulated = self._node.get_parameter("use_sim_time").value
        for received, handler, message in sorted(arrivals, key=lambda arrival: arrival[0]):
            # The middleware notes arrival by the system's clock, if at all.
            handler(message, 1e-9 * (now if is_simulated or not received else received))

    def _take_all(self, subscription: Any) -> list[tuple[int, Any]]:
        taken = []
        with subscription.handle:
            for _ in range(STREAM.depth):
                try:
                    found = subscription.handle.take_message(subscription.msg_type, False)
                except UnicodeDecodeError:
                    self._warn(f"Dropped a message on {subscription.topic_name}: it is not UTF-8.")
                    continue
                if found is None:
                    break
                message, info = found
                taken.append((info["received_timestamp"], message))
        return taken
