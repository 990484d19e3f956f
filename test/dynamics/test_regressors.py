"""The regressors against MuJoCo, which reads the URDF by another road, and finite differences."""

from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

pytest.importorskip("mujoco")

from simulated import AWKWARD_URDF, BASES, PANDA, SATELLITE, simulate

from inertia_estimator.dynamics.model import FREE_AXES
from inertia_estimator.dynamics.regressors import Regressors, States
from inertia_estimator.simulation.random_robot import random_target, random_urdf

ROBOTS = {
    "panda": PANDA,
    "satellite": SATELLITE,
    **{f"random {b}": {"urdf": random_urdf(s, b), "base": b} for s, b in enumerate(BASES)},
    **{f"awkward {b}": {"urdf": AWKWARD_URDF, "base": b} for b in BASES},
}


@pytest.fixture(scope="module", params=ROBOTS)
def run(request):
    return simulate(**ROBOTS[request.param], target=random_target(3, 8.0), tumble=(0.2, -0.3, 0.4))


def regressors_of(run):
    return Regressors(run.model, 0.0 if run.plant.base == "floating" else 9.81)


def apply(run, regressor):
    of_target = regressors_of(run).of_target(regressor) @ run.plant.target.parameters()
    return regressor @ run.model.body_parameters.ravel() + of_target


def test_force_rows_give_mujocos_efforts_and_no_force_on_free_axes(run):
    force = apply(run, regressors_of(run).force(run.states()))
    effort = run.column("effort")[3:-3]
    tolerance = 3e-4 * np.ptp(effort, axis=0).max()
    assert_allclose(force[:, 6:], effort, atol=tolerance)
    assert_allclose(force[:, list(FREE_AXES[run.plant.base])], 0, atol=tolerance)


def test_momentum_rows_give_mujocos_momentum(run):
    last = run.samples[-1]
    velocity = np.concatenate([last.base_twist, last.velocity])[None]
    states = States(np.concatenate([last.base_pose, last.position])[None], velocity, 0 * velocity)
    in_base = pin.Force(apply(run, regressors_of(run).momentum(states))[0])
    expected = run.plant.momentum()
    assert np.linalg.norm(expected) > 0.1
    assert_allclose(pin.XYZQUATToSE3(last.base_pose).act(in_base).vector, expected, atol=1e-9)


def test_sensitivities_are_the_derivatives_of_force(run):
    regressors, along = regressors_of(run), run.states()
    bodies = run.model.body_parameters + random_target(0, 1.0).parameters()  # none is massless
    states = States(
        *(a[150:153] for a in (along.configuration, along.velocity, along.acceleration))
    )
    mass, by_velocity = regressors.sensitivities(states, bodies)

    def slopes(name):  # exact, as force is at most quadratic in either
        def force(change):
            changed = replace(states, **{name: getattr(states, name) + change})
            return regressors.force(changed) @ bodies.ravel()

        units = np.eye(states.velocity.shape[1])
        return np.stack([(force(unit) - force(-unit)) / 2 for unit in units], axis=2)

    assert_allclose(mass, slopes("acceleration"), atol=1e-7)
    assert_allclose(by_velocity, slopes("velocity"), atol=1e-7)
    inertial = regressors.inertial(states.configuration, states.acceleration) @ bodies.ravel()
    assert_allclose(inertial, np.einsum("kij,kj->ki", mass, states.acceleration), atol=1e-7)


def test_a_mimic_joint_is_not_one_of_the_drivers_joints():
    assert simulate(AWKWARD_URDF, duration=0.1).model.joint_names == ("slide", "spin", "wrist")
