import json
import subprocess
import sys

from motion_rig import PLANAR

from inertia_estimator.cli.main import main

DESIGN = ["design", "--urdf", PLANAR["urdf"], "--frame", "grasp", "--base", "planar"]


def test_design_needs_no_mujoco_and_simulate_plays_its_file(tmp_path, capsys):
    motion = str(tmp_path / "motion.csv")
    script = (
        "import sys; from inertia_estimator.cli.main import main; "
        "assert main(sys.argv[1:]) == 0 and 'mujoco' not in sys.modules"
    )
    options = ["--duration", "4", "--max-mass", "5", "--out", motion, "--json"]
    run = subprocess.run(
        [sys.executable, "-c", script, *DESIGN, *options], capture_output=True, check=True
    )
    assert b"Error bars to expect" in run.stderr
    expected = json.loads(run.stdout)["std"]["mass"]

    assert main(["simulate", "air_bearing", "--motion", motion, "--duration", "4", "--json"]) == 0
    assert 1 / 1.5 < json.loads(capsys.readouterr().out)["std"]["mass"] / expected < 1.5


def test_a_refusal_leaves_the_old_file(tmp_path, capsys):
    motion = tmp_path / "motion.csv"
    motion.write_text("old")
    assert main([*DESIGN, "--workspace", "5,6,5,6,5,6", "--out", str(motion)]) == 2
    assert "workspace" in capsys.readouterr().err
    assert motion.read_text() == "old"
