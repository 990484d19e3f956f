"""The noise of a window's rows, and the whitening that takes its correlations out.

Three things make it up. Velocity noise reaches all rows together, through the mass matrix and the
Coriolis terms. Effort noise reaches its own row. Both are measured in the raw signals. The
*excess* is whatever else the fit leaves in a row: friction errors, flexure, forces on the base.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.windows import (
    RATE_WEIGHTS,
    WEIGHTS,
    Halves,
    RowBuilder,
    Window,
)
from inertia_estimator.signals.segment import LENGTH

# Velocity noise cancels between windows only as far as the mass matrix is constant across one.
_UNCANCELLED_SHARE = 0.02
_ROUNDING_SHARE = 1e-10
_LEAST_SMOOTH = 8  # segments
LARGEST_REVERSAL = 0.3

_KERNELS = np.array([RATE_WEIGHTS, WEIGHTS])  # (averaged acceleration or speed, half, sample)
_SAME_WINDOW = np.einsum("ahs,ahs->a", _KERNELS, _KERNELS) * [1 + _UNCANCELLED_SHARE, 1]
_PREVIOUS_WINDOW = _KERNELS[:, 0] @ _KERNELS[:, 1].T


@dataclass(frozen=True, eq=False)
class Noise:
    """Variances. A *response* is [∂rows/∂acceleration, ∂rows/∂velocity], (k, rows, 2 axes)."""

    velocity: Array  # (6 + joints,), of one sample
    effort: Array  # (rows,), of one sample; zero in the base's rows
    excess: Array  # (rows,), of one window
    reversal: float = LARGEST_REVERSAL  # friction's error as a joint reverses, over Coulomb's

    @classmethod
    def measured(
        cls,
        builder: RowBuilder,
        windows: Sequence[Window],
        excess: Array,
        reversal: float = LARGEST_REVERSAL,
    ) -> "Noise":
        """With the sensors' noise as these windows show it."""
        halves = [windows[0].opening, *(window.closing for window in windows)]
        velocity = _robust_mean(np.array([half.segment.velocity_variance for half in halves]))
        velocity[builder.problem.held_axes] = 0.0
        effort = np.zeros(len(builder.axes))
        if builder.problem.force_rows:
            effort[builder.joint_rows] = _effort_variance(halves)
        return cls(velocity, effort, excess, reversal)

    @cached_property
    def averaged(self) -> Array:
        """Variance of a window's accelerations, then of its velocities."""
        return np.kron(_SAME_WINDOW, self.velocity)

    @cached_property
    def _shared(self) -> Array:
        return np.kron(_PREVIOUS_WINDOW, np.diag(self.velocity))

    @cached_property
    def own_variance(self) -> Array:
        """Of the noise that each row of a window has to itself."""
        return _SAME_WINDOW[1] * self.effort + self.excess

    def covariance(self, response: Array, own_variance: Array) -> Array:
        """Of each window's rows."""
        covariance = (response * self.averaged) @ response.transpose(0, 2, 1)
        diagonal = np.einsum("kii->ki", covariance)
        diagonal *= 1 + _ROUNDING_SHARE
        diagonal += own_variance
        return covariance

    def with_previous(self, response: Array, previous_response: Array) -> Array:
        """Covariance of a window's rows with those of the window before it."""
        shared = response @ self._shared @ previous_response.T
        shared.flat[:: len(shared) + 1] += _PREVIOUS_WINDOW[1, 1] * self.effort
        return shared

    def likely_errors(self, pull: Array, numbers: Array) -> Array:
        """Expected errors of accelerations and velocities, given (Σ⁻¹ r)ᵀ response of each window.

        ``pull`` and the result are (k, 2 axes).
        """
        linked = (np.diff(numbers) == 1)[:, None]
        errors = pull * self.averaged
        errors[1:] += linked * (pull[:-1] @ self._shared.T)
        errors[:-1] += linked * (pull[1:] @ self._shared)
        return errors

    def sample(self, random: np.random.Generator, numbers: Array) -> Array:
        """A draw of the errors of those windows' accelerations and velocities, (k, 2 axes)."""
        axes = len(self.velocity)
        segments, where = np.unique([numbers - 1, numbers], return_inverse=True)
        draws = random.standard_normal((len(segments), axes, LENGTH))
        opening, closing = (draws @ _KERNELS.reshape(4, LENGTH).T)[where.reshape(2, -1)]
        errors = opening[..., ::2] + closing[..., 1::2]
        uncancelled = np.sqrt(_UNCANCELLED_SHARE * _SAME_WINDOW[0])
        errors[..., 0] += uncancelled * random.standard_normal((len(numbers), axes))
        return (errors.transpose(0, 2, 1) * np.sqrt(self.velocity)).reshape(len(numbers), -1)


def _effort_variance(halves: Sequence[Halves]) -> list[float]:
    """Friction steps as a joint reverses, which would pass for noise there and next to it."""
    variances = np.array([half.segment.effort_variance for half in halves])
    smooth = np.array([half.reversing for half in halves]).sum(axis=1) < 0.01
    smooth[1:-1] &= smooth[:-2] & smooth[2:]
    smooth |= smooth.sum(axis=0) < _LEAST_SMOOTH
    return [float(_robust_mean(of[kept])) for of, kept in zip(variances.T, smooth.T, strict=True)]


def _robust_mean(variances: Array) -> Array:
    """The mean of each column, with the few values that hold a jolt cut down."""
    typical = np.sort(variances, axis=0)[(3 * len(variances)) // 4]
    return np.minimum(variances, 5 * typical).mean(axis=0)


class Whitened(NamedTuple):
    """One step of the block Cholesky factorisation of all windows' tridiagonal covariance."""

    number: int  # of the window
    response: Array
    inverse_root: Array  # L⁻¹ of the diagonal block
    coupling: Array | None  # the block to its left; None where the chain starts anew
    rows: Array  # [A | b] with unit, independent noise


def whiten(
    noise: Noise,
    previous: Whitened | None,
    number: int,
    rows: Array,
    response: Array,
    covariance: Array,
) -> Whitened:
    """A window's rows, less what they share with the previous window taken in."""
    if previous is not None and previous.number == number - 1:
        coupling = noise.with_previous(response, previous.response) @ previous.inverse_root.T
        root, failed = dpotrf(covariance - coupling @ coupling.T, lower=True)
        if not failed:
            inverse = dtrtri(root, lower=True)[0]
            fresh = rows - coupling @ previous.rows
            return Whitened(number, response, inverse, coupling, inverse @ fresh)
    inverse = dtrtri(dpotrf(covariance, lower=True)[0], lower=True)[0]
    return Whitened(number, response, inverse, None, inverse @ rows)


def whiten_like(chain: Sequence[Whitened], series: Array) -> Array:
    """Whitens another (k, rows, columns) series of the same windows, in place."""
    for k, step in enumerate(chain):
        fresh = series[k] if step.coupling is None else series[k] - step.coupling @ series[k - 1]
        series[k] = step.inverse_root @ fresh
    return series


def weighted_residuals(chain: Sequence[Whitened], whitened: Array) -> Array:
    """Σ⁻¹ r for each of several series, from their whitened residuals (k, rows, series)."""
    weighted = np.empty_like(whitened)
    carried: Array | float = 0.0
    for k in range(len(chain) - 1, -1, -1):
        step = chain[k]
        weighted[k] = step.inverse_root.T @ (whitened[k] - carried)
        carried = 0.0 if step.coupling is None else step.coupling.T @ weighted[k]
    return weighted
