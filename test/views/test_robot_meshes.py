import numpy as np
import pytest

from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.settings.robot import RobotSettings

trimesh = pytest.importorskip("trimesh")
robot_parts = pytest.importorskip("inertia_estimator.views.robot_meshes").robot_parts

URDF = """<robot name="arm">
  <material name="red"><color rgba="1 0 0 1"/></material>
  <link name="base"/>
  <link name="arm"><visual><origin xyz="1 0 0"/><material name="red"/>
    <geometry><mesh filename="{}" scale="2 1 1"/></geometry></visual></link>
  <link name="tool"/>
  <joint name="turn" type="continuous"><parent link="base"/><child link="arm"/></joint>
  <joint name="end" type="fixed"><parent link="arm"/><child link="tool"/>
    <origin xyz="0 0 1"/></joint>
</robot>"""


@pytest.fixture
def arm_parts(tmp_path):
    for folder in ("urdf", "meshes"):
        (tmp_path / "arm_description" / folder).mkdir(parents=True)
    trimesh.creation.box([1, 1, 1]).export(tmp_path / "arm_description/meshes/arm.stl")
    (tmp_path / "arm_description/meshes/broken.stl").write_text("no mesh")

    def load(filename):
        path = tmp_path / "arm_description/urdf/arm.urdf"
        path.write_text(URDF.format(filename))
        parts, unloaded = robot_parts(RobotModel(RobotSettings(urdf=path, frame="tool")), str(path))
        return [part for part in parts if part.joint == 2], unloaded

    return load


@pytest.mark.parametrize("name", ["package://arm_description/meshes/arm.stl", "../meshes/arm.stl"])
def test_a_mesh_is_found_scaled_placed_and_coloured(arm_parts, name):
    (part,), unloaded = arm_parts(name)
    np.testing.assert_allclose(part.mesh.bounds, [[0, -0.5, -0.5], [2, 0.5, 0.5]])
    assert (part.colour, unloaded) == ((1, 0, 0), [])


@pytest.mark.parametrize("name", ["package://absent/arm.dae", "../meshes/broken.stl"])
def test_a_missing_mesh_becomes_a_stick_to_the_next_frame(arm_parts, name):
    parts, unloaded = arm_parts(name)
    assert unloaded == ["arm"]
    assert parts[-1].mesh.bounds[:, 2] == pytest.approx([0, 1])
