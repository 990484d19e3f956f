"""Saying why the data contradict the model."""

from dataclasses import dataclass

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.regressors import States
from inertia_estimator.estimation.calibrated.linearise import Linearised, centres, summed_rows
from inertia_estimator.estimation.calibrated.windows import WEIGHTS, RowBuilder

LEAST_WINDOWS = 10
_SUSPECT_WIDENING = 3.0  # times the stated tolerance
_CONTRADICTING_WIDENING = 8.0
_UNEXPLAINED_SHARE = 0.3  # of the signal
_ABOVE_SENSOR_NOISE = 3.0
_KNOWN_GAIN = 0.2  # relative standard deviation under which a fitted gain is believed
_SURE_SIGMAS = 4.0
_CLEAR_SIGNAL = 5.0  # times its noise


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
    effort_is_off = _is_unexplained(data, slice(base, None), effort)

    if effort.size and (cause := _effort_convention(builder, data, rows[:, base:], effort)):
        return Diagnosis((cause,), bad_signals=True)
    if _is_unexplained(data, slice(0, base), reaction[..., 0]):
        cause = (
            "Momentum is not conserved as the model says. Check that the base is free, that the "
            "odometry describes the URDF's root link, and that no other part of the robot moves."
        )
        return Diagnosis((cause,), bad_signals=True)
    if effort_is_off:
        cause = (
            "The efforts do not follow the robot's dynamics. Check the URDF, 'base', 'gravity' and "
            "each joint's 'effort_scale', and that the arm touches nothing."
        )
        return Diagnosis((cause,), bad_signals=True)
    if widening > _SUSPECT_WIDENING and not tared:
        cause = (
            f"The robot differs from its URDF by about {widening:.0f} times the stated tolerance, "
            "and the error bars are widened to match. Tare with an empty hand."
        )
        return (
            Diagnosis((cause,)) if widening > _CONTRADICTING_WIDENING else Diagnosis((), (cause,))
        )
    return Diagnosis()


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


def _accelerations_are_clear(data: Linearised) -> bool:
    """Whether the base's and the joints' both stand well above noise, as a plain fit needs."""
    halves = [[w.opening.states.acceleration, w.closing.states.acceleration] for w in data.windows]
    power = np.mean(np.einsum("hs,khsa->ka", WEIGHTS, halves) ** 2, axis=0)
    noise = _CLEAR_SIGNAL**2 * data.noise.averaged[: len(power)]
    return bool(power[:6].sum() >= noise[:6].sum() and power[6:].sum() >= noise[6:].sum())


def _effort_convention(builder: RowBuilder, data: Linearised, rows: Array, effort: Array) -> str:
    """Fits the effort as gains on the URDF's weight and inertia, plus any target and friction."""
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
        return ""
    if known[0] and abs(fitted[0]) < 0.3 and fitted[1] > 0.5:
        return (
            "The efforts hold little of the arm's weight: the driver seems to take gravity out. "
            "Set 'gravity_compensated', or check 'gravity'."
        )
    gain = fitted[0] if known[0] else fitted[1]
    if -2 < gain < -0.5:
        return "The efforts seem to have the opposite sign. Set 'effort_scale' to -1."
    if abs(gain) < 0.5 or abs(gain) > (3 if known[0] else 5):  # rotors add to the inertia alone
        return (
            f"The efforts are {gain:.2g} times what the URDF needs: they may be motor currents in "
            "amperes, or in another unit. Set 'effort_scale' to each joint's N m per unit."
        )
    return ""
