"""The recursion against generalised least squares on all rows at once."""

import numpy as np
import pytest

pytest.importorskip("mujoco")

from episodes import episode
from simulated import BASES

from inertia_estimator.estimation.calibrated import solution as solution_module
from inertia_estimator.estimation.calibrated.factor import absorb, solve
from inertia_estimator.estimation.calibrated.linearise import linearise
from inertia_estimator.estimation.calibrated.noise import weighted_residuals
from inertia_estimator.estimation.calibrated.windows import RATE_WEIGHTS, WEIGHTS
from inertia_estimator.signals.segment import LENGTH
from inertia_estimator.simulation.random_robot import random_urdf


@pytest.fixture(scope="module", params=BASES)
def run(request):
    urdf = random_urdf(3, request.param, joints=4)
    return episode(urdf, base=request.param, duration=8, friction=0.3)


@pytest.fixture(scope="module")
def problem(run):
    """All windows, linearised at the last estimate, and the prior's rows."""
    estimator = run.estimator()
    run.history(estimator)
    solution = estimator.method._solution
    builder = solution.posterior.builder
    data = linearise(builder, solution.windows, solution.posterior.x, solution.noise)
    return data, solution.prior.factor


def dense_covariance(data):
    """Within a window as the method has it; between windows from the samples that they share."""
    count, rows, _ = data.rows.shape
    axes = len(data.noise.velocity)
    by_sample = np.zeros((count, rows, (count + 1) * LENGTH, axes + rows))
    for k, response in enumerate(data.response):
        span = by_sample[k, :, k * LENGTH : (k + 2) * LENGTH]
        span[..., :axes] = RATE_WEIGHTS.reshape(-1, 1) * response[:, None, :axes]
        span[..., :axes] += WEIGHTS.reshape(-1, 1) * response[:, None, axes:]
        span[..., axes:] = WEIGHTS.reshape(-1, 1) * np.eye(rows)[:, None]
    by_sample *= np.sqrt(np.concatenate([data.noise.velocity, data.noise.effort]))
    by_sample = by_sample.reshape(count * rows, -1)
    covariance = by_sample @ by_sample.T
    for k, block in enumerate(data.covariance):
        covariance[k * rows : (k + 1) * rows, k * rows : (k + 1) * rows] = block
    return covariance


def batch(data, prior):
    """The target's dynamic parameters, and their standard deviations."""
    rows = data.rows.reshape(-1, data.rows.shape[2])
    rows = np.vstack([np.linalg.solve(np.linalg.cholesky(dense_covariance(data)), rows), prior])
    inverse = np.linalg.pinv(rows[:, :-1], rcond=1e-15)[-10:]
    return inverse @ rows[:, -1], np.linalg.norm(inverse, axis=1)


def test_the_chain_inverts_the_covariance_of_all_rows(problem):
    data, _ = problem
    residuals = data.residuals[..., :1]
    chain = data.chain(residuals)
    weighted = weighted_residuals(chain, np.array([step.rows for step in chain]))
    expected = np.linalg.solve(dense_covariance(data), residuals.ravel())
    assert np.linalg.norm(weighted.ravel() - expected) < 1e-6 * np.linalg.norm(expected)


def test_one_window_at_a_time_equals_the_batch_solution(problem):
    data, prior = problem
    factor = prior
    for step in data.chain(data.rows):
        factor = absorb(factor, step.rows)
    expected, std = batch(data, prior)
    assert np.abs((solve(factor, factor[:-1, -1])[-10:] - expected) / std).max() < 1e-4
    spread = np.linalg.inv(factor[-11:-1, -11:-1])
    assert np.linalg.norm(spread, axis=1) == pytest.approx(std, rel=1e-4)


@pytest.mark.parametrize("epoch", [32, solution_module.EPOCH])
def test_the_published_estimate_is_the_batch_solution(run, problem, epoch, monkeypatch):
    """To within its error bar, as early windows were weighted by what was known then."""
    monkeypatch.setattr(solution_module, "EPOCH", epoch)
    online = run.history()[-2]
    expected, std = batch(*problem)
    assert np.abs((online.body.parameters() - expected) / std).max() < 1
    assert online.std.mass == pytest.approx(std[0], rel=0.3)


def test_freezing_calm_epochs_as_they_came_changes_little(monkeypatch):
    run = episode(random_urdf(3, joints=4), duration=25, friction=0.3)
    monkeypatch.setattr(solution_module, "EPOCH", 60)
    frozen = run.history()[-1]
    monkeypatch.setattr(solution_module, "_MAX_UNREFITTED", 0)
    refitted = run.history()[-1]
    change = (frozen.body.values() - refitted.body.values()) / refitted.std.values()
    assert 0 < np.abs(change).max() < 0.5
