"""Saying why the data contradict the model."""

from dataclasses import dataclass

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.effort_gain import Gain, effort_gain
from inertia_estimator.estimation.calibrated.linearise import Linearised, centres, summed_rows
from inertia_estimator.estimation.calibrated.windows import RowBuilder

LEAST_WINDOWS = 10
_SUSPECT_WIDENING = 3.0  # times the stated tolerance
_CONTRADICTING_WIDENING = 8.0
_UNEXPLAINED_SHARE = 0.3  # of the signal
_ABOVE_SENSOR_NOISE = 3.0
_SUSPECT_GAIN = 0.12  # of the efforts, away from one


@dataclass(frozen=True)
class Diagnosis:
    contradictions: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    bad_signals: bool = False  # the signals are wrong, not only the URDF


def diagnose(builder: RowBuilder, data: Linearised, widening: float, tared: bool) -> Diagnosis:
    """``widening`` is how many times their tolerance the links seem to be off the URDF."""
    base = len(builder.base_axes)
    rows = summed_rows(data.windows)
    effort = -rows[:, base:, builder.unknowns.joint["scale"]].sum(axis=2)
    acceleration = centres(data.windows).acceleration
    reaction = data.response[:, :base, 6 : acceleration.shape[1]] @ acceleration[:, 6:, None]

    gain = effort_gain(builder, data, rows[:, base:], effort) if effort.size else None
    if gain and (cause := _effort_convention(gain)):
        return Diagnosis((cause,), bad_signals=True)
    if _is_unexplained(data, slice(0, base), reaction[..., 0]):
        cause = (
            "Momentum is not conserved as the model says. Check that the base is free, that the "
            "odometry describes the URDF's root link, and that no other part of the robot moves."
        )
        return Diagnosis((cause,), bad_signals=True)
    if _is_unexplained(data, slice(base, None), effort):
        cause = (
            "The efforts do not follow the robot's dynamics. Check the URDF, 'base', 'gravity' and "
            "each joint's 'effort_scale', and that the arm touches nothing."
        )
        return Diagnosis((cause,), bad_signals=True)
    if tared:
        return Diagnosis()
    doubts: tuple[str, ...] = ()
    if gain and (abs(gain.value - 1) if gain.by_weight else 1 - gain.value) > _SUSPECT_GAIN:
        doubts = (
            f"The efforts are {gain.value:.2g} times what the URDF needs. Check 'effort_scale' and "
            "the URDF's masses.",
        )
    if widening > _SUSPECT_WIDENING:
        cause = (
            f"The robot differs from its URDF by about {widening:.0f} times the stated tolerance, "
            "and the error bars are widened to match. Tare with an empty hand."
        )
        if widening > _CONTRADICTING_WIDENING:
            return Diagnosis((cause,), doubts)
        doubts += (cause,)
    return Diagnosis((), doubts)


def _is_unexplained(data: Linearised, part: slice, signal: Array) -> bool:
    """Whether these rows' residual is typically large beside both signal and sensor noise."""
    if signal.size == 0:
        return False
    residual = np.median(np.sum(data.residuals[:, part, 1] ** 2, axis=1))
    noise = np.einsum("kii->ki", data.covariance) - data.noise.excess
    return bool(
        residual > _UNEXPLAINED_SHARE**2 * np.mean(np.sum(signal**2, axis=1))
        and residual > _ABOVE_SENSOR_NOISE**2 * np.median(noise[:, part].sum(axis=1))
    )


def _effort_convention(gain: Gain) -> str:
    if gain.lacks_weight:
        return (
            "The efforts hold little of the arm's weight: the driver seems to take gravity out. "
            "Set 'gravity_compensated', or check 'gravity'."
        )
    if -2 < gain.value < -0.5:
        return "The efforts seem to have the opposite sign. Set 'effort_scale' to -1."
    if abs(gain.value) < 0.5 or abs(gain.value) > (3 if gain.by_weight else 5):
        return (
            f"The efforts are {gain.value:.2g} times what the URDF needs: they may be motor "
            "currents in amperes, or in another unit. Set 'effort_scale' to each joint's N m per "
            "unit."
        )
    return ""
