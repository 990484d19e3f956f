"""What the command line and the nodes both do around their work."""

import os

_EXTRAS = {
    "mujoco": "sim",
    "viser": "view",
    "matplotlib": "benchmark",
    "cvxpy": "benchmark",
    "figaroh": "benchmark",
}


def use_one_blas_thread() -> None:
    """The matrices are small: further threads only spin. This must precede numpy's import."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")


def missing_extra(error: ModuleNotFoundError) -> str:
    """What to tell the user where an optional package is missing; empty for any other."""
    package = (error.name or "").partition(".")[0]
    if package not in _EXTRAS:
        return ""
    return (
        f"This needs {package}, which comes with the extra '{_EXTRAS[package]}'. In the "
        f'project\'s folder, run: pip install ".[{_EXTRAS[package]}]"'
    )
