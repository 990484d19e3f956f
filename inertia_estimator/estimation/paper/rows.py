"""The paper's regression Γ θ = y, with one set of rows for each sample.

θ holds ten dynamic parameters for each fitted body, the hand with its target last and in the grasp
frame. Then come friction coefficients (viscous, then Coulomb) or the constant momentum.
"""

import numpy as np
import pinocchio as pin
from scipy.linalg import block_diag

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.inertia import Body, clip_to_physical, is_physical
from inertia_estimator.dynamics.model import FREE_AXES
from inertia_estimator.dynamics.regressors import Regressors, States
from inertia_estimator.errors import InputError
from inertia_estimator.estimation.method import Problem

SLIP_SPEED = 0.01  # rad/s or m/s; below it the sign of a measured speed is mostly noise
# The divergence needs a physical prior, so a massless or impossible URDF body is given this too.
_SMALL_BALL = Body(0.1, np.zeros(3), 1e-4 * np.eye(3)).parameters()


class Rows:
    """Momentum rows where the problem has them, else force rows. The paper never mixes the two."""

    def __init__(self, problem: Problem) -> None:
        model = problem.model
        self._regressors = Regressors(model, problem.gravity)
        self._anchor: pin.SE3 | None = None
        self._bodies = model.body_parameters.ravel()
        self.is_momentum = problem.momentum_rows
        self.axes = list(FREE_AXES[problem.base])
        joints = len(model.joint_names)
        self._used = self.axes + ([] if self.is_momentum else list(range(6, 6 + joints)))

        everything = problem.settings.links == "all"
        fitted = [model.hand]
        if everything:
            # Momentum cannot tell a system from a heavier copy, so the base gives the scale.
            first = 0 if self.axes and not self.is_momentum else 1
            fitted[:0] = [b for b in range(first, len(model.body_parameters)) if b != model.hand]
        # From θ's bodies to the model's, and the rest of those.
        columns = (10 * np.array(fitted)[:, None] + np.arange(10)).ravel()
        self._place = np.zeros((len(self._bodies), len(columns)))
        self._place[columns] = block_diag(np.eye(len(columns) - 10), model.grasp_to_hand)
        self._known = self._bodies.copy()
        self._known[columns] = 0.0

        nominal = np.linalg.solve(self._place[columns], self._bodies[columns]).reshape(-1, 10)
        self.nominal_hand = nominal[-1]
        self.priors = np.array([_physical(body) for body in nominal])
        self.hand = slice(len(columns) - 10, len(columns))  # in θ
        self.has_friction = everything and not self.is_momentum
        extra = len(self.axes) if self.is_momentum else 2 * joints * self.has_friction
        self.start = np.concatenate([self.priors.ravel(), np.zeros(extra)])

        self.weights = np.array(problem.settings.row_weights or [1.0] * len(self._used))
        if len(self.weights) != len(self._used) or not self.weights.any():
            raise InputError(
                f"The setting 'row_weights' needs {len(self._used)} values, not all zero: "
                f"{len(self.axes)} for the base and {len(self._used) - len(self.axes)} for joints."
            )

    def evaluate(self, states: States) -> tuple[Array, Array]:
        """(k, rows, len(θ)) Γ, and (k, rows) what the bodies that are not fitted add to Γ θ.

        The sum is the effort on a joint's row, and zero on a row of the base.
        """
        regressors = self._regressors
        full = regressors.momentum(states) if self.is_momentum else regressors.force(states)
        full = full[:, self._used]
        parts = [full @ self._place]
        if self.is_momentum:
            parts.append(-self._constant_momentum(states))
        elif self.has_friction:
            speed = states.velocity[:, None, 6:]
            own_joint = np.eye(states.velocity.shape[1])[self._used, 6:]
            parts += [own_joint * speed, own_joint * np.tanh(speed / SLIP_SPEED)]
        return np.concatenate(parts, axis=2), full @ self._known

    def own_momentum(self, states: States) -> Array:
        """(k, free axes): the momentum of the URDF's bodies, in the root link's axes."""
        return self._regressors.momentum(states)[:, self.axes] @ self._bodies

    def _constant_momentum(self, states: States) -> Array:
        """Carries momentum from an inertial frame, the base's first pose, to the base's own."""
        poses = [pin.XYZQUATToSE3(configuration[:7]) for configuration in states.configuration]
        if self._anchor is None:
            self._anchor = poses[0]
        carry = np.array([pose.actInv(self._anchor).toDualActionMatrix() for pose in poses])
        return carry[:, self.axes][:, :, self.axes]


def _physical(parameters: Array) -> Array:
    return parameters if is_physical(parameters) else clip_to_physical(parameters) + _SMALL_BALL
