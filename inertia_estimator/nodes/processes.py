"""Nodes as child processes, for the demo and the tests, where there may be no ``ros2 launch``."""

import os
import random
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

_WAYS_OUT = (
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)
_DOMAINS = range(30, 102)  # above the usual choices, and with ports below Linux's ephemeral ones
_GRACE = 15.0  # s for a process to end when asked


class NodeFailure(RuntimeError):
    """A node has ended or fallen silent."""


def isolate_ros() -> None:
    """Keeps this process and its children on loopback, in a domain that is not the user's."""
    for name in _WAYS_OUT:
        os.environ.pop(name, None)
    others = [str(domain) for domain in _DOMAINS if str(domain) != os.environ.get("ROS_DOMAIN_ID")]
    os.environ["ROS_DOMAIN_ID"] = random.SystemRandom().choice(others)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") in ("foxy", "galactic", "humble"):
        os.environ["ROS_LOCALHOST_ONLY"] = "1"  # they do not know the range


def node_command(name: str, namespace: str, parameters: Mapping[str, object]) -> list[str]:
    """The command line of one of this package's nodes."""
    return [sys.executable, "-m", __package__, name, *ros_arguments(namespace, parameters)]


def ros_arguments(namespace: str, parameters: Mapping[str, object]) -> list[str]:
    arguments = ["--ros-args", "--disable-external-lib-logs", "-r", f"__ns:={namespace}"]
    for name, value in parameters.items():
        # Every setting takes text, and quotes keep YAML from reading anything into it.
        text = str(value).replace("'", "''")
        arguments += ["-p", f"{name}:='{text}'"]
    return arguments


class Process:
    """A child whose output is kept. Leaving a ``with`` block ends it as Ctrl-C would."""

    def __init__(self, command: Sequence[str]) -> None:
        self._log = tempfile.NamedTemporaryFile(prefix="inertia_estimator_")  # noqa: SIM115
        self.child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=self._log, stderr=subprocess.STDOUT
        )

    def __enter__(self) -> "Process":
        return self

    def __exit__(self, *_: object) -> None:
        self.end()
        self._log.close()

    @property
    def is_running(self) -> bool:
        return self.child.poll() is None

    def output(self) -> str:
        return Path(self._log.name).read_text(encoding="utf-8", errors="replace")

    def cpu_seconds(self) -> float:
        """User and system time of all its threads so far. Linux only."""
        fields = Path(f"/proc/{self.child.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def end(self, number: int = signal.SIGINT) -> int:
        """Sends the signal, waits, and returns the exit status."""
        self.child.send_signal(number)
        try:
            return self.child.wait(_GRACE)
        except subprocess.TimeoutExpired:
            self.child.kill()
            return self.child.wait()
