"""What the estimator node says on /diagnostics: one status for its input, one for its fit."""

import math
import time
from dataclasses import asdict

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from inertia_estimator.estimation.result import Estimate
from inertia_estimator.signals.status import InputStatus

STALE_AFTER = 0.5  # s


class Stream:
    """When a topic was last heard, by the node's own clock: stamps cannot show a silence."""

    def __init__(self, title: str, topic: str) -> None:
        self.title, self.topic = title, topic
        self._heard = -math.inf

    def note_arrival(self) -> None:
        self._heard = time.monotonic()

    def silence(self, is_needed: bool) -> str:
        """What is amiss; empty while messages come, or if none ever came and none is needed."""
        age = time.monotonic() - self._heard
        if math.isinf(age):
            return f"Stale: no {self.title} yet on {self.topic}." if is_needed else ""
        return f"Stale: no {self.title} on {self.topic} for {age:.1f} s." * (age > STALE_AFTER)


def input_status(
    node: str,
    joints: Stream,
    base: Stream,
    needs_base: bool,
    status: InputStatus | None,
    problem: str,
) -> DiagnosticStatus:
    silence = joints.silence(is_needed=True) or base.silence(needs_base)
    values: dict[str, object] = {}
    if status is not None:
        problem = problem or status.problem
        for name, stream, counts in (("joint", joints, status.joints), ("base", base, status.base)):
            is_silent = bool(stream.silence(is_needed=False))
            shown = asdict(counts) | ({"stale": True, "rate": 0.0} if is_silent else {})
            values |= {f"{name}_{key}": value for key, value in shown.items()}
        values |= {"gaps": status.gaps, "restarts": status.restarts}
        if not silence and (status.joints.stale or status.base.stale):
            silence = "Stale: the stamps of joint states and base data are far apart."
    if problem:
        level = DiagnosticStatus.ERROR
    else:
        level = DiagnosticStatus.STALE if silence else DiagnosticStatus.OK
    message = f"{problem} {silence}".strip() or "Receiving."
    return _status(f"{node}: input", level, message, values)


def fit_status(node: str, estimate: Estimate) -> DiagnosticStatus:
    if estimate.state == "inconsistent":
        level = DiagnosticStatus.ERROR
    else:
        level = DiagnosticStatus.WARN if estimate.warnings else DiagnosticStatus.OK
    values = {
        "state": estimate.state,
        "mass": estimate.mass,
        "mass_std": estimate.std.mass,
        "identified": [name for name, is_known in estimate.identified.items() if is_known],
        "effort_residual": estimate.effort_residual.tolist(),
        "momentum_residual": estimate.momentum_residual.tolist(),
        "odometry_delay": estimate.odometry_delay,
        "odometry_delay_std": estimate.odometry_delay_std,
    }
    message = " ".join([f"{estimate.state.capitalize()}.", *estimate.warnings])
    return _status(f"{node}: fit", level, message, values)


def _status(name: str, level: bytes, message: str, values: dict[str, object]) -> DiagnosticStatus:
    pairs = [KeyValue(key=key, value=_text(value)) for key, value in values.items()]
    return DiagnosticStatus(name=name, level=level, message=message, values=pairs)


def _text(value: object) -> str:
    if isinstance(value, list):
        return " ".join(map(_text, value))
    if isinstance(value, float):
        return f"{value:.5g}"
    return "" if value is None else str(value).lower()
