import time

from inertia_estimator.nodes.command_queue import CommandQueue

HOUR = 3600.0  # puts a tick's due time beyond what any delay of the test could reach


def filled(commands, receive=lambda: None):
    queue = CommandQueue(receive)
    for command in commands:
        queue.add(command, 0.0)
    return queue


def test_a_fast_sender_adds_no_lag():
    queue = filled(range(10))
    assert [queue.take(time.monotonic() + HOUR) for _ in range(4)] == [7, 8, 9, None]


def test_a_bridge_that_is_behind_follows_every_command_and_waits_for_none():
    queue = filled(range(20))
    assert [queue.take(time.monotonic() - HOUR) for _ in range(21)] == [*range(20), None]


def test_the_next_command_of_a_steady_stream_is_waited_for():
    queue = filled(range(20), receive=lambda: queue.add("late", 0.0))
    for _ in range(20):
        queue.take(time.monotonic() - HOUR)
    assert queue.take(time.monotonic() + HOUR) == "late"
