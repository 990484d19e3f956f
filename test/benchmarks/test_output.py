"""Tables, the process pool and the command's refusals."""

import math

import pytest

from inertia_estimator.benchmarks.parallel import run_all
from inertia_estimator.benchmarks.tables import markdown, short
from inertia_estimator.cli.main import main


def test_numbers_have_two_digits():
    values = [0, 0.02168, 3.44e-5, 9.99e-4, 123, 2.2e6, None, math.inf]
    assert " ".join(map(short, values)) == "0 0.022 3.4e-5 1.0e-3 120 2.2e6 ∞ ∞"


def test_columns_line_up():
    assert markdown(["a", "b"], [["long", 1]]) == "| a    | b   |\n| ---- | --- |\n| long | 1   |"


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_keep_the_order_of_their_tasks(jobs, capsys):
    assert run_all(math.isqrt, [9, 1, 4], jobs, "Roots") == [3, 1, 2]
    assert "Roots: 3 of 3" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["paper", "--seeds", "0"], "--seeds: must be a whole number from 1"),
        (["coverage", "--jobs", "two"], "--jobs: must be a whole number"),
        (["paper", "--figures", __file__], "Cannot make the folder"),
        (["speed", "--data", "nowhere"], "nowhere holds neither"),
    ],
)
def test_bad_options_are_refused_before_any_work(words, cause, capsys):
    if "--figures" in words:
        pytest.importorskip("matplotlib")  # without it the folder is not needed
    assert main(["benchmark", *words]) == 2
    assert cause in capsys.readouterr().err
