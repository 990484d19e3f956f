import numpy as np
import pytest
from driver_data import NAMES, joint_motion, stamps

from inertia_estimator.errors import InputError
from inertia_estimator.formats.motion_file import read_motion, write_motion

TIME = stamps(1)
POSITION, VELOCITY, _, _ = joint_motion(TIME)


@pytest.fixture
def path(tmp_path):
    write_motion(tmp_path / "motion.csv", NAMES, TIME, POSITION, VELOCITY)
    return tmp_path / "motion.csv"


def test_a_motion_reads_back_exactly_in_the_order_asked_for(path):
    assert path.read_text().startswith("time,shoulder.position,shoulder.velocity,elbow.position,")
    time, position, velocity = read_motion(path, NAMES[::-1])
    assert np.array_equal(time, TIME)
    assert np.array_equal(position, POSITION[:, ::-1])
    assert np.array_equal(velocity, VELOCITY[:, ::-1])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:-60], "line 101"),
        (lambda text: text.replace("\n0.5,", "\n0.4,"), "does not increase at row 51"),
        (lambda text: text.replace("\n0.5,", "\nnan,"), "Row 51 .* no finite 'time'"),
        (lambda text: text.replace("elbow", "left_elbow"), "Did you mean 'left_elbow.position'"),
        (lambda text: text.partition("\n")[2], "no header"),
    ],
)
def test_nothing_is_guessed_or_mended(path, change, cause):
    path.write_text(change(path.read_text()))
    with pytest.raises(InputError, match=cause):
        read_motion(path, NAMES)
