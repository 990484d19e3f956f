"""Telling excitation from noise that passes for it.

In slow or single-axis motion, the regressor's extent along some directions of the unknowns is
mostly sensor noise. Each such direction gets a free *slip*, shared by the rows of an epoch, that
takes back the information which is not real.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.factor import solve

_LEAST_SHARE = 0.03  # of noise in a direction's information that is worth taking back
_LEAST_TRUST = 1e-4  # keeps the factor invertible


@dataclass(frozen=True, eq=False)
class Slips:
    directions: Array  # (unknowns, k), each with unit information when the slips were found
    std: Array  # (k,)

    @classmethod
    def none(cls, unknowns: int) -> "Slips":
        return cls(np.zeros((unknowns, 0)), np.zeros(0))

    @classmethod
    def find(cls, factor: Array, noise_rows: Array, windows: int) -> "Slips":
        """``factor`` holds the prior and the rows; ``noise_rows`` are a sample of their noise.

        Where a share ρ of the information is noise, the true slope is 1 − ρ of the apparent one,
        and the error bar is that much wider.
        """
        scaled = solve(factor, noise_rows.T @ noise_rows, transposed=True)
        scaled = solve(factor, scaled.T, transposed=True)
        shares, axes = eigh(scaled, subset_by_value=(_LEAST_SHARE, np.inf), check_finite=False)
        if len(shares) == 0:
            return cls.none(len(scaled))
        # The shares come from one sample, and may be low by chance. That matters only where they
        # are large: at a half or so, nothing is left that can be trusted.
        doubt = 1 + 10 / np.sqrt(max(windows, 1))
        trust = np.maximum(1 - shares * (1 + doubt * shares), _LEAST_TRUST)
        return cls(solve(factor, axes), np.sqrt(trust**-2 - 1))

    def extend(self, rows: Array) -> Array:
        """The rows [A | b] with the slips' columns in front."""
        return np.concatenate([rows[:, :-1] @ self.directions, rows], axis=1)

    def prior(self) -> Array:
        """Extended rows that bound the slips alone."""
        return np.eye(len(self.std), len(self.std) + len(self.directions) + 1) / self.std[:, None]
