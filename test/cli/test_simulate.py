import json

import pytest

from inertia_estimator import InputError
from inertia_estimator.cli.main import main
from inertia_estimator.resources import resource_path

pytest.importorskip("mujoco")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run_for_json(*words, status=0):
        assert main([*map(str, words), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return run_for_json


def test_a_recorded_simulation_replays_to_the_same_result(run, tmp_path):
    files = ["--record", "log.csv", "--report", "report.html", "--export", "yaml=result.yaml"]
    simulated = run("simulate", "orbital", "--duration", 3, "--target-mass", 7, *files)
    assert simulated["truth"]["mass"] == 7
    assert simulated["mass"] == pytest.approx(7, rel=0.05)
    assert simulated["samples"] == 300
    assert "angular z (kg m²/s)" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "result.yaml").exists()

    urdf = resource_path("urdf/panda_satellite.urdf")
    replayed = run("estimate", "log.csv", "--urdf", urdf, "--frame", "panda_grasp")
    assert set(replayed) == set(simulated) - {"truth"}
    assert replayed["mass"] == pytest.approx(simulated["mass"], rel=1e-4)


def test_a_file_that_fails_costs_neither_the_result_nor_the_others(run, tmp_path, monkeypatch):
    def full_disk(*_):
        raise InputError("Cannot write the report.")

    monkeypatch.setattr("inertia_estimator.cli.presenter.write_report", full_disk)
    files = ["--report", "report.html", "--export", "urdf=loaded.urdf"]
    assert run("simulate", "air_bearing", "--duration", 2, *files, status=2)["mass"] > 0
    assert "NOT IDENTIFIED" in (tmp_path / "loaded.urdf").read_text(encoding="utf-8")


def test_the_view_leaves_the_result_as_it_is(run):
    pytest.importorskip("viser")
    words = ["simulate", "air_bearing", "--duration", 1]
    assert run(*words, "--view") == run(*words)
