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
_WIDEST = 1e3
_POOLED_ABOVE = 3.0  # a URDF that is this far off is not believed to be better in any one respect
# Which of a link's physical values, and the least share of their tolerance. The data check the
# masses least, and an error in the hand's passes whole to the target.
_LINK_PARTS = {
    "masses": (slice(0, 1), 0.8),
    "centres": (slice(1, 4), 0.3),
    "inertias": (slice(4, 10), 0.5),
}
_LEAST_STEP, _MAX_STEP = 0.05, 3.0  # relative change of a width, and its largest factor


def effort_scales(problem: Problem) -> Array:
    """A typical size for each joint's effort: its limit, where the URDF gives a credible one."""
    limits = problem.model.limits.effort
    return np.where(np.isfinite(limits), np.clip(limits, 0.5, 1e4), 100.0)


class Prior:
    """Zero-mean Gaussian. Each group of unknowns is scaled by a factor that the data decide."""

    def __init__(
        self, problem: Problem, unknowns: Unknowns, tared: bool, **widening: float
    ) -> None:
        # Row k bounds unknown k, or for a link its k-th physical value.
        self._stated = _stated_root(problem, unknowns, tared)
        index = np.arange(unknowns.size)
        self._links = np.setdiff1d(index[unknowns.links], index[unknowns.hand] if tared else [])
        links = self._links.reshape(-1, 10)
        self._groups = {
            **{part: links[:, values].ravel() for part, (values, _) in _LINK_PARTS.items()},
            "table": np.concatenate([index[unknowns.tilt], index[unknowns.drag]]),
            **{term: index[where] for term, where in unknowns.joint.items()},
        }
        self._widening = dict.fromkeys(self._groups, 1.0) | widening
        self.link_widening = 1.0  # of all that describes the links, taken together
        self._widest_scale = max(CURRENT_TOLERANCE / problem.effort_tolerance, 1.0)
        self.factor = self._factor()  # also whitened rows [A | 0]

    def posterior(self, data: Array) -> Array:
        """The factor of data and prior."""
        return merge(data, self.factor)

    def adapt(self, posterior: Array) -> bool:
        """Moves each group's width towards the most likely one; says whether any moved much.

        MacKay's fixed point: the variance of a group is the squared size of its estimate, over the
        number of its unknowns that the data determine.
        """
        estimate = self._stated @ solve(posterior, posterior[:-1, -1])
        determined = 1 - np.sum(solve(posterior, self._root().T, transposed=True) ** 2, axis=0)

        def likeliest(members: Array, expected: float) -> float:
            squares = np.sum(estimate[members] ** 2) + _PSEUDO_COUNT * expected**2
            return float(squares / (max(determined[members].sum(), 0.0) + _PSEUDO_COUNT)) ** 0.5

        self.link_widening = pooled = likeliest(self._links, 1.0)
        revised = {}
        for name, members in self._groups.items():
            if name not in _LINK_PARTS:
                new = max(likeliest(members, 1.0), 1.0)
            elif name == "masses" or pooled > _POOLED_ABOVE:
                new = max(pooled, _LINK_PARTS[name][1], min(likeliest(members, pooled), 1.0))
            else:
                new = min(max(likeliest(members, pooled), _LINK_PARTS[name][1]), max(pooled, 1.0))
            old = self._widening[name]
            new = min(new, _MAX_STEP * old, self._widest_scale if name == "scale" else _WIDEST)
            if abs(new / old - 1) > _LEAST_STEP:
                revised[name] = new
        if revised:
            self._widening |= revised
            self.factor = self._factor()
        return bool(revised)

    def _factor(self) -> Array:
        return triangle(np.pad(self._root(), ((0, 0), (0, 1))))

    def _root(self) -> Array:
        widths = np.ones(len(self._stated))
        for name, members in self._groups.items():
            widths[members] = self._widening[name]
        return self._stated / widths[:, None]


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
