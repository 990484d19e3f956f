"""Points the ROS wheels' CMake files at this Python: they name their build machine's."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np

HEADERS = "${Python3_INCLUDE_DIRS} ${Python3_NumPy_INCLUDE_DIRS}"
REPLACEMENTS = {
    r"/opt/python/[\w-]+/include/python[\d.]+": sysconfig.get_path("include"),
    r"/opt/python/[\w-]+/lib/python[\d.]+/site-packages/numpy/_?core/include": np.get_include(),
    # CMake refuses to export a folder within the source tree, which is where .venv is.
    re.escape(f"PUBLIC {HEADERS}"): f'PUBLIC "$<BUILD_INTERFACE:{HEADERS.replace(" ", ";")}>"',
}

for path in Path(sys.prefix, "share").glob("*/cmake/*.cmake"):
    text = original = path.read_text(encoding="utf-8")
    for pattern, replacement in REPLACEMENTS.items():
        text = replacement.join(re.split(pattern, text))
    if text != original:
        # The file may be a hard link into an installer's cache.
        path.unlink()
        path.write_text(text, encoding="utf-8")
