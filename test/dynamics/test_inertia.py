"""Against clouds of point masses, Pinocchio and finite differences."""

import numpy as np
import pinocchio as pin
import pytest

from inertia_estimator.dynamics.inertia import (
    Body,
    clip_to_physical,
    from_pseudo_inertia,
    is_physical,
    logdet_divergence,
    parameter_transform,
    pseudo_inertia,
    values_jacobian,
)


@pytest.fixture(params=range(5))
def random(request):
    return np.random.default_rng(request.param)


def cloud(masses, points):
    com = masses @ points / masses.sum()
    arms = points - com
    spread = (masses * arms.T) @ arms
    return Body(masses.sum(), com, np.trace(spread) * np.eye(3) - spread)


def draw(random):
    return random.uniform(0.1, 2, 8), random.normal(size=(8, 3))


def test_the_forms_agree(random):
    masses, points = draw(random)
    body, homogeneous = cloud(masses, points), np.column_stack([points, np.ones(8)])
    parameters = body.parameters()
    theirs = pin.Inertia(body.mass, body.com, body.inertia).toDynamicParameters()
    assert parameters == pytest.approx(theirs)
    assert pseudo_inertia(parameters) == pytest.approx((masses * homogeneous.T) @ homogeneous)
    assert from_pseudo_inertia(pseudo_inertia(parameters)) == pytest.approx(parameters)
    assert Body.from_parameters(parameters).values() == pytest.approx(body.values())


def test_a_transform_moves_every_point(random):
    masses, points = draw(random)
    pose = pin.exp6(random.normal(size=6))
    moved = cloud(masses, points @ pose.rotation.T + pose.translation)
    carried = parameter_transform(pose.homogeneous) @ cloud(masses, points).parameters()
    assert carried == pytest.approx(moved.parameters())


def test_the_jacobian_is_the_derivative(random):
    body = cloud(*draw(random))
    ahead, behind = (
        np.array([Body.from_parameters(p).values() for p in body.parameters() + step * np.eye(10)])
        for step in (1e-6, -1e-6)
    )
    assert values_jacobian(body) == pytest.approx((ahead - behind).T / 2e-6, abs=1e-6)


def test_clipping_makes_any_numbers_a_body_and_leaves_a_body_alone(random):
    assert is_physical(clip_to_physical(random.normal(size=10) * 10 ** random.uniform(-3, 3)))
    parameters = cloud(*draw(random)).parameters()
    assert np.array_equal(clip_to_physical(parameters), parameters)


def test_moments_that_break_the_triangle_inequality_are_not_physical():
    assert not is_physical(Body(1.0, np.zeros(3), np.diag([1.0, 1.0, 2.1])).parameters())


def test_the_divergence_of_a_scaled_body(random):
    parameters = cloud(*draw(random)).parameters()
    assert logdet_divergence(2 * parameters, parameters) == pytest.approx(4 * (1 - np.log(2)))
    assert logdet_divergence(parameters, -parameters) == np.inf
