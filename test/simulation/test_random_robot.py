import numpy as np
import pytest
from numpy.testing import assert_allclose

from inertia_estimator.dynamics.inertia import is_physical
from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.motion.resolved_rate import ResolvedRate
from inertia_estimator.settings.robot import RobotSettings
from inertia_estimator.simulation.random_robot import random_motion, random_target, random_urdf
from inertia_estimator.simulation.targets import box


@pytest.mark.parametrize("base", ["fixed", "planar", "floating"])
def test_random_robots_are_physical_and_their_motions_keep_within_limits(base):
    for seed in range(10):
        model = RobotModel(RobotSettings(urdf=random_urdf(seed, base), frame="grasp"))
        assert 3 <= len(model.joint_names) <= 7
        assert all(map(is_physical, model.body_parameters))
        motion = random_motion(model, seed, 20.0, speed=0.8)
        speed = abs(np.diff(motion, axis=0)) * 100
        assert (model.limits.lower < motion).all() and (motion < model.limits.upper).all()
        assert 0.4 < (speed / model.limits.velocity).max() <= 0.8
        assert speed[0].max() < 1e-3
        turning = ResolvedRate(model).jacobian(motion[-1])[3:]
        assert np.linalg.matrix_rank(turning) == (1 if base == "planar" else 3)


def test_random_targets_are_physical_and_span_the_masses():
    targets = [random_target(seed) for seed in range(100)]
    assert all(is_physical(target.parameters()) for target in targets)
    assert 0.5 < min(t.mass for t in targets) < 1 < 100 < max(t.mass for t in targets) < 200
    assert random_target(0, mass=3.0).mass == 3.0


def test_a_box_turned_a_quarter_about_x_swaps_its_other_moments():
    assert_allclose(
        box(12, [1, 2, 3], rpy=[np.pi / 2, 0, 0]).inertia, np.diag([13, 5, 10]), atol=1e-12
    )
