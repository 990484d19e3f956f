"""Points the ROS wheels' CMake files at this Python: they name their build machine's."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np

FOLDERS = {
    r"/opt/python/[\w-]+/include/python[\d.]+": sysconfig.get_path("include"),
    r"/opt/python/[\w-]+/lib/python[\d.]+/site-packages/numpy/_?core/include": np.get_include(),
}

for path in Path(sys.prefix, "share").glob("*/cmake/*.cmake"):
    text = original = path.read_text(encoding="utf-8")
    for pattern, folder in FOLDERS.items():
        text = folder.join(re.split(pattern, text))
    if text != original:
        # The file may be a hard link into an installer's cache.
        path.unlink()
        path.write_text(text, encoding="utf-8")
