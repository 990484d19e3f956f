"""Telling rest from motion, so that sensor noise is never taken for excitation."""

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.signals.segment import BASE_MARGIN, LENGTH, PERIOD, Segment

_QUIET_SEGMENTS = 3  # a joint that only reverses is not quiet for this long
_MEAN_SIGMAS = 4.5
_POWER_RATIO, _CLEAR_POWER_RATIO = 5.0, 25.0  # of a velocity's mean square to its noise
_MEMORY = 50  # segments over which the noise is averaged
_REVIEW = 10  # segments
_NEGLIGIBLE_VARIANCE = 1e-16  # (rad/s)²


class Stillness:
    def __init__(self, joints: int) -> None:
        self._variance = np.zeros(6 + joints)
        self._quiet_for = np.full(6 + joints, _QUIET_SEGMENTS)
        self._count = 0
        self._newest: list[Array] = []

    def update(self, segment: Segment) -> Array:
        """Which velocities (base, then joints) are noise alone in this segment."""
        self._count = min(self._count + 1, _MEMORY)
        self._variance += (segment.velocity_variance - self._variance) / self._count
        self._newest.append(segment.velocity_variance)
        if len(self._newest) == _REVIEW:  # else a burst of garbage would hide motion for minutes
            self._variance = np.minimum(self._variance, _REVIEW * np.max(self._newest, axis=0))
            self._newest.clear()
        power = (segment.velocity * segment.velocity).sum(axis=0)
        if (power > _CLEAR_POWER_RATIO * LENGTH * self._variance[6:] + _NEGLIGIBLE_VARIANCE).all():
            self._quiet_for[:] = 0  # the usual case, settled cheaply
            return self._quiet_for > 0

        velocity = np.zeros((LENGTH, len(self._variance)))
        velocity[:, 6:] = segment.velocity
        if segment.base is not None:
            velocity[:, :6] = segment.base[BASE_MARGIN:-BASE_MARGIN, 7:]

        steps = velocity[1:] - velocity[:-1]
        variance = np.maximum(self._variance, (steps * steps).sum(axis=0) / (2 * len(steps)))
        variance += _NEGLIGIBLE_VARIANCE
        quiet = (velocity.sum(axis=0) ** 2 < _MEAN_SIGMAS**2 * LENGTH * variance) & (
            (velocity * velocity).sum(axis=0) < _POWER_RATIO * LENGTH * variance
        )
        # Encoders see a creep that velocity noise hides, and rest under a wandering velocity.
        position = segment.position
        travel = (position[-1] - position[0]) ** 2
        jitter = ((position[2:] - 2 * position[1:-1] + position[:-2]) ** 2).sum(axis=0)
        quiet[6:] &= travel <= jitter + _NEGLIGIBLE_VARIANCE
        quiet[6:] |= np.ptp(position, axis=0) ** 2 < self._variance[6:] * PERIOD**2

        self._quiet_for = (self._quiet_for + 1) * quiet
        still = self._quiet_for >= _QUIET_SEGMENTS
        if not still[6:].all():
            still[:6] = False  # a heavy base answers the arm with motion below its sensor's noise
        return still
