"""The recursive solution: a factor that takes in one window at a time, and its refits.

A window is weighted and linearised by what is known when it arrives, which early on is little. So
the windows of the current *epoch* are kept, and taken in again each time their number has grown
by half. A full epoch is frozen into a factor and dropped: cost and memory stay bounded.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import chdtri

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.excess import revise_excess
from inertia_estimator.estimation.calibrated.factor import absorb, added_misfit, solve, triangle
from inertia_estimator.estimation.calibrated.gauge import Gauge
from inertia_estimator.estimation.calibrated.linearise import Linearised, linearise, summed_rows
from inertia_estimator.estimation.calibrated.noise import Noise, Whitened
from inertia_estimator.estimation.calibrated.prior import Prior
from inertia_estimator.estimation.calibrated.windows import Halves, RowBuilder, Window
from inertia_estimator.estimation.summary import UNKNOWN_MASS, body_scales
from inertia_estimator.settings.estimator import MAX_ODOMETRY_DELAY

EPOCH = 256  # windows
PATIENCE = 30  # rejected windows after which they are no disturbance but the new normal
_GROWTH = 1.5
_FIRST_REFIT_AFTER_FREEZING = 64
_MAX_ROUNDS = 5
_GATE_PROBABILITY = 1e-5
_GATE_MARGIN = 1.5  # real noise has heavier tails than a Gaussian
_DELAY_RESOLUTION = 3e-4  # s; the delay's column covers smaller changes
# Standard deviation of the excess over the size of the row's terms: before it is learnt, and least.
_FIRST_EXCESS = 0.05
_LEAST_EXCESS = 1e-6
_LEAST_ROW_SIZE = 0.1  # N or N m
_EARLY_FRICTION_DOUBT = 0.7  # of the Coulomb friction, fading over _EARLY_WINDOWS
_EARLY_WINDOWS = 30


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
        self._gate = _GATE_MARGIN * float(chdtri(len(builder.axes), _GATE_PROBABILITY))
        self._refit_at = 1
        self._rejected = 0  # since the last refit
        self._solve()
        self._gauge = Gauge.at(builder, self.x)

    @property
    def is_due(self) -> bool:
        return len(self.windows) >= self._refit_at or self._rejected >= PATIENCE

    def weigh(self, window: Window) -> tuple[Whitened, Array]:
        """A new window's whitened rows, and its residual at the estimate."""
        if self.noise is None:
            size = np.abs(summed_rows([window])[0, :, -1]).max() + _LEAST_ROW_SIZE
            excess = np.full(len(self._builder.axes), (_FIRST_EXCESS * size) ** 2)
            self.noise = self._measured_noise([window], excess)
        linearised = linearise(self._builder, [window], self.x, self.noise)
        return linearised.whiten(0, self._chain_end), linearised.residual[0]

    def add(self, window: Window, whitened: Whitened, only_if_odd: bool) -> bool:
        """Takes a window in, unless it is too unlikely; says whether it was likely."""
        factor = absorb(self.factor, self._gauge.blind(whitened.rows))
        likely = added_misfit(factor) < self._gate
        if likely and only_if_odd:
            return True
        self.windows.append(window)
        self.moving += not window.at_rest
        if likely:
            self.factor, self._chain_end = factor, whitened
            self._solve()
        else:
            self._rejected += 1
        return likely

    def refit(self) -> Array:
        """Takes the epoch in again, with today's knowledge; returns the factor of the data."""
        if not self.windows or self.noise is None:
            return self._frozen
        noise = self._measured_noise(self.windows, self.noise.excess)
        for _ in range(_MAX_ROUNDS):
            self._realign()
            linearised = linearise(self._builder, self.windows, self.x, noise)
            inliers = self._inliers(linearised.misfit)
            chain = linearised.chain(inliers)
            self._gauge = Gauge.at(self._builder, self.x)
            rows = self._gauge.blind(np.concatenate([step.rows for step in chain]))
            frozen = self._gauge.blind(self._frozen[:-1])
            data = triangle(np.vstack([frozen, rows]))
            self.factor = self.prior.posterior(data)
            before = self.x
            self._solve()
            self.noise, self._chain_end, self.last_refit = noise, chain[-1], linearised

            earlier = np.vstack([frozen, self.prior.rows()])
            moving = np.array([not self.windows[index].at_rest for index in inliers])
            excess, ratio, freedom = revise_excess(
                noise.excess, chain, moving, rows, self.factor, earlier
            )
            excess = np.maximum(excess, self._least_excess(linearised))
            matters = noise.excess > 0.1 * np.einsum("kii->i", linearised.covariance) / len(chain)
            too_wide = matters & (ratio < 0.6) & (excess < 0.6 * noise.excess)
            moved = np.sum((rows[:, :-1] @ (self.x - before)) ** 2) > len(rows)
            noise = replace(noise, excess=excess)
            if not (too_wide.any() or ratio.max() > 1.6 or moved or self._is_misaligned()):
                break
        self.noise, self._rejected = noise, 0
        self.freedom = max(self.freedom, float(freedom.min()))
        self._refit_at = min(int(np.ceil(_GROWTH * len(self.windows))), EPOCH)
        if len(self.windows) >= EPOCH:
            self._frozen, self.windows, self._refit_at = data, [], _FIRST_REFIT_AFTER_FREEZING
        return data

    def estimated_delay(self) -> tuple[float, float]:
        """Value and standard deviation, in s."""
        first = self._unknowns.delay
        unit = np.zeros(self._unknowns.size - first)
        unit[0] = 1.0
        std = np.linalg.norm(solve(self.factor[first:, first:], unit, transposed=True))
        return self._builder.problem.settings.odometry_delay + float(self.x[first]), float(std)

    def _solve(self) -> None:
        """Back-substitutes, holding what the data leave open of the target to a credible size."""
        target = self._unknowns.target
        root, projection = self.factor[target, target], self.factor[target, -1]
        mass = abs(self.x[target.start]) + 1.0
        scales = body_scales(3 * mass, self._builder.problem.settings.target_size)
        scales[0] = UNKNOWN_MASS
        _, body, _ = dposv(root.T @ root + np.diag(scales**-2), root.T @ projection)
        robot = self.factor[: target.start, -1] - self.factor[: target.start, target] @ body
        self.x = np.concatenate([solve(self.factor, robot), body])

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
        return np.flatnonzero(misfit <= self._gate * max(1.0, bulk / len(self._builder.axes)))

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

    def _wanted_delay(self) -> tuple[float, float]:
        delay, std = self.estimated_delay()
        return float(np.clip(delay, -MAX_ODOMETRY_DELAY, MAX_ODOMETRY_DELAY)), std

    def _is_misaligned(self) -> bool:
        delay, std = self._wanted_delay()
        return abs(delay - self.delay) > max(_DELAY_RESOLUTION, std)

    def _realign(self) -> None:
        if self._is_misaligned():
            self.delay = self._wanted_delay()[0]
        moved: dict[Halves, Halves] = {}

        def align(halves: Halves) -> Halves:
            if halves.delay != self.delay and halves not in moved:
                moved[halves] = self._builder.halves(halves.segment, halves.still, self.delay)
            return moved.get(halves, halves)

        self.windows = [Window(align(w.opening), align(w.closing), w.number) for w in self.windows]


def _robust_mean(variances: Array) -> Array:
    """The mean of each column, with the few values that hold a jolt cut down."""
    typical = np.sort(variances, axis=0)[(3 * len(variances)) // 4]
    return np.minimum(variances, 5 * typical).mean(axis=0)
