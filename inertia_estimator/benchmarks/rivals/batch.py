"""What the offline fits share: their data, filter, row weights and prior."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import decimate

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.inertia import Body
from inertia_estimator.dynamics.model import FREE_AXES, RobotModel
from inertia_estimator.dynamics.regressors import States
from inertia_estimator.settings.estimator import EstimatorSettings
from inertia_estimator.signals.messages import Message
from inertia_estimator.signals.path import InputPath
from inertia_estimator.signals.segment import Segment

# How far a link may be from the URDF, as a fraction: taken as exact, the estimator's default
# tolerance as a standard deviation, and nearly free. The best of the three is reported.
LINK_SPREADS = {"exact": 1e-6, "within 1.5 %": 0.015, "free": 1.0}
_DECIMATION = 10  # FIGAROH's default: a 4 Hz low-pass on both sides of every row
_FREE = 100.0  # prior standard deviation, in SI units, of the target and the joints' parameters


@dataclass(frozen=True, eq=False)
class Samples:
    """A whole recording in memory."""

    states: States
    effort: Array
    loaded: bool  # False for a run with an empty hand

    @classmethod
    def clean(
        cls,
        model: RobotModel,
        settings: EstimatorSettings,
        messages: Iterable[Message],
        loaded: bool = True,
    ) -> "Samples":
        """The even samples and accelerations that our own estimator starts from."""
        path = InputPath(model, settings)
        events = [event for message in messages for event in path.add(message)]
        segments = [event for event in (*events, *path.finish()) if isinstance(event, Segment)]
        parts = [segment.states(0.0, settings.base == "planar") for segment in segments]
        states = States(
            np.vstack([part.configuration for part in parts]),
            np.vstack([part.velocity for part in parts]),
            np.vstack([part.acceleration for part in parts]),
        )
        return cls(states, np.vstack([np.asarray(segment.effort) for segment in segments]), loaded)


@dataclass(frozen=True, eq=False)
class Batch:
    """One identification problem."""

    model: RobotModel
    base: str
    gravity: float
    runs: Sequence[Samples]

    @property
    def free_axes(self) -> list[int]:
        return list(FREE_AXES[self.base])


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """Weighted rows and a Gaussian prior on the links, the joints' parameters and the target."""

    matrix: Array
    values: Array
    prior: Array
    spread: Array

    @classmethod
    def from_rows(
        cls, model: RobotModel, runs: Sequence[tuple[Array, Array]], link_spread: float
    ) -> "LeastSquares":
        """Each run gives (samples, rows, unknowns) and (samples, rows); the target comes last."""
        filtered = [
            decimate(np.dstack(run), _DECIMATION, axis=0, zero_phase=True)[2:-2] for run in runs
        ]
        rows = np.concatenate(filtered)
        free = rows.shape[2] - 1 - model.body_parameters.size
        prior = np.concatenate([model.body_parameters.ravel(), np.zeros(free)])
        scales = [_scales(Body.from_parameters(link)) for link in model.body_parameters]
        spread = np.concatenate([link_spread * np.concatenate(scales), np.full(free, _FREE)])
        # Iteratively reweighted: each joint and base axis counts by its own residual.
        noise = np.ones(rows.shape[1])
        for _ in range(3):
            weighted = (rows / noise[:, None]).reshape(-1, rows.shape[2])
            problem = cls(weighted[:, :-1], weighted[:, -1], prior, spread)
            residual = rows[..., :-1] @ problem.unconstrained() - rows[..., -1]
            noise = np.sqrt(np.mean(residual**2, axis=0))
        return problem

    def normalised(self) -> tuple[Array, Array]:
        """(R, d) such that the cost is |R z − d|², with unknowns = prior + spread z."""
        misfit = self.values - self.matrix @ self.prior
        data = np.column_stack([self.matrix * self.spread, misfit])
        with_prior = np.vstack([data, np.eye(len(self.prior), data.shape[1])])
        factor = np.asarray(np.linalg.qr(with_prior, mode="r"))
        return factor[:-1, :-1], factor[:-1, -1]

    def unconstrained(self) -> Array:
        return self.prior + self.spread * np.linalg.solve(*self.normalised())


def _scales(link: Body) -> Array:
    """The size of each of a link's dynamic parameters, from its mass and radius of gyration."""
    mass = max(link.mass, 1e-3)
    radius = max(np.sqrt(abs(np.trace(link.inertia)) / (2 * mass) + link.com @ link.com), 1e-2)
    return mass * radius ** np.array([0, 1, 1, 1, 2, 2, 2, 2, 2, 2])
