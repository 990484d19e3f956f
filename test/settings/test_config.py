import subprocess
import sys

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from inertia_estimator import InputError
from inertia_estimator.settings.config import all_specs, groups, load_config
from inertia_estimator.settings.schema import specs


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, encoding="utf-8"):
        (tmp_path / "robot.yaml").write_text(text, encoding=encoding)
        return load_config(tmp_path / "robot.yaml")

    return write_and_load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_value_gets_its_settings_type(load, encoding):
    text = (
        "version: 1\nframe: no\ngravity: 010\ncom_tolerance: 1e-3\neffort_scale: [-1, 2]\nview: on"
    )
    assert load(text, encoding) == {
        "frame": "no",
        "gravity": 10.0,
        "com_tolerance": 0.001,
        "effort_scale": (-1.0, 2.0),
        "view": True,
    }


def test_empty_files_and_values_mean_the_defaults(load):
    assert load("# nothing yet\n") == {}
    assert load("gravity:\nbase: ~") == {"gravity": None, "base": "auto"}


def test_paths_count_from_the_file(load, tmp_path):
    values = load("urdf: arm.urdf\ncalibration: /etc/tare.json")
    assert values == {"urdf": str(tmp_path / "arm.urdf"), "calibration": "/etc/tare.json"}


def test_ros_parameter_files_are_accepted(load):
    text = """
/**:
  ros__parameters: {frame: tool0, use_sim_time: true}
left:
  estimator:
    ros__parameters: {frame: tool0, rows: force}
trajectory:
  ros__parameters:
"""
    assert load(text) == {"frame": "tool0", "rows": "force"}


BOMB = "gravity: &a0 [1, 1]\n" + "".join(
    f"k{i}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(30)
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("frame: a\ngravty: 1", "line 2: There is no setting 'gravty'. Did you mean 'gravity'"),
        ("frame: a\nframe: b", "line 2: The key 'frame' is given twice"),
        ("version: 2\nsomething_new: 1", "version 2, and this release reads version 1"),
        ("gravity: 9,81", "must be a number"),
        ("gravity: [1]", "must be a number"),
        ("gravity: {a: 1}", "nothing nested"),
        ("effort_scale: {}", "nothing nested"),
        ("effort_scale: &a [*a]", "nothing nested"),
        ("- frame", "Expected lines such as"),
        ("frame: a\n\tbase: b", "not valid YAML.*line 2"),
        ("frame: \0", "not valid YAML"),
        ("a: {ros__parameters: {frame: a}}\nb: {ros__parameters: {frame: b}}", "another node"),
        pytest.param("a: " + "[" * 5000, "limit of 8 levels", id="nesting"),
        pytest.param(BOMB, "limit of 50 aliases", id="aliases"),
        pytest.param("effort_scale:\n" + "- 1\n" * 20000, "limit of 10000 items", id="items"),
        pytest.param("#" * 2**21, "limit of 1 MB", id="size"),
    ],
)
def test_bad_files_are_refused_with_the_cause(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


PIECES = ["gravity", "urdf", "version", "ros__parameters", "&a ", "*a", "!!null ", "!!bool ", ": "]


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.sampled_from([*PIECES, *"[]{},?-~ \n1"]), max_size=14).map("".join))
def test_any_text_gives_settings_or_a_refusal(load, text):
    try:
        assert set(load(text)) <= set(all_specs())
    except InputError as error:
        assert "robot.yaml" in str(error)


def test_a_name_means_the_same_in_every_group():
    known = all_specs()
    assert [s.name for group in groups() for s in specs(group).values() if s != known[s.name]] == []


def test_launch_files_can_read_settings_without_numpy():
    code = (
        "import sys; from inertia_estimator.settings.config import all_specs; all_specs(); "
        "print('numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
