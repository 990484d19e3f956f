import sys

import pytest
from made_up_estimates import IN_PLANE, estimate_of, random_body

from inertia_estimator.views.terminal import Progress, result_table
from inertia_estimator.views.wording import with_error


@pytest.mark.parametrize(
    ("value", "std", "text"),
    [
        (2.83612, 0.0314, "2.836 ± 0.031"),
        (-1e-6, 0.002, "0.0000 ± 0.0020"),
        (216.4, 120.0, "216 ± 120"),
        (1.5, 0.0, "1.5 ± 0"),
        (1.5, float("inf"), "1.5 ± inf"),
    ],
)
def test_values_are_rounded_to_their_error_bars(value, std, text):
    assert with_error(value, std) == text


def test_the_table_marks_guesses_and_gives_truth_delay_and_warnings():
    body = random_body()
    estimate = estimate_of(
        body, IN_PLANE, warnings=("Mind the gap.",), odometry_delay=0.012, odometry_delay_std=2e-4
    )
    table = result_table(estimate, truth=body)
    marked = [line for line in table.splitlines() if "not identified" in line]
    assert len(marked) == 6
    assert all("(" in line and "σ" not in line for line in marked)
    assert table.count(f"{body.mass:.4f}") == 2
    assert "12.00 ± 0.20 ms" in table
    assert "Warning: Mind the gap." in table


def test_no_numbers_are_shown_without_data():
    assert "kg" not in result_table(estimate_of(random_body(), (), state="waiting"))


def test_an_hour_of_progress_takes_few_lines_of_a_log(capsys):
    estimate = estimate_of(random_body())
    with Progress() as progress:
        for second in range(3600):
            progress.show(estimate, second)
    output = capsys.readouterr()
    assert output.out == ""
    assert 10 < len(output.err.splitlines()) < 50


def test_progress_on_a_terminal_is_one_line_that_is_cleared(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with Progress(10) as progress:
        progress.show(estimate_of(random_body()), 1.0)
    text = capsys.readouterr().err
    assert "1.0 of 10 s  converged" in text
    assert "\n" not in text
    assert text.endswith("\r\033[K")
