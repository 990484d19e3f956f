"""Taking an epoch's windows in again, and learning the noise and the prior's width from them."""

from dataclasses import dataclass, replace

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.excess import (
    least_excess,
    probed_residuals,
    revise_excess,
    revise_reversal,
)
from inertia_estimator.estimation.calibrated.excitation import Slips
from inertia_estimator.estimation.calibrated.factor import absorb, merge, triangle
from inertia_estimator.estimation.calibrated.gauge import Gauge
from inertia_estimator.estimation.calibrated.linearise import Linearised
from inertia_estimator.estimation.calibrated.noise import Noise, Whitened
from inertia_estimator.estimation.calibrated.posterior import Posterior
from inertia_estimator.estimation.calibrated.prior import Prior
from inertia_estimator.estimation.calibrated.regressor_noise import correct_epoch

_SETTLED = 1.6  # residual power over its expected value, or the inverse
_MAX_PRIOR_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Refit:
    posterior: Posterior
    data: Array  # the factor of the frozen rows and the epoch's, without the prior
    chain_end: Whitened
    noise: Noise  # revised
    freedom: float  # degrees of freedom behind the revised noise, in the row that has fewest
    settled: bool  # another round would give much the same


def refit_once(
    epoch: Linearised, before: Posterior, frozen: Array, prior: Prior, moving_windows: int
) -> Refit:
    """``prior`` is adapted in place. ``moving_windows`` counts those of earlier epochs too."""
    builder, noise = before.builder, epoch.noise
    chain, noise_rows = correct_epoch(builder, epoch)
    moving = np.array([not window.at_rest for window in epoch.windows])
    gauge = Gauge.at(builder, before.x)
    rows, frozen = gauge.level(np.concatenate([step.rows for step in chain])), gauge.level(frozen)
    fresh, prior_rows = triangle(rows), prior.factor

    apparent = merge(fresh, prior_rows)
    slips = Slips.find(apparent, noise_rows, int(moving.sum()))
    count = len(slips.std)
    extended = triangle(np.vstack([slips.prior(), slips.extend(fresh)])) if count else fresh
    data = extended[count:, count:]
    if frozen.any():
        apparent, data = absorb(apparent, frozen), absorb(data, frozen)

    earlier = np.vstack([frozen, prior_rows])
    weighted, freedom = probed_residuals(chain, rows, apparent, earlier)
    freedom = freedom[moving].sum(axis=0)  # a robot at rest shows few of its errors
    excess, ratio = revise_excess(noise.excess, weighted[moving], freedom)
    excess = np.maximum(excess, least_excess(builder, epoch, moving_windows))

    marginal = prior.posterior(data)
    # Rows that are noisier than assumed would pass their noise off as errors of the robot.
    for _ in range(_MAX_PRIOR_ROUNDS if ratio.max() < _SETTLED**2 else 0):
        if not prior.adapt(marginal):
            break
        marginal = prior.posterior(data)
    anchor = epoch.x[builder.unknowns.target]
    posterior = before.revised(gauge, slips, extended[:count], marginal, anchor)

    matters = noise.excess > 0.1 * np.einsum("kii->i", epoch.covariance) / len(chain)
    too_wide = matters & (ratio < 1 / _SETTLED) & (excess < noise.excess / _SETTLED)
    moved = np.sum((data[:, :-1] @ (posterior.x - before.x)) ** 2) > len(rows)
    return Refit(
        posterior,
        data,
        chain[-1]._replace(rows=chain[-1].rows.copy()),  # a view would keep the whole chain alive
        replace(noise, excess=excess, reversal=revise_reversal(epoch, weighted)),
        float(freedom.min()),
        settled=not (too_wide.any() or ratio.max() > _SETTLED or moved),
    )
