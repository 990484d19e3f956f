"""How a free base answers the arm's motion, when the total momentum is zero."""

import numpy as np
import pinocchio as pin

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.inertia import Body
from inertia_estimator.dynamics.model import FREE_AXES, RobotModel
from inertia_estimator.dynamics.regressors import States
from inertia_estimator.motion.design.fourier import Samples


class Reaction:
    """The robot as its URDF has it, holding ``target``. Nothing here depends on the base's pose."""

    def __init__(self, model: RobotModel, base: str, target: Body) -> None:
        self._robot, self._free = model, list(FREE_AXES[base])
        self._model = pin.Model(model.pinocchio)
        self._model.gravity = pin.Motion.Zero()  # it does no work along a free axis
        hand = model.body_parameters[model.hand] + model.grasp_to_hand @ target.parameters()
        if hand[0] > 0:
            self._model.inertias[model.hand + 1] = pin.Inertia.FromDynamicParameters(hand)
        self._data = self._model.createData()
        # From the driver's velocities to Pinocchio's, which include mimic joints.
        self._spread = np.eye(self._model.nv, 6 + len(model.joint_names))
        self._spread[6:, 6:] = model.coupling

    def mass_matrix(self, position: Array) -> Array:
        """(k, 6 + joints, 6 + joints)."""
        poses = configurations(self._robot, position)
        upper = np.triu([pin.crba(self._model, self._data, pose).copy() for pose in poses])
        return self._spread.T @ (upper + np.triu(upper, 1).transpose(0, 2, 1)) @ self._spread

    def base_twist(self, mass_matrix: Array, velocity: Array) -> Array:
        """(k, 6), in the base's axes."""
        return self._cancel(mass_matrix, np.einsum("kij,kj->ki", mass_matrix[:, :6, 6:], velocity))

    def states(self, samples: Samples, mass_matrix: Array) -> States:
        """With the base's twist and acceleration, and its pose left at the origin."""
        states = States.on_fixed_base(*samples)
        if self._free:
            states.velocity[:, :6] = self.base_twist(mass_matrix, samples.velocity)
            arguments = zip(
                configurations(self._robot, samples.position),
                states.velocity @ self._spread.T,
                states.acceleration @ self._spread.T,
                strict=True,
            )
            wrench = [pin.rnea(self._model, self._data, *state)[:6].copy() for state in arguments]
            states.acceleration[:, :6] = self._cancel(mass_matrix, np.array(wrench))
        return states

    def moving_states(self, samples: Samples, period: float) -> States:
        """The same for samples ``period`` s apart, with the base's pose integrated."""
        states = self.states(samples, self.mass_matrix(samples.position))
        pose = pin.SE3.Identity()
        steps = (states.velocity[1:, :6] + states.velocity[:-1, :6]) * period / 2
        for configuration, step in zip(states.configuration[1:], steps, strict=True):
            pose = pose * pin.exp6(step)
            configuration[:7] = pin.SE3ToXYZQUAT(pose)
        quaternion = states.configuration[:, 3:7]
        flips = np.sign(np.sum(quaternion[1:] * quaternion[:-1], axis=1))
        quaternion[1:] *= np.cumprod(flips)[:, None]
        return states

    def _cancel(self, mass_matrix: Array, spatial: Array) -> Array:
        """The base's motion along its free axes that cancels a momentum or a wrench."""
        free, motion = self._free, np.zeros_like(spatial)
        locked = mass_matrix[:, free][:, :, free]
        motion[:, free] = -np.linalg.solve(locked, spatial[:, free, None])[..., 0]
        return motion


def configurations(model: RobotModel, position: Array) -> Array:
    """Pinocchio's configurations for (k, joints) positions, with the base at the origin."""
    result = np.tile(pin.neutral(model.pinocchio), (len(position), 1))
    result[:, 7:] = position @ model.coupling.T + model.coupling_offset
    return result


def turned_angles(states: States) -> Array:
    """(k,): how far the base has turned from the origin's orientation, in rad."""
    return 2 * np.arccos(np.minimum(np.abs(states.configuration[:, 6]), 1.0))
