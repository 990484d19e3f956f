"""How one estimate develops over time, for the figures."""

from dataclasses import dataclass

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.benchmarks.paper.cases import PAPER, Case, observe
from inertia_estimator.benchmarks.paper.scores import Setup
from inertia_estimator.benchmarks.runs import Run
from inertia_estimator.dynamics.inertia import logdet_divergence
from inertia_estimator.signals.messages import JointMessage
from inertia_estimator.signals.segment import LENGTH


@dataclass(frozen=True, eq=False)
class Trace:
    """One row each tenth of a second."""

    time: Array
    divergence: Array  # D of hand + target
    values: Array  # (k, 10): the target's physical values
    effort_error: Array  # RMS over the joints of measured less predicted; NaN where not fitted
    momentum_error: Array  # likewise over the base's axes


@dataclass(frozen=True, eq=False)
class Curve:
    """One method on one seed of a case."""

    case: Case
    setup: Setup
    run: Run
    seed: int

    def trace(self) -> Trace:
        urdf, messages = observe(self.run, PAPER, self.case.error, self.seed, self.setup.duration)
        estimator = self.setup.estimator(self.run, urdf)
        rows = []
        for message in messages:
            estimator.add(message)
            if (
                not isinstance(message, JointMessage)
                or (now := estimator.result()).samples % LENGTH
            ):
                continue
            if now.state != "waiting" and (seen := estimator.prediction()):
                rows.append(
                    (
                        now.time,
                        logdet_divergence(self.run.hand_with_target, estimator.hand_with_target()),
                        now.body.values(),
                        _rms(seen.measured_effort - seen.predicted_effort),
                        _rms(seen.measured_momentum - seen.predicted_momentum),
                    )
                )
        return Trace(*map(np.array, zip(*rows, strict=True)))


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan
