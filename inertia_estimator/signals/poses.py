"""Runs of poses and twists, one row each: (x, y, z, qx, qy, qz, qw) and (v, ω) in own axes."""

import numpy as np
import pinocchio as pin

from inertia_estimator.arrays import Array
from inertia_estimator.signals.resample import VELOCITY_REACH, derivative


def _quaternion_product() -> Array:
    """T with (a ⊗ b)ₖ = Σ aᵢ bⱼ Tᵢⱼₖ."""
    units = [pin.Quaternion(unit) for unit in np.eye(4)]
    return np.array([[(a * b).coeffs().copy() for b in units] for a in units])


_PRODUCT = _quaternion_product()
_CONJUGATE = np.array([-1.0, -1, -1, 1])
# Both act on the 16 products of two quaternions' entries: the vector part of a* ⊗ b, and the
# rotation matrix of q, whose column m is q ⊗ eₘ ⊗ q*.
_RELATIVE = (_CONJUGATE[:, None, None] * _PRODUCT)[:, :, :3].reshape(16, 3)
_ROTATION = np.einsum("imp,pjk,j->ijkm", _PRODUCT[:, :3], _PRODUCT[:, :, :3], _CONJUGATE)


def _products(first: Array, second: Array) -> Array:
    return (first[:, :, None] * second[:, None, :]).reshape(-1, 16)


def align_signs(quaternions: Array) -> None:
    """Gives each quaternion the sign nearer to the one before it, in place."""
    flips = (quaternions[1:] * quaternions[:-1]).sum(axis=1) < 0
    if flips.any():
        quaternions[1:][np.cumsum(flips) % 2 == 1] *= -1


def to_own_axes(poses: Array, vectors: Array) -> Array:
    """(k, 3 n) vectors in world axes, turned into the axes of the poses."""
    rotations = _products(poses[:, 3:7], poses[:, 3:7]) @ _ROTATION.reshape(16, 9)
    return (vectors.reshape(len(poses), -1, 3) @ rotations.reshape(-1, 3, 3)).reshape(vectors.shape)


def twist_of(poses: Array) -> Array:
    """The twists of poses on the grid, shorter by VELOCITY_REACH samples at each end."""
    rates = derivative(poses, VELOCITY_REACH)
    poses = poses[VELOCITY_REACH:-VELOCITY_REACH]
    angular = 2 * _products(poses[:, 3:], rates[:, 3:]) @ _RELATIVE
    return np.concatenate([to_own_axes(poses, rates[:, :3]), angular], axis=1)


class Mount:
    """Carries the motion of a frame that is fixed to the root link over to that link."""

    def __init__(self, frame_to_root: Array) -> None:
        placement = pin.SE3(frame_to_root)
        root_to_frame = pin.SE3ToXYZQUAT(placement.inverse())
        self._offset = (_ROTATION @ root_to_frame[:3]).reshape(16, 3)
        self._turn = np.einsum("ijk,j->ik", _PRODUCT, root_to_frame[3:])
        self._adjoint = np.array(placement.action).T

    def root_motion(self, poses: Array, twists: Array) -> tuple[Array, Array]:
        quaternions = poses[:, 3:]
        position = poses[:, :3] + _products(quaternions, quaternions) @ self._offset
        return np.concatenate([position, quaternions @ self._turn], axis=1), twists @ self._adjoint
