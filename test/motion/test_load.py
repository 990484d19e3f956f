import numpy as np
from motion_rig import PANDA, PANDA_START, swing_file

from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.dynamics.regressors import Regressors, States
from inertia_estimator.motion.load import Effort, HeaviestLoad
from inertia_estimator.settings.robot import RobotSettings
from inertia_estimator.simulation.loop import Simulation
from inertia_estimator.simulation.targets import box


def test_no_allowed_box_needs_more_than_the_bound_and_some_come_near():
    model, random = RobotModel(RobotSettings(**PANDA)), np.random.default_rng(0)
    regressors = Regressors(model, 9.81)
    states = States.on_fixed_base(*random.normal(size=(3, 50, 7)) * [[[1]], [[1]], [[4]]])
    effort = Effort.of(model, regressors, regressors.force(states))
    bound, largest = HeaviestLoad(5.0, 0.1, 0.3).bound(effort), 0.0
    for _ in range(300):
        direction = random.normal(size=3)
        offset = 0.1 * direction / np.linalg.norm(direction)
        mass, sides = random.choice([0.1, 5.0]), random.choice([0.01, 0.3], 3)
        target = box(mass, sides, offset, random.uniform(-3, 3, 3))
        largest = np.maximum(largest, np.abs(effort.arm + effort.target @ target.parameters()))
    assert (largest <= bound + 1e-9).all()
    assert np.median(largest / bound) > 0.9


def test_mujoco_needs_no_more_effort_than_the_limit_for_the_heaviest_target(tmp_path):
    def peak_effort(within_limits):
        config = {
            **PANDA,
            "motion": swing_file(tmp_path / "swing.csv", PANDA, PANDA_START, 0.3, duration=1.5),
            "within_limits": within_limits,
            "gravity": 0,
            "duration": 3,
            "max_mass": 100,
            "target_mass": 100,
            "target_offset": (0, 0, 0.1),
        }
        simulation = Simulation(config)
        efforts = np.array([tick.sample.effort for tick in simulation])
        return np.max(np.abs(efforts) / simulation.model.limits.effort)

    assert 0.4 < peak_effort(True) < 1 < peak_effort(False)
