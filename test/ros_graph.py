"""A test's view of nodes that run as processes. It waits for conditions, never for a set time."""

import time
from contextlib import ExitStack
from uuid import uuid4

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from inertia_estimator.nodes.inbox import STREAM, Inbox
from inertia_estimator.nodes.processes import Process, node_command

PATIENCE = 120.0  # s; only a failing test waits so long
_ASK_AGAIN = 20.0  # s


class Graph(ExitStack):
    """A namespace of its own, and the processes started in it."""

    def __init__(self):
        super().__init__()
        self.namespace = f"/test_{uuid4().hex[:8]}"
        context = Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        self.callback(context.try_shutdown)
        self.node = rclpy.create_node("probe", namespace=self.namespace, context=context)
        self.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self._inbox = Inbox(self.node, print)
        self._processes = []
        self._diagnostics = self.record(DiagnosticArray, "/diagnostics")

    def start(self, name, **parameters):
        return self.run(node_command(name, self.namespace, parameters))

    def run(self, command):
        self._processes.append(self.enter_context(Process(list(map(str, command)))))
        return self._processes[-1]

    def record(self, kind, topic, qos=STREAM):
        """A list that grows with the topic's messages while the test waits."""
        messages = []
        self._inbox.subscribe(kind, topic, lambda message, _: messages.append(message), qos)
        return messages

    def publisher(self, kind, topic, qos=STREAM):
        """A publisher, once a node listens to it."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.wait_for(publisher.get_subscription_count)
        return publisher

    def wait_for(self, condition, meanwhile=lambda: None):
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            if time.monotonic() > deadline:
                raise TimeoutError("\n".join(process.output() for process in self._processes))
            meanwhile()
            time.sleep(0.01)
            self._executor.spin_once(timeout_sec=0)
            self._inbox.deliver()
        return found

    def fresh(self, messages, count=10):
        """The newest message of a record, after what was already under way has come in."""
        self._inbox.deliver()
        wanted = len(messages) + count
        self.wait_for(lambda: len(messages) >= wanted)
        return messages[-1]

    def call(self, service):
        client = self.node.create_client(Trigger, service)
        self.wait_for(client.service_is_ready)
        calls, due = [], 0.0

        def ask():
            # Fast DDS drops the answer to a client that the server has yet to discover.
            nonlocal due
            if time.monotonic() >= due:
                calls.append(client.call_async(Trigger.Request()))
                due = time.monotonic() + _ASK_AGAIN

        answered = self.wait_for(lambda: [call for call in calls if call.done()], meanwhile=ask)
        self.node.destroy_client(client)
        return answered[0].result()

    def diagnosis(self, part, accept=lambda status: True):
        """The estimator's next status of that part ("input" or "fit") that is accepted."""
        name = f"{self.namespace}/estimator: {part}"
        self._inbox.deliver()
        self._diagnostics.clear()

        def accepted():
            statuses = (status for array in self._diagnostics for status in array.status)
            return next((s for s in statuses if s.name == name and accept(s)), None)

        return self.wait_for(accepted)


def seconds(message):
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


def assert_ends_cleanly(process):
    assert process.is_running, process.output()
    assert process.end() == 0, process.output()
    assert "Traceback" not in process.output()
    assert "internal error" not in process.output()
