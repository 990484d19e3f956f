"""Online mass, centre of mass and inertia of an object that a robot arm holds.

The names in ``__all__`` are the public Python API. Submodules are internal and may change.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

from inertia_estimator.errors import InputError

if TYPE_CHECKING:
    from inertia_estimator.estimation.result import Estimate
    from inertia_estimator.estimator import Estimator

__all__ = ["Estimate", "Estimator", "InputError", "__version__"]
__version__ = "0.1.0"
# colcon generates the subpackage msg elsewhere, and a checkout on the path must not hide it.
__path__ = extend_path(__path__, __name__)

# Loaded on first use: numpy and Pinocchio would make --help slow.
_LAZY = {"Estimate": "estimation.result", "Estimator": "estimator"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
