"""Reading a URDF or xacro file into checked XML."""

from collections.abc import Sequence
from xml.etree import ElementTree

from inertia_estimator.errors import InputError
from inertia_estimator.files import read_text

MAX_MEGABYTES = 16


def load_urdf(source: str, xacro_args: Sequence[str] = ()) -> str:
    """The URDF text of ``source``: a file's path, or the XML itself as in robot_description."""
    text = source if source.lstrip().startswith("<") else read_text(source, "URDF", MAX_MEGABYTES)
    try:
        ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"The URDF is not well-formed XML: {error}.") from error
    return text
