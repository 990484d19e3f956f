"""The recursive solution: a factor that takes windows in as they come, and when to refit it.

A window is weighted and linearised by what is known when it arrives, which early on is little. So
the windows of the current *epoch* are kept, and taken in again each time their number has
doubled. A full epoch is frozen into a factor and dropped: cost and memory stay bounded. Most later
epochs were weighted well enough as they came, and are frozen without a refit.
"""

from functools import cache

import numpy as np
from scipy.special import chdtri

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.excess import first_excess
from inertia_estimator.estimation.calibrated.excitation import Slips
from inertia_estimator.estimation.calibrated.factor import absorb, added_misfit
from inertia_estimator.estimation.calibrated.gauge import Gauge
from inertia_estimator.estimation.calibrated.linearise import Linearised, linearise
from inertia_estimator.estimation.calibrated.noise import Noise, Whitened
from inertia_estimator.estimation.calibrated.posterior import Posterior
from inertia_estimator.estimation.calibrated.prior import Prior
from inertia_estimator.estimation.calibrated.refit import refit_once
from inertia_estimator.estimation.calibrated.regressor_noise import correct_newest
from inertia_estimator.estimation.calibrated.windows import Halves, RowBuilder, Window
from inertia_estimator.settings.estimator import MAX_ODOMETRY_DELAY

EPOCH = 256  # windows
_FIRST_REFIT, _GROWTH = 4, 2
_LEAST_BETWEEN_REFITS = 6  # windows
_PATIENCE = 30  # rejected windows after which they are no disturbance but the new normal
# In units of the information that the last refit saw along a slip.
_USUAL_EXPOSURE, _NEW_EXCITATION = 2.0, 3.0
_SURPRISE_MEMORY = 4  # updates
_MAX_ROUNDS = 5
_CALM_MISFIT = (0.7, 1.2)  # an epoch's χ² over its expected value, within which the noise holds
_MAX_UNREFITTED = 7  # epochs in a row
_GATE_PROBABILITY = 1e-5
_GATE_MARGIN = 1.5  # real noise has heavier tails than a Gaussian
_DELAY_RESOLUTION = 3e-4  # s; the delay's column covers smaller changes


class Solution:
    def __init__(self, builder: RowBuilder, prior: Prior, frozen: Array, delay: float) -> None:
        self._builder, self.prior = builder, prior
        self._frozen = frozen  # data of earlier epochs, targets and tares, without the prior
        size = builder.unknowns.size
        gauge = Gauge.at(builder, np.zeros(size))
        self.posterior = Posterior(
            builder, gauge, Slips.none(size), prior.posterior(frozen), np.zeros(10)
        )
        self.delay = delay  # s, by which odometry is moved
        self.windows: list[Window] = []  # of this epoch, the rejected ones too
        self.moving = 0  # windows, in all epochs
        self.noise: Noise | None = None
        self.freedom = 0.0  # the most degrees of freedom that the noise was ever learnt from
        self.surprise = 1.0  # the newest rows' χ² over its expected value
        self._chain_end: Whitened | None = None
        self._refit_at, self._refitted = _FIRST_REFIT, 0  # numbers of windows
        self._rejected = 0  # since the last refit
        self._taken: list[tuple[Array, float]] = []  # since then: rows, and the χ² that they added
        self._unrefitted = 0  # epochs
        # Information that new windows have brought along each slip, beyond the usual.
        self._exposure, self._usual_exposure = np.zeros(0), 0.0

    @property
    def is_due(self) -> bool:
        """Whether it is time for a refit, or the data have outgrown what the last one assumed."""
        if len(self.windows) >= self._refit_at or self._rejected >= _PATIENCE:
            return True
        if len(self.windows) - self._refitted < _LEAST_BETWEEN_REFITS:
            return False
        unexplained = self._rejected >= _LEAST_BETWEEN_REFITS and not self.posterior.knows_target
        return unexplained or bool(self._exposure.max(initial=0.0) > _NEW_EXCITATION)

    def linearise(self, windows: list[Window]) -> Linearised:
        """New windows' rows at the present estimate."""
        if self.noise is None:
            self.noise = Noise.measured(self._builder, windows, first_excess(windows))
        return linearise(self._builder, windows, self.posterior.x, self.noise)

    def weigh(self, data: Linearised) -> list[Whitened]:
        return data.chain(correct_newest(self._builder, data), self._chain_end)

    def add(
        self, windows: list[Window], chain: list[Whitened], only_if_odd: bool
    ) -> tuple[bool, Array]:
        """Takes windows in unless they are too unlikely; returns that verdict, and their rows."""
        rows = self.posterior.extend(np.concatenate([step.rows for step in chain]))
        updated = self.posterior.updated(rows)
        misfit = added_misfit(updated.factor)
        likely = misfit < _gate(len(rows))
        if likely and only_if_odd:
            return True, rows
        self.windows += windows
        self.moving += sum(not window.at_rest for window in windows)
        if not likely:
            self._rejected += len(windows)
            return False, rows
        self.posterior, self._chain_end = updated, chain[-1]
        self._taken.append((rows, misfit))
        self.surprise += (misfit / len(rows) - self.surprise) / _SURPRISE_MEMORY
        if len(self._exposure):
            self._exposure += (rows[:, : len(self._exposure)] ** 2).sum(axis=0)
            self._exposure = np.maximum(self._exposure - len(windows) * self._usual_exposure, 0.0)
        return True, rows

    def freeze_if_calm(self) -> bool:
        """Ends a full epoch as it was taken in, unless a refit could change anything."""
        if self._refitted or self._rejected or len(self._exposure) or len(self.windows) < EPOCH:
            return False
        rows, misfits = zip(*self._taken, strict=True)
        stacked, (least, most) = np.concatenate(rows), _CALM_MISFIT
        if self._unrefitted >= _MAX_UNREFITTED or not least < sum(misfits) / len(stacked) < most:
            return False
        self._frozen = absorb(self.posterior.gauge.level(self._frozen), stacked)
        self.windows, self._taken = [], []
        self._unrefitted += 1
        return True

    def refit(self) -> tuple[Array, Linearised | None]:
        """Takes the epoch in again; returns the factor of all data, and the windows it used."""
        if not self.windows or self.noise is None:
            return self._frozen, None
        noise = Noise.measured(self._builder, self.windows, self.noise.excess, self.noise.reversal)
        take_all = self._rejected > 0 and not self.posterior.knows_target
        for _ in range(_MAX_ROUNDS):
            epoch = linearise(self._builder, self.windows, self.posterior.x, noise)
            if not take_all:
                epoch = epoch.select(self._inliers(epoch.misfits[:, 1]))
            refit = refit_once(epoch, self.posterior, self._frozen, self.prior, self.moving)
            self.posterior, self._chain_end, noise = refit.posterior, refit.chain_end, refit.noise
            self.freedom = max(self.freedom, refit.freedom)
            if not self._realign() and refit.settled and not take_all:
                break
            take_all = False

        count = len(self.windows)
        self.noise, self._rejected, self.surprise = noise, 0, 1.0
        self._taken, self._unrefitted = [], 0
        self._exposure = np.zeros(len(self.posterior.slips.std))
        self._usual_exposure = _USUAL_EXPOSURE / count
        self._refit_at = EPOCH if self.moving >= EPOCH else min(_GROWTH * count, EPOCH)
        if count >= EPOCH:
            self._frozen, self.windows = refit.data, []
            self.posterior = self.posterior.with_fresh_slips()
        self._refitted = len(self.windows)
        return refit.data, epoch

    def _inliers(self, misfit: Array) -> Array:
        """Outliers are judged against the bulk, which may have outgrown the assumed noise."""
        bulk = max(np.median(misfit), np.median(misfit[-2 * _PATIENCE + 2 :]))
        rows = len(self._builder.axes)
        return np.flatnonzero(misfit <= _gate(rows) * max(1.0, bulk / rows))

    def _realign(self) -> bool:
        """Moves the epoch's odometry by the estimated delay, if that is clearly another one."""
        delay, std = self.posterior.delay()
        delay = min(max(delay, -MAX_ODOMETRY_DELAY), MAX_ODOMETRY_DELAY)
        if abs(delay - self.delay) < max(_DELAY_RESOLUTION, 2 * std):
            return False
        self.delay = delay

        @cache  # neighbouring windows share their halves
        def align(halves: Halves) -> Halves:
            return self._builder.halves(halves.segment, halves.still, delay)

        self.windows = [Window(align(w.opening), align(w.closing), w.number) for w in self.windows]
        return True


@cache
def _gate(rows: int) -> float:
    """The χ² beyond which that many rows are an outlier."""
    return _GATE_MARGIN * float(chdtri(rows, _GATE_PROBABILITY))
