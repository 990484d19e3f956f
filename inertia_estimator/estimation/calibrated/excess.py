"""Learning each row's excess noise from what the fit leaves over.

The real residuals are compared with those of *probes*: series of exactly the assumed noise, put
through the same fit. That allows for the degrees of freedom that fitting uses up.
"""

from collections.abc import Sequence

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.factor import solve
from inertia_estimator.estimation.calibrated.noise import Whitened, weighted_residuals

_PROBES = 12
_LEAST_FREEDOM = 3.0  # degrees of freedom in a row before its residuals say anything
# Model errors vary slowly, and average out far less than white noise of the same size. The excess
# must also cover the residuals' sums over this many windows.
_SLOW_WINDOWS = 6
_SLOW_SIGMAS = 2.0


def revise_excess(
    excess: Array,
    chain: Sequence[Whitened],
    moving: Array,
    rows: Array,
    factor: Array,
    earlier: Array,
) -> tuple[Array, Array, Array]:
    """The revised excess; the residuals' power over its expected value; their degrees of freedom.

    ``rows`` are the chain's rows stacked, and ``factor`` holds them and the ``earlier`` rows.
    Only the ``moving`` windows count: a robot at rest shows few of its errors.
    """
    design = rows[:, :-1]
    random = np.random.default_rng(0)  # the same data always give the same estimate
    probes = random.standard_normal((len(rows), _PROBES))
    pull = design.T @ probes + earlier[:, :-1].T @ random.standard_normal((len(earlier), _PROBES))
    projections = np.column_stack([factor[:-1, -1], solve(factor, pull, transposed=True)])
    residuals = np.column_stack([rows[:, -1], probes]) - design @ solve(factor, projections)
    residuals = residuals.reshape(len(chain), len(excess), -1)
    freedom = np.mean(residuals[moving, :, 1:] ** 2, axis=2).sum(axis=0)

    weighted = weighted_residuals(chain, residuals)[moving]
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
    ratio = np.where(freedom < _LEAST_FREEDOM, 1.0, ratio * (1 + 2 / np.maximum(freedom, 1.0)))

    # Scaling is exact where the excess is all the noise; a Newton step is quicker where it is not.
    scaled = excess * ratio
    stepped = excess + 0.5 * (ratio - 1) * freedom / expected
    revised = np.where(
        ratio > 1, np.maximum(scaled, stepped), np.clip(stepped, scaled / 30, scaled)
    )
    return revised, ratio, freedom


def _power_ratio(series: Array) -> tuple[Array, Array]:
    power = np.sum(series**2, axis=0) + 1e-100
    expected = power[:, 1:].mean(axis=1)
    return power[:, 0] / expected, expected
