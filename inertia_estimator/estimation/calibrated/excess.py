"""Learning each row's excess noise from what the fit leaves over.

The real residuals are compared with those of *probes*: series of exactly the assumed noise, put
through the same fit. That allows for the degrees of freedom that fitting uses up.
"""

from collections.abc import Sequence

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.factor import solve
from inertia_estimator.estimation.calibrated.linearise import Linearised, summed_rows
from inertia_estimator.estimation.calibrated.noise import (
    LARGEST_REVERSAL,
    Whitened,
    weighted_residuals,
)
from inertia_estimator.estimation.calibrated.windows import RowBuilder, Window

_PROBES = 12
_LEAST_FREEDOM = 3.0  # degrees of freedom in a row before its residuals say anything
# Model errors vary slowly, and average out far less than white noise of the same size. The excess
# must also cover the residuals' sums over this many windows.
_SLOW_WINDOWS = 6
_SLOW_SIGMAS = 2.0
_CHANCE_SIGMAS = 1.0
_AMPLE = 20.0  # degrees of freedom
# Standard deviation of the excess over the size of a row's terms: before it is learnt, and least.
_FIRST_SHARE, _LEAST_SHARE = 0.05, 1e-6
_LEAST_ROW_SIZE = 0.1  # N or N m
_EARLY_FRICTION_DOUBT = 0.7  # of the Coulomb friction, fading over _EARLY_WINDOWS
_EARLY_WINDOWS = 20
_LEAST_REVERSAL = 0.03
_REVERSAL_INERTIA = 4.0  # residuals that are taken to bear the present value out


def first_excess(windows: Sequence[Window]) -> Array:
    sizes = np.abs(summed_rows(windows)[..., -1])
    return np.full(sizes.shape[1], (_FIRST_SHARE * (sizes.max() + _LEAST_ROW_SIZE)) ** 2)


def least_excess(builder: RowBuilder, epoch: Linearised, moving_windows: int) -> Array:
    """Over a short motion the fit absorbs the friction law's errors, and looks exact."""
    least = _LEAST_SHARE * (np.median(np.abs(epoch.rows[..., -1]), axis=0) + _LEAST_ROW_SIZE)
    if builder.problem.force_rows:
        doubt = _EARLY_FRICTION_DOUBT * np.exp(-moving_windows / _EARLY_WINDOWS)
        least[builder.joint_rows] += doubt * np.abs(epoch.x[builder.unknowns.joint["coulomb"]])
    return least**2


def probed_residuals(
    chain: Sequence[Whitened], rows: Array, factor: Array, earlier: Array
) -> tuple[Array, Array]:
    """Σ⁻¹ r of the data and then of the probes, (k, rows, series); each row's degrees of freedom.

    ``rows`` are the chain's rows stacked, and ``factor`` holds them and the ``earlier`` rows.
    """
    design = rows[:, :-1]
    random = np.random.default_rng(0)  # the same data always give the same estimate
    probes = random.standard_normal((len(rows), _PROBES))
    pull = design.T @ probes + earlier[:, :-1].T @ random.standard_normal((len(earlier), _PROBES))
    projections = np.column_stack([factor[:-1, -1], solve(factor, pull, transposed=True)])
    residuals = np.column_stack([rows[:, -1], probes]) - design @ solve(factor, projections)
    residuals = residuals.reshape(len(chain), -1, 1 + _PROBES)
    return weighted_residuals(chain, residuals), np.mean(residuals[..., 1:] ** 2, axis=2)


def revise_reversal(epoch: Linearised, weighted: Array) -> float:
    """The same comparison, over the rows in which a joint reverses."""
    power = np.einsum("kr,krs->s", epoch.reversal, weighted**2)
    # The probes' power is the number of residuals that the reversals' noise explains.
    ratio = (power[0] + _REVERSAL_INERTIA) / (power[1:].mean() + _REVERSAL_INERTIA)
    return float(np.clip(epoch.noise.reversal * ratio, _LEAST_REVERSAL, LARGEST_REVERSAL))


def revise_excess(excess: Array, weighted: Array, freedom: Array) -> tuple[Array, Array]:
    """The revised excess, and the residuals' power over its expected value."""
    ratio, expected = _power_ratio(weighted)
    if len(weighted) > 2 * _SLOW_WINDOWS:
        total = np.cumsum(weighted, axis=0)
        slow_ratio, _ = _power_ratio(total[_SLOW_WINDOWS:] - total[:-_SLOW_WINDOWS])
        chance = _SLOW_SIGMAS * np.sqrt(_SLOW_WINDOWS / np.maximum(freedom, 1.0))
        # Beyond what chance explains the slow ratio counts, and in full at twice that.
        ratio += (
            np.clip(slow_ratio / ratio - 1 - chance, 0, None).clip(max=chance)
            / chance
            * (slow_ratio - ratio)
        )
    ratio = np.where(freedom < _LEAST_FREEDOM, 1.0, ratio)

    # Scaling is exact where the excess is all the noise, and errs wide on few residuals. A Newton
    # step is quicker where the sensors' noise dominates, but must not chase chance.
    known = np.maximum(freedom, _LEAST_FREEDOM)
    # The excess cannot go below zero, so on average chance alone would leave some behind.
    sensors_share = np.clip(1 - excess * expected / known, 0.0, 1.0)
    ratio = ratio / (1 + _CHANCE_SIGMAS * sensors_share * np.sqrt(2 / known) * (freedom > _AMPLE))
    scaled = excess * ratio * np.where(freedom < _LEAST_FREEDOM, 1.0, 1 + 2 / known)
    step = 0.5 * freedom / expected
    raised = np.maximum(scaled, excess + step * (ratio - 1 - np.sqrt(2 / known)))
    lowered = np.clip(excess + step * (ratio - 1), scaled / 30, scaled)
    return np.where(ratio >= 1, raised, lowered), ratio


def _power_ratio(series: Array) -> tuple[Array, Array]:
    power = np.sum(series**2, axis=0) + 1e-100
    expected = power[:, 1:].mean(axis=1)
    return power[:, 0] / expected, expected
