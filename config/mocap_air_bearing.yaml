# An air-bearing robot tracked by vrpn_mocap. Copy this file, and see docs/your-robot.md.
version: 1

urdf: ../urdf/air_bearing.urdf  # yours; its root link is the floating platform
frame: grasp
base: planar

# vrpn_mocap publishes each tracked body as a best-effort PoseStamped on
# /vrpn_mocap/<its name>/pose, in the tracker's own axes: set the tracker to z up.
base_topic: /vrpn_mocap/platform/pose
base_type: pose
# The URDF link that coincides with the tracked body. It must be fixed to the root link.
base_frame: platform

# Servos seldom measure torque. Momentum needs only the motion of the joints and of the base.
rows: momentum

# For trajectory:=true, with a ros2_control velocity controller of this name.
command_type: joint_velocity
command_topic: velocity_controller/commands
max_mass: 10  # kg
