"""Finding and mending values that are missing or wild, before they are interpolated."""

import math
from functools import lru_cache

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.signals.resample import cubic_weights
from inertia_estimator.signals.status import Tally

MAX_VALUE = 1e9  # anything larger is taken as missing
# Of the median distance of a sample from the line through its neighbours: 7 σ of white noise.
_SPIKE = 8.5
_JUMP = 3.0  # times the size of a spike
_STAMP_JITTER = 0.003  # s; a deviation that so wrong a stamp explains is no spike
_STAMP_ERROR = 0.01  # s; a step that so wrong a stamp explains is no jump
_FOUR = np.arange(4)


class Repairer:
    """Mends the successive, overlapping windows of one stream, and counts each repair once."""

    def __init__(self, floor: Array, tally: Tally) -> None:
        self._floor = floor  # a column: the least that counts as a spike
        self._tally = tally
        self._usual: Array | None = None
        self._counted: dict[str, float] = {}  # by reason, the stamp of the last repair counted

    def fill(self, start: float, times: Array, rows: Array, bridge: float) -> Array | None:
        """Interpolates short runs of missing values in place.

        Returns which columns lack more than that, now zeros, or None if no value was missing.
        """
        size = np.abs(rows)
        if size.max() < MAX_VALUE:
            return None
        missing = ~(size < MAX_VALUE)
        rows[missing] = 0.0
        absent = np.logical_and.reduce(missing)
        missing[:, absent] = False
        if missing.any():
            last_seen = np.maximum.accumulate(np.where(missing, times[0], times[:, None]))
            absent |= (times[1:, None] - last_seen[:-1]).max(axis=0) > bridge
            absent |= missing.sum(axis=0) > len(times) - 4
            missing[:, absent] = False
            rows[:, absent] = 0.0
            _interpolate(times, rows, missing)
            self._count("a NaN or infinite value", start, times, missing)
        return absent

    def remove_spikes(self, start: float, times: Array, rows: Array) -> Array | None:
        """Interpolates over spikes of one or two samples in place; steps and kinks stay.

        Returns the size of each column's largest clear step, or None if all columns are smooth.
        """
        steps = (times[1:] - times[:-1])[:, None]
        change = rows[1:] - rows[:-1]
        share = steps[:-1] / (steps[:-1] + steps[1:])
        bend = np.abs(change[:-1] - share * (change[:-1] + change[1:]))
        ranked = np.sort(bend, axis=0)
        limit = self._limit(ranked[len(ranked) // 2])
        if not (ranked[-1] > limit).any():
            return None
        speed = np.abs(rows[-1] - rows[0]) / (times[-1] - times[0])
        suspects = (ranked[-1] > np.maximum(limit, _STAMP_JITTER * speed)).nonzero()[0]
        if not len(suspects):
            return None

        spikes, sizes = _spikes_and_steps(change[:, suspects], steps, limit[suspects])
        if spikes.any():
            columns = rows[:, suspects]
            _interpolate(times, columns, spikes)
            rows[:, suspects] = columns
            self._count("a spike", start, times, spikes)
        jumps = np.zeros(rows.shape[1])
        jumps[suspects] = sizes
        return jumps

    def _limit(self, typical: Array) -> Array:
        """The size of a spike. One window's median alone is too often low by chance."""
        usual = typical if self._usual is None else self._usual
        self._usual = 0.8 * usual + 0.2 * np.minimum(typical, 3 * usual + self._floor)
        return _SPIKE * np.maximum(typical, self._usual) + self._floor

    def _count(self, reason: str, start: float, times: Array, mended: Array) -> None:
        # The last rows cannot be judged yet. They come again in the next window.
        stamps = start + times[3:-3][mended[3:-3].any(axis=1)]
        counted = self._counted.get(reason, -math.inf)
        if counted <= start + times[-1]:  # else time has jumped back
            stamps = stamps[stamps > counted + 1e-6]
        if len(stamps):
            self._counted[reason] = stamps[-1]
            self._tally.repair(reason, len(stamps))


def _spikes_and_steps(change: Array, steps: Array, limit: Array) -> tuple[Array, Array]:
    """Where signals with these changes from row to row have spikes, and their largest steps."""
    # Without its local slope a signal is level, and a running median then keeps its steps.
    slope = _running_median(change / steps, 3)
    level = np.zeros((len(change) + 1, change.shape[1]))
    np.cumsum(change - slope * steps, axis=0, out=level[1:])
    smooth = _running_median(level, 2)
    speed = np.abs(slope)
    height = np.abs(level - smooth)
    spikes = height > limit
    spikes[1:] &= height[1:] > _STAMP_JITTER * speed
    row, column = spikes.nonzero()
    if len(row):
        # The peak of a true bump, or the edge of a step, stands out less than its flanks rise.
        flanks = smooth[_around(len(level), 3)[row], column[:, None]]
        spikes[row, column] = height[row, column] > flanks.max(axis=1) - flanks.min(axis=1)
        spikes[:, spikes.sum(axis=0) > len(level) - 4] = False
    rise = np.abs(smooth[1:] - smooth[:-1])
    is_clear = rise > _JUMP * limit + _STAMP_ERROR * speed
    return spikes, (rise * is_clear)[2:-2].max(axis=0, initial=0.0)


@lru_cache(maxsize=64)
def _around(count: int, reach: int) -> Array:
    """For each of ``count`` rows, the indices of the 2 reach + 1 nearest."""
    width = min(2 * reach + 1, count)
    return np.clip(np.arange(-reach, count - reach), 0, count - width)[:, None] + np.arange(width)


def _running_median(values: Array, reach: int) -> Array:
    windows = values.T[:, _around(len(values), reach)]
    windows.sort()
    return windows[:, :, windows.shape[2] // 2].T


def _interpolate(times: Array, rows: Array, bad: Array) -> None:
    """Replaces each bad value by the cubic through its column's four nearest good ones."""
    row, column = bad.nonzero()
    good_so_far = np.cumsum(~bad, axis=0)
    first = np.minimum(np.maximum(good_so_far[row, column] - 2, 0), good_so_far[-1, column] - 4)
    around = np.argsort(bad, axis=0, kind="stable")[first[:, None] + _FOUR, column[:, None]]
    offsets = times[around] - times[row, None]
    weights = cubic_weights(offsets)
    # Near-duplicate stamps make a cubic wild; the nearest value is then the better guess.
    wild = ~(np.abs(weights).sum(axis=1) < 20.0)
    if wild.any():
        weights[wild] = np.abs(offsets[wild]).argmin(axis=1)[:, None] == _FOUR
    rows[row, column] = (weights * rows[around, column[:, None]]).sum(axis=1)
