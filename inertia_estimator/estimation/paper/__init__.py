"""The paper's estimator and two baselines. They allow for no error in the links they do not fit."""

from inertia_estimator.estimation.method import Method, Problem
from inertia_estimator.estimation.paper.method import PaperMethod


def make_method(problem: Problem) -> Method:
    """The method that the setting ``method`` names: logdet, rls or ekf."""
    return PaperMethod(problem)
