"""How the measured efforts compare with what the URDF needs, whatever the target."""

from typing import NamedTuple

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.regressors import States
from inertia_estimator.estimation.calibrated.linearise import Linearised, centres
from inertia_estimator.estimation.calibrated.windows import WEIGHTS, RowBuilder

_KNOWN_GAIN = 0.2  # relative standard deviation under which a fitted gain is believed
_SURE_SIGMAS = 4.0
_CLEAR_SIGNAL = 5.0  # times its noise


class Gain(NamedTuple):
    value: float  # measured effort over the URDF's
    by_weight: bool  # else by the arm's inertia, to which the rotors add
    lacks_weight: bool  # the efforts hold the arm's inertia but not its weight


def effort_gain(builder: RowBuilder, data: Linearised, rows: Array, effort: Array) -> Gain | None:
    """The gain, where it surely is not one. ``rows`` and ``effort`` are those of the joints.

    Fits the effort as gains on the URDF's weight and inertia, plus any target and friction.
    """
    unknowns, nominal = builder.unknowns, builder.problem.model.body_parameters.ravel()
    states = centres(data.windows)
    still = np.zeros_like(states.velocity)
    weight = builder.regressors.force(States(states.configuration, still, still))[:, 6:] @ nominal
    inertia = rows[..., unknowns.links] @ nominal - weight
    others = [unknowns.target, *(unknowns.joint[t] for t in ("viscous", "coulomb", "offset"))]
    design = np.dstack([weight, inertia, *(rows[..., columns] for columns in others)])
    design = design.reshape(effort.size, -1)
    covariance = np.linalg.inv(design.T @ design + 1e-6 * np.eye(design.shape[1]))
    fitted = covariance @ design.T @ effort.ravel()
    # Model errors are alike in about ten windows running.
    variance = 10 * np.mean((design @ fitted - effort.ravel()) ** 2)
    std = np.sqrt(variance * np.diag(covariance)[:2])
    known = std < _KNOWN_GAIN * np.maximum(np.abs(fitted[:2]), 1.0)
    known &= np.abs(fitted[:2] - 1) > _SURE_SIGMAS * std
    known &= np.diag(covariance)[:2] < 1e3  # else the ridge alone holds it
    known[1] &= _accelerations_are_clear(data)
    if not (known[0] or (known[1] and std[0] > _KNOWN_GAIN)):
        return None
    lacks_weight = known[0] and abs(fitted[0]) < 0.3 and fitted[1] > 0.5
    return Gain(float(fitted[0 if known[0] else 1]), bool(known[0]), bool(lacks_weight))


def _accelerations_are_clear(data: Linearised) -> bool:
    """Whether the base's and the joints' both stand well above noise, as a plain fit needs."""
    halves = [[w.opening.states.acceleration, w.closing.states.acceleration] for w in data.windows]
    power = np.mean(np.einsum("hs,khsa->ka", WEIGHTS, halves) ** 2, axis=0)
    noise = _CLEAR_SIGNAL**2 * data.noise.averaged[: len(power)]
    return bool(power[:6].sum() >= noise[:6].sum() and power[6:].sum() >= noise[6:].sum())
