"""What the rows alone say of the hand, whichever method fits them. Error bars come from this."""

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.paper.rows import Rows

_RIDGE = 1e-6  # keeps a column that no motion excites from swallowing a row of the factor
_LEAST_NOISE = 1e-6


class Evidence:
    """The triangular factor of all rows [Γ y], with the hand's columns moved to the end of Γ."""

    def __init__(self, rows: Rows) -> None:
        size = len(rows.start)
        self._order = np.roll(np.arange(size), size - rows.hand.stop)
        self._ridge = _RIDGE * np.column_stack([np.eye(size), rows.start])[self._order[:-10]]
        self._ridge = self._ridge[:, [*self._order, size]]
        self._factor = np.zeros((size + 1, size + 1))
        self._factor[:-11] = self._ridge
        self._spare_rows = -float(size)

    @property
    def knows_noise(self) -> bool:
        return self._spare_rows > 100

    def add(self, regressor: Array, measured: Array, kept: float) -> None:
        rows = np.column_stack([regressor[:, self._order], measured])
        stack = [np.sqrt(kept) * self._factor, np.sqrt(1 - kept) * self._ridge, rows]
        self._factor[:] = np.linalg.qr(np.vstack(stack), mode="r")
        self._spare_rows = kept * self._spare_rows + len(measured)

    def of_hand(self, estimate: Array) -> tuple[Array, Array]:
        """(root, projection): root @ hand is projection plus unit noise, all else marginalised.

        A regulariser can hold ``estimate`` many σ from the data's own answer. The covariance is
        widened by the outer product of that gap, so that the error bars cover it.
        """
        if not self.knows_noise:
            return np.zeros((10, 10)), np.zeros(10)
        noise = max(abs(self._factor[-1, -1]) / np.sqrt(self._spare_rows), _LEAST_NOISE)
        last = self._factor[-11:-1, -11:] / noise
        gap = last[:, :10] @ estimate - last[:, 10]
        stretch = np.sqrt(1 + gap @ gap)
        last -= np.outer(gap, gap @ last) / (stretch * (1 + stretch))  # times (1 + gap gapᵀ)^-½
        return last[:, :10], last[:, 10]
