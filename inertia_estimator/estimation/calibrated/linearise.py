"""Windows as rows that are linear in the unknowns near an estimate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.inertia import clip_to_physical
from inertia_estimator.dynamics.regressors import States
from inertia_estimator.estimation.calibrated.noise import Noise, Whitened, whiten
from inertia_estimator.estimation.calibrated.windows import RowBuilder, Window

# Beyond this χ² a row, the residual is the estimate's error and says nothing of the noise.
_CORRECTABLE_MISFIT = 10.0


@dataclass(frozen=True, eq=False)
class Linearised:
    """Arrays with one entry a window."""

    windows: Sequence[Window]
    noise: Noise
    rows: Array  # [A | b]
    response: Array  # see Noise
    covariance: Array
    residual: Array  # A x − b at the estimate
    misfit: Array  # χ² of that residual

    def whiten(self, index: int, previous: Whitened | None) -> Whitened:
        parts = self.rows[index], self.response[index], self.covariance[index]
        return whiten(self.noise, self.windows[index].number, *parts, previous)

    def chain(self, indices: Sequence[int] | Array) -> list[Whitened]:
        chain: list[Whitened] = []
        for index in indices:
            chain.append(self.whiten(index, chain[-1] if chain else None))
        return chain


def centres(windows: Sequence[Window]) -> States:
    closing = [window.closing.states for window in windows]
    return States(
        np.array([states.configuration[0] for states in closing]),
        np.array([states.velocity[0] for states in closing]),
        np.array([states.acceleration[0] for states in closing]),
    )


def summed_rows(windows: Sequence[Window]) -> Array:
    rows = np.empty((len(windows), *windows[0].opening.rows.shape[1:]))
    for total, window in zip(rows, windows, strict=True):
        np.add(window.opening.rows[0], window.closing.rows[1], out=total)
    return rows


def linearise(builder: RowBuilder, windows: Sequence[Window], x: Array, noise: Noise) -> Linearised:
    unknowns, joint_rows, joints = builder.unknowns, builder.joint_rows, builder.joints
    rows, states = summed_rows(windows), centres(windows)
    # An early estimate can cancel the robot's inertia, which would make its rows look noiseless.
    bodies = clip_to_physical(unknowns.bodies_of(x))
    mass, by_velocity = builder.regressors.sensitivities(states, bodies)
    axes = mass.shape[1]
    response = np.concatenate([mass, by_velocity], axis=2)[:, builder.axes]
    friction = np.zeros(rows.shape[:2])
    if len(joints):
        response[:, joint_rows, 6 + joints] += np.maximum(x[unknowns.joint["rotor"]], 0.0)
        response[:, joint_rows, axes + 6 + joints] += x[unknowns.joint["viscous"]]
        # The measured effort holds the friction itself, so the load is the model's.
        inertial = np.zeros(unknowns.size)
        inertial[unknowns.links] = unknowns.links_of(x).ravel()
        inertial[unknowns.target] = x[unknowns.target]
        load = np.abs(rows[:, len(builder.base_axes) :, :-1] @ inertial)
        rows[:, joint_rows, unknowns.joint["load"].start + joints] *= load
        doubt = [w.opening.friction_doubt[0] + w.closing.friction_doubt[1] for w in windows]
        friction[:, joint_rows] = (doubt * x[unknowns.joint["coulomb"]]) ** 2
    if builder.problem.base != "fixed":
        _add_base_columns(builder, windows, rows, response)

    residual = rows[..., :-1] @ x - rows[..., -1]
    covariance = noise.covariance(response, friction)
    weighted = np.linalg.solve(covariance, residual[..., None])[..., 0]
    misfit = (residual * weighted).sum(axis=1)

    correctable = (misfit < _CORRECTABLE_MISFIT * len(builder.axes))[:, None]
    by_acceleration = response[..., :axes]
    likely = noise.averaged[:axes] * ((weighted * correctable)[:, None] @ by_acceleration)[:, 0]
    errors = _regressor_errors(builder, states, by_acceleration, residual * correctable, likely, x)
    rows -= errors
    return Linearised(windows, noise, rows, response, covariance, residual, misfit)


def _add_base_columns(
    builder: RowBuilder, windows: Sequence[Window], rows: Array, response: Array
) -> None:
    """The odometry's delay and a table's tilt act through the mass matrix."""
    unknowns, axes = builder.unknowns, response.shape[2] // 2
    rates = np.array([w.opening.base_rates[0] + w.closing.base_rates[1] for w in windows])
    column = response[..., :6] @ rates[:, :6, None]
    column += response[..., axes : axes + 6] @ rates[:, 6:12, None]
    rows[..., unknowns.delay] = column[..., 0]
    applied = np.array([w.closing.delay for w in windows]) - builder.problem.settings.odometry_delay
    rows[..., -1] += column[..., 0] * applied[:, None]
    if builder.problem.base == "planar":
        cos, sin = rates[:, 12], rates[:, 13]
        inertial_to_base = np.array([[cos, sin], [-sin, cos]]).transpose(2, 0, 1)
        rows[..., unknowns.tilt] = -response[..., :2] @ inertial_to_base


def _regressor_errors(
    builder: RowBuilder,
    states: States,
    by_acceleration: Array,
    residual: Array,
    acceleration: Array,
    x: Array,
) -> Array:
    """What measurement noise has put into the rows, leaving their residual at ``x`` unchanged.

    Noisy accelerations and efforts stand inside the regressor, and plain least squares would
    shrink every mass to quieten them. As in a Gauss-Helmert adjustment, the residual is traced
    back to errors of these measurements (``acceleration`` is their likely share), and the
    regressor is taken at the corrected ones. Scaling all masses then changes no row's misfit.
    """
    unknowns, base = builder.unknowns, builder.base_axes
    left = residual - (by_acceleration @ acceleration[..., None])[..., 0]
    if len(base):
        # An outside force moves the base just as an error of its acceleration would.
        locked_inertia = by_acceleration[:, : len(base), base] + 1e-9 * np.eye(len(base))
        pushed = np.linalg.solve(locked_inertia, left[:, : len(base), None])
        acceleration[:, base] += pushed[..., 0]
        left -= (by_acceleration[..., base] @ pushed)[..., 0]
    errors = builder.inertial_rows(builder.regressors.inertial(states.configuration, acceleration))
    if len(builder.joints):
        joint_rows, joints = builder.joint_rows, builder.joints
        errors[:, joint_rows, unknowns.joint["rotor"].start + joints] = acceleration[:, 6:]
        scale = np.maximum(1 + x[unknowns.joint["scale"]], 0.5)
        errors[:, joint_rows, unknowns.joint["scale"].start + joints] = left[:, joint_rows] / scale
    errors[..., -1] = errors[..., :-1] @ x
    return errors
