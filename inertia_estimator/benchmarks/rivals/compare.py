"""Time and error of our estimator and of the offline fits, on the same recordings."""

import time
from collections.abc import Callable, Iterable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.benchmarks.parallel import run_all
from inertia_estimator.benchmarks.rivals.batch import LINK_SPREADS, Batch
from inertia_estimator.benchmarks.rivals.recordings import Recording
from inertia_estimator.benchmarks.runs import replay
from inertia_estimator.benchmarks.tables import markdown, short
from inertia_estimator.dynamics.inertia import Body, logdet_divergence
from inertia_estimator.estimator import Estimator

RIVALS = {"FIGAROH": "figaroh", "cvxpy": "cvxpy"}  # by name, the package that each needs

Row = dict[str, Any]
Fit = Callable[[Batch, float], Array | None]

_MEASURES = ("seconds", "mass_error", "com_error", "divergence", "mass_std")


def absent() -> list[str]:
    return [name for name, package in RIVALS.items() if find_spec(package) is None]


def run(recordings: Iterable[Recording]) -> list[Row]:
    """A row for each experiment, method and set-up. Of several seeds it gives the medians."""
    groups: dict[tuple[str, str, str], list[Row]] = {}
    recordings = list(recordings)
    for recording, rows in zip(recordings, run_all(_all, recordings, 1, "Rivals"), strict=True):
        for (method, links), row in rows.items():
            groups.setdefault((recording.name, method, links), []).append(row)
    return [
        {"recording": name, "method": method, "links": links}
        | {key: _median([row[key] for row in rows]) for key in _MEASURES if key in rows[0]}
        for (name, method, links), rows in groups.items()
    ]


def table(rows: list[Row]) -> str:
    """Each rival in the set-up that came closest to the truth."""
    best: dict[tuple[str, str], Row] = {}
    for row in rows:
        key = row["recording"], row["method"]
        best[key] = min(best.get(key, row), row, key=_rank)

    def cell(row: Row, key: str, scale: float = 1.0) -> str:
        return short(row[key] and scale * row[key]) if key in row else ""

    header = ["Recording", "Method", "Links", "CPU, s", "Mass error, %", "Its σ, %"]
    lines = (
        [
            row["recording"],
            row["method"],
            row["links"],
            cell(row, "seconds"),
            cell(row, "mass_error", 100),
            cell(row, "mass_std", 100),
            cell(row, "com_error", 1000.0),
            cell(row, "divergence"),
        ]
        for row in best.values()
    )
    return markdown([*header, "CoM error, mm", "D of the target"], lines)


def _all(recording: Recording) -> dict[tuple[str, str], Row]:
    rows = {("`calibrated`", "default"): _ours(recording)}
    for name in [name for name in RIVALS if name not in absent()]:
        fit: Fit = import_module(f"{__package__}.{RIVALS[name]}_fit").fit
        batch = recording.batch()
        for links, spread in LINK_SPREADS.items():
            start = time.process_time()
            target = fit(batch, spread)
            seconds = time.process_time() - start
            body = None if target is None else Body.from_parameters(target)
            rows[name, links] = {"seconds": seconds, **_errors(body, recording)}
    return rows


def _ours(recording: Recording) -> Row:
    estimator = Estimator(**recording.settings)
    start = time.process_time()
    if recording.tare:
        replay(estimator, recording.tare).tare()
    estimate = replay(estimator, recording.messages).result()
    return {
        "seconds": time.process_time() - start,
        "mass_std": estimate.std.mass / recording.mass,
        **_errors(estimate.body, recording),
    }


def _errors(body: Body | None, recording: Recording) -> Row:
    """All are infinite where a solver gave no body."""
    errors = {"mass_error": abs(body.mass / recording.mass - 1) if body else np.inf}
    if truth := recording.body:
        errors["com_error"] = float(np.linalg.norm(body.com - truth.com)) if body else np.inf
        errors["divergence"] = (
            logdet_divergence(truth.parameters(), body.parameters()) if body else np.inf
        )
    return errors


def _median(values: list[float]) -> float | None:
    median = float(np.median(values))
    return median if np.isfinite(median) else None


def _rank(row: Row) -> list[float]:
    measures = [row[key] for key in ("divergence", "mass_error") if key in row]
    return [np.inf if value is None else value for value in measures]
