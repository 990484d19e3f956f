"""The joints that one publisher reports together: from its rows to clean samples on the grid."""

import math
from dataclasses import dataclass

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.signals.repair import Repairer
from inertia_estimator.signals.resample import (
    ACCELERATION_REACH,
    VELOCITY_REACH,
    derivative,
    middle,
    resample,
)
from inertia_estimator.signals.segment import LENGTH, PERIOD
from inertia_estimator.signals.status import Tally
from inertia_estimator.signals.stream import Stream
from inertia_estimator.signals.units import Units

MARGIN = ACCELERATION_REACH + VELOCITY_REACH  # samples on each side of a segment
SAMPLES = LENGTH + 2 * MARGIN
SPAN = (SAMPLES - 1) * PERIOD
_SPIKE_FLOORS = (2e-4, 5e-3, 2e-2)  # of position, velocity and the driver's effort
_JUMP = 0.02  # rad or m; no joint moves so far in no time
_MOVED = 2e-3  # rad or m in a window, beside which a velocity of exactly zero is a placeholder


@dataclass(frozen=True, eq=False)
class JointSamples:
    """A segment's joint values, one column a joint. Effort is as the driver gave it, or NaN."""

    position: Array
    velocity: Array
    acceleration: Array
    effort: Array
    velocity_variance: Array
    effort_variance: Array
    is_derived: Array  # the velocity comes from the positions


class Track:
    """Its rows hold the positions, then the velocities, then the efforts of ``joints``."""

    def __init__(self, joints: tuple[int, ...], units: Units, tally: Tally) -> None:
        self.joints = np.array(joints)
        self.stream = Stream(tally)
        self._units = units
        self._repairer = Repairer(np.repeat(_SPIKE_FLOORS, len(joints)), tally)

    def samples(self, start: float) -> JointSamples | None:
        """The segment that begins MARGIN samples after ``start``; None if positions are amiss."""
        count, units = len(self.joints), self._units
        times, rows = self.stream.window(start, start + SPAN)
        absent = self._repairer.fill(start, times, rows, self.stream.bridge)
        if absent is not None and absent[:count].any():
            return None
        units.check_positions(self.joints, times, rows[:, :count])
        rows[:, :count] *= units.position_scale[self.joints]
        rows[:, count : 2 * count] *= units.velocity_scale[self.joints]
        self._unwrap(rows[:, :count])
        jumps = self._repairer.remove_spikes(start, times, rows)
        if jumps is not None and jumps[:count].max() > _JUMP:
            return None

        grid = resample(times, rows, SAMPLES)
        position = grid.values[:, :count]
        velocity = grid.values[VELOCITY_REACH:-VELOCITY_REACH, count : 2 * count]
        effort = middle(grid.values)[:, 2 * count :]
        variance = grid.noise(grid.values[:, count:])
        is_derived = ~np.logical_or.reduce(velocity)
        if is_derived.any():
            is_given = True if absent is None else ~absent[count : 2 * count]
            is_derived &= ~(is_given & (np.ptp(position, axis=0) < _MOVED))
            derived = derivative(position, VELOCITY_REACH)
            velocity = np.where(is_derived, derived, velocity)
            variance[:count][is_derived] = grid.noise(derived, derived=True)[is_derived]
        if absent is not None:
            effort[:, absent[2 * count :]] = math.nan
        return JointSamples(
            middle(position),
            middle(velocity),
            derivative(velocity, ACCELERATION_REACH),
            effort,
            variance[:count],
            variance[count:],
            is_derived,
        )

    def _unwrap(self, position: Array) -> None:
        """Takes out jumps of a full turn, in place. Most of the rows keep their values."""
        change = position[1:] - position[:-1]
        if np.abs(change).max() > math.pi:
            turns = np.zeros_like(position)
            np.cumsum(np.rint(change / math.tau), axis=0, out=turns[1:])
            turns -= np.sort(turns, axis=0)[len(turns) // 2]
            position -= math.tau * turns * self._units.is_angle[self.joints]
