"""Measurement noise that stands inside the regressor.

Accelerations, velocities and efforts multiply the unknowns, and plain least squares would shrink
every mass to quieten their noise. As in a Gauss-Helmert adjustment, each residual is traced back
to the measurement errors that most likely caused it, and the regressor is taken without them.
"""

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.regressors import States
from inertia_estimator.estimation.calibrated.linearise import Linearised
from inertia_estimator.estimation.calibrated.noise import Whitened, weighted_residuals, whiten_like
from inertia_estimator.estimation.calibrated.windows import RowBuilder

# Beyond this χ² a row, the residual is the estimate's error and says nothing of the noise.
_CORRECTABLE_MISFIT = 10.0
# 1/s. The step in acceleration noise between windows, times this, is as large as the jerk's noise.
_JERK_PER_STEP = 18.0


def correct_newest(builder: RowBuilder, data: Linearised) -> Array:
    """The corrected rows of windows taken one by one, as when the next has yet to come."""
    likely = data.noise.averaged * (data.weighted[:, None] @ data.response)[:, 0]
    return _corrected(builder, data, likely, _measured(builder, data))


def correct_epoch(builder: RowBuilder, data: Linearised) -> tuple[list[Whitened], Array]:
    """The whitened chain of corrected rows, and a whitened sample of their regressor's noise.

    The sample is of the noise before correction: corrections that were made at a wrong estimate
    pass for excitation themselves.
    """
    numbers = np.array([window.number for window in data.windows])
    chain = data.chain(data.residuals[..., :1])
    weighted = weighted_residuals(chain, np.array([step.rows for step in chain]))
    pulls = weighted.transpose(0, 2, 1) @ data.response
    likely = data.noise.likely_errors(pulls[:, 0], numbers)
    measured = _measured(builder, data)
    corrected = whiten_like(chain, _corrected(builder, data, likely, measured))
    chain = [step._replace(rows=whitened) for step, whitened in zip(chain, corrected, strict=True)]

    random = np.random.default_rng(1)  # the same data always give the same estimate
    probe = data.noise.sample(random, numbers) * data.moving
    noise_rows = _error_rows(builder, data, probe, measured)[..., :-1]
    jerk = _JERK_PER_STEP * np.diff(probe[:, :6], axis=0, prepend=0.0)
    noise_rows[..., builder.unknowns.delay] = (data.response[..., :6] @ jerk[..., None])[..., 0]
    return chain, whiten_like(chain, noise_rows).reshape(-1, builder.unknowns.size)


def _corrected(builder: RowBuilder, data: Linearised, likely: Array, measured: Array) -> Array:
    """The rows less their errors, with the same residual at the estimate."""
    base = builder.base_axes
    correctable = (data.misfits[:, 0] < _CORRECTABLE_MISFIT * len(builder.axes))[:, None]
    likely = likely * (data.moving & correctable)
    left = data.residuals[..., 0] * correctable - (data.response @ likely[..., None])[..., 0]
    if len(base):
        # An outside force moves the base just as an error of its acceleration would.
        by_base = data.response[..., base]
        pushed = np.linalg.solve(by_base[:, : len(base)], left[:, : len(base), None])
        likely[:, base] += pushed[..., 0] * data.moving[:, base]
        left -= (by_base @ pushed)[..., 0]
    errors = _error_rows(builder, data, likely, measured)
    if len(builder.joints):
        rows, columns = builder.joint_rows, builder.unknowns.joint["scale"].start + builder.joints
        errors[:, rows, columns] = left[:, rows] / np.maximum(1 + data.x[columns], 0.5)
    errors[..., -1] = errors[..., :-1] @ data.x
    return np.subtract(data.rows, errors, out=errors)


def _measured(builder: RowBuilder, data: Linearised) -> Array:
    """The regressor at the windows' centres, with no acceleration."""
    still = np.zeros_like(data.velocity)
    return builder.regressors.force(States(data.configuration, data.velocity, still))


def _error_rows(builder: RowBuilder, data: Linearised, errors: Array, measured: Array) -> Array:
    """What errors of the accelerations and velocities, (k, 2 axes), add to the rows."""
    axes = data.velocity.shape[1]
    true = States(data.configuration, data.velocity - errors[:, axes:], -errors[:, :axes])
    rows = builder.inertial_rows(measured - builder.regressors.force(true))
    if len(builder.joints):
        for term, first in (("rotor", 6), ("viscous", axes + 6)):
            columns = builder.unknowns.joint[term].start + builder.joints
            rows[:, builder.joint_rows, columns] = errors[:, first + builder.joints]
    return rows
