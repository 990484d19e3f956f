"""The command line on recordings that this package had no part in making."""

import json

import numpy as np
import pytest

from inertia_estimator.cli.main import main
from inertia_estimator.dynamics.inertia import Body, logdet_divergence
from inertia_estimator.resources import resource_path


@pytest.fixture
def estimate(capsys):
    def run(log, urdf, frame, *options):
        words = ["estimate", log, "--urdf", urdf, "--frame", frame, *options, "--json"]
        assert main([str(word) for word in words]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def synthetic(shared_data, estimate):
    def run(name, *options):
        folder = shared_data / "synthetic" / name
        truth = json.loads((folder / "truth.json").read_text())
        result = estimate(folder / "log.csv", folder / "robot.urdf", truth["frame"], *options)
        assert result["state"] == "converged"
        return result, body(result), body(truth)

    return run


def body(values):
    return Body(values["mass"], np.array(values["com"]), np.array(values["inertia"]))


@pytest.mark.parametrize(("name", "delay"), [("floating", 0), ("tumbling_late_odometry", 0.012)])
def test_a_floating_arm(synthetic, name, delay):
    result, found, truth = synthetic(name)
    assert found.mass == pytest.approx(truth.mass, rel=0.015)
    assert np.linalg.norm(found.com - truth.com) < 0.002
    assert logdet_divergence(truth.parameters(), found.parameters()) < 0.005
    assert result["odometry_delay"] == pytest.approx(delay, abs=0.001)


def test_an_air_bearing_arm(synthetic):
    result, found, truth = synthetic("planar", "--base", "planar")
    assert found.mass == pytest.approx(truth.mass, rel=0.02)
    assert np.linalg.norm((found.com - truth.com)[:2]) < 0.003
    assert found.inertia[2, 2] == pytest.approx(truth.inertia[2, 2], rel=0.05)
    identified = [name for name, known in result["identified"].items() if known]
    assert identified == ["m", "cx", "cy", "izz"]


def test_a_real_ur10e(shared_data, estimate):
    folder = shared_data / "ur10e"
    result = estimate(
        *(folder / "loaded.csv", folder / "ur10e.urdf", "tool0"),
        *("--tare", folder / "empty.csv"),
        *("--columns", "time=1,position=2-7,velocity=8-13,effort=14-19"),
        *("--effort-scale", "11.74,12.00,9.82,10.66,10.45,10.68"),
    )
    assert result["mass"] == pytest.approx(2.805, rel=0.04)
    assert abs(result["mass"] - 2.805) / 3 < result["std"]["mass"] < 0.04 * 2.805


@pytest.mark.parametrize(
    ("urdf", "finding"), [("panda_no_hand", "No target"), ("panda", "lighter than its URDF")]
)
def test_a_real_panda_without_its_hand(shared_data, estimate, urdf, finding):
    model = resource_path(f"urdf/{urdf}.urdf")
    result = estimate(shared_data / "panda/no_hand.csv", model, "panda_link8")
    assert any(finding in warning for warning in result["warnings"])
    assert result["mass"] < 3 * result["std"]["mass"]
    assert not any(result["identified"].values())
