"""The error bars that a planned motion will give."""

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.inertia import Body
from inertia_estimator.dynamics.regressors import States
from inertia_estimator.estimation.calibrated.factor import absorb
from inertia_estimator.estimation.calibrated.linearise import linearise
from inertia_estimator.estimation.calibrated.noise import Noise
from inertia_estimator.estimation.calibrated.prior import Prior
from inertia_estimator.estimation.calibrated.unknowns import Unknowns
from inertia_estimator.estimation.calibrated.windows import RowBuilder, Window
from inertia_estimator.estimation.method import Problem
from inertia_estimator.estimation.summary import value_covariance
from inertia_estimator.signals.segment import BASE_MARGIN, LENGTH, PERIOD, Segment

_EXCESS = 1e-8  # (N m)²: the sensors' noise is taken to be all there is
# The data mostly show the links to be somewhat within their tolerance.
_TYPICAL_WIDENING = {"masses": 0.9, "centres": 0.6, "inertias": 0.8}


def expected_covariance(
    problem: Problem, states: States, target: Body, velocity_std: Array, effort_std: Array
) -> Array:
    """Of the target's physical values, after ``states`` sampled at 100 Hz.

    The noise is that of one sample: (6 + joints,) for velocities, base first, and (joints,).
    """
    unknowns = Unknowns(problem.model)
    builder = RowBuilder(problem, unknowns)
    x = np.zeros(unknowns.size)
    x[unknowns.target] = target.parameters()
    effort = builder.regressors.force(states)[:, 6:] @ unknowns.bodies_of(x).ravel()
    base = np.hstack([states.configuration[:, :7], states.velocity[:, :6]])
    base = np.pad(base, ((BASE_MARGIN, BASE_MARGIN), (0, 0)), mode="reflect", reflect_type="odd")

    velocity_variance = np.square(velocity_std, dtype=float)
    velocity_variance[problem.held_axes] = 0.0
    effort_variance = np.broadcast_to(np.square(effort_std), effort.shape[1:])
    moving = np.zeros(len(velocity_variance), bool)
    halves = []
    for first in range(0, len(effort) - LENGTH + 1, LENGTH):
        span = slice(first, first + LENGTH)
        segment = Segment(
            time=first * PERIOD,
            continues=True,
            position=states.configuration[span, 7:],
            velocity=states.velocity[span, 6:],
            acceleration=states.acceleration[span, 6:],
            effort=effort[span],
            base=None if problem.base == "fixed" else base[first : span.stop + 2 * BASE_MARGIN],
            velocity_variance=velocity_variance,
            effort_variance=effort_variance,
        )
        halves.append(builder.halves(segment, moving, 0.0))
    windows = [Window(halves[k], halves[k + 1], k) for k in range(len(halves) - 1)]

    row_variance = np.concatenate([np.zeros(6), effort_variance])[builder.axes]
    noise = Noise(velocity_variance, row_variance, np.full(len(builder.axes), _EXCESS))
    data = linearise(builder, windows, x, noise)
    chain = data.chain(data.rows)
    prior = Prior(problem, unknowns, tared=False, **_TYPICAL_WIDENING)
    rows = np.concatenate([prior.factor, *(step.rows for step in chain)])
    root = absorb(unknowns.empty_factor(), rows)[unknowns.target, unknowns.target]
    return value_covariance(root, target, problem.settings.target_size)
