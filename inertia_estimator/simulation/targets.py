"""The objects that a simulated hand holds."""

import numpy as np
import pinocchio as pin

from inertia_estimator.dynamics.inertia import Body
from inertia_estimator.settings.simulation import SimulationSettings
from inertia_estimator.signals.messages import Values

EMPTY = Body(0.0, np.zeros(3), np.zeros((3, 3)))


def box(mass: float, sides: Values, offset: Values = (0, 0, 0), rpy: Values = (0, 0, 0)) -> Body:
    """A uniform box with its centre at ``offset``, turned by URDF's roll, pitch and yaw."""
    if not mass:
        return EMPTY
    squares = np.square(sides)
    moments = mass / 12 * (squares.sum() - squares)
    rotation = pin.rpy.rpyToMatrix(np.array(rpy, float))
    return Body(float(mass), np.array(offset, float), rotation * moments @ rotation.T)


def target_of(settings: SimulationSettings) -> Body:
    """The target that the settings describe, in the grasp frame."""
    return box(
        settings.target_mass, settings.target_sides, settings.target_offset, settings.target_rpy
    )
