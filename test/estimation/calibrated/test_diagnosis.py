"""Signals that are not what the settings say get their cause, and never a sure wrong value."""

from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest

pytest.importorskip("mujoco")

from episodes import episode
from simulated import PANDA, SATELLITE


@pytest.fixture(scope="module")
def run():
    return episode(**PANDA, duration=5, target_mass=2, friction=0.3)


def with_efforts(run, change):
    messages = [m._replace(effort=change(m)) if hasattr(m, "effort") else m for m in run.messages]
    return replace(run, messages=messages)


def without_gravity(run):
    model = run.estimator().model.pinocchio
    data = model.createData()

    def change(message):
        configuration = np.concatenate([[0, 0, 0, 0, 0, 0, 1], message.position])
        return message.effort - pin.computeGeneralizedGravity(model, data, configuration)[6:]

    return with_efforts(run, change)


CONVENTIONS = {
    "opposite sign": (lambda run: with_efforts(run, lambda m: -m.effort), {"effort_scale": -1}),
    "amperes": (lambda run: with_efforts(run, lambda m: m.effort / 11), {"effort_scale": 11}),
    "take gravity out": (without_gravity, {"gravity_compensated": True}),
}


def assert_refused(history, cause):
    assert all(each.state != "converged" for each in history)
    assert history[-1].state == "inconsistent"
    assert cause in history[-1].warnings[0]


@pytest.mark.parametrize("cause", CONVENTIONS)
def test_another_convention_is_named_and_works_with_its_setting(run, cause):
    change, settings = CONVENTIONS[cause]
    changed = change(run)
    assert_refused(changed.history(), cause)
    estimate = changed.history(**settings)[-1]
    assert estimate.state != "inconsistent"
    assert estimate.mass == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize(("factor", "cause"), [(-1, "opposite sign"), (1 / 11, "amperes")])
def test_it_is_named_with_no_gravity_to_go_by(factor, cause):
    run = episode(**SATELLITE, duration=5)
    assert_refused(with_efforts(run, lambda m: factor * m.effort).history(), cause)


@pytest.mark.parametrize("factor", [0.75, 1.3])
def test_efforts_that_are_a_little_off_never_converge(run, factor):
    history = with_efforts(run, lambda m: factor * m.effort).history()
    assert all(each.state != "converged" for each in history)
    assert any("times what the URDF needs" in warning for warning in history[-1].warnings)


def test_garbage_at_the_start_does_not_stay_for_good():
    run = episode(**PANDA, duration=16, target_mass=5)
    history = with_efforts(run, lambda m: m.effort * (1e6 if 0.5 < m.time < 2 else 1)).history()
    assert history[400].state == "inconsistent"
    assert history[-1].state == "converged"
    assert history[-1].mass == pytest.approx(5, rel=0.02)


def test_a_lasting_fault_stays_named():
    run = episode(**PANDA, duration=16, target_mass=2)
    history = with_efforts(run, lambda m: -m.effort).history()
    assert all("opposite sign" in each.warnings[0] for each in history[400:])


def test_a_base_that_is_not_free_is_named(run):
    pose = np.array([0, 0, 0, 0, 0, 0, 1.0])
    estimator = run.estimator(base="floating", gravity=9.81)
    for message in run.messages:
        estimator.add_odometry(message.time, pose, np.zeros(6))
        estimator.add(message)
    assert estimator.finish().state == "inconsistent"


def test_a_poor_urdf_widens_the_error_bars():
    run = episode(**PANDA, target_mass=2, model_error=0.2)
    estimate = run.history()[-1]
    assert estimate.state != "converged"
    assert "differs from its URDF" in estimate.warnings[0]
    assert abs(run.sigmas(estimate)[0]) < 3
