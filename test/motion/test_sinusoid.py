import numpy as np
import pytest
from motion_rig import PANDA, PANDA_START, PLANAR, PLANAR_START, Rig

from inertia_estimator.errors import InputError
from inertia_estimator.resources import resource_path
from inertia_estimator.settings.config import load_config

SCENARIO_START = load_config(resource_path("config/ground.yaml"))["start"]


def test_unscaled_twist_is_the_papers_and_stays_in_range():
    rig = Rig(PANDA, SCENARIO_START, within_limits=False, time_limit=0).start().run(40)
    time = 0.01 * np.arange(1, 4001)[:, None]
    omega = 2 * np.pi * np.array([0.5, 0.5, 0.125, 0.75, 1, 1.75])
    waves = np.hstack([np.cos(omega[0] * time), np.sin(omega[1:] * time)])
    paper = np.repeat([0.15, 0.5], 3) * omega * waves
    error = np.abs(rig.twists - paper)[100:].max(axis=0)
    assert (error < 0.1 * np.abs(paper).max(axis=0)).all()
    assert np.abs(rig.twists[0]).max() < 1e-3
    assert (np.array(rig.positions) > rig.model.limits.lower).all()
    assert (np.array(rig.positions) < rig.model.limits.upper).all()
    # The paper's twist alone drifts; with feedback the pose repeats every 8 s.
    before, after = (rig.kinematics.pose(rig.positions[k]) for k in (-801, -1))
    assert after.isApprox(before, 2e-3)


def test_planar_arm_gets_only_the_twist_of_its_plane():
    amplitude = (0.05, 0.05, 0.15, 0.5, 0.5, 0.2)
    rig = Rig(PLANAR, PLANAR_START, within_limits=False, sinusoid_amplitude=amplitude)
    peaks = np.abs(rig.start().run(3).twists).max(axis=0)
    assert peaks[2:5] == pytest.approx(0, abs=1e-9)
    assert (peaks[[0, 1, 5]] > 0.1).all()


@pytest.mark.parametrize("command_type", ["twist", "joint_velocity"])
@pytest.mark.parametrize("seed", range(3))
def test_limited_sinusoid_keeps_limits_from_any_pose_and_stops_at_any_time(seed, command_type):
    random = np.random.default_rng(seed)
    start = PANDA_START + random.uniform(-0.5, 0.5, 7)
    rig = Rig(PANDA, start, command_type=command_type, max_mass=1).start()
    rig.run(random.uniform(2, 4)).commander.stop()
    rig.run(1.5).assert_at_rest("idle")
    rig.assert_within_limits()
    assert np.ptp(rig.positions, axis=0).max() > 0.1


def test_laps_follow_one_another_smoothly():
    rig = Rig(PLANAR, PLANAR_START, sinusoid_frequency=[0.25] * 6, max_mass=1).start().run(18)
    rig.assert_within_limits()
    assert np.abs(rig.velocities[-200:]).max() > 0.1


def test_it_is_slower_near_a_singular_pose():
    def peak_turn(elbow):
        turning = {"sinusoid_amplitude": (0, 0, 0, 0, 0, 0.002), "sinusoid_frequency": [1] * 6}
        rig = Rig(PLANAR, (0.0, elbow, 0.0), max_mass=1, **turning).start().run(6)
        return np.abs(rig.twists)[:, 5].max()

    assert peak_turn(0.1) < 0.6 * peak_turn(1.5)


def test_a_load_that_the_arm_cannot_hold_is_refused():
    with pytest.raises(InputError, match=r"effort limit of 'panda_joint\d'.*30 kg \(max_mass\)"):
        Rig(PANDA, PANDA_START, max_mass=30).start()


def test_a_pose_beyond_a_position_limit_is_refused():
    with pytest.raises(InputError, match="position limit of 'wrist'"):
        Rig(PLANAR, (0.0, 1.0, 1.8)).start()


def test_unscaled_sinusoid_resumes_about_its_first_pose():
    rig = Rig(PANDA, SCENARIO_START, within_limits=False, autostart=True).run(2.4)
    rig.run(1.5, reports=False).assert_at_rest("fault")
    rig.run(10)
    assert np.abs(rig.twists[-200:]).max() > 5
    assert (np.array(rig.positions) > rig.model.limits.lower).all()
    assert (np.array(rig.positions) < rig.model.limits.upper).all()
