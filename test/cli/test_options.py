import pytest

from inertia_estimator import InputError
from inertia_estimator.cli.main import build_parser
from inertia_estimator.cli.options import check_outputs, gather_settings


def test_flags_win_over_the_file_and_the_file_over_defaults(tmp_path):
    (tmp_path / "a.yaml").write_text("frame: file\nrows: force\nview: true")
    words = [
        "estimate",
        "log",
        "--config",
        str(tmp_path / "a.yaml"),
        "--frame",
        "flag",
        "--no-view",
    ]
    values = gather_settings(build_parser().parse_args(words), {"rows": "fused", "base": "fixed"})
    assert values == {"frame": "flag", "rows": "force", "base": "fixed", "view": False}


@pytest.mark.parametrize("words", [["--effort-scale", "-1,-.5e1"], ["--effort-scale=-1,-5"]])
def test_a_list_may_begin_with_a_minus(words):
    arguments = build_parser().parse_args(["estimate", *words, "log"])
    assert gather_settings(arguments) == {"effort_scale": (-1.0, -5.0)}


@pytest.mark.parametrize(
    ("outputs", "cause"),
    [
        (["bag/../log.csv"], "it is an input"),
        (["link.csv"], "it is an input"),
        (["bag/metadata.yaml"], "it is an input"),
        (["a.html", "./a.html"], "two outputs"),
        (["absent/a.html"], "there is no folder"),
        (["."], "not a regular file"),
        ([""], "not a regular file"),
    ],
)
def test_outputs_that_would_fail_or_do_harm_are_refused(tmp_path, monkeypatch, outputs, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bag").mkdir()
    (tmp_path / "log.csv").touch()
    (tmp_path / "link.csv").symlink_to("log.csv")
    check_outputs(["bag/report.html", None], ["log.csv", "bag", None, ""])
    with pytest.raises(InputError, match=cause):
        check_outputs(outputs, ["log.csv", "bag"])
