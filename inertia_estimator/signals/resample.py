"""From uneven samples to the grid, and what is computed on the grid: derivatives and noise."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.signals.segment import LENGTH, PERIOD

_ON_GRID = 1e-6  # s; stamps since 1970 are rounded by a quarter of this
_FAST_PERIOD = 0.75 * PERIOD  # a faster stream is averaged over each period of the grid
_NEAR_DUPLICATE = 0.35  # of the mean step; a cubic through nearer stamps would amplify noise
_STENCILS = {
    3: np.array([-1, 9, -45, 0, 45, -9, 1]) / (60 * PERIOD),
    4: np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / (840 * PERIOD),
}
VELOCITY_REACH = 3  # samples that a velocity derived from positions needs on each side
ACCELERATION_REACH = 4
# (1 - z)⁶ (1 + z)²: peaks at 33 Hz. It is blind to smooth motion, and to the 50 Hz ripple of
# values that are published twice.
_BAND_PASS = np.array([1.0, -4, 4, 4, -10, 4, 4, -4, 1])
_MEAN_SQUARE_FREQUENCY = (2 * np.pi * 5.0) ** 2 / 3  # (rad/s)², over 0 to 5 Hz
_FOUR = np.arange(4)
_OTHERS = np.array([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]])


@dataclass(frozen=True, eq=False)
class Resampled:
    """Values on the grid, with a segment in their middle."""

    values: Array
    weights: Array | None  # values = weights @ nodes; None where the nodes lay on the grid
    node_period: float  # s

    def noise(self, signal: Array, derived: bool = False) -> Array:
        """The variances that ``Segment`` defines, for columns that are linear in the values.

        ``derived`` says that the signal is a first derivative of them.
        """
        passed = _filter("noise", len(signal)) @ signal
        response = _filter("derived noise" if derived else "noise", len(self.values))
        if self.weights is not None:
            response = response @ self.weights
        factor = self.node_period / PERIOD / np.vdot(response, response)
        return (passed * passed).sum(axis=0) * (factor * (_MEAN_SQUARE_FREQUENCY if derived else 1))


def resample(times: Array, rows: Array, count: int) -> Resampled:
    """The rows at times 0, PERIOD, ... Rows that lie there already pass unchanged."""
    grid = _grid(count)
    first = int(times.searchsorted(-_ON_GRID))
    on_grid = times[first : first + count]
    if len(on_grid) == count and np.abs(on_grid - grid).max() < _ON_GRID:
        return Resampled(rows[first : first + count], None, PERIOD)
    times, rows, spreads = _nodes(times, rows)
    nearest = np.minimum(np.maximum(times.searchsorted(grid) - 2, 0), len(times) - 4)
    around = nearest[:, None] + _FOUR
    weights = np.zeros((count, len(times)))
    weights[np.arange(count)[:, None], around] = cubic_weights(times[around] - grid[:, None])
    if spreads is not None:
        _take_out_curvature(weights, times, spreads)
    return Resampled(weights @ rows, weights, (times[-1] - times[0]) / (len(times) - 1))


def cubic_weights(offsets: Array) -> Array:
    """For (k, 4) times of nodes, the weights of their values in the cubic at time zero."""
    others = offsets[:, _OTHERS]
    ratios = others / (others - offsets[:, :, None])
    return ratios[:, :, 0] * ratios[:, :, 1] * ratios[:, :, 2]


def derivative(values: Array, reach: int) -> Array:
    """The time derivative of grid samples, shorter by ``reach`` samples at each end."""
    return _derivative(reach, len(values)) @ values


def middle(values: Array, count: int = LENGTH) -> Array:
    """The ``count`` rows in the middle."""
    margin = (len(values) - count) // 2
    return values[margin : margin + count]


def _nodes(times: Array, rows: Array) -> tuple[Array, Array, Array | None]:
    """Averages the rows of near-duplicate stamps, and on a fast stream those of each period.

    Returns the means' times and values and, on a fast stream, the variance of the times in each.
    """
    period = (times[-1] - times[0]) / (len(times) - 1)
    is_fast = period < _FAST_PERIOD
    if is_fast:
        cells = np.floor(times / PERIOD + 0.501)  # not 0.5: even rates put stamps on that edge
        starts = _starts(cells[1:] > cells[:-1])
        centres = _means(times, starts)  # those on both sides of an edge may be near-duplicates
        starts = starts[_starts(centres[1:] - centres[:-1] > _NEAR_DUPLICATE * PERIOD)]
    else:
        starts = _starts(times[1:] - times[:-1] > _NEAR_DUPLICATE * period)
    if not 4 <= len(starts) < len(times):
        return times, rows, None
    centres = _means(times, starts)
    spreads = _means(times * times, starts) - centres * centres if is_fast else None
    return centres, _means(rows, starts), spreads


def _take_out_curvature(weights: Array, times: Array, spreads: Array) -> None:
    """In place. A mean exceeds the value at its centre by half the curvature times the spread."""
    share = weights[:, 1:-1] * (spreads[1:-1] / (times[2:] - times[:-2]))
    steps = times[1:] - times[:-1]
    before, after = share / steps[:-1], share / steps[1:]
    weights[:, :-2] -= before
    weights[:, 1:-1] += before + after
    weights[:, 2:] -= after


def _starts(is_apart: Array) -> Array:
    """The first index of each group, given whether each item is apart from the one before."""
    return np.concatenate([[True], is_apart]).nonzero()[0]


def _means(values: Array, starts: Array) -> Array:
    counts = np.concatenate([starts[1:], [len(values)]]) - starts
    return (np.add.reduceat(values, starts).T / counts).T


@cache
def _grid(count: int) -> Array:
    return np.arange(count) * PERIOD


def _sliding(taps: Array, count: int) -> Array:
    """The matrix that applies taps at each place where they fit within ``count`` samples."""
    places = count - len(taps) + 1
    matrix = np.zeros((places, count))
    for place in range(places):
        matrix[place, place : place + len(taps)] = taps
    return matrix


@cache
def _derivative(reach: int, count: int) -> Array:
    return _sliding(_STENCILS[reach], count)


@cache
def _filter(kind: str, count: int) -> Array:
    """The band-pass at the samples of the segment, after a derivative for "derived noise"."""
    taps = _BAND_PASS if kind == "noise" else np.convolve(_BAND_PASS, _STENCILS[VELOCITY_REACH])
    return middle(_sliding(taps, count))
