"""What the input path hands to an estimator: a tenth of a second of clean, even samples."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.regressors import States

PERIOD = 0.01  # s between samples
LENGTH = 10  # samples in a segment
# Further odometry samples on each side, so that an estimator can shift it by a delay: 6 for the
# largest delay and 4 for interpolation and derivative.
BASE_MARGIN = 10
_TAPS = np.arange(-4, 5)
# Row p, applied to nine samples, gives the coefficient of xᵖ of the polynomial through them.
_POLYNOMIAL = np.linalg.inv(np.vander(_TAPS.astype(float), increasing=True))
_POWERS = np.arange(len(_TAPS))


@dataclass(frozen=True, eq=False)
class Segment:
    """SI units; joints in the order of ``RobotModel.joint_names``; every value finite."""

    time: float  # s, of the first sample, on the joint states' clock
    continues: bool  # it follows the previous segment with no gap
    position: Array  # (LENGTH, joints)
    velocity: Array  # (LENGTH, joints)
    acceleration: Array  # (LENGTH, joints)
    effort: Array | None  # (LENGTH, joints), scaled, gravity included; None where there is none
    # The root link's pose (quaternion xyzw with no sign flips) and twist in its own axes, as they
    # were stamped: (LENGTH + 2 BASE_MARGIN, 7 + 6). None on a fixed base.
    base: Array | None
    # Noise, measured in this segment alone: the variance of the white noise, one value a sample,
    # that has the same power below 5 Hz.
    velocity_variance: Array  # (6 + joints,), base twist first; zeros there on a fixed base
    effort_variance: Array  # (joints,)

    def states(self, delay: float, planar: bool) -> States:
        """The states of this segment, with odometry that was stamped ``delay`` s late moved back.

        On a planar base, all but the motion in the root link's xy plane is noise and is dropped.
        """
        if self.base is None:
            return States.on_fixed_base(self.position, self.velocity, self.acceleration)
        base, rate = _resampler(delay) @ self.base
        if planar:
            base[:, [2, 3, 4, 9, 10, 11]] = rate[:, 9:12] = 0.0
            base[:, 5:7] += 1e-300  # a base that reports itself upside down has no yaw
        base[:, 3:7] /= np.hypot.reduce(base[:, 3:7], axis=1, keepdims=True)
        return States(
            np.concatenate([base[:, :7], self.position], axis=1),
            np.concatenate([base[:, 7:], self.velocity], axis=1),
            np.concatenate([rate[:, 7:], self.acceleration], axis=1),
        )


@lru_cache(maxsize=4)
def _resampler(delay: float) -> Array:
    """Takes odometry with its margins to its values and rates ``delay`` s after each sample."""
    whole = round(delay / PERIOD)
    powers = (delay / PERIOD - whole) ** _POWERS
    weights = np.array([powers, np.concatenate([[0], _POWERS[1:] * powers[:-1] / PERIOD])])
    matrix = np.zeros((2, LENGTH, LENGTH + 2 * BASE_MARGIN))
    for sample in range(LENGTH):
        matrix[:, sample, sample + BASE_MARGIN + whole + _TAPS] = weights @ _POLYNOMIAL
    return matrix
