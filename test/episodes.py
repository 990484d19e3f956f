"""Noisy simulated runs, with things that happen on the way, as a driver's messages."""

from dataclasses import dataclass

import numpy as np
from simulated import make_plant

from inertia_estimator import Estimator
from inertia_estimator.settings.simulation import SimulationSettings
from inertia_estimator.signals.messages import JointMessage
from inertia_estimator.simulation.plant import drive
from inertia_estimator.simulation.random_robot import random_motion
from inertia_estimator.simulation.sensors import Sensors


@dataclass(frozen=True)
class Episode:
    urdf: str
    frame: str
    base: str
    messages: list
    truth: object  # the Body held at the end

    def estimator(self, **settings):
        return Estimator(self.urdf, self.frame, **{"base": self.base, **settings})

    def history(self, estimator=None, **settings):
        """The estimate after each joint state, then the final one."""
        estimator = estimator or self.estimator(**settings)
        estimates = []
        for message in self.messages:
            estimator.add(message)
            if isinstance(message, JointMessage):
                estimates.append(estimator.result())
        return [*estimates, estimator.finish()]

    def sigmas(self, estimate):
        """Each value's error over its standard deviation."""
        return (estimate.body.values() - self.truth.values()) / estimate.std.values()


def episode(urdf, frame="grasp", duration=6.0, events=None, shape=None, target=None, **settings):
    """``events`` maps times to functions of the plant; ``shape`` scales the joints' excursions."""
    settings = {"model_error": 0.015, "base": "fixed", "seed": 0, **settings}
    model, plant = make_plant(urdf, frame, target, **settings)
    sensors = Sensors(model.joint_names, SimulationSettings(urdf=urdf, frame=frame, **settings))
    motion = random_motion(model, settings["seed"], duration, plant.start)
    if shape is not None:
        motion = plant.start + (motion - plant.start) * np.asarray(shape)
    due = {round(100 * time): event for time, event in (events or {}).items()}
    messages = []
    for index, sample in enumerate(drive(plant, motion)):
        messages += sensors.measure(sample)
        if index in due:
            due[index](plant)
    return Episode(urdf, frame, plant.base, messages, plant.target)
