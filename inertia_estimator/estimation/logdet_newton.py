"""Least squares with the log-det divergence as its regulariser, by damped Newton steps."""

import numpy as np
from scipy.linalg.lapack import dgesv, dsyev

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.inertia import PSEUDO_INERTIA_BASIS, pseudo_inertia

_WARM_STEPS = 6
_STEPS_PER_WEIGHT = 60
_SHORTER = 0.5 ** np.arange(0, 20, 0.5)
_BASIS = PSEUDO_INERTIA_BASIS.reshape(10, 16)


def minimise(
    hessian: Array,
    linear: Array,
    alpha: float,
    priors: Array,
    start: Array,
    tolerance: float = 1e-6,
) -> Array:
    """The θ that minimises ½ θᵀ hessian θ − linearᵀ θ + α Σ D(L(θ_b), L(prior_b)).

    θ holds ten dynamic parameters for each of the (bodies, 10) ``priors``, then any parameters
    that the divergence leaves free. The bodies of ``start`` must be physical, and those of every
    iterate are. It stops once a step would lower the cost by less than ``tolerance`` x α.
    """
    prior_slope = (np.linalg.inv(pseudo_inertia(priors)).reshape(-1, 16) @ _BASIS.T).ravel()
    theta, excess = _descend(hessian, linear, alpha, prior_slope, start, tolerance, _WARM_STEPS)
    if excess > tolerance:
        # Far from the minimum, steps crawl along the cone's curved boundary. A heavy regulariser
        # that is lightened in stages keeps them clear of it.
        theta = np.concatenate([priors.ravel(), theta[priors.size :]])
        slope = hessian @ theta - linear
        misfit = slope @ np.linalg.lstsq(hessian, slope, rcond=None)[0] / alpha
        stages = int(min(np.log10(max(misfit, 1.0)), 16))
        for weight in alpha * 10.0 ** np.arange(stages, -1, -1):
            wanted = tolerance if weight == alpha else 0.1
            theta, _ = _descend(
                hessian, linear, weight, prior_slope, theta, wanted, _STEPS_PER_WEIGHT
            )
    return theta


def _descend(
    hessian: Array,
    linear: Array,
    alpha: float,
    prior_slope: Array,
    theta: Array,
    tolerance: float,
    steps: int,
) -> tuple[Array, float]:
    """The last iterate, and the cost above the minimum in units of α as last predicted."""
    size = len(prior_slope)
    excess = np.inf
    for _ in range(steps):
        slope = hessian @ theta - linear
        slope[:size] += alpha * prior_slope
        gradient, curvature, whitened = slope.copy(), hessian.copy(), []
        for first in range(0, size, 10):
            body = slice(first, first + 10)
            moments, axes, _ = dsyev(pseudo_inertia(theta[body]))
            # Rounding can leave a very thin body's least moment at or just below zero.
            root = axes / np.sqrt(np.maximum(moments, 1e-15 * moments[3]))
            basis = (root.T @ PSEUDO_INERTIA_BASIS @ root).reshape(10, 16)  # L^-½ ∂L L^-½
            gradient[body] -= alpha * basis[:, ::5].sum(axis=1)
            curvature[body, body] += alpha * (basis @ basis.T)
            whitened.append((body, basis))
        _, _, step, failed = dgesv(curvature, -gradient)
        if failed:
            step = np.linalg.lstsq(curvature, -gradient, rcond=None)[0]
        excess = -0.5 * float(gradient @ step) / alpha
        if not excess > 0:
            return theta, 0.0
        growth = np.concatenate(
            [dsyev((step[body] @ basis).reshape(4, 4), 0)[0] for body, basis in whitened]
        )
        if excess < 0.1 and growth.min() > -0.5:  # Newton's region of quadratic convergence
            theta, excess = theta + step, 8 * excess**2
            if excess < tolerance:
                break
            continue
        along = slope @ step / alpha, step @ hessian @ step / alpha
        theta = theta + _step_length(*along, growth) * step
    return theta, excess


def _step_length(slope: float, curvature: float, growth: Array) -> float:
    """The best of a few lengths. A step of length t scales L's eigenvalues by 1 + t growth.

    None may shrink by more than half: an iterate that is pressed against the boundary crawls.
    """
    lengths = min(2.0, 0.5 / max(-growth.min(), 1e-12)) * _SHORTER
    change = lengths * (slope + 0.5 * lengths * curvature)
    return float(lengths[np.argmin(change - np.log1p(lengths[:, None] * growth).sum(axis=1))])
