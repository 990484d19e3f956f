"""A robot's looks, from its URDF's visuals. A body whose visuals are missing becomes a stick."""

import os
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin
import trimesh

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.meshes import locate_mesh
from inertia_estimator.dynamics.model import RobotModel

_PLAIN = (0.78, 0.79, 0.82)
_JOINT = (0.35, 0.37, 0.42)
_STICK_RADIUS = 0.025  # by the arm's reach


@dataclass(frozen=True, eq=False)
class Part:
    joint: int  # Pinocchio's index of the joint that carries it, in whose frame the mesh is
    mesh: trimesh.Trimesh
    colour: tuple[float, ...]  # red, green and blue, from 0 to 1


def robot_parts(model: RobotModel, urdf_path: str) -> tuple[list[Part], list[str]]:
    """What to draw, and the links with a visual that could not be loaded."""
    robot = ElementTree.fromstring(model.urdf)
    named = {material.get("name"): material for material in robot.findall("material")}
    folder = Path(os.path.expanduser(urdf_path)).absolute().parent if urdf_path else Path.cwd()
    parts, failed = defaultdict(list), {}
    for link in robot.findall("link"):
        name = link.get("name", "")
        frame = model.pinocchio.frames[model.pinocchio.getFrameId(name, pin.FrameType.BODY)]
        for visual in link.findall("visual"):
            try:
                mesh = _mesh(visual, folder)
                mesh.apply_transform(frame.placement.homogeneous @ _origin(visual))
                parts[frame.parentJoint].append(
                    Part(frame.parentJoint, mesh, _colour(visual, named))
                )
            except Exception:  # each mesh format's loader fails in its own way
                failed[name] = frame.parentJoint
    for joint in range(1, model.pinocchio.njoints):
        if not parts[joint] or joint in failed.values():
            parts[joint] += _sticks(model, joint)
    return [part for group in parts.values() for part in group], list(failed)


def reach(model: RobotModel) -> float:
    """The length of the chain from the root to the grasp frame, in m."""
    robot = model.pinocchio
    offsets = [robot.jointPlacements[joint].translation for joint in robot.supports[model.hand + 1]]
    offsets.append(robot.frames[model.frame_id].placement.translation)
    return max(float(np.linalg.norm(offsets, axis=1).sum()), 0.1)


def _numbers(element: Element | None, name: str, default: str = "") -> Array:
    text = default if element is None else element.get(name, default)
    return np.array(text.split(), dtype=float)


def _origin(visual: Element) -> Array:
    xyz, rpy = (_numbers(visual.find("origin"), name, "0 0 0") for name in ("xyz", "rpy"))
    return pin.SE3(pin.rpy.rpyToMatrix(rpy), xyz).homogeneous


def _colour(visual: Element, named: dict[str | None, Element]) -> tuple[float, ...]:
    for material in visual.findall("material"):
        for source in (material, named.get(material.get("name"), material)):
            if len(rgba := _numbers(source.find("color"), "rgba")) >= 3:
                return tuple(np.clip(rgba[:3], 0, 1).tolist())
    return _PLAIN


def _mesh(visual: Element, folder: Path) -> trimesh.Trimesh:
    shape = visual.findall("geometry/*")[0]
    if shape.tag == "box":
        return trimesh.creation.box(_numbers(shape, "size"))
    if shape.tag == "sphere":
        return _ball(_numbers(shape, "radius")[0])
    if shape.tag == "cylinder":
        return trimesh.creation.cylinder(_numbers(shape, "radius")[0], _numbers(shape, "length")[0])
    path = locate_mesh(shape.attrib["filename"], folder)
    mesh = trimesh.load_mesh(path)
    if not len(mesh.faces):
        raise ValueError(f"{path} has no faces")
    if path.suffix.lower() == ".dae" and mesh.units:  # COLLADA alone states its unit
        mesh.convert_units("meters")
    return mesh.apply_scale(_numbers(shape, "scale", "1 1 1"))


def _ball(radius: float) -> trimesh.Trimesh:
    return trimesh.creation.icosphere(subdivisions=2, radius=radius)


def _sticks(model: RobotModel, joint: int) -> list[Part]:
    """A ball at the joint, and a rod to each joint or grasp frame that it carries."""
    robot, radius = model.pinocchio, _STICK_RADIUS * reach(model)
    ends = [
        robot.jointPlacements[child].translation
        for child in range(2, robot.njoints)
        if robot.parents[child] == joint
    ]
    if joint == model.hand + 1:
        ends.append(robot.frames[model.frame_id].placement.translation)
    rods = [
        trimesh.creation.cylinder(radius, segment=[np.zeros(3), end])
        for end in ends
        if np.linalg.norm(end) > radius
    ]
    is_base = joint == 1  # a cube shows how it turns
    hub = trimesh.creation.box([4 * radius] * 3) if is_base else _ball(1.4 * radius)
    return [Part(joint, hub, _JOINT), *(Part(joint, rod, _PLAIN) for rod in rods)]
