import numpy as np
import pytest
from scipy.optimize import minimize

from inertia_estimator.dynamics.inertia import from_pseudo_inertia, is_physical, logdet_divergence
from inertia_estimator.estimation.logdet_newton import minimise


def body_from_factor(entries):
    factor = np.zeros((4, 4))
    factor[np.triu_indices(4)] = entries
    return from_pseudo_inertia(factor @ factor.T)


@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_a_general_optimiser_on_cholesky_factors(seed):
    rng = np.random.default_rng(seed)
    rows, values = rng.normal(size=(30, 12)), 3 * rng.normal(size=30)
    unit = np.eye(4)[np.triu_indices(4)]
    prior = body_from_factor(unit)

    def unpack(x):
        return np.concatenate([body_from_factor(x[:10]), x[10:]])

    def cost(theta):
        misfit = rows @ theta - values
        return 0.5 * misfit @ misfit + 2.0 * logdet_divergence(theta[:10], prior)

    start = np.concatenate([unit, [0, 0]])
    expected = unpack(minimize(lambda x: cost(unpack(x)), start).x)
    found = minimise(rows.T @ rows, rows.T @ values, 2.0, prior[None], unpack(start), 1e-12)
    np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_stays_physical_and_beats_its_neighbours_when_the_data_are_impossible(seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(rng.integers(3, 12), 10)) * 10 ** rng.uniform(0, 3)
    values = rows @ rng.normal(size=10)
    prior = from_pseudo_inertia(np.diag([0.01, 0.01, 0.01, 1.0]))
    found = minimise(rows.T @ rows, rows.T @ values, 0.5, prior[None], prior)
    assert is_physical(found)

    def cost(theta):
        return 0.5 * np.sum((rows @ theta - values) ** 2) + 0.5 * logdet_divergence(theta, prior)

    for _ in range(20):
        neighbour = 0.999 * found + 0.001 * body_from_factor(rng.normal(size=10))
        assert cost(neighbour) > cost(found) - 1e-3
