import numpy as np
import pytest

from inertia_estimator.views.history import History, Stopwatch


def test_an_hour_is_kept_evenly_in_bounded_memory():
    history = History(period=0.1, capacity=200)
    for elapsed in np.arange(0, 3600, 0.1):
        if history.is_due(elapsed):
            history.add(elapsed, None)
    times = [elapsed for elapsed, _ in history.entries]
    assert 100 <= len(times) <= 200
    assert np.diff([0, *times, 3600]).max() < 3600 / 100


def test_jumps_of_the_clock_take_no_time():
    stopwatch = Stopwatch()
    stamps = [0.0, 1.7e9, 1.7e9 + 0.5, 3.0, 3.25]
    assert [stopwatch.read(stamp) for stamp in stamps] == pytest.approx([0, 0, 0.5, 0.5, 0.75])
