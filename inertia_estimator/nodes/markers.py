"""The shapes of ``views.geometry`` as rviz2 markers, one namespace a shape."""

from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from inertia_estimator.dynamics.inertia import Body
from inertia_estimator.estimation.result import Estimate
from inertia_estimator.nodes.conversions import to_pose, to_vector
from inertia_estimator.views import geometry

_WHITE = ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)


def estimate_markers(estimate: Estimate) -> MarkerArray:
    """Shapes that the estimate no longer has are deleted."""
    frame, label = estimate.frame, geometry.label(estimate)
    drawn = {shape.name: _ellipsoid(shape, frame) for shape in geometry.estimate_shapes(estimate)}
    markers = [
        drawn.get(name) or _marker(name, frame, action=Marker.DELETE)
        for name in geometry.SHAPE_NAMES
    ]
    text = _marker("label", frame, type=Marker.TEXT_VIEW_FACING, text=label.text, color=_WHITE)
    text.pose = to_pose(label.position, (0, 0, 0, 1))
    # x is the width of a space, which rviz2 otherwise sizes for letters a metre tall.
    text.scale = to_vector((0.4 * label.height, 0, label.height))
    return MarkerArray(markers=[*markers, text])


def truth_markers(body: Body, frame: str) -> MarkerArray:
    return MarkerArray(markers=[_ellipsoid(shape, frame) for shape in geometry.truth_shapes(body)])


def _ellipsoid(shape: geometry.Shape, frame: str) -> Marker:
    return _marker(
        shape.name,
        frame,
        type=Marker.SPHERE,
        pose=to_pose(shape.ellipsoid.centre, shape.ellipsoid.quaternion),
        scale=to_vector(2 * shape.ellipsoid.semi_axes),
        color=ColorRGBA(**dict(zip("rgba", map(float, shape.colour), strict=True))),
    )


def _marker(name: str, frame: str, **fields: object) -> Marker:
    # With no stamp and frame_locked, rviz2 moves it with the hand between messages.
    return Marker(header=Header(frame_id=frame), ns=name, frame_locked=True, **fields)
