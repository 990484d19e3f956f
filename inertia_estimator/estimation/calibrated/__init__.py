"""The default estimator, which allows for the errors of the robot itself; see docs/method.md."""
