"""Independent tasks on all cores, with progress on standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from multiprocessing import get_context
from signal import SIG_IGN, SIGINT, signal
from typing import Any, TypeVar

Result = TypeVar("Result")

_LOG_INTERVAL = 10.0  # s between progress lines where they cannot overwrite each other


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_all(
    function: Callable[[Any], Result], tasks: Sequence[Any], jobs: int, label: str
) -> list[Result]:
    """``function`` of each task, in order. ``jobs`` is the number of processes; 0 is one a core."""
    on_terminal = sys.stderr.isatty()
    start = shown = time.monotonic()
    results = []
    print(f"{label}: 0 of {len(tasks)}", end="" if on_terminal else "\n", file=sys.stderr)
    for result in _map(function, tasks, min(jobs or core_count(), len(tasks))):
        results.append(result)
        now, done = time.monotonic(), len(results) == len(tasks)
        line = f"{label}: {len(results)} of {len(tasks)} in {now - start:.0f} s"
        if on_terminal:
            print(f"\r{line}", end="\n" if done else "", file=sys.stderr, flush=True)
        elif done or now - shown > _LOG_INTERVAL:
            print(line, file=sys.stderr, flush=True)
            shown = now
    return results


def _map(function: Callable[[Any], Result], tasks: Sequence[Any], jobs: int) -> Iterator[Result]:
    if jobs <= 1:
        yield from map(function, tasks)
        return
    # Workers ignore Ctrl-C: the parent ends the pool. They inherit the command's one BLAS thread.
    with get_context("spawn").Pool(jobs, signal, (SIGINT, SIG_IGN)) as pool:
        yield from pool.imap(function, tasks)
