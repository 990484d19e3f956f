"""Hands the bridge one command a tick, however unevenly they arrive.

A computer with no real-time kernel delays processes by tens of milliseconds. If the simulated arm
held one command through that and then skipped several, it would jerk as no servo does.
"""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

from inertia_estimator.signals.segment import PERIOD

_DEPTH = 3  # commands; older ones are dropped, so that a fast sender adds no lag
_STEADY = 10  # ticks in a row with a command, after which the next one is waited for
_LONGEST_WAIT = 0.15  # s behind real time, which the bridge makes up afterwards


class CommandQueue:
    """``receive`` makes the commands that have arrived reach ``add``."""

    def __init__(self, receive: Callable[[], None]) -> None:
        self._receive = receive
        self._commands: deque[Any] = deque()
        self._streak = 0

    def add(self, command: Any, _: float) -> None:
        self._commands.append(command)

    def take(self, due: float) -> Any:
        """The command for the tick that was due at that time on the steady clock, or None."""
        is_steady = self._streak >= _STEADY
        while is_steady and not self._commands and time.monotonic() < due + _LONGEST_WAIT:
            time.sleep(PERIOD / 5)
            self._receive()
        ticks_behind = max(time.monotonic() - due, 0.0) // PERIOD
        while len(self._commands) > _DEPTH + ticks_behind:
            self._commands.popleft()
        self._streak = self._streak + 1 if self._commands else 0
        return self._commands.popleft() if self._commands else None
