"""Keeping the data silent on the one thing that they cannot know.

Scale every mass, every friction term and every measured effort alike, and all rows still hold. So
that overall scale must come from the priors alone. Rows that were linearised at different
estimates disagree a little on this direction, and least squares would shrink the whole robot to
reconcile them, the more the longer it runs.
"""

from dataclasses import dataclass

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.windows import RowBuilder


@dataclass(frozen=True, eq=False)
class Gauge:
    direction: Array  # of the unknowns, in which everything grows alike
    measure: Array  # a row [c | cᵀx] whose residual is the step along that direction

    @classmethod
    def at(cls, builder: RowBuilder, x: Array) -> "Gauge":
        unknowns = builder.unknowns
        direction = x.copy()
        direction[unknowns.links] = unknowns.links_of(x).ravel()
        direction[unknowns.joint["scale"]] += 1.0
        direction[unknowns.delay] = 0.0
        measure = np.zeros(unknowns.size)
        if builder.problem.force_rows:
            measure[unknowns.joint["scale"]] = 1.0
        else:
            measure[unknowns.links][::10] = 1.0  # the robot's mass
        length = max(float(measure @ direction), 1e-3)
        return cls(direction, np.append(measure, measure @ x) / length)

    def level(self, rows: Array) -> Array:
        """The rows [A | b], the same at the present scale and with no slope along it."""
        return rows - (rows[:, :-1] @ self.direction)[:, None] * self.measure
