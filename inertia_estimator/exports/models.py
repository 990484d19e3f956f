"""The target as part of a robot model: URDF and MJCF."""

import re
from collections.abc import Iterable
from itertools import count
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement
from xml.parsers import expat

import numpy as np

from inertia_estimator.dynamics.inertia import NAMES
from inertia_estimator.estimation.result import Estimate
from inertia_estimator.exports.document import Document, Source, cautions_on, comment_lines
from inertia_estimator.views.geometry import MEASURED, UNIDENTIFIED, inertia_ellipsoid

_DECLARED_ENCODING = re.compile(r"""\A(\s*<\?xml[^>]*?encoding\s*=\s*["'])(?!(?i:utf-8))[^"']*""")


def urdf_with_target(source: Source) -> Document:
    """The user's URDF, letter for letter, and a link fixed to the grasp frame."""
    estimate, cautions = source.estimate, cautions_on(source.estimate)
    name = _free_name(ElementTree.fromstring(source.model.urdf))
    link = Element("link", name=name)
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "origin", xyz=_numbers(estimate.com), rpy="0 0 0")
    SubElement(inertial, "mass", value=_numbers([estimate.mass]))
    entries = zip(NAMES[4:], estimate.body.values()[4:], strict=True)
    SubElement(inertial, "inertia", {key: _numbers([value]) for key, value in entries})
    joint = Element("joint", name=f"{name}_joint", type="fixed")
    SubElement(joint, "parent", link=estimate.frame)
    SubElement(joint, "child", link=name)
    addition = _comment(estimate, cautions) + _indented(link) + _indented(joint)

    urdf = _DECLARED_ENCODING.sub(r"\1utf-8", source.model.urdf).encode()
    end = _closing_tag(urdf)
    if b"\r\n" in urdf:
        addition = addition.replace("\n", "\r\n")
    return Document(urdf[:end].decode() + addition + urdf[end:].decode(), cautions)


def mjcf_body(source: Source) -> Document:
    """A MuJoCo model of the target alone, whose body's frame is the grasp frame."""
    estimate, cautions = source.estimate, cautions_on(source.estimate)
    ellipsoid = inertia_ellipsoid(estimate.body)
    # Principal axes, because MuJoCo diagonalises a fullinertia to only six digits.
    pose = {"pos": _numbers(estimate.com), "quat": _numbers(np.roll(ellipsoid.quaternion, 1))}
    moments = np.diag(ellipsoid.rotation.T @ estimate.inertia @ ellipsoid.rotation)
    world = Element("worldbody")
    body = SubElement(world, "body", name="target")
    SubElement(
        body, "inertial", pose, mass=_numbers([estimate.mass]), diaginertia=_numbers(moments)
    )
    look = {
        "type": "ellipsoid",
        "size": _numbers(ellipsoid.semi_axes),
        "rgba": _numbers(UNIDENTIFIED if cautions else MEASURED),
    }
    SubElement(body, "geom", pose | look, contype="0", conaffinity="0", mass="0")
    remarks = [
        *cautions,
        "Attach the body at that frame. Its geom is only a picture of the inertia.",
    ]
    text = f'<mujoco model="target">\n{_comment(estimate, remarks)}{_indented(world)}</mujoco>\n'
    return Document(text, cautions)


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{value:.15g}" for value in values)


def _comment(estimate: Estimate, remarks: list[str]) -> str:
    text = "\n       ".join(comment_lines(estimate, remarks))
    text = re.sub(r"-(?=-)", "- ", text)  # XML forbids two hyphens in a comment
    return f"  <!-- {text} -->\n"


def _indented(element: Element) -> str:
    ElementTree.indent(element, level=1)
    return f"  {ElementTree.tostring(element, encoding='unicode')}\n"


def _free_name(robot: Element) -> str:
    taken = {element.get("name") for element in robot}
    names = ("target" if number == 1 else f"target_{number}" for number in count(1))
    return next(name for name in names if not {name, f"{name}_joint"} & taken)


def _closing_tag(document: bytes) -> int:
    """Where the root's end tag begins. A search would be misled by a comment after it."""
    ends = []
    parser = expat.ParserCreate()
    parser.EndElementHandler = lambda _: ends.append(parser.CurrentByteIndex)
    parser.Parse(document, True)
    return ends[-1]
