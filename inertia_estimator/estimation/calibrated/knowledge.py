"""What outlasts a target: the data's information on the robot itself."""

from dataclasses import dataclass

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.factor import diffuse, marginalise, triangle
from inertia_estimator.estimation.calibrated.prior import Prior
from inertia_estimator.estimation.calibrated.unknowns import Unknowns

# Friction and offsets change with temperature between a tare and its use: by this share of their
# value, and by this share of their prior's width.
_DRIFT_OF_VALUE = 0.1
_DRIFT_OF_PRIOR = 0.02
_DRIFTING = ("viscous", "coulomb", "creep", "offset")


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a tare has learnt: whitened rows [A | b] on ``Unknowns.lasting``, without the prior."""

    rows: Array

    def factor(self, unknowns: Unknowns) -> Array:
        rows = np.zeros((len(self.rows), unknowns.size + 1))
        rows[:, unknowns.lasting], rows[:, -1] = self.rows[:, :-1], self.rows[:, -1]
        return triangle(rows)


def without_target(data: Array, unknowns: Unknowns, prior: Prior) -> Array:
    """The factor of the data once the target that they were taken with is gone."""
    return _forget(data, np.arange(unknowns.size)[unknowns.target], prior)


def calibration_from(data: Array, x: Array, unknowns: Unknowns, prior: Prior) -> Calibration:
    """Takes the data to be of an empty hand: what seemed a target is part of the hand."""
    index = np.arange(unknowns.size)
    data = data.copy()
    data[:, unknowns.target] = 0.0
    data = _forget(data, index[unknowns.lasting.stop :], prior)
    drifting = np.concatenate([index[unknowns.joint[term]] for term in _DRIFTING])
    width = 1 / np.diag(prior.factor)[drifting]
    data = diffuse(data, drifting, np.hypot(_DRIFT_OF_VALUE * x[drifting], _DRIFT_OF_PRIOR * width))
    kept = triangle(np.column_stack([data[:, unknowns.lasting], data[:, -1]]))
    return Calibration(kept[:-1])


def _forget(data: Array, columns: Array, prior: Prior) -> Array:
    return marginalise(data, columns, prior.factor[np.ix_(columns, columns)])
