"""Odometry or poses to the root link's motion on the grid."""

import math

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.errors import InputError
from inertia_estimator.signals.messages import BaseMessage
from inertia_estimator.signals.poses import Mount, align_signs, twist_of
from inertia_estimator.signals.repair import Repairer
from inertia_estimator.signals.resample import VELOCITY_REACH, resample
from inertia_estimator.signals.segment import BASE_MARGIN, LENGTH, PERIOD
from inertia_estimator.signals.status import Notes, Tally
from inertia_estimator.signals.stream import Stream
from inertia_estimator.signals.twist_axes import TwistAxes

_MARGIN = BASE_MARGIN + VELOCITY_REACH  # samples on each side of a segment
_SAMPLES = LENGTH + 2 * _MARGIN
_BEFORE = _MARGIN * PERIOD
_SPAN = (_SAMPLES - 1) * PERIOD
_SPIKE_FLOORS = np.array([5e-5] * 7 + [1e-3] * 6)
_JUMP = 2e-3  # m, or of a quaternion's entry
_ARM_MOVES = 0.1  # rad/s or m/s, at which a free base cannot stay exactly still
_NO_TWIST = [math.nan] * 6
_FRAME_WITNESSES = 10  # messages in a row that must name another frame before it is followed
_PATIENCE = 10  # unusable segments in a row that make a problem


class BaseInput:
    """Its rows hold a pose and a twist."""

    def __init__(self, model: RobotModel, base_frame: str, notes: Notes) -> None:
        self.tally = Tally("Odometry messages", notes)
        self.stream = Stream(self.tally)
        self.axes = TwistAxes(notes)
        self._model, self._notes = model, notes
        self._repairer = Repairer(_SPIKE_FLOORS, self.tally)
        self._is_frame_set = bool(base_frame)
        self._mount = Mount(model.frame_to_root(base_frame)) if base_frame else None
        self._frame: str | None = None
        self._frame_problem = ""
        self._other_frames = self._unusable = 0
        self._has_moved = False

    def add(self, message: BaseMessage) -> None:
        self.tally.messages += 1
        try:
            time, twist = float(message.time), message.twist
            if twist is None or len(twist) != 6:
                twist = _NO_TWIST
            row = np.concatenate((message.pose, twist), dtype=float)
            if row.shape != (13,):
                raise ValueError("not a pose")
        except (TypeError, ValueError, OverflowError):
            self.tally.drop("lacking a pose of seven numbers")
            return
        if message.frame == self._frame or self._is_frame_set or self._follow(str(message.frame)):
            self._other_frames = 0
            self.stream.add(time, row, message.is_stamped)

    def reaches(self, time: float) -> bool:
        """Whether odometry has come for the segment at ``time``, or never will."""
        return self.stream.reaches(time - _BEFORE + _SPAN)

    @property
    def problem(self) -> str:
        """Why the odometry cannot be used now, if it cannot."""
        if self._unusable >= _PATIENCE:
            return "The odometry's poses are NaN, frozen, keep jumping or lack a unit quaternion."
        return self._frame_problem or self.stream.problem

    def samples(self, time: float, joint_velocity: Array) -> tuple[Array, Array] | None:
        """``Segment.base`` and its twist's variance for the segment at ``time``, if usable."""
        start = time - _BEFORE
        if self._frame_problem or start < self.stream.earliest - PERIOD / 2:
            return None
        samples = self._samples(start)
        if samples and self._is_frozen(samples[0], joint_velocity):
            samples = None
        self._unusable = 0 if samples else self._unusable + 1
        return None if self.stream.is_too_slow else samples

    def _is_frozen(self, base: Array, joint_velocity: Array) -> bool:
        """Whether a tracker has lost sight of the base and repeats its last pose."""
        if np.abs(base[BASE_MARGIN] - base[-BASE_MARGIN]).max() > 1e-12:
            self._has_moved = True
            self._notes.say("still base", "")
            return False
        if np.abs(joint_velocity).max(axis=1).min() < _ARM_MOVES:
            return False
        if not self._has_moved:
            text = "The odometry never changes. If the robot is on the ground, set 'base' to fixed."
            self._notes.say("still base", text)
        return self._has_moved

    def _samples(self, start: float) -> tuple[Array, Array] | None:
        times, rows = self.stream.window(start, start + _SPAN)
        self._prepare_quaternions(rows[:, 3:7])
        absent = self._repairer.fill(start, times, rows, self.stream.bridge)
        jumps = self._repairer.remove_spikes(start, times, rows)
        is_bad = np.zeros(7, bool) if jumps is None else jumps[:7] > _JUMP
        if absent is not None:
            is_bad |= absent[:7]
        # Some drivers fill in no twist, which leaves it zero.
        is_derived = not rows[:, 7:].any() or (absent is not None and absent[7:].any())
        is_whole = not is_bad.any()
        if not is_whole and (is_derived or is_bad[3:].any()):
            return None

        grid = resample(times, rows, _SAMPLES)
        poses, twists = grid.values[:, :7], grid.values[:, 7:]
        inner = slice(VELOCITY_REACH, -VELOCITY_REACH)
        if is_derived:
            twists = twist_of(poses)
            if absent is not None or np.abs(twists).max() > 1e-6:
                text = "The odometry has no twist, so it was derived from the poses."
                self._notes.say("derived twist", text)
        else:
            twists = self.axes.correct(poses[inner], twists[inner], is_whole)
        poses = poses[inner]
        if self._mount is not None:
            poses, twists = self._mount.root_motion(poses, twists)
        return np.concatenate([poses, twists], axis=1), grid.noise(twists, bool(is_derived))

    @staticmethod
    def _prepare_quaternions(quaternions: Array) -> None:
        """In place: no sign flips, unit length, and NaN for what is no rotation."""
        lengths = np.hypot.reduce(quaternions, axis=1)
        errors = np.abs(lengths - 1.0)
        if errors.max() < 1e-9:
            align_signs(quaternions)
            return
        is_rotation = errors < 0.05
        rotations = quaternions[is_rotation] / lengths[is_rotation, None]
        align_signs(rotations)
        quaternions[is_rotation], quaternions[~is_rotation] = rotations, math.nan

    def _follow(self, frame: str) -> bool:
        """Takes up the frame that a message names, unless it is a stray among others."""
        self._other_frames += 1
        if self._frame is not None:
            if self._other_frames < _FRAME_WITNESSES:
                self.tally.drop("naming another child frame")
                return False
            self.stream = Stream(self.tally)
        self._frame, self._mount, self._frame_problem = frame, None, ""
        root = self._model.root_link
        links = (frame, frame.rpartition("/")[2])  # tf prefixes are not part of a URDF
        link = next(filter(self._is_link, links), "")
        self._notes.say(
            "odometry frame",
            f"The odometry's frame {frame!r:.80} is not in the URDF, and was taken as the root "
            f"link {root!r}. If it is another link, set 'base_frame'."
            if frame and not link
            else "",
        )
        if link and link != root:
            try:
                self._mount = Mount(self._model.frame_to_root(link))
            except InputError as error:
                self._frame_problem = f"The odometry does not describe the base. {error}"
        return True

    def _is_link(self, name: str) -> bool:
        return name.isprintable() and self._model.pinocchio.existBodyName(name)
