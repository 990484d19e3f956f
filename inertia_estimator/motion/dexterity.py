"""How far an arm is from a singular pose."""

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.motion.resolved_rate import ResolvedRate

NEAR_SINGULAR = 0.04  # a Panda has about 0.1 in the middle of its workspace
_SHORTEST_ARM = 0.25  # m; a gimbal or a slide may have no length at all


class Dexterity:
    """The Jacobian's least singular value, with lengths in units of the arm's."""

    def __init__(self, model: RobotModel) -> None:
        self._kinematics = ResolvedRate(model)
        self._row_scale = np.repeat([1 / arm_length(model), 1.0], 3)[:, None]

    def least(self, positions: Array) -> float:
        """Over (k, joints) positions."""
        jacobians = self._row_scale * [self._kinematics.jacobian(pose) for pose in positions]
        return float(np.linalg.svd(jacobians, compute_uv=False).min())


def arm_length(model: RobotModel) -> float:
    """The length in m of the chain from the first joint to the grasp frame."""
    tree = model.pinocchio
    grasp = tree.frames[model.frame_id]
    offsets = [tree.jointPlacements[joint] for joint in list(tree.supports[grasp.parentJoint])[3:]]
    length = sum(np.linalg.norm(offset.translation) for offset in [*offsets, grasp.placement])
    return max(float(length), _SHORTEST_ARM)
