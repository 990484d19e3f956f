"""Reading and writing the parts of a URDF that a simulation needs."""

from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pinocchio as pin

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.inertia import Body
from inertia_estimator.signals.messages import Values
from inertia_estimator.simulation.targets import EMPTY

_TENSOR = (("ixx", "ixy", "ixz"), ("ixy", "iyy", "iyz"), ("ixz", "iyz", "izz"))


def spaced(values: Values) -> str:
    """Numbers as URDF and MJCF write them."""
    return " ".join(repr(float(value)) for value in values)


def numbers(element: Element, path: str, name: str, default: str = "0 0 0") -> Array:
    """The numbers in the attribute ``name`` of the child at ``path``."""
    child = element.find(path)
    return np.array((default if child is None else child.get(name, default)).split(), float)


def joints_below(robot: Element, link: str) -> list[tuple[Element, str]]:
    """The joints whose parent is ``link``, each with the name of its child link."""
    return [
        (joint, child.attrib["link"])
        for joint in robot.findall("joint")
        if any(parent.get("link") == link for parent in joint.findall("parent"))
        for child in joint.findall("child")
    ]


def read_inertial(link: Element) -> Body:
    """A link's body, in the link's frame."""
    if link.find("inertial") is None:
        return EMPTY
    tensor = np.block([[numbers(link, "inertial/inertia", n, "0") for n in row] for row in _TENSOR])
    rotation = pin.rpy.rpyToMatrix(numbers(link, "inertial/origin", "rpy"))
    mass = numbers(link, "inertial/mass", "value", "0").item()
    return Body(mass, numbers(link, "inertial/origin", "xyz"), rotation @ tensor @ rotation.T)


def write_inertial(link: Element, body: Body) -> None:
    """Gives a link this body in place of the one it has."""
    for old in link.findall("inertial"):
        link.remove(old)
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "origin", xyz=spaced(body.com), rpy="0 0 0")
    SubElement(inertial, "mass", value=spaced([body.mass]))
    entries = zip(np.ravel(_TENSOR), body.inertia.ravel(), strict=True)
    SubElement(inertial, "inertia", {str(name): spaced([value]) for name, value in entries})
