"""The ten inertial parameters of a rigid body, in the forms that the package uses.

- *Dynamic parameters*, Pinocchio's order: (m, hx, hy, hz, Ixx, Ixy, Iyy, Ixz, Iyz, Izz), with
  h = m c and the inertia about the frame's origin. Dynamics are linear in these.
- *Physical values*, the order of ``NAMES``: the inertia is about the centre of mass.
- The *pseudo-inertia* L = [[Σ, h], [hᵀ, m]] with Σ = ½ tr(I) 1 − I. A body is physically possible
  exactly when L is positive definite.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from inertia_estimator.arrays import Array

NAMES = ("m", "cx", "cy", "cz", "ixx", "ixy", "ixz", "iyy", "iyz", "izz")

_UPPER = np.triu_indices(3)
_DYNAMIC_ENTRIES = (np.array([0, 0, 1, 0, 1, 2]), np.array([0, 1, 1, 2, 2, 2]))
_DYNAMIC_TENSOR = np.array([[4, 5, 7], [5, 6, 8], [7, 8, 9]])
_PHYSICAL_TENSOR = np.array([[4, 5, 6], [5, 7, 8], [6, 8, 9]])
_IDENTITY, _IDENTITY_4 = np.eye(3), np.eye(4)
_LEAST_EIGENVALUE = 1e-9  # of the largest; far enough from zero to survive rounding


@dataclass(frozen=True, eq=False)
class Body:
    """A rigid body in some frame, in SI units."""

    mass: float
    com: Array  # (3,)
    inertia: Array  # (3, 3), about the centre of mass, with URDF's signs

    @classmethod
    def from_parameters(cls, parameters: Array) -> "Body":
        mass = float(parameters[0])
        com = parameters[1:4] / mass if mass else np.zeros(3)
        return cls(mass, com, parameters[_DYNAMIC_TENSOR] - mass * _steiner(com))

    @classmethod
    def from_values(cls, values: Array) -> "Body":
        return cls(float(values[0]), values[1:4], values[_PHYSICAL_TENSOR])

    def parameters(self) -> Array:
        """The dynamic parameters."""
        about_origin = self.inertia + self.mass * _steiner(self.com)
        return np.concatenate([[self.mass], self.mass * self.com, about_origin[_DYNAMIC_ENTRIES]])

    def values(self) -> Array:
        """The physical values, in the order of ``NAMES``."""
        return np.concatenate([[self.mass], self.com, self.inertia[_UPPER]])

    def to_dict(self) -> dict[str, Any]:
        return {"mass": self.mass, "com": self.com.tolist(), "inertia": self.inertia.tolist()}


def _steiner(com: Array) -> Array:
    """What a unit mass at ``com`` adds to the inertia about the origin."""
    return (com @ com) * _IDENTITY - com[:, None] * com


def _pseudo_inertia_basis() -> Array:
    basis = np.zeros((10, 4, 4))
    for matrix, unit in zip(basis, np.eye(10), strict=True):
        tensor = unit[_DYNAMIC_TENSOR]
        matrix[:3, :3] = 0.5 * np.trace(tensor) * _IDENTITY - tensor
        matrix[:3, 3] = matrix[3, :3] = unit[1:4]
        matrix[3, 3] = unit[0]
    return basis


PSEUDO_INERTIA_BASIS = _pseudo_inertia_basis()  # (10, 4, 4): ∂L/∂parameter
_TO_PSEUDO = PSEUDO_INERTIA_BASIS.reshape(10, 16)
_FROM_PSEUDO = np.round(np.linalg.pinv(_TO_PSEUDO), 12)


def pseudo_inertia(parameters: Array) -> Array:
    """(..., 10) dynamic parameters as (..., 4, 4) pseudo-inertias."""
    return (parameters @ _TO_PSEUDO).reshape(*parameters.shape[:-1], 4, 4)


def from_pseudo_inertia(matrix: Array) -> Array:
    """(..., 4, 4) pseudo-inertias as (..., 10) dynamic parameters."""
    return matrix.reshape(*matrix.shape[:-2], 16) @ _FROM_PSEUDO


def is_physical(parameters: Array) -> bool:
    """Whether some distribution of positive mass has these dynamic parameters."""
    return bool(np.linalg.eigvalsh(pseudo_inertia(parameters)).min() > 0)


def clip_to_physical(parameters: Array) -> Array:
    """Raises each pseudo-inertia's eigenvalues to a small positive share of the largest."""
    matrix = pseudo_inertia(parameters)
    least = _LEAST_EIGENVALUE * (np.abs(matrix).max(axis=(-2, -1))[..., None] + 1e-6)
    try:
        np.linalg.cholesky(matrix - least[..., None] * _IDENTITY_4)
    except np.linalg.LinAlgError:
        moments, axes = np.linalg.eigh(matrix)
        raised = axes * np.maximum(moments, 2 * least)[..., None, :]
        return from_pseudo_inertia(raised @ axes.swapaxes(-1, -2))
    return parameters


def logdet_divergence(parameters: Array, reference: Array) -> float:
    """D(L, L₀) = tr(L₀⁻¹ L) − log det(L₀⁻¹ L) − 4; infinite unless both are physical.

    The paper scores an estimate as ``logdet_divergence(true, estimate)``.
    """
    if not (is_physical(parameters) and is_physical(reference)):
        return np.inf
    ratio = np.linalg.solve(pseudo_inertia(reference), pseudo_inertia(parameters))
    return float(np.trace(ratio) - np.linalg.slogdet(ratio)[1] - 4)


def parameter_transform(child_to_parent: Array) -> Array:
    """The 10x10 matrix that carries dynamic parameters along a 4x4 homogeneous transform."""
    return from_pseudo_inertia(child_to_parent @ PSEUDO_INERTIA_BASIS @ child_to_parent.T).T


def values_jacobian(body: Body) -> Array:
    """∂(physical values)/∂(dynamic parameters) at a body with mass."""
    x, y, z = body.com
    jacobian = np.zeros((10, 10))
    jacobian[0, 0] = 1.0
    jacobian[1:4, 0] = -body.com / body.mass
    jacobian[1:4, 1:4] = _IDENTITY / body.mass
    jacobian[4:, 0] = _steiner(body.com)[_UPPER]
    jacobian[4:, 1:4] = [
        [0, -2 * y, -2 * z],
        [y, x, 0],
        [z, 0, x],
        [-2 * x, 0, -2 * z],
        [0, z, y],
        [-2 * x, -2 * y, 0],
    ]
    jacobian[range(4, 10), _DYNAMIC_TENSOR[_UPPER]] = 1.0
    return jacobian
