# A Franka FR3 under franka_ros2. Copy this file, and see docs/your-robot.md.
version: 1

# With no `urdf`, the model comes from the driver's robot_description.
frame: fr3_link8  # the flange; panda_link8 on a Panda
base: fixed

# The controller's own 1 kHz stream. joint_states is only a 30 Hz copy of it.
joint_topic: franka/joint_states
# Effort is tau_J, from the link-side torque sensors: N m, with gravity in it. It needs no scale.

# A tare writes this file, and later runs load it.
calibration: franka.calibration.json

# For trajectory:=true. franka_ros2 configures no velocity controller that listens to a topic: add
# a velocity_controllers/JointGroupVelocityController of this name, on fr3_joint1 to fr3_joint7.
command_type: joint_velocity
command_topic: joint_velocity_controller/commands
max_mass: 3  # kg
