"""End to end: data as drivers really give them lead to the estimate that clean data give."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from inertia_estimator import Estimator
from inertia_estimator.formats.recording import open_recording
from inertia_estimator.signals.messages import JointMessage

DURATION = 6.0  # s


@pytest.fixture(scope="module")
def estimate(shared_data):
    """Replays the start of a log after ``change(messages, rng)``."""
    folder = shared_data / "synthetic" / "tumbling_late_odometry"
    frame = json.loads((folder / "truth.json").read_text())["frame"]
    log = [m for m in open_recording(folder / "log.csv", ()) if m.time < DURATION]

    def replay(change):
        estimator = Estimator(folder / "robot.urdf", frame)
        for message in change(log, np.random.default_rng(0)):
            estimator.add(message)
        return estimator.finish()

    return replay


@pytest.fixture(scope="module")
def clean(estimate):
    return estimate(lambda log, _: log)


def each(joints=None, base=None):
    """A change of every joint state, and one of every odometry message."""

    def change(log, rng):
        for message in log:
            function = joints if isinstance(message, JointMessage) else base
            yield function(message, rng) if function else message

    return change


def shuffled(message, rng):
    order = rng.permutation(len(message.names))
    return JointMessage(message.time, *(np.array(part)[order] for part in message[1:5]))


def in_degrees(message, _):
    position, velocity = np.degrees([message.position, message.velocity])
    return message._replace(position=position, velocity=velocity)


def in_world_axes(message, _):
    twist = Rotation.from_quat(message.pose[3:]).apply(message.twist.reshape(2, 3))
    return message._replace(twist=twist.ravel())


def with_outliers(message, rng):
    def spoil(part):
        return part + rng.normal(0, 20, len(part)) * (rng.random(len(part)) < 0.01)

    return type(message)(*(spoil(p) if isinstance(p, np.ndarray) else p for p in message))


IDENTICAL = {
    "shuffled joints": each(shuffled),
    "wrapped angles": each(lambda m, _: m._replace(position=m.position % (2 * np.pi))),
    "flipping quaternions": each(
        base=lambda m, rng: m._replace(pose=m.pose * np.repeat([1, rng.choice([-1, 1])], [3, 4]))
    ),
    "degrees": each(in_degrees),
    "since 1970": lambda log, _: [m._replace(time=m.time + 1.766e9) for m in log],
    "looping": lambda log, _: log[:500] + log,
}
NEAR = {
    "no velocity": each(lambda m, _: m._replace(velocity=())),
    "poses only": each(base=lambda m, _: m._replace(twist=())),
    "world axes": each(base=in_world_axes),
    "slow odometry": lambda log, _: [m for i, m in enumerate(log) if i % 2 == 0 or i % 8 == 1],
    "loss": lambda log, rng: [m for m in log if rng.random() > 0.05],
    "outliers": each(with_outliers, with_outliers),
    "outage": lambda log, _: [m for m in log if not 3 < m.time < 3.5],
}


@pytest.mark.parametrize("name", IDENTICAL)
def test_the_same_data_in_another_form_give_the_same_estimate(estimate, clean, name):
    result = estimate(IDENTICAL[name])
    assert result.mass == pytest.approx(clean.mass, rel=1e-5)
    assert result.inertia == pytest.approx(clean.inertia, abs=1e-5)


@pytest.mark.parametrize("name", NEAR)
def test_poorer_data_give_nearly_the_same_estimate(estimate, clean, name):
    result = estimate(NEAR[name])
    assert result.state != "inconsistent"
    assert result.std.mass < 1.5 * clean.std.mass
    assert result.mass == pytest.approx(clean.mass, rel=0.01)
    assert result.com == pytest.approx(clean.com, abs=0.001)
    assert result.odometry_delay == pytest.approx(0.012, abs=0.001)
