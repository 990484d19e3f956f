"""Measurement noise that stands inside the regressor.

Accelerations and efforts multiply the unknowns, and plain least squares would shrink every mass
to quieten their noise. As in a Gauss-Helmert adjustment, each residual is traced back to the
measurement errors that most likely caused it, and the regressor is taken at the corrected values.
"""

import numpy as np

from inertia_estimator.arrays import Array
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
    return _corrected(builder, data, likely)


def correct_epoch(builder: RowBuilder, data: Linearised) -> tuple[list[Whitened], Array]:
    """The whitened chain of corrected rows, and a whitened sample of the noise left in them."""
    noise, (count, rows, width) = data.noise, data.response.shape
    random = np.random.default_rng(1)  # the same data always give the same estimate
    numbers = np.array([window.number for window in data.windows])
    probe = noise.sample_accelerations(random, numbers) * data.moving
    probe_residual = (data.response[..., : width // 2] @ probe[..., None])[..., 0]
    probe_residual += np.sqrt(data.own_variance) * random.standard_normal((count, rows))

    chain = data.chain(np.dstack([data.residuals[..., 0], probe_residual]))
    weighted = weighted_residuals(chain, np.array([step.rows for step in chain]))
    likely = noise.likely_errors(weighted.transpose(2, 0, 1)[:, :, None] @ data.response, numbers)
    left = (probe - likely[1, :, : width // 2]) * data.moving
    noise_rows = _rows_of(builder, data, left)[..., :-1]
    jerk = _JERK_PER_STEP * np.diff(probe[:, :6], axis=0, prepend=0.0)
    noise_rows[..., builder.unknowns.delay] = (data.response[..., :6] @ jerk[..., None])[..., 0]
    corrected = whiten_like(chain, _corrected(builder, data, likely[0]))
    chain = [step._replace(rows=whitened) for step, whitened in zip(chain, corrected, strict=True)]
    return chain, whiten_like(chain, noise_rows).reshape(count * rows, -1)


def _corrected(builder: RowBuilder, data: Linearised, likely: Array) -> Array:
    """The rows less their errors, with the same residual at the estimate."""
    unknowns, base, axes = builder.unknowns, builder.base_axes, data.moving.shape[1]
    by_acceleration = data.response[..., :axes]
    correctable = (data.misfits[:, 0] < _CORRECTABLE_MISFIT * len(builder.axes))[:, None]
    acceleration = likely[:, :axes] * (data.moving & correctable)
    left = (
        data.residuals[..., 0] * correctable - (by_acceleration @ acceleration[..., None])[..., 0]
    )
    if len(base):
        # An outside force moves the base just as an error of its acceleration would.
        pushed = np.linalg.solve(by_acceleration[:, : len(base), base], left[:, : len(base), None])
        acceleration[:, base] += pushed[..., 0]
        left -= (by_acceleration[..., base] @ pushed)[..., 0]
    errors = _rows_of(builder, data, acceleration)
    if len(builder.joints):
        rows, columns = builder.joint_rows, unknowns.joint["scale"].start + builder.joints
        errors[:, rows, columns] = left[:, rows] / np.maximum(1 + data.x[columns], 0.5)
    errors[..., -1] = errors[..., :-1] @ data.x
    return np.subtract(data.rows, errors, out=errors)


def _rows_of(builder: RowBuilder, data: Linearised, acceleration: Array) -> Array:
    """What these accelerations alone would add to the rows."""
    regressor = builder.regressors.inertial(data.configuration, acceleration)
    rows = builder.inertial_rows(regressor)
    if len(builder.joints):
        rotors = builder.unknowns.joint["rotor"].start + builder.joints
        rows[:, builder.joint_rows, rotors] = acceleration[:, 6:]
    return rows
