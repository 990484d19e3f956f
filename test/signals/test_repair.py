"""Spikes, NaN and glitches go; fast motion and friction's steps stay."""

import numpy as np
import pytest
from driver_data import (
    Run,
    base_messages,
    base_motion,
    both,
    joint_messages,
    joint_motion,
    merged,
    stamps,
)

from inertia_estimator.errors import InputError


def values(message):
    return [part for part in message if isinstance(part, np.ndarray)]


@pytest.mark.parametrize("size", [2.0, 30.0, 1e6, 1e300, np.nan])
@pytest.mark.parametrize("whole_message", [False, True])
def test_one_percent_of_outliers_is_removed(size, whole_message):
    rng = np.random.default_rng(2)
    messages = both(stamps(8))
    for message in messages:
        is_hit = rng.random() < 0.01
        for part in values(message):
            hits = np.full(len(part), is_hit) if whole_message else rng.random(len(part)) < 0.01
            part[hits] += size * rng.choice([-1, 1], hits.sum()) * rng.uniform(1, 2, hits.sum())
    run = Run(messages)
    assert len(run.segments) >= 70
    assert run.joint_error() < 0.02
    assert run.base_error() < 0.002
    assert run.restarts == 0
    assert "repaired" in run.warnings


@pytest.mark.parametrize("rate", [50, 100, 1000])
def test_a_spike_is_counted_once(rate):
    messages = joint_messages(stamps(3, rate), noise=0.003)
    messages[rate].velocity[1] += 0.3
    messages[2 * rate].effort[2] = np.nan
    run = Run(messages)
    assert run.path.warnings == (
        "Joint states repaired for a spike: 1.",
        "Joint states repaired for a NaN or infinite value: 1.",
    )
    assert np.abs(run.stacked("velocity") - joint_motion(run.times())[1])[:, 1].max() < 0.015


@pytest.mark.parametrize("width", [1e-9, 0.01, 0.05, 0.3])
def test_steps_of_coulomb_friction_are_left_alone(width):
    time = stamps(6)
    _, velocity, _, effort = joint_motion(time)
    effort = effort + 2 * np.tanh(velocity / width)
    run = Run(m._replace(effort=row) for m, row in zip(joint_messages(time), effort, strict=True))
    assert np.array_equal(run.stacked("effort"), effort[np.rint(run.times() * 100).astype(int)])


@pytest.mark.parametrize("width", [0.015, 0.02, 0.03])
def test_a_smooth_bump_is_left_alone(width):
    messages = joint_messages(stamps())
    for message in messages:
        message.effort[:] += 20 * np.exp(-0.5 * ((message.time - 1.503) / width) ** 2)
    assert Run(messages).path.warnings == ()


def test_plain_noise_is_left_alone():
    assert Run(joint_messages(stamps(40), noise=0.05)).path.warnings == ()


@pytest.mark.parametrize("frames", [1, 2, 3, 8])
@pytest.mark.parametrize("columns", [slice(0, 3), slice(3, 7)])
def test_a_motion_capture_glitch_never_reaches_the_twist(frames, columns):
    time = stamps(4)
    poses = base_motion(time)[:, :7]
    poses[200 : 200 + frames, columns] = poses[240 : 240 + frames, columns]
    run = Run(merged(joint_messages(time), base_messages(time, poses)))
    assert run.base_error() < 1e-3
    assert len(run.segments) >= (36 if frames <= 2 else 31)


def test_a_driver_that_repeats_its_last_state_gives_no_segments():
    messages = joint_messages(stamps(6))
    frozen = [messages[199]._replace(time=message.time) for message in messages[200:400]]
    run = Run(messages[:200] + frozen + messages[400:])
    assert not ((run.times() > 2.1) & (run.times() < 4)).any()
    assert run.restarts == 0
    assert len(run.segments) >= 33


def test_positions_that_are_always_nan_are_refused():
    with pytest.raises(InputError, match="positions are NaN"):
        Run(message._replace(position=[np.nan] * 4) for message in joint_messages(stamps()))
