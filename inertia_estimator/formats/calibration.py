"""Calibration files: what a tare has learnt, and of which robot. JSON; see docs/method.md."""

import json
import os
from typing import Any

import numpy as np

from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.errors import InputError
from inertia_estimator.estimation.calibrated.knowledge import Calibration
from inertia_estimator.estimation.calibrated.unknowns import Unknowns
from inertia_estimator.files import atomic_writer, read_text
from inertia_estimator.settings.estimator import EstimatorSettings

FORMAT = "inertia_estimator calibration"
VERSION = 1
_MAX_MEGABYTES = 32
_LARGEST_ENTRY = 1e15
# What must be the same for a calibration to hold, and how a difference is reported.
_DIFFERENCES = {
    "joints": "its joints are {}",
    "hand": "the target was held by the joint {}",
    "geometry": "its joints' origins or axes differ",
    "inertias": "its URDF had other masses or inertias",
    "effort_scale": "it was made with effort_scale {}",
    "gravity_compensated": "it was made with gravity_compensated {}",
}


def save_calibration(
    path: str | os.PathLike[str],
    calibration: Calibration,
    model: RobotModel,
    settings: EstimatorSettings,
) -> None:
    content = {
        "format": FORMAT,
        "version": VERSION,
        "robot": {"name": model.name, **_describe(model, settings)},
        # Upper triangular: row k starts at column k.
        "rows": [row[k:].tolist() for k, row in enumerate(calibration.rows)],
    }
    with atomic_writer(path) as file:
        json.dump(content, file, allow_nan=False)
        file.write("\n")


def load_calibration(
    path: str | os.PathLike[str], model: RobotModel, settings: EstimatorSettings
) -> Calibration:
    content = _parse(path)
    try:
        for key, ours in _describe(model, settings).items():
            theirs = content["robot"][key]
            if not _same(ours, theirs):
                raise InputError(
                    f"The calibration {path} is of another robot or set-up: "
                    f"{_DIFFERENCES[key].format(theirs):.300}. Tare this robot again."
                )
        size = Unknowns(model).lasting.stop
        rows = np.zeros((size, size + 1))
        for k, row in zip(range(size), content["rows"], strict=True):
            rows[k, k:] = np.reshape(row, size + 1 - k)
        if not (np.abs(rows) < _LARGEST_ENTRY).all():
            raise ValueError("a number is out of range")
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The calibration {path} is damaged ({error!r:.100}).") from error
    return Calibration(rows)


def _parse(path: str | os.PathLike[str]) -> dict[str, Any]:
    text = read_text(path, "calibration", _MAX_MEGABYTES)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The calibration {path} is not valid JSON: {error}.") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is not a calibration file of inertia_estimator.")
    if content.get("version") != VERSION:
        raise InputError(
            f"The calibration {path} has format version {content.get('version')!r:.20}, and this "
            f"release reads version {VERSION}. Upgrade inertia_estimator."
        )
    return content


def _describe(model: RobotModel, settings: EstimatorSettings) -> dict[str, Any]:
    return {
        "joints": list(model.joint_names),
        "hand": model.pinocchio.names[model.hand + 1],
        "geometry": model.geometry().tolist(),
        "inertias": model.body_parameters.tolist(),
        "effort_scale": np.resize(settings.effort_scale or 1.0, len(model.joint_names)).tolist(),
        "gravity_compensated": settings.gravity_compensated,
    }


def _same(ours: Any, theirs: Any) -> bool:
    if np.asarray(ours).dtype != float:
        return bool(ours == theirs)
    return np.shape(ours) == np.shape(theirs) and np.allclose(ours, theirs, rtol=1e-6, atol=1e-8)
