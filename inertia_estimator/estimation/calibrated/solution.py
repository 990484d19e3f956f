"""The recursive solution: a factor that takes in one window at a time, and its refits.

A window is weighted and linearised by what is known when it arrives, which early on is little. So
the windows of the current *epoch* are kept, and taken in again each time their number has
doubled. A full epoch is frozen into a factor and dropped: cost and memory stay bounded.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import chdtri

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.blinds import Blind, noise_blind, scale_blind
from inertia_estimator.estimation.calibrated.excess import revise_excess
from inertia_estimator.estimation.calibrated.factor import (
    absorb,
    added_misfit,
    merge,
    solve,
    triangle,
)
from inertia_estimator.estimation.calibrated.linearise import Linearised, linearise, summed_rows
from inertia_estimator.estimation.calibrated.noise import Noise, Whitened
from inertia_estimator.estimation.calibrated.prior import Prior
from inertia_estimator.estimation.calibrated.regressor_noise import correct_epoch, correct_newest
from inertia_estimator.estimation.calibrated.windows import Halves, RowBuilder, Window
from inertia_estimator.estimation.summary import body_scales, mass_by_data
from inertia_estimator.settings.estimator import MAX_ODOMETRY_DELAY

EPOCH = 256  # windows
PATIENCE = 30  # rejected windows after which they are no disturbance but the new normal
_FIRST_REFIT, _GROWTH = 4, 2
_LEAST_BETWEEN_REFITS = 5
# In units of the information that the last refit saw along a blinded direction.
_USUAL_EXPOSURE, _NEW_EXCITATION = 2.0, 3.0
# Until the mass is known this well, odd data may only be the first to show it.
_KNOWN_SHARE, _KNOWN_MASS = 0.15, 0.5  # of the mass, plus kg
_SETTLED = 1.6  # residual power over its expected value, or the inverse
_MAX_ROUNDS, _MAX_PRIOR_ROUNDS = 5, 4
_GATE_PROBABILITY = 1e-5
_GATE_MARGIN = 1.5  # real noise has heavier tails than a Gaussian
_DELAY_RESOLUTION = 3e-4  # s; the delay's column covers smaller changes
# Standard deviation of the excess over the size of the row's terms: before it is learnt, and least.
_FIRST_EXCESS = 0.05
_LEAST_EXCESS = 1e-6
_LEAST_ROW_SIZE = 0.1  # N or N m
_EARLY_FRICTION_DOUBT = 0.7  # of the Coulomb friction, fading over _EARLY_WINDOWS
_EARLY_WINDOWS = 20


class Solution:
    def __init__(self, builder: RowBuilder, prior: Prior, frozen: Array, delay: float) -> None:
        self._builder, self._unknowns, self.prior = builder, builder.unknowns, prior
        self._frozen = frozen  # data of earlier epochs, targets and tares, without the prior
        self.factor = prior.posterior(frozen)  # of everything
        self.delay = delay  # s, by which odometry is moved
        self.windows: list[Window] = []
        self.moving = 0  # windows, in all epochs
        self.noise: Noise | None = None
        self.freedom = 0.0  # the most that the excess of every row was ever learnt from
        self.x = np.zeros(self._unknowns.size)
        self.last_refit: Linearised | None = None  # only until the caller has looked at it
        self._chain_end: Whitened | None = None
        self._refit_at, self._refitted = _FIRST_REFIT, 0  # numbers of windows
        self._rejected = 0  # since the last refit
        self._anchor = np.zeros(10)
        self._solve()
        self._scale_blind = scale_blind(builder, self.x)
        self._noise_blind = Blind.none(self._unknowns.size)
        # Information that new windows bring along the blinded directions, beyond the usual.
        self._exposure, self._usual_exposure = np.zeros(0), 0.0

    @property
    def is_due(self) -> bool:
        """Whether it is time for a refit, or the data have outgrown what the last one assumed."""
        newly_excited = self._exposure.max(initial=0.0) > _NEW_EXCITATION
        newly_excited |= self._rejected >= _LEAST_BETWEEN_REFITS and not self.knows_target
        fresh = len(self.windows) - self._refitted
        return (
            len(self.windows) >= self._refit_at
            or self._rejected >= PATIENCE
            or (newly_excited and fresh >= _LEAST_BETWEEN_REFITS)
        )

    def weigh(self, windows: list[Window]) -> tuple[list[Whitened], Array]:
        """New windows' whitened rows, and their residuals at the estimate."""
        if self.noise is None:
            size = np.abs(summed_rows(windows)[..., -1]).max() + _LEAST_ROW_SIZE
            excess = np.full(len(self._builder.axes), (_FIRST_EXCESS * size) ** 2)
            self.noise = self._measured_noise(windows, excess)
        data = linearise(self._builder, windows, self.x, self.noise)
        chain = data.chain(correct_newest(self._builder, data), self._chain_end)
        return chain, data.residuals[..., 1]

    def add(
        self, windows: list[Window], chain: list[Whitened], only_if_odd: bool
    ) -> tuple[bool, Array]:
        """Takes windows in unless they are too unlikely. Says if they were likely, and their rows."""
        apparent = np.concatenate([step.rows for step in chain])
        rows = self._scale_blind.apply(self._noise_blind.apply(apparent))
        factor = absorb(self.factor, rows)
        likely = added_misfit(factor) < _gate(len(rows))
        if likely and only_if_odd:
            return True, rows
        self.windows += windows
        self.moving += sum(not window.at_rest for window in windows)
        if not likely:
            self._rejected += len(windows)
            return False, rows
        self.factor, self._chain_end = factor, chain[-1]
        self._solve()
        if len(self._exposure):
            self._exposure += ((apparent[:, :-1] @ self._noise_blind.directions) ** 2).sum(axis=0)
            self._exposure = np.maximum(self._exposure - len(windows) * self._usual_exposure, 0.0)
        return True, rows

    def refit(self) -> Array:
        """Takes the epoch in again, with today's knowledge; returns the factor of the data."""
        if not self.windows or self.noise is None:
            return self._frozen
        noise = self._measured_noise(self.windows, self.noise.excess)
        if self._rejected and not self.knows_target:
            _, noise, _ = self._take_in_again(noise, with_outliers=True)
        for _ in range(_MAX_ROUNDS):
            data, noise, settled = self._take_in_again(noise, with_outliers=False)
            if settled:
                break
        count = len(self.windows)
        self.noise, self._rejected = noise, 0
        self._exposure = np.zeros(len(self._noise_blind.measures))
        self._usual_exposure = _USUAL_EXPOSURE / count
        self._refit_at = EPOCH if self.moving >= EPOCH else min(_GROWTH * count, EPOCH)
        if count >= EPOCH:
            self._frozen, self.windows = data, []
        self._refitted = len(self.windows)
        return data

    def _take_in_again(self, noise: Noise, with_outliers: bool) -> tuple[Array, Noise, bool]:
        """The factor of the data, the revised noise, and whether another round would be alike."""
        builder, before = self._builder, self.x
        epoch = linearise(builder, self.windows, before, noise)
        if not with_outliers:
            epoch = epoch.select(self._inliers(epoch.misfits[:, 1]))
        self.last_refit = epoch
        chain, noise_rows = correct_epoch(builder, epoch)
        self._chain_end = chain[-1]._replace(rows=chain[-1].rows.copy())  # frees the rest
        rows = np.concatenate([step.rows for step in chain])
        moving = np.array([not window.at_rest for window in epoch.windows])
        self._scale_blind = scale_blind(builder, before)
        rows, frozen = self._scale_blind.apply(rows), self._scale_blind.apply(self._frozen)
        fresh, prior = triangle(rows), self.prior.factor()

        # Taking all rows at face value moves the estimate the right way even where noise is most
        # of them. So that fit gives the residuals and the anchor, but not the error bars.
        apparent = merge(fresh, prior)
        self._noise_blind = noise_blind(apparent, noise_rows, epoch.x, int(moving.sum()))
        data = triangle(self._noise_blind.apply(fresh))
        if frozen.any():
            apparent, data = absorb(apparent, frozen), absorb(data, frozen)
        self._anchor = self._credible_target(apparent, np.zeros(10))
        excess, ratio, freedom = revise_excess(
            noise.excess, chain, moving, rows, apparent, np.vstack([frozen, prior])
        )
        excess = np.maximum(excess, self._least_excess(epoch))
        self.freedom = max(self.freedom, float(freedom.min()))

        self.factor = self.prior.posterior(data)
        # Rows that are noisier than assumed would pass their noise off as errors of the robot.
        for _ in range(_MAX_PRIOR_ROUNDS if ratio.max() < _SETTLED**2 else 0):
            if not self.prior.adapt(self.factor):
                break
            self.factor = self.prior.posterior(data)
        self._solve()

        matters = noise.excess > 0.1 * np.einsum("kii->i", epoch.covariance) / len(chain)
        too_wide = matters & (ratio < 1 / _SETTLED) & (excess < noise.excess / _SETTLED)
        moved = np.sum((fresh[:, :-1] @ (self.x - before)) ** 2) > len(rows)
        realigned = self._realign()
        settled = not (too_wide.any() or ratio.max() > _SETTLED or moved or realigned)
        return data, replace(noise, excess=excess), settled

    def estimated_delay(self) -> tuple[float, float]:
        """Value and standard deviation, in s."""
        first = self._unknowns.delay
        unit = np.zeros(self._unknowns.size - first)
        unit[0] = 1.0
        std = np.linalg.norm(solve(self.factor[first:, first:], unit, transposed=True))
        return self._builder.problem.settings.odometry_delay + float(self.x[first]), float(std)

    def _solve(self) -> None:
        target = self._unknowns.target
        body = self._credible_target(self.factor, self._anchor)
        robot = self.factor[: target.start, -1] - self.factor[: target.start, target] @ body
        self.x = np.concatenate([solve(self.factor, robot), body])

    def _credible_target(self, factor: Array, anchor: Array) -> Array:
        """The least-squares target, held near ``anchor`` in what the data leave open."""
        target = self._unknowns.target
        root, projection = factor[target, target], factor[target, -1]
        size = self._builder.problem.settings.target_size
        mass, mass_std = mass_by_data(root, projection, size)
        self.knows_target = mass_std < _KNOWN_SHARE * abs(mass) + _KNOWN_MASS
        hold = body_scales(3 * (max(abs(mass) - 2 * mass_std, 0.0) + 1.0), size) ** -2
        return dposv(root.T @ root + np.diag(hold), projection @ root + hold * anchor)[1]

    def _least_excess(self, linearised: Linearised) -> Array:
        """Over a short motion the fit absorbs the friction law's errors, and looks exact."""
        sizes = np.median(np.abs(linearised.rows[..., -1]), axis=0) + _LEAST_ROW_SIZE
        least = _LEAST_EXCESS * sizes
        if self._builder.problem.force_rows:
            doubt = _EARLY_FRICTION_DOUBT * np.exp(-self.moving / _EARLY_WINDOWS)
            coulomb = self.x[self._unknowns.joint["coulomb"]]
            least[self._builder.joint_rows] += doubt * np.abs(coulomb)
        return least**2

    def _inliers(self, misfit: Array) -> Array:
        """Outliers are judged against the bulk, which may have outgrown the assumed noise."""
        bulk = max(np.median(misfit), np.median(misfit[-2 * PATIENCE + 2 :]))
        rows = len(self._builder.axes)
        return np.flatnonzero(misfit <= _gate(rows) * max(1.0, bulk / rows))

    def _measured_noise(self, windows: list[Window], excess: Array) -> Noise:
        builder = self._builder
        segments = [windows[0].opening.segment, *(window.closing.segment for window in windows)]
        velocity = _robust_mean(np.array([segment.velocity_variance for segment in segments]))
        velocity[builder.problem.held_axes] = 0.0
        effort = np.zeros(len(builder.axes))
        if builder.problem.force_rows:
            variances = np.array([segment.effort_variance for segment in segments])
            effort[builder.joint_rows] = _robust_mean(variances)
        return Noise(velocity, effort, excess)

    def _realign(self) -> bool:
        """Moves the epoch's odometry by the estimated delay, if that is clearly another one."""
        delay, std = self.estimated_delay()
        delay = min(max(delay, -MAX_ODOMETRY_DELAY), MAX_ODOMETRY_DELAY)
        if abs(delay - self.delay) < max(_DELAY_RESOLUTION, 2 * std):
            return False
        self.delay = delay
        moved: dict[Halves, Halves] = {}

        def align(halves: Halves) -> Halves:
            if halves not in moved:
                moved[halves] = self._builder.halves(halves.segment, halves.still, self.delay)
            return moved[halves]

        self.windows = [Window(align(w.opening), align(w.closing), w.number) for w in self.windows]
        return True


@cache
def _gate(rows: int) -> float:
    """The χ² beyond which that many rows are an outlier."""
    return _GATE_MARGIN * float(chdtri(rows, _GATE_PROBABILITY))


def _robust_mean(variances: Array) -> Array:
    """The mean of each column, with the few values that hold a jolt cut down."""
    typical = np.sort(variances, axis=0)[(3 * len(variances)) // 4]
    return np.minimum(variances, 5 * typical).mean(axis=0)
