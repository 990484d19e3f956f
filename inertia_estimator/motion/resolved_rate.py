"""Joint velocities that give the hand a twist."""

import numpy as np
import pinocchio as pin

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.model import RobotModel

DAMPING = 0.02  # no joint moves faster than the twist's norm over twice this
CENTRING = 0.5  # the share of the way to mid-range for each m or rad that the hand travels


def mid_range(model: RobotModel) -> Array:
    """The middle of each joint's range; zero where it has none."""
    limited = np.isfinite(model.limits.lower)
    return np.where(limited, [model.limits.lower, model.limits.upper], 0.0).mean(axis=0)


class ResolvedRate:
    """Kinematics of the grasp frame relative to the root link, in its axes, linear part first."""

    def __init__(self, model: RobotModel) -> None:
        self._robot = model
        self._data = model.pinocchio.createData()
        self._configuration = pin.neutral(model.pinocchio)
        self._middle = mid_range(model)
        moves_hand = self.jacobian(self._middle).any(axis=0)
        self._pull = CENTRING * (np.isfinite(model.limits.lower) & moves_hand)
        self._damping = DAMPING**2 * np.eye(6)

    def pose(self, position: Array) -> pin.SE3:
        model = self._robot.pinocchio
        pin.forwardKinematics(model, self._data, self._configure(position))
        return pin.updateFramePlacement(model, self._data, self._robot.frame_id).copy()

    def jacobian(self, position: Array) -> Array:
        """(6, joints): from joint velocities to the twist of the grasp frame's origin."""
        robot = self._robot
        jacobian = pin.computeFrameJacobian(
            robot.pinocchio,
            self._data,
            self._configure(position),
            robot.frame_id,
            pin.LOCAL_WORLD_ALIGNED,
        )
        return jacobian[:, 6:] @ robot.coupling

    def joint_velocities(self, position: Array, twist_in_base: Array) -> Array:
        """Damped least squares: the v that minimises |J v − twist|² + λ² |v − centring|².

        Centring is in proportion to the twist: a slowed motion keeps its path, and zero is rest.
        """
        jacobian = self.jacobian(position)
        centring = np.linalg.norm(twist_in_base) * self._pull * (self._middle - position)
        missing = twist_in_base - jacobian @ centring
        return centring + np.linalg.solve(jacobian @ jacobian.T + self._damping, missing) @ jacobian

    def _configure(self, position: Array) -> Array:
        self._configuration[7:] = self._robot.coupling @ position + self._robot.coupling_offset
        return self._configuration
