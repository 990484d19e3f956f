from functools import cache

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

pytest.importorskip("mujoco")

from simulated import AWKWARD_URDF, PANDA, SATELLITE, simulate

from inertia_estimator.dynamics.inertia import (
    Body,
    from_pseudo_inertia,
    is_physical,
    logdet_divergence,
    pseudo_inertia,
)
from inertia_estimator.dynamics.regressors import Regressors
from inertia_estimator.errors import InputError
from inertia_estimator.estimation.method import Problem
from inertia_estimator.estimation.paper import make_method
from inertia_estimator.estimation.paper.ekf import log_cholesky
from inertia_estimator.settings.estimator import EstimatorSettings
from inertia_estimator.simulation.random_robot import random_urdf
from inertia_estimator.simulation.targets import box

METHODS = ["logdet", "rls", "ekf"]
ROBOTS = {
    "ground": PANDA,
    "tumbling": {**SATELLITE, "tumble": (0.2, -0.3, 0.25)},
    "table": {"urdf": random_urdf(0, "planar", 3), "base": "planar", "tumble": (0, 0, 0.4)},
}


@cache
def run_of(robot):
    return simulate(**ROBOTS[robot], duration=8.0)


def fitted(run, segments=None, **settings):
    segments = list(run.segments()) if segments is None else segments
    chosen = EstimatorSettings(base=run.plant.base, **settings)
    method = make_method(Problem.from_data(run.model, chosen, segments[0]))
    for segment in segments:
        list(method.update(segment))
    method.finish()
    return method


def hand_with_target(method):
    return method.fit().hand + method.fit().target


def stacked_rows(run, segments, momentum=False):
    """All rows at once, with the hand and target as the ten unknowns."""
    regressors = Regressors(run.model, 0.0 if momentum else 9.81)
    others = run.model.body_parameters[:-1].ravel()
    matrix, measured = [], []
    for segment in segments:
        states = segment.states(0.0, False)
        rows = regressors.momentum(states) if momentum else regressors.force(states)[:, 6:]
        columns = regressors.of_target(rows)
        if momentum:  # six more unknowns: the momentum about the world's origin
            poses = [pin.XYZQUATToSE3(q[:7]) for q in states.configuration]
            columns = np.dstack([columns, [-pose.action.T for pose in poses]])
        matrix.append(np.vstack(columns))
        measured.append(np.ravel((0 if momentum else segment.effort) - rows[..., :-10] @ others))
    return np.vstack(matrix), np.concatenate(measured)


def batch_logdet(matrix, measured, alpha, prior):
    """The paper's objective as a sum of squares over a Cholesky factor, by Levenberg-Marquardt."""
    root, lower = np.linalg.cholesky(pseudo_inertia(prior)), np.tril_indices(4, -1)
    reduced = np.linalg.qr(np.column_stack([matrix, measured]), mode="r")

    def body(x):
        factor = np.diag(np.exp(x[:4]))
        factor[lower] = x[4:10]
        return from_pseudo_inertia(root @ factor @ factor.T @ root.T)

    def residuals(x):
        diagonal = np.sign(x[:4]) * np.sqrt(np.expm1(2 * x[:4]) - 2 * x[:4])
        divergence = np.sqrt(2 * alpha) * np.r_[diagonal, x[4:10]]
        return np.r_[reduced @ np.r_[body(x), x[10:], -1], divergence]

    start = np.full(matrix.shape[1], 0.1)
    return body(least_squares(residuals, start, "3-point", method="lm", xtol=1e-14, ftol=1e-14).x)


@pytest.mark.parametrize(("robot", "alpha"), [("ground", 100.0), ("tumbling", 0.1)])
@pytest.mark.parametrize("count", [12, 70])
def test_logdet_equals_its_batch_solution(robot, alpha, count):
    run = run_of(robot)
    segments = list(run.segments(effort_noise=0.05))[:count]
    method = fitted(run, segments, method="logdet")
    batch = batch_logdet(
        *stacked_rows(run, segments, robot == "tumbling"), alpha, method.fit().hand
    )
    assert logdet_divergence(batch, hand_with_target(method)) < 1e-6


def test_row_weights_and_alpha_enter_the_objective():
    run, weights = run_of("ground"), np.array([0, 1, 2, 1, 30, 40, 50.0])
    segments = list(run.segments(effort_noise=0.05))
    method = fitted(run, segments, method="logdet", row_weights=weights, alpha=3)
    matrix, measured = stacked_rows(run, segments)
    scale = np.resize(np.sqrt(weights), len(measured))
    batch = batch_logdet(matrix * scale[:, None], measured * scale, 3, method.fit().hand)
    assert logdet_divergence(batch, hand_with_target(method)) < 1e-6


@cache
def batch_least_squares():
    """Noisy segments, their least-squares solution and its covariance."""
    segments = list(run_of("ground").segments(effort_noise=0.05))
    matrix, measured = stacked_rows(run_of("ground"), segments)
    covariance = 0.05**2 * np.linalg.inv(matrix.T @ matrix)
    return segments, np.linalg.lstsq(matrix, measured, rcond=None)[0], covariance


@pytest.mark.parametrize(("method", "sigmas"), [("rls", 1e-3), ("ekf", 2.0)])
def test_the_baselines_reach_batch_least_squares(method, sigmas):
    segments, batch, covariance = batch_least_squares()
    fit = fitted(run_of("ground"), segments, method=method).fit()
    assert abs((fit.hand + fit.target - batch) / np.sqrt(np.diag(covariance))).max() < sigmas
    assert_allclose(fit.effort_residual, 0.05, rtol=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_error_bars_hold_the_noise_and_the_regularisers_pull(method):
    segments, batch, covariance = batch_least_squares()
    fit = fitted(run_of("ground"), segments, method=method).fit()
    std = np.sqrt(np.diag(covariance) + (fit.hand + fit.target - batch) ** 2)
    assert_allclose(fit.hand + np.linalg.solve(fit.root, fit.projection), batch, atol=1e-8)
    assert_allclose(np.linalg.norm(np.linalg.inv(fit.root), axis=1), std, rtol=0.03)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rows", ["force", "momentum"])
def test_a_tumbling_system_gives_the_target(method, rows):
    run = run_of("tumbling")
    found = fitted(run, method=method, rows=rows, alpha=1e-4)
    assert logdet_divergence(run.plant.target.parameters(), found.fit().target) < 1e-4
    seen = found.prediction()
    assert (
        len(seen.measured_effort) + len(seen.measured_momentum) == {"force": 7, "momentum": 6}[rows]
    )
    assert_allclose(seen.predicted_effort, seen.measured_effort, atol=1e-3)
    assert_allclose(seen.predicted_momentum, seen.measured_momentum, atol=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rows", ["force", "momentum"])
def test_a_table_reveals_four_parameters(method, rows):
    run = run_of("table")
    fit = fitted(run, method=method, rows=rows, alpha=1e-4).fit()
    shown = [0, 1, 2, 9]
    assert_allclose(fit.target[shown], run.plant.target.parameters()[shown], rtol=1e-3)
    assert abs(np.delete(fit.root, shown, axis=1)).max() < 1e-3


def test_predicted_momentum_is_what_conservation_leaves_for_the_robot():
    run = run_of("tumbling")
    segments = list(run.segments())
    method = fitted(run, segments, method="logdet", alpha=1e4)  # far from the true target
    states, regressors = segments[-1].states(0.0, False), Regressors(run.model, 0.0)
    target = regressors.of_target(regressors.momentum(states))[-1] @ method.fit().target
    first = pin.XYZQUATToSE3(segments[0].states(0.0, False).configuration[0, :7])
    total = (
        pin.XYZQUATToSE3(states.configuration[-1, :7])
        .actInv(first)
        .act(pin.Force(method.parameters[10:]))
    )
    assert_allclose(method.prediction().predicted_momentum, total.vector - target, atol=1e-9)


@pytest.mark.parametrize(("method", "rms"), [("logdet", 0.05), ("rls", 0.05), ("ekf", 0.2)])
def test_all_links_with_friction_predict_an_unseen_motion(method, rms):
    world = {**PANDA, "model_error": 0.1, "friction": 0.5, "target_mass": 3}
    run = simulate(**world, duration=12.0)
    unseen = simulate(**world, duration=4.0, motion_seed=1)
    segments = list(run.segments(effort_noise=0.05))

    def error(links):
        found = fitted(run, segments, method=method, links=links, alpha=0.1)
        missed = found.predict_effort(unseen.states()) - unseen.column("effort")[3:-3]
        return np.sqrt(np.mean(missed**2))

    assert error("all") < rms < 0.5 < error("last")


def test_all_links_on_momentum_rows_keep_their_scale_and_stay_physical():
    run = simulate(**SATELLITE, model_error=0.025, duration=6.0)
    method = fitted(run, method="logdet", links="all", alpha=1e-3)
    assert all(map(is_physical, method.parameters[:70].reshape(7, 10)))
    assert method.parameters[:70:10].sum() == pytest.approx(26.8, rel=0.2)
    assert method.fit().momentum_residual.max() < 0.01


@pytest.mark.parametrize("method", METHODS)
def test_forgetting_follows_a_new_target(method):
    other = simulate(**PANDA, duration=8.0, target=box(4.0, [0.1, 0.2, 0.15]))
    segments = [*run_of("ground").segments(0.05), *other.segments(0.05)]
    keeps, forgets = (
        fitted(other, segments, method=method, forgetting=g, alpha=1) for g in (0, 0.02)
    )
    assert keeps.fit().target[0] > 5
    assert forgets.fit().target[0] == pytest.approx(4.0, rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_bodies_without_mass_get_a_physical_prior(method):
    run = simulate(AWKWARD_URDF, duration=4.0)
    assert fitted(run, method=method, links="all", alpha=1e-3).fit().effort_residual.max() < 0.05


def test_log_cholesky_starts_at_the_prior_and_has_the_right_jacobian():
    prior = Body(2.0, np.array([0.1, 0, 0.2]), np.diag([0.02, 0.03, 0.04])).parameters()
    factor = np.linalg.cholesky(pseudo_inertia(prior))
    assert_allclose(log_cholesky(np.zeros(10), factor)[0], prior, atol=1e-12)
    state = np.random.default_rng(0).normal(size=10)
    parameters, jacobian = log_cholesky(state, factor)
    moved = np.array([log_cholesky(state + step, factor)[0] for step in 1e-7 * np.eye(10)])
    assert is_physical(parameters)
    assert_allclose((moved - parameters).T / 1e-7, jacobian, atol=1e-5)


@pytest.mark.parametrize("weights", [(1, 1), (0,) * 7])
def test_bad_row_weights_are_refused(weights):
    with pytest.raises(InputError, match="needs 7 values"):
        fitted(run_of("ground"), method="logdet", row_weights=weights)
