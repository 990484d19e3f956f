"""Windows as rows that are linear in the unknowns near an estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.regressors import States
from inertia_estimator.estimation.calibrated.noise import Noise, Whitened, whiten
from inertia_estimator.estimation.calibrated.windows import RowBuilder, Window

# Error of a joint's friction at rest, over its Coulomb friction. It is more than one because it is
# the same error in window after window.
_STICTION = 2.0


@dataclass(frozen=True, eq=False)
class Linearised:
    """But for ``noise`` and ``x``, everything has one entry a window."""

    windows: Sequence[Window]
    noise: Noise
    x: Array  # the estimate, made physical
    configuration: Array  # at the window's centre
    velocity: Array
    moving: Array  # which of the response's columns belong to an axis that moves
    rows: Array  # [A | b]
    response: Array  # see Noise
    reversal: Array  # the variance that each row owes to a joint's reversal
    covariance: Array  # of the rows' noise
    residuals: Array  # (k, rows, 2): A x − b, and the same at the estimate itself
    weighted: Array  # covariance⁻¹ (A x − b)
    misfits: Array  # (k, 2): χ² of both residuals

    def select(self, indices: Array) -> "Linearised":
        if len(indices) == len(self.windows):
            return self
        arrays = (getattr(self, field.name)[indices] for field in fields(self)[3:])
        return Linearised([self.windows[k] for k in indices], self.noise, self.x, *arrays)

    def chain(self, series: Array, previous: Whitened | None = None) -> list[Whitened]:
        """Whitens ``series``, which is shaped like ``rows`` but for its number of columns."""
        chain = []
        for window, *parts in zip(
            self.windows, series, self.response, self.covariance, strict=True
        ):
            previous = whiten(self.noise, previous, window.number, *parts)
            chain.append(previous)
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


def linearise(
    builder: RowBuilder, windows: Sequence[Window], estimate: Array, noise: Noise
) -> Linearised:
    unknowns, joint_rows, joints = builder.unknowns, builder.joint_rows, builder.joints
    rows, states = summed_rows(windows), centres(windows)
    # An early estimate can cancel the robot's inertia, which would make its rows look noiseless.
    x = unknowns.made_physical(estimate)
    mass, by_velocity = builder.regressors.sensitivities(states, unknowns.bodies_of(x))
    axes = mass.shape[1]
    response = np.concatenate([mass, by_velocity], axis=2)[:, builder.axes]
    still = np.array([[w.opening.still for w in windows], [w.closing.still for w in windows]])
    reversal = np.zeros(rows.shape[:2])
    own_variance = reversal + noise.own_variance
    if len(joints):
        response[:, joint_rows, 6 + joints] += x[unknowns.joint["rotor"]]
        response[:, joint_rows, axes + 6 + joints] += x[unknowns.joint["viscous"]]
        # The measured effort holds the friction itself, so the load is the model's.
        inertial = np.zeros(unknowns.size)
        inertial[unknowns.links] = unknowns.links_of(x).ravel()
        inertial[unknowns.target] = x[unknowns.target]
        load = np.abs(rows[:, len(builder.base_axes) :, :-1] @ inertial)
        rows[:, joint_rows, unknowns.joint["load"].start + joints] *= load
        reversing = np.array([w.opening.reversing[0] + w.closing.reversing[1] for w in windows])
        friction = (reversing * x[unknowns.joint["coulomb"]]) ** 2
        stuck = (still[0] | still[1])[:, 6:]
        reversal[:, joint_rows] = noise.reversal**2 * friction * ~stuck
        own_variance[:, joint_rows] += np.where(stuck, _STICTION, noise.reversal) ** 2 * friction
    if builder.problem.base != "fixed":
        _add_base_columns(builder, windows, rows, response)

    residuals = rows[..., :-1] @ np.array([x, estimate]).T - rows[..., -1:]
    covariance = noise.covariance(response, own_variance)
    weighted = np.linalg.solve(covariance, residuals)
    misfit = (residuals * weighted).sum(axis=1)
    moving = ~still.all(axis=0)
    parts = rows, response, reversal, covariance, residuals, weighted[..., 0], misfit
    return Linearised(
        windows,
        noise,
        x,
        states.configuration,
        states.velocity,
        np.hstack([moving, moving]),
        *parts,
    )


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
