"""The ROS messages carry the package's values unchanged."""

from ros_support import require_ros

require_ros()

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker

from inertia_estimator.dynamics.inertia import NAMES, Body
from inertia_estimator.estimation.result import Estimate
from inertia_estimator.nodes import conversions
from inertia_estimator.nodes.markers import estimate_markers, truth_markers
from inertia_estimator.simulation.targets import box

BODY = Body.from_values(box(7.0, (0.3, 0.2, 0.1), (0.01, -0.02, 0.05), (0.3, -0.4, 0.5)).values())


def make_estimate(state="converged", **fields):
    root = np.random.default_rng(0).normal(scale=1e-3, size=(10, 10))
    identified = dict.fromkeys(NAMES, state == "converged")
    return Estimate(
        "tool", BODY.mass, BODY.com, BODY.inertia, root @ root.T, identified, state, **fields
    )


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize("delay", [None, 0.012])
def test_an_estimate_survives_the_wire(delay):
    sent = make_estimate(
        warnings=("± wide",),
        samples=5,
        time=1.7e9 + 0.25,
        odometry_delay=delay,
        odometry_delay_std=delay,
        effort_residual=np.array([0.1, 0.2]),
    )
    message = over_the_wire(conversions.to_estimate_message(sent))
    received = conversions.from_estimate_message(message)
    assert received.to_dict() == sent.to_dict()
    assert (received.time, list(received.effort_residual)) == (sent.time, [0.1, 0.2])
    assert message.state == message.CONVERGED
    assert (message.inertia.ixz, message.inertia.iyy) == (BODY.inertia[0, 2], BODY.inertia[1, 1])


@pytest.mark.parametrize(
    ("seconds", "expected"),
    [(0.9999999999, (1, 0)), (-0.25, (-1, 750_000_000)), (np.nan, (0, 0)), (1e18, (0, 0))],
)
def test_any_time_gives_a_valid_stamp(seconds, expected):
    stamp = over_the_wire(conversions.to_stamp(seconds))
    assert (stamp.sec, stamp.nanosec) == expected


@pytest.mark.parametrize(
    "markers", [estimate_markers(make_estimate()), truth_markers(BODY, "tool")], ids=["", "true"]
)
def test_the_ellipsoid_marker_gives_back_its_tensor(markers):
    (marker,) = [m for m in over_the_wire(markers).markers if m.ns.endswith("inertia")]
    turn, centre = marker.pose.orientation, marker.pose.position
    rotation = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()
    squares = (np.array([marker.scale.x, marker.scale.y, marker.scale.z]) / 2) ** 2
    moments = BODY.mass / 5 * (squares.sum() - squares)
    assert (marker.type, marker.header.frame_id, marker.frame_locked) == (Marker.SPHERE, "tool", 1)
    np.testing.assert_allclose(rotation @ np.diag(moments) @ rotation.T, BODY.inertia, atol=1e-12)
    np.testing.assert_allclose([centre.x, centre.y, centre.z], BODY.com)


def test_a_reset_deletes_every_shape_that_was_drawn():
    drawn = {m.ns for m in estimate_markers(make_estimate()).markers if m.action == Marker.ADD}
    after = estimate_markers(make_estimate("waiting")).markers
    assert drawn - {m.ns for m in after if m.action == Marker.DELETE} == {"label"}
    assert len({(m.ns, m.id) for m in after}) == len(after)
