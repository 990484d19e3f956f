"""How many windows are taken in together: most of an update's cost does not grow with its rows."""

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.linearise import summed_rows
from inertia_estimator.estimation.calibrated.windows import Window

SMALL, _LARGE = 2, 5  # windows
# Windows of small batches: on a new target, whose estimate changes quickly, and after anything odd.
_AT_START, _AFTER_ALARM = 40, 10
_ALARM = 4.0  # mean square of a window's residuals, each over its usual size
_MEMORY = 10  # windows


class Batches:
    """Large batches while all is as predicted, and small ones as soon as it is not."""

    def __init__(self) -> None:
        self._pending: list[Window] = []
        self._alert_for = _AT_START
        self._usual: Array | float = 0.0  # mean square of each row's residual

    def add(self, window: Window, x: Array) -> list[Window]:
        """Returns the windows that are due, which are mostly none."""
        rows = summed_rows([window])[0]
        square = np.square(rows[:, :-1] @ x - rows[:, -1])
        self._alert_for -= 1
        if square @ (1 / (self._usual + 1e-6 * square + 1e-12)) > _ALARM * len(square):
            self.alarm()
        self._usual += (square - self._usual) / _MEMORY

        if self._alert_for > 0 and len(self._pending) >= SMALL:
            due, self._pending = self._pending, [window]  # those are not to be rejected with it
            return due
        self._pending.append(window)
        full = len(self._pending) >= (SMALL if self._alert_for > 0 else _LARGE)
        return self.flush() if full else []

    def alarm(self) -> None:
        self._alert_for = max(self._alert_for, _AFTER_ALARM)

    def flush(self) -> list[Window]:
        due, self._pending = self._pending, []
        return due
