"""Noticing that the hand holds something else."""

from collections import deque

import numpy as np
from scipy.linalg.lapack import dposv

from inertia_estimator.arrays import Array

# A large change shows in half a second; a small one needs longer to stand out from the noise.
# By number of windows: the χ² that another target must explain, in units of the noise that is
# left. Chance alone passes 62 once in 10⁹ tests; the rest is room for the errors of real robots.
_EVIDENCE = {3: 400.0, 4: 150.0, 6: 150.0, 10: 150.0, 30: 150.0}
# Without the joints' efforts, only its duration tells a push on the base from a new target.
_LEAST_SPAN_OF_MOMENTUM = 6
# A jolt is in a few windows, and a new target is in all: this share of them must bear it out.
_PERSISTENCE = 0.8


class ChangeDetector:
    """Tests whether a different target would explain the recent residuals."""

    def __init__(self, force_rows: bool) -> None:
        self._spans = [s for s in _EVIDENCE if force_rows or s >= _LEAST_SPAN_OF_MOMENTUM]
        self._grams: deque[Array] = deque(maxlen=max(_EVIDENCE))

    def update(self, target_columns: Array, residual: Array) -> int:
        """Takes windows' whitened rows; returns how many windows show a change, or zero."""
        both = np.concatenate([target_columns, residual[..., None]], axis=2)
        self._grams.extend(both.transpose(0, 2, 1) @ both)
        misfits, rows = [gram[-1, -1] for gram in self._grams], residual.shape[1]
        for span in self._spans:
            excess = sum(misfits[-span:]) - 0.8 * span * rows
            if len(misfits) >= span and excess > _EVIDENCE[span] and self._shows_change(span, rows):
                return span
        return 0

    def _shows_change(self, span: int, rows: int) -> bool:
        grams = np.array(self._grams)[-span:]
        total = grams.sum(axis=0)
        information = total[:-1, :-1] + np.diag(1e-9 * np.diag(total)[:-1] + 1e-12)
        _, shift, _ = dposv(information, total[:-1, -1])
        # What the shift takes off each window's χ².
        gains = 2 * grams[:, :-1, -1] @ shift - grams[:, :-1, :-1] @ shift @ shift
        left = (total[-1, -1] - gains.sum()) / max(span * rows - 10, span)
        persistent = np.mean(gains > 0.05 * gains.mean()) >= _PERSISTENCE
        fading = gains[-1] < 0.2 * gains.mean()
        return bool(persistent and not fading and gains.sum() > _EVIDENCE[span] * max(left, 1.0))
