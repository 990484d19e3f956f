from xml.etree import ElementTree

import numpy as np
import pinocchio as pin
from numpy.testing import assert_allclose

from inertia_estimator.dynamics.inertia import is_physical
from inertia_estimator.resources import resource_path
from inertia_estimator.simulation.elements import read_inertial
from inertia_estimator.simulation.model_error import perturb_body, perturb_urdf
from inertia_estimator.simulation.targets import box

URDF = resource_path("urdf/panda_satellite.urdf").read_text()


def changed_links(urdf):
    links = (ElementTree.fromstring(text).findall("link") for text in (URDF, urdf))
    return {
        old.get("name")
        for old, new in zip(*links, strict=True)
        if (read_inertial(old).values() != read_inertial(new).values()).any()
    }


def test_the_arm_and_the_base_are_perturbed_apart():
    arm = {"panda_hand", *(f"panda_link{n}" for n in range(1, 8))}
    assert changed_links(perturb_urdf(URDF, 0, 0.025)) == arm
    assert changed_links(perturb_urdf(URDF, 0, 0.0, 0.025)) == {"satellite", "panda_link0"}
    assert (
        perturb_urdf(URDF, 1, 0.025) == perturb_urdf(URDF, 1, 0.025) != perturb_urdf(URDF, 2, 0.025)
    )


def test_draws_fill_the_papers_ranges_and_stay_physical():
    plate, random = box(4.0, [0.3, 0.2, 0.01]), np.random.default_rng(0)
    bodies = [perturb_body(plate, 0.025, random) for _ in range(500)]
    assert all(is_physical(body.parameters()) for body in bodies)
    moments, axes = np.linalg.eigh([body.inertia for body in bodies])
    turns = [np.linalg.norm(pin.log3(turned * np.sign(np.diag(turned)))) for turned in axes]
    largest = [
        max(abs(body.mass / 4 - 1) for body in bodies),
        max(abs(body.com).max() for body in bodies) / (0.01 * 4),
        abs(moments / np.diag(plate.inertia) - 1).max(),
        max(turns) / np.pi,
    ]
    assert_allclose(largest, 0.0247, atol=3e-4)
