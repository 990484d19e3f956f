"""What is believed of the robot before any data, and how that widens when the data disagree."""

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.inertia import Body, values_jacobian
from inertia_estimator.estimation.calibrated.factor import merge, solve, triangle
from inertia_estimator.estimation.calibrated.unknowns import Unknowns
from inertia_estimator.estimation.method import CURRENT_TOLERANCE, Problem
from inertia_estimator.estimation.summary import body_scales

_BOUND_TO_STD = 3**-0.5  # of a uniform distribution
_LEAST_LINK_MASS = 0.05  # kg: a link that the URDF leaves massless is uncertain all the same
_LEAST_LINK_RADIUS = 0.02  # m
_TARED_HAND_MASS = 10.0  # kg that a tare may find on the hand, beyond the URDF
_NO_PRIOR = 1e-5  # keeps the factor invertible, and says nothing of the target
_EFFORT_LAG = 0.005  # s
_ODOMETRY_DELAY = 0.03  # s
_TILT = 0.02  # m/s², or 2 mrad
_DRAG_RATE = 0.02  # 1/s
_LOAD_FRICTION = 0.02
# Standard deviations as fractions of the joint's effort limit, in SI units.
_SHARE_OF_LIMIT = {"viscous": 0.02, "coulomb": 0.02, "creep": 0.01, "offset": 0.01, "rotor": 0.005}
_PSEUDO_COUNT = 2.0  # how many observations the stated tolerance is worth
_MAX_WIDENING = 1e3
# The data check the links' masses least, and an error in the hand's passes whole to the target.
_LEAST_LINK_WIDENING, _LEAST_MASS_WIDENING = 0.4, 0.8
_LEAST_STEP, _MAX_STEP = 0.05, 3.0  # relative change of a width, and its largest factor


def effort_scales(problem: Problem) -> Array:
    """A typical size for each joint's effort: its limit, where the URDF gives a credible one."""
    limits = problem.model.limits.effort
    return np.where(np.isfinite(limits), np.clip(limits, 0.5, 1e4), 100.0)


class Prior:
    """Zero-mean Gaussian. Each group of unknowns is scaled by a factor that the data decide."""

    def __init__(
        self, problem: Problem, unknowns: Unknowns, tared: bool, link_widening: float = 1.0
    ) -> None:
        # Row k bounds unknown k, or for a link its k-th physical value.
        self._stated = _stated_root(problem, unknowns, tared)
        index = np.arange(unknowns.size)
        links = index[unknowns.links]
        self._groups = {
            "links": np.setdiff1d(links, index[unknowns.hand]) if tared else links,
            "table": np.concatenate([index[unknowns.tilt], index[unknowns.drag]]),
            **{term: index[where] for term, where in unknowns.joint.items()},
        }
        self._masses = self._groups["links"][::10]
        self.widening = dict.fromkeys(self._groups, 1.0) | {"links": link_widening}
        self._bounds = dict.fromkeys(self._groups, (1.0, _MAX_WIDENING))
        self._bounds["links"] = (_LEAST_LINK_WIDENING, _MAX_WIDENING)
        self._bounds["scale"] = (1.0, max(CURRENT_TOLERANCE / problem.effort_tolerance, 1.0))
        self.factor = self._factor()  # also whitened rows [A | 0]

    def _factor(self) -> Array:
        return triangle(np.pad(self._root(), ((0, 0), (0, 1))))

    def _root(self) -> Array:
        widths = np.ones(len(self._stated))
        for name, members in self._groups.items():
            widths[members] = self.widening[name]
        widths[self._masses] = max(self.widening["links"], _LEAST_MASS_WIDENING)
        return self._stated / widths[:, None]

    def posterior(self, data: Array) -> Array:
        """The factor of data and prior."""
        return merge(data, self.factor)

    def adapt(self, posterior: Array) -> bool:
        """Moves each group's width towards the most likely one; says whether any moved much.

        MacKay's fixed point: the variance of a group is the squared size of its estimate, over the
        number of its unknowns that the data determine.
        """
        root = self._root()
        estimate = root @ solve(posterior, posterior[:-1, -1])
        determined = 1 - np.sum(solve(posterior, root.T, transposed=True) ** 2, axis=0)
        revised = {}
        for name, members in self._groups.items():
            old = self.widening[name]
            variance = (old**2 * np.sum(estimate[members] ** 2) + _PSEUDO_COUNT) / (
                max(determined[members].sum(), 0.0) + _PSEUDO_COUNT
            )
            least, most = self._bounds[name]
            new = min(max(float(variance) ** 0.5, least), most, _MAX_STEP * old)
            if abs(new / old - 1) > _LEAST_STEP:
                revised[name] = new
        if revised:
            self.widening |= revised
            self.factor = self._factor()
        return bool(revised)


def _stated_root(problem: Problem, unknowns: Unknowns, tared: bool) -> Array:
    model, settings = problem.model, problem.settings
    std = np.full(unknowns.size, 1 / _NO_PRIOR)
    for term, share in _SHARE_OF_LIMIT.items():
        std[unknowns.joint[term]] = share * effort_scales(problem)
    std[unknowns.joint["load"]] = _LOAD_FRICTION
    std[unknowns.effort_lag] = _EFFORT_LAG
    std[unknowns.delay] = _ODOMETRY_DELAY
    std[unknowns.tilt] = _TILT
    mass = max(model.body_parameters[:, 0].sum(), 1.0)
    std[unknowns.drag] = _DRAG_RATE * mass * np.array([1.0, 0.1])
    root = np.diag(1 / std)

    # Half of the effort scale's variance is common to all joints, as when one method found them.
    joints = len(model.joint_names)
    covariance = problem.effort_tolerance**2 * (np.eye(joints) + 1) / 2
    root[unknowns.joint["scale"], unknowns.joint["scale"]] = np.linalg.inv(
        np.linalg.cholesky(covariance)
    )
    for index, parameters in enumerate(model.body_parameters):
        link = slice(10 * index, 10 * index + 10)
        root[link, link] = _link_root(parameters, settings.mass_tolerance, settings.com_tolerance)
    if tared:
        scales = body_scales(_TARED_HAND_MASS, settings.target_size)
        root[unknowns.hand, unknowns.hand] = np.diag(1 / scales)
    return root


def _link_root(parameters: Array, mass_tolerance: float, com_tolerance: float) -> Array:
    """Mass, centre of mass and inertia about it err independently."""
    nominal = Body.from_parameters(parameters)
    mass = max(nominal.mass, _LEAST_LINK_MASS)
    # The mean moment sets the scale of all six entries, as the principal axes may be turned.
    moment = max(np.trace(nominal.inertia) / 3, mass * _LEAST_LINK_RADIUS**2)
    bounds = Body(
        mass_tolerance * mass, np.full(3, com_tolerance), np.full((3, 3), mass_tolerance * moment)
    )
    jacobian = values_jacobian(Body(mass, nominal.com, nominal.inertia))
    return jacobian / (_BOUND_TO_STD * bounds.values()[:, None])
