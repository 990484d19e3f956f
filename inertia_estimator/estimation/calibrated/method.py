"""The ``calibrated`` method: segments in, a fit out."""

from collections import deque
from collections.abc import Generator, Iterator

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.errors import InputError
from inertia_estimator.estimation.calibrated.batches import SMALL, Batches
from inertia_estimator.estimation.calibrated.change import ChangeDetector
from inertia_estimator.estimation.calibrated.diagnosis import LEAST_WINDOWS, Diagnosis, diagnose
from inertia_estimator.estimation.calibrated.knowledge import (
    Calibration,
    calibration_from,
    without_target,
)
from inertia_estimator.estimation.calibrated.prediction import predict
from inertia_estimator.estimation.calibrated.prior import Prior
from inertia_estimator.estimation.calibrated.solution import EPOCH, Solution
from inertia_estimator.estimation.calibrated.stillness import Stillness
from inertia_estimator.estimation.calibrated.unknowns import Unknowns
from inertia_estimator.estimation.calibrated.windows import Halves, RowBuilder, Window
from inertia_estimator.estimation.method import Fit, Prediction, Problem
from inertia_estimator.settings.estimator import MAX_ODOMETRY_DELAY
from inertia_estimator.signals.segment import LENGTH, PERIOD, Segment

_HOP = LENGTH * PERIOD  # s between windows
_WINDOWS_PER_REST = 10  # more of one pose would only repeat its errors
_RECENT = 20  # windows
_FREEDOM_TO_TRUST = 8.0  # degrees of freedom behind each row's noise
_FREEDOM_TO_WATCH = 4.0
_MOST_SURPRISE = 2.5
_CHANGE_MARGIN = 5  # windows before a change's evidence that may hold its beginning
_MOST_SENSELESS = 50  # windows for which the signals may make no sense
_LEAST_TARE = 20  # moving windows


class Calibrated:
    def __init__(self, problem: Problem, calibration: Calibration | None = None) -> None:
        self._problem = problem
        self._unknowns = Unknowns(problem.model)
        self._builder = RowBuilder(problem, self._unknowns)
        self._stillness = Stillness(len(problem.model.joint_names))
        self._calibration = calibration
        self._previous: Halves | None = None
        self._number = 0
        self._start_time = 0.0
        self._rejected = 0
        self._change_note: tuple[str, ...] = ()
        self._diagnosis, self._diagnosed = Diagnosis(), 0
        self._begin(self._blank_solution())

    def _blank_solution(self) -> Solution:
        """One that knows the URDF and the tare alone."""
        problem, unknowns, calibration = self._problem, self._unknowns, self._calibration
        known = unknowns.empty_factor() if calibration is None else calibration.factor(unknowns)
        prior = Prior(problem, unknowns, tared=calibration is not None)
        return Solution(self._builder, prior, known, problem.settings.odometry_delay)

    def _begin(self, solution: Solution) -> None:
        """Starts on a new target."""
        self._solution = solution
        self._batches = Batches()
        self._detector = ChangeDetector(self._problem.force_rows)
        self._recent: deque[Window] = deque(maxlen=_RECENT)  # since the last gap or jolt
        self._verdicts: deque[bool] = deque([True], maxlen=_RECENT)
        self._mean_square = np.zeros(len(self._builder.axes))
        self._resting = self._senseless = 0  # windows in a row

    def update(self, segment: Segment) -> Generator[None, None, bool]:
        if self._previous is None:
            self._start_time = segment.time
        delay, opening = self._solution.delay, self._previous
        closing = self._builder.halves(segment, self._stillness.update(segment), delay)
        self._previous = closing
        self._number += 1
        if opening is None or not segment.continues:
            self._recent.clear()
            return False
        if opening.delay != delay:
            opening = self._builder.halves(opening.segment, opening.still, delay)
        self._recent.append(Window(opening, closing, self._number))
        due = self._batches.add(self._recent[-1], self._solution.posterior.x)
        if due:
            yield
            yield from self._take(due)
        return bool(due)

    def finish(self) -> None:
        self._flush()
        self._refit()

    def _flush(self) -> None:
        if windows := self._batches.flush():
            for _ in self._take(windows):
                pass

    def _take(self, windows: list[Window]) -> Iterator[None]:
        solution = self._solution
        data = solution.linearise(windows)
        yield
        chain = solution.weigh(data)
        yield
        for window in windows:
            self._resting = self._resting + 1 if window.at_rest else 0
        repeated = self._resting > _WINDOWS_PER_REST
        likely, rows = solution.add(windows, chain, only_if_odd=repeated)
        for residual in data.residuals[..., 1]:
            self._record(likely, residual)
        yield

        watching = solution.posterior.knows_target and solution.freedom >= _FREEDOM_TO_WATCH
        if watching and not (repeated and likely) and not self._diagnosis.bad_signals:
            rows = rows.reshape(len(windows), -1, rows.shape[1])
            left = rows[..., :-1] @ solution.posterior.solution - rows[..., -1]
            if span := self._detector.update(rows[..., -11:-1], left):
                self._start_again(span, windows[-1].closing.segment.time)
                return
        self._senseless = (self._senseless + len(windows)) * self._diagnosis.bad_signals
        if self._senseless > _MOST_SENSELESS and solution.moving > _MOST_SENSELESS:
            self._drop_all(windows[-1].closing.segment.time)
        elif solution.is_due:
            yield
            if not solution.freeze_if_calm():
                self._refit()

    def fit(self) -> Fit:
        solution, unknowns, base = self._solution, self._unknowns, len(self._builder.base_axes)
        contradictions = self._diagnosis.contradictions
        warnings = self._change_note
        delay = None if self._problem.base == "fixed" else solution.posterior.delay()
        if delay is not None and abs(delay[0]) - 3 * delay[1] > MAX_ODOMETRY_DELAY:
            contradictions += (
                f"Odometry and joint states are over {1e3 * MAX_ODOMETRY_DELAY:.0f} ms apart. "
                "Synchronise their clocks.",
            )
        verdicts = self._verdicts
        agrees = verdicts[-1] and 2 * sum(verdicts) > len(verdicts)
        agrees &= solution.surprise < _MOST_SURPRISE and not self._diagnosis.bad_signals
        if self._rejected > SMALL:
            warnings += (
                f"Rejected {self._rejected * _HOP:.1f} s of data that the model could not explain "
                "(a push, a contact or a glitch).",
            )
        residual = np.sqrt(self._mean_square)
        return Fit(
            *solution.posterior.target,
            hand=unknowns.hand_to_grasp
            @ unknowns.links_of(solution.posterior.x)[self._problem.model.hand],
            trusted=agrees and solution.freedom >= _FREEDOM_TO_TRUST,
            contradictions=contradictions,
            doubts=self._diagnosis.doubts,
            warnings=warnings,
            effort_residual=residual[base:],
            momentum_residual=residual[:base] * _HOP,
            delay=delay,
        )

    def prediction(self) -> Prediction | None:
        if not self._recent or self._solution.noise is None:
            return None
        newest = self._solution.linearise([self._recent[-1]])
        return predict(self._builder, list(self._recent), newest, self._solution.posterior.x)

    def tare(self) -> Calibration:
        """What the data so far say of the robot, given that its hand was empty."""
        self._flush()
        data = self._refit()
        if self._diagnosis.bad_signals:
            raise InputError(f"Cannot tare. {self._diagnosis.contradictions[0]}")
        if self._solution.moving < _LEAST_TARE:
            raise InputError(
                f"A tare needs at least {_LEAST_TARE * _HOP:.0f} s of motion with an empty hand, "
                f"and there were {self._solution.moving * _HOP:.1f} s."
            )
        return calibration_from(
            data, self._solution.posterior.x, self._unknowns, self._solution.prior
        )

    def _record(self, likely: bool, residual: Array) -> None:
        self._verdicts.append(likely)
        if not likely:
            self._rejected += 1
            self._batches.alarm()
            self._recent.clear()
            return
        self._mean_square += (residual**2 - self._mean_square) / min(len(self._verdicts) - 1, 10)

    def _refit(self) -> Array:
        solution = self._solution
        data, seen = solution.refit()
        if seen is None:
            return data
        seen = seen.select(np.flatnonzero([not window.at_rest for window in seen.windows]))
        # The first windows of a new epoch do not overrule a diagnosis from many.
        if len(seen.windows) >= max(LEAST_WINDOWS, min(self._diagnosed, EPOCH // 2)):
            self._diagnosed = len(seen.windows)
            widening, tared = solution.prior.link_widening, self._calibration is not None
            self._diagnosis = diagnose(self._builder, seen, widening, tared)
        return data

    def _drop_all(self, time: float) -> None:
        """Garbage that got in would stay for good. The diagnosis stands until new data clear it."""
        time -= self._start_time
        self._change_note = (f"The first {time:.0f} s contradicted the model, and were dropped.",)
        self._diagnosed, self._rejected = _MOST_SENSELESS // 2, 0
        self._begin(self._blank_solution())

    def _start_again(self, span: int, time: float) -> None:
        old = self._solution
        del old.windows[-span - _CHANGE_MARGIN :]
        if old.moving < _LEAST_TARE + span:
            old.windows.clear()  # too few to tell their noise, and perhaps of the grasp itself
        known = without_target(old.refit()[0], self._unknowns, old.prior)
        self._rejected -= list(self._verdicts)[-span - _CHANGE_MARGIN :].count(False)
        time -= self._start_time
        self._change_note = (f"The target changed after {time:.1f} s; the estimate began again.",)
        self._begin(Solution(self._builder, old.prior, known, old.delay))
