# A UR10e under ur_robot_driver. Copy this file, and see docs/your-robot.md.
version: 1

# With no `urdf`, the model comes from the driver's robot_description.
frame: tool0
base: fixed

# The driver's effort on joint_states is motor current in A, with gravity in it. These are N m per
# A on one UR10e, from shoulder_pan_joint to wrist_3_joint. Every other model needs its own.
effort_scale: [11.74, 12.00, 9.82, 10.66, 10.45, 10.68]

# A tare writes this file, and later runs load it. Currents give a poor estimate without one.
calibration: ur.calibration.json

# For trajectory:=true. The driver loads this controller inactive: switch to it first.
command_type: joint_velocity
command_topic: forward_velocity_controller/commands
max_mass: 5  # kg
