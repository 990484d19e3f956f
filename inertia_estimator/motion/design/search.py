"""The search for a motion, and its check on a fine grid."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from inertia_estimator.arrays import Array
from inertia_estimator.errors import InputError
from inertia_estimator.estimation.calibrated.expected import expected_covariance
from inertia_estimator.estimation.method import Problem
from inertia_estimator.motion.design.fourier import Samples, Series
from inertia_estimator.motion.design.information import Assumptions, ExpectedError
from inertia_estimator.motion.design.reaction import Reaction
from inertia_estimator.motion.design.room import Room
from inertia_estimator.motion.design.terms import LimitPenalty, Penalty, RotationPenalty, Term
from inertia_estimator.motion.planner import MAX_FILE_DURATION
from inertia_estimator.settings.design import DesignSettings
from inertia_estimator.signals.segment import PERIOD

_MIN_DURATION = 1.0  # s
_FINE_STEP = 0.005  # s
_EVALUATIONS = 150  # of the cost and its gradient, for seven joints
_LONGEST_PERIOD = 10.0  # s; a longer motion repeats itself, so it costs no more to design
_STIFFNESSES = (10.0, 30.0, 100.0, 300.0, 1000.0)
_FIRST_SIZE = 0.4  # of the speed limits
_GUESSES = 12
_SMALLEST_SWING = 0.02  # rad; less is no motion
_ROTATION_STEP = 0.02  # s


@dataclass(frozen=True, eq=False)
class Design:
    """A motion at 100 Hz that has passed the check, and what to expect of it."""

    time: Array
    samples: Samples
    room: Room
    base_rotation: float  # rad, the largest
    std: Array  # (10,), of the assumed target's physical values after one pass


def design(
    problem: Problem,
    settings: DesignSettings,
    given: Assumptions,
    progress: Callable[[str], None] = lambda _: None,
    evaluations: int | None = None,
) -> Design:
    """Raises InputError, naming the limit in the way, if no motion fits."""
    if not _MIN_DURATION <= settings.duration <= MAX_FILE_DURATION:
        raise InputError(
            f"A motion's 'duration' must be from {_MIN_DURATION:g} to {MAX_FILE_DURATION:g} s, "
            f"not {settings.duration:g}."
        )
    room = Room(problem.model, settings, problem.base)
    time = PERIOD * np.arange(round(settings.duration / PERIOD) + 1)
    periods = math.ceil(time[-1] / _LONGEST_PERIOD - 1e-9)
    series = Series(room.start, time[-1] / periods)

    error = ExpectedError(series, problem, given, periods)
    penalties: list[Penalty] = [LimitPenalty(series, each) for each in room.constraints]
    if room.max_rotation is not None:
        reaction = room.heaviest_reaction(np.zeros(3))
        penalties.append(RotationPenalty(series, reaction, room.max_rotation, periods))
    # A gradient's cost grows with the square of the number of joints.
    evaluations = evaluations or round(_EVALUATIONS * min(2.0, (7 / len(room.start)) ** 2))
    scale = np.minimum(room.limits.velocity, room.limits.acceleration / 3)
    guesses = np.random.default_rng(settings.seed).normal(size=(_GUESSES, *series.shape))
    guesses *= scale * _FIRST_SIZE / np.sqrt(series.shape[0])
    coefficients = _optimise(error, penalties, guesses, scale, evaluations, progress)

    progress("Checking every limit on a fine grid")
    coefficients, rotation = _shrink_to_fit(room, series, coefficients, periods)
    samples = series.sample(series.basis(time), coefficients)
    return Design(time, samples, room, rotation, expected_std(problem, samples, given))


def expected_std(problem: Problem, samples: Samples, given: Assumptions) -> Array:
    """The estimator's own error bars of the ten physical values, after samples at 100 Hz."""
    states = Reaction(problem.model, problem.base, given.target).moving_states(samples, PERIOD)
    noise = given.velocity_std, given.effort_std
    return np.sqrt(np.diag(expected_covariance(problem, states, given.target, *noise)))


def _optimise(
    error: ExpectedError,
    penalties: list[Penalty],
    guesses: Array,
    scale: Array,
    evaluations: int,
    progress: Callable[[str], None],
) -> Array:
    """Rounds of L-BFGS from the best guess, with the limits ever stiffer."""
    terms: list[Term] = [error, *penalties]

    def cost(scaled: Array) -> tuple[float, Array]:
        parts = [term.evaluate(scaled.reshape(-1, len(scale)) * scale) for term in terms]
        gradient = np.sum([part[1] for part in parts], axis=0) * scale
        return sum(part[0] for part in parts), gradient.ravel()

    def value(coefficients: Array) -> float:
        return sum(term.cost(term.features_at(coefficients))[0] for term in terms)

    for penalty in penalties:
        penalty.stiffness = _STIFFNESSES[0]
    coefficients = min(guesses, key=value)
    for number, stiffness in enumerate(_STIFFNESSES, start=1):
        progress(f"Optimising, round {number} of {len(_STIFFNESSES)}")
        for penalty in penalties:
            penalty.stiffness = stiffness
        options = {"maxfun": max(evaluations // len(_STIFFNESSES), 2), "maxcor": 30, "maxls": 8}
        start = (coefficients / scale).ravel()
        found = minimize(cost, start, jac=True, method="L-BFGS-B", options=options)
        coefficients = found.x.reshape(-1, len(scale)) * scale
        for penalty in penalties:
            penalty.tighten(coefficients)
    return coefficients


def _shrink_to_fit(
    room: Room, series: Series, coefficients: Array, periods: int
) -> tuple[Array, float]:
    """The motion made smaller until the fine grid finds no excess, and the base's turn in it."""
    fine = series.basis(np.linspace(0, series.period, round(series.period / _FINE_STEP) + 1))
    steps = round(series.period / _ROTATION_STEP)
    whole = np.tile(series.basis(np.arange(steps) * series.period / steps), (1, periods, 1))
    shrink = 0.005
    while True:
        samples = series.sample(fine, coefficients)
        excess, limit = room.worst(samples)
        if excess <= 0:
            rotation = room.base_rotation(series.sample(whole, coefficients), series.period / steps)
            if room.max_rotation is not None:
                turned = (rotation / max(room.max_rotation, 1e-9) - 1, _rotation_limit(room))
                excess, limit = max((excess, limit), turned)
        if np.max(np.ptp(samples.position, axis=0) / room.limits.radian) < _SMALLEST_SWING:
            raise InputError(f"No motion fits: {limit} is in the way.")
        if excess <= 0:
            return coefficients, rotation
        coefficients = coefficients / (1 + min(excess + shrink, 1.0))
        shrink *= 2


def _rotation_limit(room: Room) -> str:
    return f"the limit of {room.max_rotation:g} rad on the base's rotation (max_base_rotation)"
