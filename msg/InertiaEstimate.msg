# What the estimator knows of the grasped target alone, without the hand. SI units.

string WAITING=waiting
string ESTIMATING=estimating
string CONVERGED=converged
string INCONSISTENT=inconsistent

# The stamp of the newest joint state, and the grasp frame.
std_msgs/Header header

# Always physically possible. The tensor is about the centre of mass, in the axes of the grasp
# frame, with URDF's signs.
geometry_msgs/Inertia inertia

# Row-major 10x10, of (m, cx, cy, cz, ixx, ixy, ixz, iyy, iyz, izz).
float64[100] covariance

# In the same order: whether the motion has revealed the value. The others are not measurements.
bool[10] identified

# One of the constants above. INCONSISTENT: the data contradict the model.
string state
string[] warnings

# Root mean square of what the fit leaves unexplained; empty where those rows are not in use.
float64[] effort_residual    # one a joint, from the root outwards
float64[] momentum_residual  # one a free axis of the base

# How much later odometry is stamped than joint states; NaN where it is not estimated.
float64 odometry_delay
float64 odometry_delay_std

# Joint states received since the last reset.
uint64 samples
