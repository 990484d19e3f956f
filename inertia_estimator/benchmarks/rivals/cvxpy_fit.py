"""Batch least squares in cvxpy, with the target's pseudo-inertia kept positive semidefinite."""

import cvxpy
import numpy as np
from scipy.spatial.transform import Rotation

from inertia_estimator.arrays import Array
from inertia_estimator.benchmarks.rivals.batch import Batch, LeastSquares, Samples
from inertia_estimator.dynamics.inertia import PSEUDO_INERTIA_BASIS
from inertia_estimator.dynamics.regressors import Regressors


def fit(batch: Batch, link_spread: float) -> Array | None:
    """The target's dynamic parameters from effort and momentum rows; None if the solver fails."""
    regressors = Regressors(batch.model, batch.gravity)
    rows = [_rows(batch, regressors, run) for run in batch.runs]
    problem = LeastSquares.from_rows(batch.model, rows, link_spread)
    # The triangular factor's last block holds all that the data say of the target, so the
    # solver gets ten unknowns rather than a hundred.
    factor, projection = problem.normalised()
    target = cvxpy.Variable(10)
    pseudo_inertia = sum(target[i] * basis for i, basis in enumerate(PSEUDO_INERTIA_BASIS))
    misfit = (factor[-10:, -10:] / problem.spread[-10:]) @ target - projection[-10:]
    try:
        cvxpy.Problem(cvxpy.Minimize(cvxpy.norm(misfit)), [pseudo_inertia >> 0]).solve("CLARABEL")
    except cvxpy.SolverError:
        return None
    return target.value


def _rows(batch: Batch, regressors: Regressors, run: Samples) -> tuple[Array, Array]:
    states = run.states
    speed, acceleration = states.velocity[:, 6:], states.acceleration[:, 6:]
    links, values = regressors.force(states)[:, 6:], run.effort
    if batch.free_axes:
        momentum = _in_world(states.configuration, regressors.momentum(states))[:, batch.free_axes]
        # Taking out the mean takes out the unknown constant momentum.
        links = np.hstack([links, momentum - momentum.mean(axis=0)])
        values = np.hstack([values, np.zeros(momentum.shape[:2])])
    own_row = np.eye(links.shape[1], speed.shape[1])
    joints = [
        own_row * factor[:, None]
        for factor in (speed, np.sign(speed), acceleration, np.ones_like(speed))
    ]
    return np.dstack([links, *joints, run.loaded * regressors.of_target(links)]), values


def _in_world(configuration: Array, momentum: Array) -> Array:
    rotation = Rotation.from_quat(configuration[:, 3:7]).as_matrix()
    linear = rotation @ momentum[:, :3]
    lever = np.cross(configuration[:, :3, None], linear, axis=1)
    return np.hstack([linear, rotation @ momentum[:, 3:] + lever])
