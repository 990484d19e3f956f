"""Whether odometry gives its twist in world axes, against the message's definition."""

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.signals.poses import to_own_axes, twist_of
from inertia_estimator.signals.resample import VELOCITY_REACH, middle
from inertia_estimator.signals.segment import LENGTH
from inertia_estimator.signals.status import Notes

_PARTS = ("linear", "angular")
_MEMORY = 0.99  # share of the evidence that is kept from one comparison to the next
_MIN_COMPARISONS = 3
_CERTAIN = 15.0  # log of the likelihood ratio
_NEGLIGIBLE = 1e-3  # of the twist: a smaller difference between the readings proves nothing
_RECHECK = 10  # segments between comparisons, once both parts are certain
_WEIGHTS = np.hanning(2 * LENGTH + 2)[1:-1] / np.hanning(2 * LENGTH + 2).sum()


class TwistAxes:
    """Compares both readings of the twist with the change in pose, linear and angular apart."""

    def __init__(self, notes: Notes) -> None:
        self.revision = 0  # counts the times that earlier segments proved wrong
        self._notes = notes
        self._in_world = [False, False]
        self._is_certain = [False, False]
        # A part: squared error if in own axes, if in world axes; their distance; the twist; 1.
        self._sums = np.zeros((5, 2))
        self._segments = 0

    def correct(self, poses: Array, twists: Array, is_comparable: bool) -> Array:
        """The twists in the poses' own axes."""
        self._segments += 1
        if is_comparable and not (all(self._is_certain) and self._segments % _RECHECK):
            self._compare(poses, twists)
        if not any(self._in_world):
            return twists
        return np.where(np.repeat(self._in_world, 3), to_own_axes(poses, twists), twists)

    def _compare(self, poses: Array, twists: Array) -> None:
        count = len(_WEIGHTS)
        twists = middle(twists, count)
        by_pose = _WEIGHTS @ twist_of(middle(poses, count + 2 * VELOCITY_REACH))
        as_own = _WEIGHTS @ twists
        as_world = _WEIGHTS @ to_own_axes(middle(poses, count), twists)
        vectors = np.array([as_own - by_pose, as_world - by_pose, as_own - as_world, as_own])
        self._sums *= _MEMORY
        self._sums[:4] += (vectors * vectors).reshape(4, 2, 3).sum(axis=2)
        self._sums[4] += 1.0
        for part, sums in enumerate(self._sums.T.tolist()):
            self._judge(part, *sums)

    def _judge(
        self, part: int, own: float, world: float, distance: float, size: float, count: float
    ) -> None:
        lead = abs(own - world)
        variance = min(own, world) / (3 * count)
        # If one reading is right, it leads by the squared distance between the two.
        self._is_certain[part] = (
            count > _MIN_COMPARISONS - 0.5
            and distance > _NEGLIGIBLE**2 * size
            and 0.5 * distance < lead < 1.5 * distance
            and lead > 2 * _CERTAIN * variance
        )
        if self._is_certain[part] and self._in_world[part] != (world < own):
            self._in_world[part] = world < own
            self.revision += 1
            which = " and ".join(
                p for p, is_so in zip(_PARTS, self._in_world, strict=True) if is_so
            )
            text = (
                f"The odometry gives its {which} twist in world axes, where nav_msgs/Odometry "
                "defines it in the child frame's. It was corrected."
            )
            self._notes.say("twist axes", text if which else "")
