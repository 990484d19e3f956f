"""Estimates with known values, for the tests of views and exports."""

import numpy as np
from scipy.spatial.transform import Rotation

from inertia_estimator.dynamics.inertia import NAMES, Body
from inertia_estimator.estimation.result import Estimate

IN_PLANE = ("m", "cx", "cy", "izz")


def random_body(seed=0):
    """A box of any size, place and attitude."""
    rng = np.random.default_rng(seed)
    mass, squares = rng.uniform(0.5, 20), rng.uniform(0.05, 0.5, 3) ** 2
    axes = Rotation.from_rotvec(rng.normal(size=3)).as_matrix()
    inertia = axes @ np.diag(mass / 12 * (squares.sum() - squares)) @ axes.T
    return Body(mass, rng.uniform(-0.2, 0.2, 3), (inertia + inertia.T) / 2)


def estimate_of(body, identified=NAMES, frame="tool", state="converged", **fields):
    std = np.array([0.0012 if name in identified else 0.3 for name in NAMES])
    known = {name: name in identified for name in NAMES}
    return Estimate(
        frame, body.mass, body.com, body.inertia, np.diag(std**2), known, state, **fields
    )
