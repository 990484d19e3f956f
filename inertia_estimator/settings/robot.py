"""The settings that every node and command shares: which robot, and where it stands."""

from dataclasses import dataclass

from inertia_estimator.settings.schema import Settings, setting

STANDARD_GRAVITY = 9.81  # m/s²


@dataclass(frozen=True)
class RobotSettings(Settings):
    urdf: str = setting("", "The robot's URDF or xacro file.", is_path=True)
    xacro_args: tuple[str, ...] = setting((), "Arguments of a xacro file, each as name:=value.")
    frame: str = setting("", "The link that holds the target. Results are given in its frame.")
    base: str = setting(
        "auto",
        "How the root link moves. auto is floating where there is odometry, else fixed.",
        choices=("auto", "fixed", "planar", "floating"),
    )
    gravity: float | None = setting(
        None,
        "Gravity along -z, in m/s². By default 0 on a floating base, else 9.81.",
        minimum=0.0,
        maximum=100.0,
    )
    extra_joints: tuple[str, ...] = setting(
        (),
        "Joints off the chain from the root to the grasp frame that move heavy parts, such as a "
        "second arm. All others are taken as locked.",
    )

    def gravity_on(self, base: str) -> float:
        """Gravity in m/s² for a base that is fixed, planar or floating."""
        if self.gravity is not None:
            return self.gravity
        return 0.0 if base == "floating" else STANDARD_GRAVITY
