"""Taking out of the rows what only looks like information."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.factor import solve
from inertia_estimator.estimation.calibrated.windows import RowBuilder

_LEAST_SHARE = 0.03  # of noise in a direction's information that is worth removing


@dataclass(frozen=True, eq=False)
class Blind:
    """Lessens the rows' slope along some directions, and keeps their residual at an estimate."""

    directions: Array  # (unknowns, k)
    measures: Array  # (k, unknowns + 1): rows whose residuals are the steps to ignore along them

    @classmethod
    def none(cls, unknowns: int) -> "Blind":
        return cls(np.zeros((unknowns, 0)), np.zeros((0, unknowns + 1)))

    def apply(self, rows: Array) -> Array:
        return rows - (rows[:, :-1] @ self.directions) @ self.measures


def scale_blind(builder: RowBuilder, x: Array) -> Blind:
    """Scale every mass, friction term and measured effort alike, and all rows still hold.

    So the overall scale must come from the priors alone. Rows that were linearised at different
    estimates disagree a little on this direction, and least squares would shrink the whole robot
    to reconcile them, the more the longer it runs.
    """
    unknowns = builder.unknowns
    direction = x.copy()
    direction[unknowns.links] = unknowns.links_of(x).ravel()
    direction[unknowns.joint["scale"]] += 1.0
    direction[unknowns.delay] = 0.0
    measure = np.zeros(unknowns.size)
    if builder.problem.force_rows:
        measure[unknowns.joint["scale"]] = 1.0
    else:
        measure[unknowns.links][::10] = 1.0  # the robot's mass
    measure = np.append(measure, measure @ x) / max(measure @ direction, 1e-3)
    return Blind(direction[:, None], measure[None])


def noise_blind(factor: Array, noise_rows: Array, x: Array, windows: int) -> Blind:
    """Noise in the regressor passes for excitation, and in slow motion it can be all there is.

    ``factor`` holds the rows and the prior; ``noise_rows`` are a sample of the noise that is left
    in those rows. Where a share ρ of the information is noise, the true slope is 1 − ρ of the
    apparent one. The directions have unit information in ``factor``.
    """
    scaled = solve(factor, noise_rows.T @ noise_rows, transposed=True)
    scaled = solve(factor, scaled.T, transposed=True)
    shares, axes = eigh(scaled, subset_by_value=(_LEAST_SHARE, np.inf), check_finite=False)
    if len(shares) == 0:
        return Blind.none(len(x))
    # The shares come from one sample of noise, and may be low by chance. That matters only where
    # they are large: at a half or so, nothing is left that can be trusted.
    doubt = 1 + 10 / np.sqrt(max(windows, 1))
    measures = np.minimum(shares * (1 + doubt * shares), 1.0)[:, None] * (axes.T @ factor[:-1, :-1])
    return Blind(solve(factor, axes), np.column_stack([measures, measures @ x]))
