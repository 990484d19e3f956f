"""Finding the mesh files that a URDF names."""

import os
from pathlib import Path


def locate_mesh(filename: str, folder: Path) -> Path:
    """A mesh's file: in a sourced workspace, or in a folder at or above the URDF's."""
    if filename.startswith("package://"):
        inside = filename.removeprefix("package://")
        roots = [prefix / "share" for prefix in _search_path("AMENT_PREFIX_PATH")]
        roots += [*_search_path("ROS_PACKAGE_PATH"), folder, *folder.parents]
        candidates = [root / inside for root in roots]
        candidates += [root / inside.partition("/")[2] for root in (folder, folder.parent)]
    else:
        candidates = [folder / filename.removeprefix("file://")]
    for candidate in candidates:
        if candidate.is_file():
            return candidate
    raise FileNotFoundError(filename)


def _search_path(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]
