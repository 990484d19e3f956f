"""Gentle feedback that keeps a velocity command from drifting."""

import math

import numpy as np
import pinocchio as pin

from inertia_estimator.arrays import Array

_GAIN = 0.6  # 1/s
_SMOOTHING = 0.25  # s, time constant of each of two stages


class Feedback:
    """Low-passes the error twice, so that noise, lag and jitter stay out of the acceleration."""

    def __init__(self, size: int) -> None:
        self._first, self._second = np.zeros((2, size))

    def correction(self, error: Array, period: float) -> Array:
        """The velocity to add."""
        share = -math.expm1(-period / _SMOOTHING)
        self._first += share * (error - self._first)
        self._second += share * (self._first - self._second)
        return _GAIN * self._second


def pose_error(wanted: pin.SE3, actual: pin.SE3) -> Array:
    """The twist in base axes that carries ``actual`` to ``wanted`` in one second."""
    turn = pin.log3(wanted.rotation @ actual.rotation.T)
    return np.concatenate([wanted.translation - actual.translation, turn])
