"""The main job: three processes over DDS, as scripts/demo runs them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from ros_support import require_ros

DEMO = Path(__file__).resolve().parents[2] / "scripts" / "demo.py"


def demo(*arguments, **environment):
    return subprocess.run(
        [sys.executable, DEMO, *arguments],
        capture_output=True,
        text=True,
        env=os.environ | environment,
    )


def test_ten_seconds_over_dds_give_the_mass_and_its_centre():
    require_ros()
    child = demo("--json")
    assert child.returncode == 0, child.stderr
    result = json.loads(child.stdout)
    truth = result["truth"]
    assert result["transport"] == "ros2"
    assert result["state"] == "converged", child.stderr
    assert truth["mass"] == 10
    assert result["mass"] == pytest.approx(truth["mass"], rel=0.01)
    assert np.linalg.norm(np.subtract(result["com"], truth["com"])) < 0.002


def test_without_ros_it_says_why_and_runs_in_one_process():
    child = demo("--json", "--duration", "1", RMW_IMPLEMENTATION="absent")
    assert child.returncode == 0, child.stderr
    assert "ROS 2 cannot be used: it does not start" in child.stderr
    result = json.loads(child.stdout)
    assert (result["transport"], result["samples"]) == ("in-process", 100)


def test_a_bad_duration_is_refused():
    child = demo("--duration", "soon")
    assert child.returncode == 2
    assert child.stderr == "error: The setting 'duration' must be a number, not 'soon'.\n"
