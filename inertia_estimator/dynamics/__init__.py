"""Inertial parameters, the robot model and its regressors."""
