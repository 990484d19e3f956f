"""The one way in for topics, bags and CSV files: messages as they come, clean segments out."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.errors import InputError
from inertia_estimator.settings.signals import SignalSettings
from inertia_estimator.signals.effort import EffortInput
from inertia_estimator.signals.joints import JointInput
from inertia_estimator.signals.messages import JointMessage, Message
from inertia_estimator.signals.odometry import BaseInput
from inertia_estimator.signals.segment import LENGTH, PERIOD, Segment
from inertia_estimator.signals.status import InputStatus, Notes
from inertia_estimator.signals.track import JointSamples

_AUTO_WAIT = 5  # segments for which base=auto waits to see whether odometry comes
_AUTO_MESSAGES = 5  # of odometry, usable or not, that make base=auto a moving base
_MAX_WAITING = 20  # segments that are held for odometry that lags
_STALE = 0.5  # s
_REVIEW = 50  # messages without a segment between two looks for the reason
_GAPS = "Gaps in the data, across which nothing was derived"
_JUMPS_BACK = "Time jumped back, and the estimate started again"
_NO_NOISE = np.zeros(6)


@dataclass(frozen=True)
class Restart:
    """The segments so far do not go with those to come."""

    reason: str


class InputPath:
    """Aligns, repairs and resamples joint states and odometry, in constant memory.

    ``add`` never raises. While the data are unusable, ``warnings`` and ``status`` give the cause,
    and segments resume as soon as it is gone.
    """

    def __init__(self, model: RobotModel, settings: SignalSettings) -> None:
        self._notes = Notes()
        self._joints = JointInput(model, settings, self._notes)
        self._base = BaseInput(model, settings.base_frame, self._notes)
        self._effort = EffortInput(model, settings, self._notes)
        self._base_setting = settings.base
        self._base_moves = None if settings.base == "auto" else settings.base != "fixed"
        self._waiting: deque[tuple[float, JointSamples]] = deque()
        self._joint_epoch = (0, 0)  # jumps back and revisions of the units, as last acted on
        self._kind: tuple[object, ...] | None = None  # of the segments since the last restart
        self._next_time: float | None = None  # of the segment that would continue the last
        self._restarts = self._idle = 0

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._notes.warnings

    @property
    def time(self) -> float:
        """The stamp of the newest good joint state; zero before the first."""
        return self._joints.newest if self._joints.newest > -math.inf else 0.0

    def add(self, message: Message) -> Sequence[Segment | Restart]:
        """Takes a message and returns what it completes, which is mostly nothing."""
        events: list[Segment | Restart] = []
        if isinstance(message, JointMessage):
            if self._joints.add(message):
                self._collect(events)
        elif self._base_setting != "fixed":
            self._base.add(message)
            if self._base.tally.messages >= _AUTO_MESSAGES:
                self._base_moves = True
        if self._waiting:
            self._release(events)
        self._idle += 1
        if self._idle % _REVIEW == 0:
            self._notes.say("problem", self._problem())
        return events

    def finish(self) -> Sequence[Segment | Restart]:
        """What is still held back. Raises ``InputError`` if the streams gave nothing usable."""
        events: list[Segment | Restart] = []
        if self._base_moves is None:
            self._base_moves = self._base.tally.messages > 0
        self._release(events)
        problem = self._problem()
        self._notes.say("problem", problem)
        if self._kind is None:
            raise InputError(problem or self._why_nothing())
        return events

    def status(self) -> InputStatus:
        """The streams' health, for diagnostics."""
        joints, base = self._joints, self._base
        has_base = base.stream.newest > -math.inf
        lead = joints.newest - base.stream.newest  # NaN while neither has come
        return InputStatus(
            joints.tally.status(joints.rate, lead < -_STALE),
            base.tally.status(has_base / base.stream.period, self._is_base_stale()),
            self._notes.total(_GAPS),
            self._restarts,
            self._problem(),
        )

    def _collect(self, events: list[Segment | Restart]) -> None:
        """Moves the joints' complete segments to those that wait for odometry."""
        joints = self._joints
        while True:
            complete = joints.next_segment()
            epoch = (joints.jumps_back, joints.units.revision)
            if epoch != self._joint_epoch:
                # After a jump back the estimate stands until there are data to replace it.
                if epoch[1] != self._joint_epoch[1]:
                    self._restart(events, "the units were wrong")
                self._joint_epoch = epoch
                self._waiting.clear()
            if complete is None:
                return
            time, samples = complete
            if samples is not None:
                self._waiting.append((time, samples))

    def _release(self, events: list[Segment | Restart]) -> None:
        """Turns the waiting samples into segments, as far as odometry has come."""
        waiting = self._waiting
        if self._base_moves is None:
            if len(waiting) < _AUTO_WAIT:
                return
            self._base_moves = False
        while waiting:
            time, samples = waiting[0]
            if not self._base_moves:
                self._emit(events, time, samples, None, _NO_NOISE)
            elif self._base.reaches(time):
                if base := self._base.samples(time, samples.velocity):
                    self._emit(events, time, samples, *base)
            elif len(waiting) <= _MAX_WAITING:
                return
            waiting.popleft()

    def _emit(
        self,
        events: list[Segment | Restart],
        time: float,
        samples: JointSamples,
        base: Array | None,
        twist_variance: Array,
    ) -> None:
        effort = self._effort
        if not effort.admits(samples, base is not None):
            return
        kind = (self._joints.jumps_back, base is None, effort.is_used, self._base.axes.revision)
        if kind != self._kind:
            has_jumped = self._kind is not None and kind[0] != self._kind[0]
            self._notes.count(_JUMPS_BACK, has_jumped)
            self._restart(events, "time jumped back" if has_jumped else "the kind of data changed")
            self._kind = kind
        continues = self._next_time is not None and abs(time - self._next_time) < 1e-3 * PERIOD
        if not continues and self._next_time is not None:
            self._notes.count(_GAPS)
        self._next_time = time + LENGTH * PERIOD
        self._idle = 0
        self._notes.say("problem", "")
        segment = Segment(
            time,
            continues,
            samples.position,
            samples.velocity,
            samples.acceleration,
            samples.effort * effort.scale if effort.is_used else None,
            base,
            np.concatenate([twist_variance, samples.velocity_variance]),
            samples.effort_variance * effort.scale**2,
        )
        events.append(effort.with_gravity(segment))

    def _restart(self, events: list[Segment | Restart], reason: str) -> None:
        if self._kind is not None:
            events.append(Restart(reason))
            self._restarts += 1
        self._kind = self._next_time = None

    def _is_base_stale(self) -> bool:
        stream = self._base.stream
        return bool(self._base_moves) and self._joints.newest - stream.newest > max(
            _STALE, stream.bridge
        )

    def _problem(self) -> str:
        problem = self._joints.problem
        if self._base.tally.messages:
            problem = problem or self._base.problem
        return problem or self._timing_problem() or self._effort.problem

    def _timing_problem(self) -> str:
        joints, base = self._joints.newest, self._base.stream.newest
        if not self._base_moves or joints == -math.inf:
            return ""
        if base == -math.inf:
            return (
                "The base moves, but no usable odometry has come. Give odometry or poses of the "
                "base, or set 'base' to fixed."
            )
        if abs(joints - base) <= _MAX_WAITING * LENGTH * PERIOD:
            return ""
        late, other = ("odometry", "joint state") if base < joints else ("joint state", "odometry")
        return (
            f"The newest {late} is stale, over two seconds older than the newest {other}. It has "
            "stopped, or the two are stamped by different clocks."
        )

    def _why_nothing(self) -> str:
        messages = self._joints.tally.messages
        if not messages:
            return "There are no joint states."
        return " ".join(
            [
                f"The {messages} joint states hold no stretch that is long enough to use: it "
                "takes about half a second without a gap.",
                *self.warnings,
            ]
        )
