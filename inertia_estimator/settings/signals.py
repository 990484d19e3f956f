"""The settings that say what a driver's numbers mean."""

from dataclasses import dataclass

from inertia_estimator.settings.robot import RobotSettings
from inertia_estimator.settings.schema import setting


@dataclass(frozen=True)
class SignalSettings(RobotSettings):
    effort_scale: tuple[float, ...] = setting(
        (),
        "Factors from the driver's effort to N m or N: one for all joints, or one a joint from "
        "the root outwards. For motor currents, N m per A; -1 turns the sign.",
    )
    gravity_compensated: bool = setting(
        False, "The driver has taken the arm's own weight out of the effort."
    )
