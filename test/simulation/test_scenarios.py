"""The packaged robots and scenarios, and the loop that runs them."""

from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin
import pytest
import xacro
from numpy.testing import assert_allclose

pytest.importorskip("mujoco")

from inertia_estimator.dynamics.inertia import is_physical
from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.formats.motion_file import write_motion
from inertia_estimator.motion.resolved_rate import ResolvedRate
from inertia_estimator.resources import resource_path
from inertia_estimator.settings.config import load_config
from inertia_estimator.settings.robot import RobotSettings
from inertia_estimator.simulation.loop import Simulation

SCENARIOS = ["orbital", "ground", "air_bearing"]
# Franka's modified Denavit-Hartenberg table, flange included: a, d, alpha in quarter turns.
PANDA_DH = [
    (0, 0.333, 0),
    (0, 0, -1),
    (0, 0.316, 1),
    (0.0825, 0, 1),
    (-0.0825, 0.384, -1),
    (0, 0, 1),
    (0.088, 0, 1),
    (0, 0.107, 0),
]


def scenario(name, **changes):
    return Simulation({**load_config(resource_path(f"config/{name}.yaml")), **changes})


def collides(urdf, positions):
    """Whether links that are not neighbours touch at any of these joint positions."""
    model = pin.buildModelFromXML(urdf)
    shapes = pin.buildGeomFromUrdfString(model, urdf, pin.GeometryType.COLLISION)
    for (i, first), (j, second) in combinations(enumerate(shapes.geometryObjects), 2):
        if abs(first.parentJoint - second.parentJoint) > 1:
            shapes.addCollisionPair(pin.CollisionPair(i, j))
    work = model, model.createData(), shapes, shapes.createData()
    return any(pin.computeCollisions(*work, np.array(q, float), True) for q in positions)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("panda", {}),
        ("panda_no_hand", {"hand": "false"}),
        ("panda_satellite", {"satellite": "true"}),
    ],
)
def test_the_plain_pandas_are_what_their_xacro_source_gives(name, arguments):
    made = xacro.process_file(str(resource_path("urdf/panda.urdf.xacro")), mappings=dict(arguments))
    stored = resource_path(f"urdf/{name}.urdf").read_text()
    first, second = (ElementTree.canonicalize(t, strip_text=True) for t in (made.toxml(), stored))
    assert first == second


def test_the_panda_has_frankas_kinematics_and_physical_links():
    model = RobotModel(RobotSettings(urdf=resource_path("urdf/panda.urdf"), frame="panda_link8"))
    position = np.random.default_rng(0).uniform(-2, 2, 7)
    flange = pin.SE3.Identity()
    for (a, d, turns), angle in zip(PANDA_DH, [*position, 0.0], strict=True):
        flange *= pin.SE3(pin.rpy.rotate("x", turns * np.pi / 2), np.array([a, 0.0, 0.0]))
        flange *= pin.SE3(pin.rpy.rotate("z", angle), np.array([0.0, 0.0, d]))
    assert_allclose(ResolvedRate(model).pose(position).homogeneous, flange.homogeneous, atol=1e-12)
    assert all(map(is_physical, model.body_parameters))


def test_the_pandas_shapes_touch_only_when_it_folds_into_itself():
    urdf = resource_path("urdf/panda_satellite.urdf").read_text()
    ready = np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785])
    assert not collides(urdf, ready + np.random.default_rng(0).uniform(-0.4, 0.4, (50, 7)))
    assert collides(urdf, [[0, 0.5, 0, -3.0, 0, 1.5, 0]])


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenario_finds_its_target_and_keeps_the_arm_clear_and_in_range(name):
    simulation = scenario(name)
    ticks = list(simulation)
    estimate, truth = simulation.estimator.finish(), simulation.plant.target
    assert len(ticks) == 1000
    assert estimate.mass == pytest.approx(truth.mass, rel=0.02)
    assert_allclose(estimate.com[:2], truth.com[:2], atol=0.003)
    position, limits = np.array([tick.sample.position for tick in ticks]), simulation.model.limits
    assert (limits.lower + 0.1 < position).all() and (position < limits.upper - 0.1).all()
    assert not collides(simulation.model.urdf, position[::10])


def test_the_seed_decides_the_run():
    first, again, other = (list(scenario("ground", duration=0.2, seed=s))[-1] for s in (1, 1, 2))
    assert (first.messages[0].effort == again.messages[0].effort).all()
    assert (first.sample.effort != other.sample.effort).any()


def test_the_run_ends_when_the_motion_has():
    simulation = scenario("air_bearing", time_limit=1.0)
    last = list(simulation)[-1].sample
    assert simulation.commander.status.state == "time_limit"
    assert 1.0 < last.time < 3.0
    assert abs(last.velocity).max() < 0.02


def test_a_motion_file_is_played_from_its_own_start_in_any_joint_order(tmp_path):
    names, time = ["shoulder", "elbow", "wrist"], np.arange(301) / 100
    start, swing = np.array([0.2, 0.5, -0.3]), np.array([0.1, -0.2, 0.3])
    position = start + np.outer(np.sin(np.pi * time / 3) ** 4, swing)
    write_motion(tmp_path / "m.csv", names, time, position, np.gradient(position, time, axis=0))
    simulation = scenario(
        "air_bearing",
        motion=tmp_path / "m.csv",
        duration=1.6,
        joint_prefix="left_",
        controller_joints=[f"left_{name}" for name in reversed(names)],
    )
    assert_allclose(simulation.plant.start, start)
    assert_allclose(list(simulation)[-1].sample.position, start + swing, atol=0.02)
