"""Replays a UR10e recording as its driver would: best effort, currents, joints in any order.

It shares no code with the nodes. It runs faster than real time, as far as the stamps on
`estimate` show that the estimator keeps up.
"""

import csv
import random
import sys
import time

import rclpy
from inertia_estimator.msg import InertiaEstimate
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

NAMES = ["shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3"]
EPOCH = 1_700_000_000
LEAD = 8.0  # s of data that may be under way


def joint_state(row, shuffle):
    order = shuffle.sample(range(6), 6)
    message = JointState(name=[f"{NAMES[joint]}_joint" for joint in order])
    whole, nanoseconds = divmod(round(row[0] * 1e9), 10**9)
    message.header.stamp.sec, message.header.stamp.nanosec = EPOCH + whole, nanoseconds
    message.position = [row[1 + joint] for joint in order]
    message.velocity = [row[7 + joint] for joint in order]
    message.effort = [row[13 + joint] for joint in order]
    return message


def main(path):
    with open(path, newline="") as file:
        rows = [[float(cell) for cell in row[:19]] for row in csv.reader(file)]
    rclpy.init()
    node = rclpy.create_node("driver")
    best_effort = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    publisher = node.create_publisher(JointState, "joint_states", best_effort)
    heard = [rows[0][0]]

    def hear(estimate):
        heard.append(max(estimate.header.stamp.sec - EPOCH, rows[0][0]))

    node.create_subscription(InertiaEstimate, "estimate", hear, best_effort)
    while not publisher.get_subscription_count():
        time.sleep(0.05)
    time.sleep(0.5)  # the other side may learn of the match later
    shuffle = random.Random(0)
    for row in rows:
        deadline = time.monotonic() + 0.01  # never slower than the robot itself
        while row[0] > heard[-1] + LEAD and time.monotonic() < deadline:
            rclpy.spin_once(node, timeout_sec=0.002)
        publisher.publish(joint_state(row, shuffle))
        time.sleep(0.0005)
    time.sleep(0.2)
    rclpy.shutdown()


if __name__ == "__main__":
    main(sys.argv[1])
