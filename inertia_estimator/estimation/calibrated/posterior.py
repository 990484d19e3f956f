"""All that is known of the unknowns at one moment."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dposv

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.excitation import Slips
from inertia_estimator.estimation.calibrated.factor import absorb, solve
from inertia_estimator.estimation.calibrated.gauge import Gauge
from inertia_estimator.estimation.calibrated.windows import RowBuilder
from inertia_estimator.estimation.summary import body_scales, mass_by_data

# Until the mass is known this well, odd data may only be the first to show it.
_KNOWN_SHARE, _KNOWN_MASS = 0.15, 0.5  # of the mass, plus kg


@dataclass(frozen=True, eq=False)
class Posterior:
    builder: RowBuilder
    gauge: Gauge
    slips: Slips
    factor: Array  # of prior and data, on the slips and then the unknowns
    # The target as far as the data leave it open. Were that zero, a heavy target's rows would seem
    # far less noisy than they are whenever its mass is vague.
    anchor: Array

    def revised(
        self, gauge: Gauge, slips: Slips, slip_rows: Array, marginal: Array, anchor: Array
    ) -> "Posterior":
        """From the factor's rows for the slips, and the factor of the unknowns without them."""
        count = len(slip_rows)
        factor = np.zeros((count + len(marginal),) * 2, order="F")
        factor[:count], factor[count:, count:] = slip_rows, marginal
        return Posterior(self.builder, gauge, slips, factor, anchor)

    def extend(self, rows: Array) -> Array:
        """Whitened rows as the factor takes them."""
        return self.slips.extend(self.gauge.level(rows))

    def updated(self, extended_rows: Array) -> "Posterior":
        return replace(self, factor=absorb(self.factor, extended_rows))

    def with_fresh_slips(self) -> "Posterior":
        """For the rows of a new epoch, which slip by their own amounts."""
        count = len(self.slips.std)
        marginal = self.factor[count:, count:]
        return self.revised(self.gauge, self.slips, self.slips.prior(), marginal, self.anchor)

    @property
    def target(self) -> tuple[Array, Array]:
        """The root and projection of the target's block: all else is marginalised there."""
        return self.factor[-11:-1, -11:-1], self.factor[-11:-1, -1]

    @property
    def knows_target(self) -> bool:
        mass, std = self._mass
        return std < _KNOWN_SHARE * abs(mass) + _KNOWN_MASS

    @cached_property
    def solution(self) -> Array:
        """Slips and unknowns, with what the data leave open of the target held near the anchor."""
        (root, projection), (mass, std) = self.target, self._mass
        least_mass = max(abs(mass) - 2 * std, 0.0) + 1.0
        hold = body_scales(3 * least_mass, self.builder.problem.settings.target_size) ** -2
        _, body, _ = dposv(root.T @ root + np.diag(hold), projection @ root + hold * self.anchor)
        others = self.factor[:-11, -1] - self.factor[:-11, -11:-1] @ body
        return np.concatenate([solve(self.factor, others), body])

    @property
    def x(self) -> Array:
        return self.solution[len(self.slips.std) :]

    def delay(self) -> tuple[float, float]:
        """The odometry's delay and its standard deviation, in s."""
        unknowns = self.builder.unknowns
        first = len(self.slips.std) + unknowns.delay
        unit = np.zeros(unknowns.size - unknowns.delay)
        unit[0] = 1.0
        spread = solve(self.factor[first:, first:], unit, transposed=True)
        delay = self.builder.problem.settings.odometry_delay + self.solution[first]
        return float(delay), float(spread @ spread) ** 0.5

    @cached_property
    def _mass(self) -> tuple[float, float]:
        return mass_by_data(*self.target, self.builder.problem.settings.target_size)
