"""Distances between the robot's own collision shapes."""

import itertools
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.meshes import locate_mesh
from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.errors import InputError
from inertia_estimator.motion.design.reaction import configurations

FAR = 0.1  # m; greater distances are reported as this
_USUALLY = 0.8  # shapes that overlap in this share of all poses are parts of one joint


class Collisions:
    """Pairs of shapes on bodies that are not neighbours. A mesh counts as its convex hull."""

    def __init__(self, model: RobotModel, urdf_path: str, poses: Array) -> None:
        """``poses`` is a (k, joints) sample of all that the arm can take."""
        self._robot, self._data = model, model.pinocchio.createData()
        self._shapes, unfound = _load_shapes(model, Path(urdf_path).expanduser().absolute().parent)
        shapes, parents = self._shapes.geometryObjects, model.pinocchio.parents
        joints = [shape.parentJoint for shape in shapes]
        pairs = [
            (a, b)
            for a, b in itertools.combinations(range(len(shapes)), 2)
            if joints[a] not in (joints[b], parents[joints[b]]) and joints[b] != parents[joints[a]]
        ]
        for pair in pairs:
            self._shapes.addCollisionPair(pin.CollisionPair(*pair))
        self._placed = self._shapes.createData()
        self._pairs = np.array(pairs, int).reshape(-1, 2)
        self._centres, self._radii = _bounding_balls(self._shapes)
        self._numbers = np.arange(len(pairs))  # Pinocchio's, of the pairs that are checked
        if pairs:
            checked = (self.distances(poses) <= 0).mean(axis=0) < _USUALLY
            self._pairs, self._numbers = self._pairs[checked], self._numbers[checked]
        links = [model.pinocchio.frames[shape.parentFrame].name for shape in shapes]
        self.link_pairs = [(links[a], links[b]) for a, b in self._pairs]
        self.warning = ""
        if unfound:
            self.warning = (
                f"Self-collision is not checked for {', '.join(unfound)}: their meshes were not "
                "found. Source the workspace that has them."
            )
        elif not len(shapes):
            self.warning = "Self-collision is not checked: the URDF has no collision shapes."

    def distances(self, position: Array) -> Array:
        """(k, pairs) in m, negative where shapes overlap."""
        result = np.full((len(position), len(self._pairs)), FAR)
        model, (first, second) = self._robot.pinocchio, self._pairs.T
        for row, pose in zip(result, configurations(self._robot, position), strict=True):
            pin.updateGeometryPlacements(model, self._data, self._shapes, self._placed, pose)
            centres = np.array(
                [at.act(centre) for at, centre in zip(self._placed.oMg, self._centres, strict=True)]
            )
            apart = np.linalg.norm(centres[first] - centres[second], axis=1)
            for pair in np.flatnonzero(apart - self._radii[first] - self._radii[second] < FAR):
                found = pin.computeDistance(self._shapes, self._placed, int(self._numbers[pair]))
                row[pair] = min(found.min_distance, FAR)
        return result


def _load_shapes(model: RobotModel, folder: Path) -> tuple[pin.GeometryModel, list[str]]:
    """The shapes, and the links whose meshes are missing."""
    kept, unfound = defaultdict(list), {}
    for link in ElementTree.fromstring(model.urdf).findall("link"):
        name = link.get("name", "")
        for collision in link.findall("collision"):
            try:
                for mesh in collision.findall("geometry/mesh"):
                    mesh.set("filename", str(locate_mesh(mesh.get("filename", ""), folder)))
                collision.attrib.clear()  # names need not be unique in a URDF
                kept[name].append(collision)
            except OSError:
                unfound[name] = True
    robot = ElementTree.fromstring(model.reduced_urdf)
    for link in robot.findall("link"):
        link.extend(kept[link.get("name", "")])
    try:
        shapes = pin.buildGeomFromUrdfString(
            model.pinocchio, ElementTree.tostring(robot, "unicode"), pin.GeometryType.COLLISION
        )
    except (ValueError, RuntimeError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"Cannot load the URDF's collision shapes: {cause:.400}") from error
    for shape in shapes.geometryObjects:
        if hasattr(shape.geometry, "buildConvexHull"):
            with suppress(ValueError, RuntimeError):  # a flat mesh has none, and stays as it is
                shape.geometry.buildConvexHull(True, "Qt")
                shape.geometry = shape.geometry.convex
    return shapes, list(unfound)


def _bounding_balls(shapes: pin.GeometryModel) -> tuple[list[Array], Array]:
    """Centres in each shape's own frame, and radii."""
    solids = [shape.geometry for shape in shapes.geometryObjects]
    for solid in solids:
        solid.computeLocalAABB()
    centres = [np.array(solid.aabb_center) for solid in solids]
    return centres, np.array([solid.aabb_radius for solid in solids])
