"""A file of each released format version must keep its meaning."""

import json
from pathlib import Path

import pytest

from inertia_estimator.cli.main import main

# A tare of `simulate air_bearing --target-mass 0 --model-error 0.1`. Never write it anew.
VERSION_1 = Path(__file__).with_name("calibration_v1.json")


def test_version_1_still_tells_a_light_target_from_the_hand(capsys):
    pytest.importorskip("mujoco")
    run = ["simulate", "air_bearing", "--target-mass", "0.3", "--model-error", "0.1", "--json"]
    results = []
    for options in ([], ["--calibration", str(VERSION_1)]):
        assert main(run + options) == 0
        results.append(json.loads(capsys.readouterr().out))
    untared, tared = results
    assert abs(tared["mass"] - 0.3) < 3 * tared["std"]["mass"] < 2 * untared["std"]["mass"]
