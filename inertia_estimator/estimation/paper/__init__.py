"""The paper's estimator and two baselines. All three take the URDF as exact."""

from inertia_estimator.estimation.method import Method, Problem


def make_method(problem: Problem) -> Method:
    """The method that the setting ``method`` names: logdet, rls or ekf."""
    raise NotImplementedError(problem.settings.method)
