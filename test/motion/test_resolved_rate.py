import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.motion.resolved_rate import DAMPING, ResolvedRate, mid_range
from inertia_estimator.resources import resource_path
from inertia_estimator.settings.robot import RobotSettings

POSITION = np.array([1.0, -0.3, -1.0, -2.2, 0.5, 2.0, 0.8])
TWIST = np.array([0.1, -0.2, 0.1, 0.3, 0.2, -0.5])


@pytest.fixture(scope="module")
def model():
    return RobotModel(RobotSettings(urdf=resource_path("urdf/panda.urdf"), frame="panda_grasp"))


def test_the_joint_velocities_move_the_hand_at_the_twist(model):
    kinematics = ResolvedRate(model)
    step = 1e-6 * kinematics.joint_velocities(POSITION, TWIST)
    before, after = kinematics.pose(POSITION), kinematics.pose(POSITION + step)
    turn = pin.log3(after.rotation @ before.rotation.T)
    assert_allclose(np.r_[after.translation - before.translation, turn] / 1e-6, TWIST, atol=5e-3)


def test_a_slower_twist_keeps_the_path_and_zero_is_rest(model):
    solve = ResolvedRate(model).joint_velocities
    assert_allclose(solve(POSITION, 0.3 * TWIST), 0.3 * solve(POSITION, TWIST))
    assert not solve(POSITION, 0 * TWIST).any()


def test_the_spare_joint_heads_for_mid_range(model):
    kinematics = ResolvedRate(model)
    spare = np.linalg.svd(kinematics.jacobian(POSITION))[2][-1]
    velocity = kinematics.joint_velocities(POSITION, TWIST)
    assert (spare @ velocity) * (spare @ (mid_range(model) - POSITION)) > 0.01


def test_speeds_stay_bounded_at_a_singular_pose(model):
    stretched = np.array([0, 0, 0, -0.467, 0, 1.8, 0])
    velocity = ResolvedRate(model).joint_velocities(stretched, TWIST)
    assert np.linalg.norm(velocity) < np.linalg.norm(TWIST) / (2 * DAMPING)
