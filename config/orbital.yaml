# A Panda on a 216 kg satellite, floating free, swings a 10 kg box.
version: 1

urdf: ../urdf/panda_satellite.urdf
frame: panda_grasp
base: floating
start: [-0.36, -0.39, -1.26, -2.0, -0.62, 2.11, 0.83]  # rad; the sinusoid has room from here

# The true world, of which the estimator knows nothing.
target_mass: 10                     # kg; 0 is an empty hand
target_sides: [0.24, 0.16, 0.1]     # m
target_offset: [0.03, -0.02, 0.08]  # m, in the grasp frame
target_rpy: [0.3, -0.4, 0.5]        # rad
model_error: 0.025                  # the arm's inertias against its URDF
noise: 1                            # factor on all sensor noise
tumble: [0, 0, 0]                   # rad/s of the base at the start

# The paper's sinusoid at full speed. It is beyond a real Panda's speed and torque limits.
autostart: true
within_limits: false
time_limit: 0
max_mass: 50                        # kg; the heaviest target to allow for when within limits
