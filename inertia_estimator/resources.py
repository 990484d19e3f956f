"""Where the packaged URDFs and settings are, however the package was installed."""

from pathlib import Path

PACKAGE_NAME = "inertia_estimator"


def resource_path(name: str) -> Path:
    """The path of a packaged file or folder, such as `config/orbital.yaml`."""
    return _resource_root() / name


def _resource_root() -> Path:
    package = Path(__file__).resolve().parent
    candidates = [
        package / "share",  # a wheel
        package.parent,  # a checkout, or colcon's links to one
        *(prefix / "share" / PACKAGE_NAME for prefix in package.parents),  # a colcon install
    ]
    for root in candidates:
        if (root / "urdf").is_dir():
            return root
    raise FileNotFoundError(f"{package} was installed without its config and urdf folders")
