"""One publisher's recent messages, in the order of their stamps and with no gap between them."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.signals.segment import PERIOD
from inertia_estimator.signals.status import Tally

MIN_RATE = 5.0  # Hz
MAX_ROWS = 20_000  # held at most, whatever the stamps are
MAX_STAMP = 1e11  # s; beyond it a float cannot resolve a sample
BRIDGE = 0.055  # s without a message that interpolation may span; more on a slow stream
_SAME = 1e-9  # s between stamps that count as one
_BRIDGE_PERIODS = 3.5
_HISTORY = 4.0  # s that stay available while another stream catches up
_MAX_LATENESS = 0.25  # s; an older stamp is wrong, or time has jumped back
_WITNESSES = 5  # stamps that must agree before a jump in time is believed
_MAX_WITNESS_STEP = 0.5  # s
_PATIENCE = 20  # unusable stamps in a row that make a problem
# A window reaches past the samples wanted of it: two nodes for the cubic, two to judge spikes by.
_GUARD_ROWS = 4
GUARD_TIME = 2.5 * PERIOD
_BAD_STAMP = "a zero, repeated or absurd stamp"


class Stream:
    """Rows of values by stamp. A gap or a jump back in time empties it."""

    def __init__(self, tally: Tally) -> None:
        self.newest = -math.inf
        self.period = PERIOD  # s, mean over the latest window
        self.bridge = BRIDGE
        self._tally = tally
        self._times: list[float] = []
        self._rows: list[Array] = []
        self._witnesses: dict[float, Array] = {}  # messages whose stamps do not fit the others
        self._refused = 0
        self._refused_stamps = (0.0, 0.0)

    def add(self, time: float, row: Array, is_stamped: bool) -> bool:
        """Takes a row. True if time has jumped back."""
        if not is_stamped:
            if self._times:  # else zero may be true: a simulator's clock starts there
                self._tally.repair("a zero stamp, by the time of receipt")
            elif self._refused == 0:
                self._refused = 1
                return False
        step = time - self.newest
        if _SAME < step <= self.bridge:
            self._times.append(time)
            self._rows.append(row)
            self.newest = time
            self._refused = 0
            if self._witnesses:
                self._dismiss_witnesses()
            if time - self._times[0] > _HISTORY + 1.0 or len(self._times) > MAX_ROWS:
                old = max(bisect_left(self._times, time - _HISTORY), len(self._times) // 10)
                del self._times[:old], self._rows[:old]
            return False
        self._refused += 1
        self._refused_stamps = (self._refused_stamps[1], time)
        if not abs(time) < MAX_STAMP:
            self._tally.drop(_BAD_STAMP)
        elif -max(_MAX_LATENESS, self.bridge) <= step <= _SAME:
            self._insert(time, row)
        else:
            return self._witness(time, row)
        return False

    @property
    def problem(self) -> str:
        """Why the stamps cannot be used, if they cannot."""
        subject = self._tally.subject
        before, last = self._refused_stamps
        if self._refused >= _PATIENCE and before == last:
            return f"{subject} all have the stamp {last:g}. Stamp them with the time of measuring."
        if self._refused >= _PATIENCE and not abs(last - before) <= _MAX_WITNESS_STEP:
            return (
                f"{subject} have stamps such as {before:.12g} and then {last:.12g}. Stamps must be "
                f"in seconds, not ms or ns, and come at {MIN_RATE:g} Hz or more."
            )
        if self.is_too_slow:
            return f"{subject} come at {1 / self.period:.2g} Hz; the least is {MIN_RATE:g} Hz."
        return ""

    @property
    def is_too_slow(self) -> bool:
        return self.period * MIN_RATE > 1.25  # with room for lost messages

    @property
    def earliest(self) -> float:
        """The first stamp at which a window can start; infinite while there is none."""
        times = self._times
        if len(times) <= _GUARD_ROWS:
            return math.inf
        index = max(_GUARD_ROWS, bisect_left(times, times[0] + GUARD_TIME))
        return times[index] if index < len(times) else math.inf

    def reaches(self, end: float) -> bool:
        """Whether all that a window up to ``end`` needs has come."""
        return self.newest >= end + GUARD_TIME and self._times[-_GUARD_ROWS] > end - PERIOD / 2

    def window(self, start: float, end: float) -> tuple[Array, Array]:
        """Times since ``start`` and a copy of the rows, from before ``start`` to after ``end``."""
        times = self._times
        first = min(
            bisect_right(times, start + PERIOD / 2) - _GUARD_ROWS,
            bisect_left(times, start - GUARD_TIME),
        )
        last = max(
            bisect_right(times, end - PERIOD / 2) + _GUARD_ROWS,
            bisect_right(times, end + GUARD_TIME),
        )
        part = slice(max(first, 0), last)
        since_start = np.array(times[part]) - start
        self._set_period(since_start[-1] - since_start[0], len(since_start))
        return since_start, np.array(self._rows[part])

    def _set_period(self, span: float, rows: int) -> None:
        self.period = float(span) / (rows - 1)
        self.bridge = max(BRIDGE, _BRIDGE_PERIODS * min(self.period, 1 / MIN_RATE))

    def _insert(self, time: float, row: Array) -> None:
        index = bisect_left(self._times, time - _SAME)
        is_new = 0 < index < len(self._times) <= MAX_ROWS and self._times[index] > time + _SAME
        if not is_new:
            self._tally.drop(_BAD_STAMP)
            return
        self._times.insert(index, time)
        self._rows.insert(index, row)
        self._tally.repair("a stamp out of order")

    def _witness(self, time: float, row: Array) -> bool:
        """Holds a message back until the next ones show whether its stamp is true."""
        witnesses = self._witnesses
        if any(abs(other - time) <= _SAME for other in witnesses):
            self._tally.drop(_BAD_STAMP)
            return False
        if len(witnesses) >= 2 * _WITNESSES:
            del witnesses[next(iter(witnesses))]
            self._tally.drop(_BAD_STAMP)
        witnesses[time] = row
        reach = _MAX_WITNESS_STEP * (_WITNESSES - 1)
        agreeing = sorted(other for other in witnesses if abs(other - time) <= reach)
        if len(agreeing) < _WITNESSES:
            return False
        steps = np.diff(agreeing)
        # A stray stamp near the others must not leave a hole in the stream.
        holes = np.flatnonzero(
            steps > max(BRIDGE, _BRIDGE_PERIODS * sorted(steps)[len(steps) // 2])
        )
        runs = np.split(np.array(agreeing), holes + 1)
        run: list[float] = max(runs, key=len).tolist()
        if len(run) < _WITNESSES:
            return False
        jumped_back = run[0] < self.newest
        self._times, self._rows = run, [witnesses.pop(stamp) for stamp in run]
        self.newest = run[-1]
        self._refused = 0
        self._set_period(run[-1] - run[0], len(run))
        self._dismiss_witnesses()
        return jumped_back

    def _dismiss_witnesses(self) -> None:
        self._tally.drop(_BAD_STAMP, len(self._witnesses))
        self._witnesses.clear()
