"""The newest data beside what the estimate predicts."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from inertia_estimator.arrays import Array
from inertia_estimator.estimation.calibrated.linearise import Linearised, centres
from inertia_estimator.estimation.calibrated.windows import RowBuilder, Window
from inertia_estimator.estimation.method import Prediction


def predict(
    builder: RowBuilder, windows: Sequence[Window], newest: Linearised, x: Array
) -> Prediction:
    """For ``newest``, the last of ``windows``; all of them give the conserved momentum."""
    unknowns = builder.unknowns
    rows = newest.rows[0, builder.joint_rows]
    measured_effort = -rows[:, unknowns.joint["scale"]].sum(axis=1)
    predicted_effort = measured_effort + rows[:, :-1] @ x - rows[:, -1]

    measured_momentum = predicted_momentum = np.zeros(0)
    if builder.problem.momentum_rows:
        states = centres(windows)
        regressor = builder.regressors.momentum(states)
        own = regressor @ unknowns.links_of(x).ravel()
        target = builder.regressors.of_target(regressor) @ x[unknowns.target]
        to_inertial = np.array(
            [pin.XYZQUATToSE3(q[:7]).toDualActionMatrix() for q in states.configuration]
        )
        conserved = np.mean(to_inertial @ (own + target)[..., None], axis=0)[:, 0]
        left = np.linalg.solve(to_inertial[-1], conserved) - target[-1]
        measured_momentum, predicted_momentum = own[-1, builder.base_axes], left[builder.base_axes]
    time = windows[-1].closing.segment.time
    return Prediction(
        time, measured_effort, predicted_effort, measured_momentum, predicted_momentum
    )
