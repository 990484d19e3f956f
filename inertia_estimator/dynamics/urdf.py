"""Reading a URDF or xacro file into checked XML."""

import codecs
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from inertia_estimator.dynamics import expand_xacro
from inertia_estimator.dynamics.urdf_checks import check_robot
from inertia_estimator.errors import InputError
from inertia_estimator.files import read_bytes, read_text

MAX_MEGABYTES = 16
MAX_DEPTH = 64
MAX_ELEMENTS = 200_000
MAX_XACRO_SECONDS = 30
_DECLARED_ENCODING = re.compile(r"""\A(<\?xml[^>]*?encoding\s*=\s*["'])([\w.-]+)""")
# Pinocchio's parser silently drops a link's inertia if a space follows one of its numbers.
_PADDED_NUMBER = re.compile(r"""(\s(?:value|i[xyz]{2})\s*=\s*["'])\s*([-+.0-9eE]+)\s+(["'])""")


def load_urdf(source: str, xacro_args: Sequence[str] = ()) -> str:
    """The URDF text of ``source``: a file's path, or the XML itself as in robot_description."""
    path = "" if source.lstrip("\ufeff \t\r\n").startswith("<") else source
    text = (_read(path) if path else source).lstrip("\ufeff \t\r\n")
    text, has_macros = _checked_xml(_DECLARED_ENCODING.sub(r"\1utf-8", text))
    if has_macros or path.endswith(".xacro"):
        text, _ = _checked_xml(_expand(text, path, xacro_args))
    text = _PADDED_NUMBER.sub(r"\1\2\3", text)
    try:
        robot = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"The URDF is not well-formed XML: {error}.") from error
    check_robot(robot)
    return text


def _read(path: str) -> str:
    content = read_bytes(path, "URDF", MAX_MEGABYTES)
    if declared := _DECLARED_ENCODING.match(content[:200].decode("latin-1").lstrip()):
        try:
            # Editors that save as UTF-8 leave a declared UTF-16 in place.
            if not codecs.lookup(declared[2]).name.startswith("utf"):
                return content.decode(declared[2])
        except (LookupError, ValueError):
            pass
    return read_text(path, "URDF", MAX_MEGABYTES)


class _Survey:
    """One pass over XML that enforces the limits, and notes the prefixes of its names."""

    def __init__(self, xml: bytes) -> None:
        self.prefixes: set[str] = set()
        self.declared = {"xml", "xmlns"}  # by the root element
        self.has_expressions = False
        self.after_root_name = 0  # byte offset
        self._depth = self._elements = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.Parse(xml, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if not self._elements:
            self.after_root_name = self._parser.CurrentByteIndex + len(f"<{tag}".encode())
            self.declared.update(name[6:] for name in attributes if name.startswith("xmlns:"))
        self._depth += 1
        self._elements += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"The URDF's XML is nested deeper than the limit of {MAX_DEPTH}.")
        if self._elements > MAX_ELEMENTS:
            raise InputError(f"The URDF has more XML elements than the limit of {MAX_ELEMENTS}.")
        self.prefixes.update(name.partition(":")[0] for name in (tag, *attributes) if ":" in name)
        self.has_expressions |= any("${" in value for value in attributes.values())

    def _end(self, _: str) -> None:
        self._depth -= 1

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise InputError(
            f"The URDF declares the XML entity {name!r:.40}. Entities are not allowed."
        )


def _checked_xml(text: str) -> tuple[str, bool]:
    """XML within the limits that any parser takes, and whether it uses xacro."""
    xml = text.encode(errors="replace")
    if len(xml) > MAX_MEGABYTES * 2**20:
        raise InputError(f"The URDF is larger than the limit of {MAX_MEGABYTES} MB.")
    if not xml:
        raise InputError("The URDF is empty.")
    try:
        survey = _Survey(xml)
    except expat.ExpatError as error:
        raise InputError(f"The URDF is not well-formed XML: {error}.") from error
    # ROS's own parser does not mind undeclared prefixes, so vendors' Gazebo sections have them.
    undeclared = sorted(survey.prefixes - survey.declared)
    added = "".join(f' xmlns:{prefix}="urn:{prefix}"' for prefix in undeclared).encode()
    xml = xml[: survey.after_root_name] + added + xml[survey.after_root_name :]
    uses_xacro = "xacro" in survey.prefixes
    return xml.decode(), uses_xacro or (survey.has_expressions and "xacro" in survey.declared)


def _expand(text: str, path: str, xacro_args: Sequence[str]) -> str:
    for pair in xacro_args:
        if ":=" not in pair or "\0" in pair:
            raise InputError(f"Each of 'xacro_args' must read name:=value, not {pair!r:.80}.")
    location = str(Path(path).expanduser().absolute()) if path else ""
    command = [sys.executable, expand_xacro.__file__, location, *xacro_args]
    try:
        run = subprocess.run(
            command, input=text.encode(), capture_output=True, timeout=MAX_XACRO_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"xacro ran for longer than the limit of {MAX_XACRO_SECONDS} s.") from None
    if run.returncode == 0:
        return run.stdout.decode()
    cause = run.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    if re.search("ament_index_python|AMENT_PREFIX_PATH|PackageNotFoundError", cause):
        package = re.search(r"package ('[^']*') not found", cause)
        cause = (
            f"$(find ...) cannot find {package[1] if package else 'any ROS package'}. Source the "
            "ROS 2 workspace that has it, or run xacro there and give the URDF that it writes"
        )
    elif "Undefined substitution argument" in cause:
        cause += ". Give it in 'xacro_args', as name:=value"
    raise InputError(f"xacro cannot expand {path or 'the URDF'}: {cause.rstrip('.'):.400}.")
