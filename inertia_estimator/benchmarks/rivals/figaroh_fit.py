"""FIGAROH's regressor and its physically consistent fit, set up to find a payload."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pinocchio as pin
from figaroh.identification.physical_fit import (
    PhysicalPolicy,
    build_problem,
    solve_direct_effort_fit,
)
from figaroh.tools.regressor import build_regressor_basic

from inertia_estimator.arrays import Array
from inertia_estimator.benchmarks.rivals.batch import Batch, LeastSquares, Samples

_KEYS = ("m", "mx", "my", "mz", "Ixx", "Ixy", "Iyy", "Ixz", "Iyz", "Izz")


def fit(batch: Batch, link_spread: float) -> Array | None:
    """The target's dynamic parameters from force rows; None if the solver fails."""
    robot = _robot(batch)
    rows = [_rows(batch, robot, run) for run in batch.runs]
    fitted = LeastSquares.from_rows(batch.model, rows, link_spread)
    names = [f"unknown{i}" for i in range(len(fitted.prior) - 10)]
    names += [f"{key}_target" for key in _KEYS]
    # Only the target is constrained: a link that is impossible in the URDF and held close to it
    # would make the problem infeasible. Starting at the unconstrained solution, scaled by its own
    # error bars, and with the prior as rows, is the form that the solver handles best.
    factor, projection = fitted.normalised()
    matrix = factor / fitted.spread
    problem = build_problem(
        matrix,
        projection + matrix @ fitted.prior,
        names,
        ["target"],
        prior=fitted.unconstrained(),
        policy=PhysicalPolicy(prior_weight=0.0),
    )
    scaled = replace(problem, coord_scale=1 / np.linalg.norm(matrix, axis=0))
    solution = solve_direct_effort_fit(scaled).theta
    return None if solution is None else solution[-10:]


def _robot(batch: Batch) -> SimpleNamespace:
    """FIGAROH's effort regressor wants one body a degree of freedom: the base gets six joints."""
    carrier = pin.Model()
    joint = 0
    for axis in ("PX", "PY", "PZ", "RX", "RY", "RZ"):
        joint = carrier.addJoint(
            joint, getattr(pin, f"JointModel{axis}")(), pin.SE3.Identity(), f"base {axis}"
        )
    mount = pin.Frame("base mount", joint, 0, pin.SE3.Identity(), pin.FrameType.OP_FRAME)
    arm = pin.buildModelFromXML(batch.model.reduced_urdf)
    model = pin.appendModel(carrier, arm, carrier.addFrame(mount), pin.SE3.Identity())
    model.gravity = pin.Motion(np.array([0, 0, -batch.gravity, 0, 0, 0.0]))
    return SimpleNamespace(model=model, data=model.createData())


def _rows(batch: Batch, robot: SimpleNamespace, run: Samples) -> tuple[Array, Array]:
    states, size = run.states, robot.model.nv
    # Nothing depends on where a weightless or level base is. So its six joints stay at zero, clear
    # of gimbal lock, where their rates are the twist and only the accelerations differ.
    position = np.pad(states.configuration[:, 7:], ((0, 0), (6, 0)))
    linear, angular = states.velocity[:, :3], states.velocity[:, 3:6]
    acceleration = states.acceleration.copy()
    acceleration[:, :3] += np.cross(angular, linear)
    acceleration[:, 3:6] -= angular[:, [1, 0, 0]] * angular[:, [2, 2, 1]] * [1, -1, 1]
    options = {
        "act_idxv": range(6, size),
        **dict.fromkeys(("has_friction", "has_actuator_inertia", "has_joint_offset"), True),
    }
    stacked = build_regressor_basic(robot, position, states.velocity, acceleration, options)
    rows = stacked.reshape(size, len(position), -1).transpose(1, 0, 2)
    rows = rows[:, [*batch.free_axes, *range(6, size)]]
    links = rows[..., 50 : 10 * size]  # the first five bodies only carry the base
    joints = rows[..., 10 * size :][..., np.arange(4 * size) % size >= 6]
    hand = 10 * batch.model.hand
    target = run.loaded * links[..., hand : hand + 10] @ batch.model.grasp_to_hand
    unforced_base = ((0, 0), (len(batch.free_axes), 0))
    return np.dstack([links, joints, target]), np.pad(run.effort, unforced_base)
