"""Square-root information factors.

A factor is an upper triangular [[R, z], [0, ρ]]: the rows taken in so far amount to
R x = z + unit white noise, and ρ² is the misfit that the newest of them added.
"""

import numpy as np
from scipy.linalg.lapack import dtpqrt, dtrtrs

from inertia_estimator.arrays import Array

_BLOCK_SIZE = 8


def absorb(factor: Array, rows: Array) -> Array:
    """A new factor that also holds the whitened rows [A | b]."""
    updated = factor.copy(order="F")
    updated[-1, -1] = 0.0
    if len(rows) == 0:
        return updated
    return dtpqrt(0, min(_BLOCK_SIZE, len(factor)), updated, rows, overwrite_a=True)[0]


def merge(factor: Array, other: Array) -> Array:
    """The factor of both; quicker than absorbing one as rows."""
    return dtpqrt(len(other), _BLOCK_SIZE, factor, other)[0]


def added_misfit(factor: Array) -> float:
    """χ² of the newest rows, given all earlier ones."""
    return float(factor[-1, -1] ** 2)


def triangle(rows: Array) -> Array:
    """The factor of these rows alone."""
    return absorb(np.zeros((rows.shape[1], rows.shape[1])), rows)


def solve(factor: Array, right: Array, transposed: bool = False) -> Array:
    """R⁻¹ right or R⁻ᵀ right, for as many leading unknowns as ``right`` has rows."""
    # Whole columns stay contiguous, so LAPACK reads the leading block in place.
    return dtrtrs(factor[:, : len(right)], right, trans=int(transposed))[0]


def eliminate(rows: Array, leading: int) -> Array:
    """The factor of the other unknowns, with the leading ones marginalised.

    The rows must bound every leading unknown, if only with a wide prior.
    """
    return np.asfortranarray(triangle(rows)[leading:, leading:])


def marginalise(factor: Array, columns: Array, prior_root: Array) -> Array:
    """The factor with those unknowns integrated out under their prior, and so free again."""
    rest = factor.copy()
    rest[:, columns] = 0.0
    return _integrate(rest, factor[:, columns], prior_root)


def diffuse(factor: Array, columns: Array, std: Array) -> Array:
    """The factor after those unknowns have each taken a random step of that size."""
    return _integrate(factor, factor[:, columns], np.diag(1 / std))


def _integrate(kept: Array, nuisance: Array, prior_root: Array) -> Array:
    prior = np.hstack([prior_root, np.zeros((len(prior_root), kept.shape[1]))])
    return eliminate(np.vstack([np.hstack([nuisance, kept]), prior]), len(prior_root))
