"""Identification of all links with friction, judged on a motion that the fit has not seen."""

from collections.abc import Sequence

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.benchmarks.paper.cases import HARDER, observe
from inertia_estimator.benchmarks.parallel import run_all
from inertia_estimator.benchmarks.runs import Run, build_plant, replay, scenario
from inertia_estimator.benchmarks.tables import markdown, short
from inertia_estimator.dynamics.regressors import Regressors, States
from inertia_estimator.estimation.paper.method import PaperMethod
from inertia_estimator.settings.robot import STANDARD_GRAVITY
from inertia_estimator.simulation.plant import drive
from inertia_estimator.simulation.random_robot import random_motion, random_target

FIT_TIME, TEST_TIME = 30.0, 10.0  # s
TARGET_MASS = 3.0  # kg, the Panda's rating
MODEL_ERROR = 0.025


def run(seeds: Sequence[int], jobs: int) -> dict[str, list[float]]:
    """For each model, the median over seeds of each joint's RMS effort error in N m."""
    trials = run_all(errors, seeds, jobs, "Whole robot")
    return {name: np.median([t[name] for t in trials], axis=0).tolist() for name in trials[0]}


def table(result: dict[str, list[float]]) -> str:
    joints = len(next(iter(result.values())))
    header = ["Model", *(f"Joint {number + 1}" for number in range(joints))]
    return markdown(header, ([name, *map(short, values)] for name, values in result.items()))


def errors(seed: int, fit_time: float = FIT_TIME) -> dict[str, Array]:
    """The ground Panda with friction and noisy sensors makes two different random motions."""
    seen, unseen = _move(seed, 2 * seed, fit_time), _move(seed, 2 * seed + 1, TEST_TIME)
    urdf, messages = observe(seen, HARDER, MODEL_ERROR, seed)
    states = States.on_fixed_base(unseen.position, unseen.velocity, unseen.acceleration)
    model = seen.estimator(urdf).model
    regressors = Regressors(model, STANDARD_GRAVITY)
    links = regressors.force(states)[:, 6:]
    target = regressors.of_target(links) @ seen.target.parameters()
    predictions = {
        "None: the effort itself": np.zeros_like(target),
        "URDF with the true target": links @ model.body_parameters.ravel() + target,
    }
    for name, fitted in (("`logdet`, last link", "last"), ("`logdet`, all links", "all")):
        method = replay(seen.estimator(urdf, method="logdet", links=fitted), messages).method
        assert isinstance(method, PaperMethod)
        predictions[name] = method.predict_effort(states)
    return {
        name: np.sqrt(np.mean((effort - unseen.effort) ** 2, axis=0))
        for name, effort in predictions.items()
    }


def _move(robot_seed: int, motion_seed: int, duration: float) -> Run:
    config = {**scenario("ground"), "start": (), "friction": HARDER.friction, "seed": robot_seed}
    model, plant = build_plant(config, random_target(robot_seed, TARGET_MASS))
    return Run.record(model, plant, drive(plant, random_motion(model, motion_seed, duration)))
