"""Joint states, matched by name, to one segment's samples after another."""

import math
from dataclasses import fields

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.model import MAX_JOINTS, RobotModel
from inertia_estimator.errors import near_matches
from inertia_estimator.settings.signals import SignalSettings
from inertia_estimator.signals.messages import JointMessage
from inertia_estimator.signals.segment import LENGTH, PERIOD
from inertia_estimator.signals.status import Notes, Tally
from inertia_estimator.signals.stream import GUARD_TIME
from inertia_estimator.signals.track import MARGIN, SPAN, JointSamples, Track
from inertia_estimator.signals.units import Units

_MAX_LAYOUTS = 64  # orders of names that are remembered
_MAX_OTHER_NAMES = 200
_ALIVE = 1.0  # s; a publisher that is further behind the newest has stopped
_PATIENCE = 10  # unusable segments in a row that make a problem
_MOVING = 0.1  # rad/s or m/s, at which even a coarse encoder shows motion within a segment
# Simpson's 3/8 rule: the mean over a segment's nine steps.
_MEAN = np.array([1, 3, 3, 2, 3, 3, 2, 3, 3, 1]) / 24


class JointInput:
    """Collects the needed joints from any number of publishers on one topic."""

    def __init__(self, model: RobotModel, settings: SignalSettings, notes: Notes) -> None:
        self.tally = Tally("Joint states", notes)
        self.units = Units(model, settings.angle_unit, notes)
        self.newest = -math.inf
        self.jumps_back = 0
        self._notes = notes
        self._names = model.joint_names
        self._prefix = settings.joint_prefix
        self._index = {self._prefix + name: joint for joint, name in enumerate(self._names)}
        self._layouts: dict[tuple[str, ...], tuple[Track | None, Array]] = {}
        self._tracks: dict[tuple[int, ...], Track] = {}
        self._other_names: dict[str, None] = {}
        self._origin = -math.inf  # of the grid
        self._segments = 0  # since the origin
        self._due = -math.inf  # the next segment cannot be complete before this stamp
        self._unusable = self._malformed = 0

    def add(self, message: JointMessage) -> bool:
        """Takes a message. True if a segment may be complete."""
        self.tally.messages += 1
        try:
            time, names = float(message.time), tuple(message.names)
            track, order = self._layouts.get(names) or self._learn_layout(names)
            if track is None:
                return False
            row = _row(message, len(names))[order]
        except (TypeError, ValueError, OverflowError):
            self._malformed += 1
            self.tally.drop("lacking a number for each name")
            return False
        if track.stream.add(time, row, message.is_stamped):
            self._start_again(track)
        if track.stream.newest > self.newest:
            self.newest = track.stream.newest
        return self.newest >= self._due

    def next_segment(self) -> tuple[float, JointSamples | None] | None:
        """The next segment's time and samples, once it is complete. Bad samples are None."""
        if self.newest < self._due:
            return None
        tracks = self._cover()
        earliest = max((track.stream.earliest for track in tracks), default=math.inf)
        if earliest == math.inf:
            return None
        start = self._origin + self._segments * LENGTH * PERIOD
        if start < earliest - PERIOD / 2:  # the first data, or the first after a gap
            start, self._origin, self._segments = earliest, earliest, 0
        self._due = start + SPAN + GUARD_TIME
        if not all(track.stream.reaches(start + SPAN) for track in tracks):
            return None
        self._segments += 1
        self._due += LENGTH * PERIOD
        samples = self._samples(tracks, start)
        self._unusable = 0 if samples else self._unusable + 1
        is_usable = not (self.units.problem or any(t.stream.is_too_slow for t in tracks))
        return start + MARGIN * PERIOD, samples if is_usable else None

    @property
    def rate(self) -> float:
        """In Hz, of the slowest publisher that is needed."""
        return min((1 / track.stream.period for track in self._cover()), default=0.0)

    @property
    def problem(self) -> str:
        """Why the joint states cannot be used now, if they cannot."""
        tracks = self._cover()
        for track in tracks or self._tracks.values():
            if track.stream.problem:
                return track.stream.problem
        if self._unusable >= _PATIENCE:
            return "The joint positions are NaN, frozen or keep jumping."
        if tracks and all(track.stream.newest > -math.inf for track in tracks):
            return self.units.problem
        if self._malformed > self.tally.messages / 2:
            return "The joint states do not have one position for each name."
        seen = {joint for track in self._alive() for joint in track.joints}
        missing = [name for joint, name in enumerate(self._names) if joint not in seen]
        return self._describe_missing(missing) if missing and self.tally.messages else ""

    def _describe_missing(self, missing: list[str]) -> str:
        first = missing[0]
        text = f"The joint states lack {', '.join(repr(self._prefix + name) for name in missing)}."
        for name in self._other_names:
            if name.endswith(first):
                prefix = name.removesuffix(first)
                return f"{text} They have {name!r}: set 'joint_prefix' to {prefix!r}."
        others = ", ".join(map(repr, list(self._other_names)[:8]))
        hint = near_matches(self._prefix + first, self._other_names)
        return text + (hint or (f" They have {others}." if others else ""))

    def _learn_layout(self, names: tuple[str, ...]) -> tuple[Track | None, Array]:
        """The track of a message with these names, and where its row's values are."""
        places: dict[int, int] = {}
        for place, name in enumerate(names):
            joint = self._index.get(name)
            if joint is None:
                if len(self._other_names) < _MAX_OTHER_NAMES:
                    self._other_names[str(name)[:200]] = None
            else:
                places.setdefault(joint, place)
        joints = tuple(sorted(places))
        if joints and joints not in self._tracks:
            if len(self._tracks) > MAX_JOINTS:
                del self._tracks[min(self._tracks, key=lambda k: self._tracks[k].stream.newest)]
                self._layouts.clear()
            self._tracks[joints] = Track(joints, self.units, self.tally)
        if len(self._layouts) >= _MAX_LAYOUTS:
            self._layouts.clear()
        order = [places[joint] + part * len(names) for part in range(3) for joint in joints]
        layout = self._layouts[names] = (self._tracks.get(joints), np.array(order))
        return layout

    def _start_again(self, jumped: Track) -> None:
        self.jumps_back += 1
        self._tracks = {key: track for key, track in self._tracks.items() if track is jumped}
        self._layouts.clear()
        self.newest = self._origin = self._due = -math.inf

    def _alive(self) -> list[Track]:
        return [t for t in self._tracks.values() if t.stream.newest >= self.newest - _ALIVE]

    def _cover(self) -> list[Track]:
        """Few tracks that hold all joints between them; none if some joint is in no track."""
        tracks: list[Track] = []
        covered: set[int] = set()
        for track in sorted(self._alive(), key=lambda track: -len(track.joints)):
            if not covered.issuperset(joints := track.joints.tolist()):
                tracks.append(track)
                covered.update(joints)
        return tracks if len(covered) == len(self._names) else []

    def _samples(self, tracks: list[Track], start: float) -> JointSamples | None:
        parts = [part for track in tracks if (part := track.samples(start))]
        if len(parts) < len(tracks):
            return None
        samples = parts[0] if len(parts) == 1 else _join(tracks, parts)
        if samples.is_derived.any():
            self._notes.say(
                "derived velocity",
                "Joint velocities are missing from the joint states, so they were derived from "
                "the positions.",
            )
        by_position = (samples.position[-1] - samples.position[0]) / ((LENGTH - 1) * PERIOD)
        reported = _MEAN @ samples.velocity
        # Slower than this may be rest: four standard deviations of the mean are allowed for.
        moving = _MOVING + 4 * np.sqrt(samples.velocity_variance / (LENGTH - 1))
        if not by_position.all() and (np.abs(reported) > moving)[by_position == 0].any():
            return None  # the driver repeats its last state
        revision = self.units.revision
        self.units.check_velocities(by_position, reported, moving)
        return samples if self.units.revision == revision else None


def _row(message: JointMessage, count: int) -> Array:
    """Positions, velocities and efforts in a new array, with NaN for a list that does not fit."""
    position, velocity, effort = message.position, message.velocity, message.effort
    if len(position) != count:
        raise ValueError("not one position a name")
    if velocity is None or len(velocity) != count:
        velocity = [math.nan] * count
    if effort is None or len(effort) != count:
        effort = [math.nan] * count
    row = np.concatenate((position, velocity, effort), dtype=float)
    if row.ndim != 1:
        raise ValueError("not plain lists")
    return row


def _join(tracks: list[Track], parts: list[JointSamples]) -> JointSamples:
    _, columns = np.unique(np.concatenate([track.joints for track in tracks]), return_index=True)
    return JointSamples(
        *(
            np.concatenate([getattr(part, field.name) for part in parts], axis=-1)[..., columns]
            for field in fields(JointSamples)
        )
    )
