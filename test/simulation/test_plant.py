import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

pytest.importorskip("mujoco")

from simulated import AWKWARD_URDF, PANDA, SATELLITE, make_plant, simulate

from inertia_estimator.errors import InputError
from inertia_estimator.motion.resolved_rate import ResolvedRate
from inertia_estimator.simulation.plant import drive
from inertia_estimator.simulation.random_robot import random_motion, random_urdf
from inertia_estimator.simulation.servo import LAG
from inertia_estimator.simulation.targets import EMPTY, box

START = (0.0, -0.3, 0.0, -2.2, 0.0, 2.0, 0.8)
TABLE = {"urdf": random_urdf(2, "planar", 3), "base": "planar"}


def wait(plant, duration):
    return [plant.step() for _ in range(round(duration * 100))]


@pytest.mark.parametrize(
    ("robot", "step", "drift"),
    [(SATELLITE, 0.002, 1e-5), (SATELLITE, 1e-4, 1e-7), (TABLE, 0.002, 1e-6)],
)
def test_momentum_is_conserved(robot, step, drift):
    model, plant = make_plant(**robot, step=step, tumble=(0.2, -0.1, 0.3), model_error=0.025)
    axes = [0, 1, 5] if plant.base == "planar" else slice(6)
    before = plant.momentum()[axes]
    along = [plant.momentum()[axes] for _ in drive(plant, random_motion(model, 0, 3.0))]
    assert abs(before[-1]) > 0.5
    assert_allclose(before[:2], 0, atol=1e-12)  # it turns about its centre of mass
    assert abs(along - before).max() < drift


def test_joints_follow_a_motion_with_a_fixed_lag():
    model, plant = make_plant(**PANDA)
    motion = random_motion(model, 1, 3.0)
    position = np.array([sample.position for sample in drive(plant, motion)])
    late = round(LAG * 100) - 1  # drive() commands the way to a row in the period before it
    assert np.ptp(motion, axis=0).min() > 0.2
    assert_allclose((position[late + 1 :] + position[late:-1]) / 2, motion[: -late - 1], atol=3e-3)


def test_the_hand_tracks_a_twist_in_base_axes_on_a_tumbling_base():
    model, plant = make_plant(**SATELLITE, start=START, tumble=(0.5, 0.5, 0.5))
    twist = np.array([0.05, -0.04, 0.03, 0.1, 0.2, -0.3])
    for _ in range(100):
        plant.command_twist(twist)
        sample = plant.step()
    before, after = (ResolvedRate(model).pose(q) for q in (plant.start, sample.position))
    turn = pin.log3(after.rotation @ before.rotation.T)
    moved = np.concatenate([after.translation - before.translation, turn])
    assert_allclose(moved, twist * (1 - LAG + 0.005), atol=1.5e-3)


@pytest.mark.parametrize(("kind", "length"), [("command_twist", 6), ("command_velocities", 7)])
def test_the_arm_stops_gently_when_commands_stop(kind, length):
    _, plant = make_plant(**PANDA, start=START)
    getattr(plant, kind)(np.full(length, 0.1))
    samples = wait(plant, 0.5)
    speed = np.array([abs(sample.velocity).max() for sample in samples])
    assert speed[9] > 0.099
    assert not speed[36:].any()
    assert max(abs(sample.acceleration).max() for sample in samples[9:]) < 10 * speed[9]


@pytest.mark.parametrize("command", [[0.0] * 5, [np.nan] * 6, [1e9] * 6])
def test_a_bad_command_is_refused_and_does_no_harm(command):
    _, plant = make_plant(**SATELLITE)
    with pytest.raises(InputError, match="command"):
        plant.command_twist(command)
    assert not plant.step().velocity.any()


def test_a_push_adds_its_impulse():
    _, plant = make_plant(**SATELLITE)
    plant.push([30, 0, -10], duration=0.2)
    wait(plant, 0.5)
    assert_allclose(plant.momentum()[:3], [6, 0, -2], atol=1e-9)


def test_a_table_tilts_and_drags():
    model, plant = make_plant(**TABLE, table_tilt=1e-3)
    wait(plant, 1.0)
    mass = model.body_parameters[:, 0].sum() + 10
    assert_allclose(plant.momentum()[:2], [mass * 9.81e-3, 0], atol=1e-6)

    _, plant = make_plant(**TABLE, table_drag=0.01)
    plant.push([100, 0, 0], duration=0.01)
    wait(plant, 1.0)
    assert 1 - plant.momentum()[0] == pytest.approx(0.01, rel=0.5)


def test_a_new_target_weighs_as_if_it_had_always_been_there():
    other = box(2.0, [0.1, 0.2, 0.3], [0, 0.1, 0])
    _, plant = make_plant(**PANDA, start=START)
    loaded = plant.step()
    for target in (other, EMPTY):
        plant.set_target(target)
        sample = plant.step()
        assert sample.target is target
        assert abs(sample.effort - loaded.effort).max() > 10
        assert_allclose(
            sample.effort, make_plant(**PANDA, start=START, target=target)[1].step().effort
        )


def test_friction_opposes_the_motion():
    smooth, rough = (simulate(**PANDA, friction=friction) for friction in (0, 0.4))
    speed = smooth.column("velocity")
    fast = abs(speed) > 0.1
    friction = (rough.column("effort") - smooth.column("effort"))[fast]
    ratio = friction / (np.sign(speed) + speed)[fast]
    assert 0.2 < ratio.min() < ratio.max() < 0.6


def test_the_true_robot_is_not_the_urdf():
    exact, off = (simulate(**PANDA, duration=0.1, model_error=e) for e in (0, 0.025))
    copy = simulate(off.plant.true_urdf, "panda_grasp", duration=0.1)
    assert 0.01 < abs(off.column("effort") - exact.column("effort")).max() < 2
    assert_allclose(off.column("effort"), copy.column("effort"))
    assert exact.plant.hand_with_target()[0] == pytest.approx(0.735522 + 0.73 + 10)
    assert off.plant.hand_with_target()[0] != exact.plant.hand_with_target()[0]


def test_an_impossible_inertia_still_runs():
    run = simulate(
        AWKWARD_URDF.replace('izz="0.05"', 'izz="0.5"'), base="floating", model_error=0.02
    )
    assert run.model.warnings
    assert abs(run.plant.momentum()).max() < 1e-5


@pytest.mark.parametrize(
    ("start", "cause"), [((0, 1), "2 values"), ((0,) * 7, "panda_joint4 at 0")]
)
def test_a_bad_start_is_refused(start, cause):
    with pytest.raises(InputError, match=cause):
        make_plant(**PANDA, start=start)


def test_a_moving_base_without_mass_is_refused():
    urdf = AWKWARD_URDF.replace('<mass value="3"/>', '<mass value="0"/>', 1)
    assert np.isfinite(make_plant(urdf)[1].step().effort).all()
    with pytest.raises(InputError, match="needs a mass"):
        make_plant(urdf, base="floating")
