"""What drivers publish, as it arrives: topics, bags and CSV files all become these."""

from collections.abc import Sequence
from typing import NamedTuple

from inertia_estimator.arrays import Array

Values = Sequence[float] | Array


class JointMessage(NamedTuple):
    """As sensor_msgs/JointState. Velocity and effort may be empty."""

    time: float
    names: Sequence[str]
    position: Values
    velocity: Values = ()
    effort: Values = ()
    is_stamped: bool = True  # False where the time of receipt stands in for a zero stamp


class BaseMessage(NamedTuple):
    """As nav_msgs/Odometry, or geometry_msgs/PoseStamped where the twist is empty."""

    time: float
    pose: Values  # x, y, z, qx, qy, qz, qw in an inertial frame
    twist: Values = ()  # vx, vy, vz, wx, wy, wz in the moving frame's own axes
    frame: str = ""  # the link that moves (child_frame_id); empty for the URDF's root link
    is_stamped: bool = True


Message = JointMessage | BaseMessage
