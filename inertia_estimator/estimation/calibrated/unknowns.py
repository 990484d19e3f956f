"""The vector of unknowns: where each one sits, target last."""

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.inertia import clip_to_physical
from inertia_estimator.dynamics.model import RobotModel

# Each adds one unknown a joint. Calibration files depend on this order.
JOINT_TERMS = (
    "viscous",  # x speed
    "coulomb",  # x the sign of the speed
    "creep",  # how friction at low speed departs from that
    "load",  # x |rigid-body effort| x the sign of the speed, as in a gearbox
    "offset",  # of the effort
    "rotor",  # x acceleration
    "scale",  # true effort = (1 + scale) x measured effort
)


class Unknowns:
    """All but the target are deviations from the URDF and the settings, so zero is nominal.

    A block of rows is a matrix [A | b] with ``size`` + 1 columns, and its residual is A x − b.
    """

    def __init__(self, model: RobotModel) -> None:
        self._model = model
        self.hand_to_grasp = np.linalg.inv(model.grasp_to_hand)
        self.size = 0
        self.links = self._take(model.body_parameters.size)
        self.joint = {term: self._take(len(model.joint_names)) for term in JOINT_TERMS}
        self.effort_lag = self._take(1).start  # s, behind the joint's motion
        self.lasting = slice(0, self.size)  # what a calibration keeps
        self.delay = self._take(1).start  # s, of odometry
        self.tilt = self._take(2)  # m/s², gravity along a table's inertial x and y
        self.drag = self._take(2)  # on a table: N s/m, and N m s about the vertical
        self.target = self._take(10)  # dynamic parameters in the grasp frame
        self.hand = slice(10 * model.hand, 10 * model.hand + 10)

    def _take(self, count: int) -> slice:
        self.size += count
        return slice(self.size - count, self.size)

    def links_of(self, x: Array) -> Array:
        """(bodies, 10) dynamic parameters of the robot alone."""
        return self._model.body_parameters + x[self.links].reshape(-1, 10)

    def bodies_of(self, x: Array) -> Array:
        """The same with the target in the hand."""
        bodies = self.links_of(x)
        bodies[self._model.hand] += self._model.grasp_to_hand @ x[self.target]
        return bodies

    def made_physical(self, x: Array) -> Array:
        """Nearby unknowns with no impossible body and no negative rotor inertia."""
        bodies = self.bodies_of(x)
        raised = clip_to_physical(bodies) - bodies
        x = x.copy()
        x[self.target] += self.hand_to_grasp @ raised[self._model.hand]
        raised[self._model.hand] = 0.0
        x[self.links] += raised.ravel()
        x[self.joint["rotor"]] = np.maximum(x[self.joint["rotor"]], 0.0)
        return x

    def empty_factor(self) -> Array:
        return np.zeros((self.size + 1, self.size + 1), order="F")
