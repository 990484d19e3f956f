"""The equations of motion, averaged over overlapping windows of two segments.

A window has one row for each free axis of the base and one for each joint. The base's rows say
that the total momentum does not change across the window: they are the window's average of
dh/dt + v x* h, so they hold for a tumbling system and need no value for its constant momentum.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.regressors import Regressors, States
from inertia_estimator.estimation.calibrated.unknowns import Unknowns
from inertia_estimator.estimation.method import Problem
from inertia_estimator.signals.segment import LENGTH, PERIOD, Segment

_PHASE = np.pi * (np.arange(2 * LENGTH) + 0.5) / LENGTH
# A Hann window that sums to one, as (rising half, falling half). Averaging a signal with
# RATE_WEIGHTS gives the window's average of that signal's derivative.
WEIGHTS = ((1 - np.cos(_PHASE)) / (2 * LENGTH)).reshape(2, LENGTH)
RATE_WEIGHTS = (-np.pi * np.sin(_PHASE) / (2 * LENGTH**2 * PERIOD)).reshape(2, LENGTH)

_COULOMB_SPEED = 0.01  # rad/s over which Coulomb friction changes sign
_CREEP_SPEED = 0.1  # rad/s below which friction may depart from Coulomb's law
_REVERSAL_SPEED = 0.03  # rad/s below which friction is not predictable


@dataclass(frozen=True, eq=False)
class Halves:
    """One segment's share of the window that it opens (index 0) and of the one it closes (1)."""

    segment: Segment
    still: Array  # which velocities were set to zero
    delay: float  # s, by which odometry was moved
    states: States
    rows: Array  # (2, rows, unknowns + 1)
    base_rates: Array  # (2, 14): the base's jerk and acceleration, then cos and sin of its yaw
    reversing: Array  # (2, joints): the window's weight at speeds where friction is unpredictable


@dataclass(frozen=True, eq=False)
class Window:
    opening: Halves
    closing: Halves
    number: int  # consecutive numbers share a segment, and so some of their noise

    @cached_property
    def at_rest(self) -> bool:
        return bool(self.closing.still.all() and self.opening.still.all())


class RowBuilder:
    def __init__(self, problem: Problem, unknowns: Unknowns) -> None:
        self.problem = problem
        self.unknowns = unknowns
        self.regressors = Regressors(problem.model, problem.gravity)
        self.axes = np.array(problem.row_axes)
        self.base_axes, self.joints = self.axes[self.axes < 6], self.axes[self.axes >= 6] - 6
        self.joint_rows = len(self.base_axes) + self.joints
        self._nominal = problem.model.body_parameters.ravel()
        self._term_columns = np.array(
            [where.start + self.joints for where in unknowns.joint.values()]
        )

    def halves(self, segment: Segment, still: Array, delay: float) -> Halves:
        states = segment.states(delay, planar=self.problem.base == "planar")
        if still.any():
            states = States(
                states.configuration, states.velocity * ~still, states.acceleration * ~still
            )
        regressor = self.regressors.force(states)
        averaged = (WEIGHTS @ regressor.reshape(LENGTH, -1)).reshape(2, *regressor.shape[1:])
        rows = self.inertial_rows(averaged)
        rows[..., -1] = -rows[..., self.unknowns.links] @ self._nominal

        reversing = np.zeros((2, 0))
        if self.problem.force_rows and segment.effort is not None:
            self._add_joint_terms(rows, states, segment.effort)
            reversing = WEIGHTS @ (1 - np.tanh(states.velocity[:, 6:] / _REVERSAL_SPEED) ** 2)

        rates = np.zeros((2, 14))
        if segment.base is not None:
            rates[:, :6] = RATE_WEIGHTS @ states.acceleration[:, :6]
            rates[:, 6:12] = WEIGHTS @ states.acceleration[:, :6]
        if self.problem.base == "planar" and not still[:6].all():
            yaw = 2 * np.arctan2(states.configuration[:, 5], states.configuration[:, 6])
            rates[:, 12], rates[:, 13] = WEIGHTS @ np.cos(yaw), WEIGHTS @ np.sin(yaw)
            if self.problem.momentum_rows:
                drag_columns = self.unknowns.drag.start + np.array([0, 0, 1])
                rows[:, range(3), drag_columns] = WEIGHTS @ states.velocity[:, self.base_axes]
        return Halves(segment, still, delay, states, rows, rates, reversing)

    def inertial_rows(self, regressor: Array) -> Array:
        """Rows with the links' and the target's columns filled from a regressor of all axes."""
        selected = regressor[:, self.axes]
        rows = np.zeros((*selected.shape[:2], self.unknowns.size + 1))
        rows[..., self.unknowns.links] = selected
        rows[..., self.unknowns.target] = self.regressors.of_target(selected)
        return rows

    def _add_joint_terms(self, rows: Array, states: States, effort: Array) -> None:
        speed = states.velocity[:, 6:]
        direction = np.tanh(speed / _COULOMB_SPEED)
        terms = (
            WEIGHTS
            @ np.array(  # in the order of JOINT_TERMS
                [
                    speed,
                    direction,
                    direction - np.tanh(speed / _CREEP_SPEED),
                    direction,  # linearise() multiplies it by the load
                    np.ones_like(speed),
                    states.acceleration[:, 6:],
                    -effort,
                ]
            )
        )
        rows[:, self.joint_rows, self._term_columns] = terms.transpose(1, 0, 2)
        joint_rows = rows[:, len(self.base_axes) :]
        joint_rows[..., self.unknowns.effort_lag] = -RATE_WEIGHTS @ effort
        joint_rows[..., -1] -= terms[-1]
