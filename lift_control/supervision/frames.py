"""Cartesian axes: limits live in the fixed frame, twists and commands often in the body's."""

from __future__ import annotations

import math
from collections.abc import Sequence

from lift_control.config import Config
from lift_control.config.table import CARTESIAN_AXES
from lift_control.errors import InputError
from lift_control.supervision.states import nearest_turn, usable
from lift_control.supervision.supervisor import Supervisor

Vector = Sequence[float]
Rotation = tuple[Vector, Vector, Vector]  # Rows of the matrix from the body to the fixed frame.
LEVEL: Rotation = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


def rotation(quaternion: Vector) -> Rotation:
    """Convert (x, y, z, w)."""
    norm = math.hypot(*quaternion)
    if not 0.9 < norm < 1.1:
        raise InputError(f'The orientation {list(quaternion)} is not a unit quaternion.')
    x, y, z, w = (part / norm for part in quaternion)
    return (
        (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - z * w), 2.0 * (x * z + y * w)),
        (2.0 * (x * y + z * w), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - x * w)),
        (2.0 * (x * z - y * w), 2.0 * (y * z + x * w), 1.0 - 2.0 * (x * x + y * y)),
    )


def yaw_of(turn: Rotation) -> float:
    """Return the heading of the body's x axis."""
    return math.atan2(turn[1][0], turn[0][0])


def to_fixed(turn: Rotation, vector: Vector) -> list[float]:
    """Rotate a body vector. NaN in a part that contributes nothing is left out."""
    return [sum(r * part for r, part in zip(row, vector, strict=True) if r) for row in turn]


def to_body(turn: Rotation, vector: Vector) -> list[float]:
    """Rotate a fixed-frame vector."""
    return [sum(row[i] * part for row, part in zip(turn, vector, strict=True)) for i in range(3)]


def rates(turn: Rotation, linear: Vector, angular: Vector, body: bool) -> list[float]:
    """Return the rates of x, y, z and yaw."""
    if body:
        linear, angular = to_fixed(turn, linear), to_fixed(turn, angular)
    nose_x, nose_y, nose_z = (row[0] for row in turn)
    yaw_rate = angular[2]
    if nose_z:  # Rolling about a nose that points up or down does not change the heading.
        along = nose_x * angular[0] + nose_y * angular[1]
        yaw_rate -= nose_z * along / max(nose_x * nose_x + nose_y * nose_y, 1e-9)
    return [*linear, yaw_rate]


class Frames:
    """Stands between Cartesian messages and a supervisor. Methods raise InputError to reject."""

    def __init__(self, config: Config, supervisor: Supervisor) -> None:
        self._config, self._supervisor = config, supervisor
        self._body_commands = config['command.frame'] == 'body'
        self.fixed: str | None = config['state.frame']
        self.body: str = config['state.body_frame']
        self._turn: Rotation | None = LEVEL if config['state.type'] == 'joint_state' else None
        self._axes = [CARTESIAN_AXES.index(name) for name in config.joints]

    def on_pose(
        self,
        frame: str,
        position: Vector,
        orientation: Vector,
        stamp: float,
        now: float,
        body_twist: tuple[str, Vector, Vector] | None = None,
    ) -> None:
        """Take in a pose, with an odometry message's child frame and twist if it has them."""
        self._check_frame(frame)
        turn, velocity, child = rotation(orientation), None, ''
        if body_twist:
            child, linear, angular = body_twist
            velocity = rates(turn, linear, angular, body=not child or child != frame)
        self._supervisor.on_state(CARTESIAN_AXES, [*position, yaw_of(turn)], velocity, stamp, now)
        self._turn, self.fixed = turn, self.fixed or frame or None
        if child and child != frame:
            self.body = child

    def on_twist(
        self, frame: str, linear: Vector, angular: Vector, stamp: float, now: float
    ) -> None:
        """Take in a measured twist, in the fixed frame or the body's."""
        if self._turn is None:
            return  # It means nothing before the first pose.
        body = frame.lstrip('/') == self.body.lstrip('/')
        if not body:
            self._check_frame(frame, f', or in state.body_frame, {self.body}')
        velocity = rates(self._turn, linear, angular, body)
        self._supervisor.on_state(CARTESIAN_AXES, None, velocity, stamp, now)

    def on_target(
        self, frame: str, position: Vector, orientation: Vector | None, now: float
    ) -> None:
        """Aim for a pose, or for a point while keeping the heading."""
        self.check_target_frame(frame)
        targets = {i: position[axis] for i, axis in enumerate(self._axes) if axis < 3}
        if orientation is not None and 3 in self._axes:
            index = self._axes.index(3)
            centre = self._config.limits[index].centre
            targets[index] = nearest_turn(yaw_of(rotation(orientation)), centre)
        self._supervisor.on_target(targets, now)

    def check_target_frame(self, frame: str) -> None:
        """Reject a target that is not known to be in the frame of the limits."""
        if frame and not self.fixed:
            raise InputError(f'It is in {frame}, but the fixed frame is unknown. Set state.frame.')
        self._check_frame(frame)

    def on_reference_twist(
        self, linear: Vector, angular: Vector, now: float, frame: str = '', stamp: float = 0.0
    ) -> None:
        """Follow a twist in the body's frame or the fixed one. Without a name, in command.frame."""
        body = frame.lstrip('/') == self.body.lstrip('/') if frame else self._body_commands
        if not body:
            self._check_frame(frame, f', or in {self.body}')
            self.check_target_frame(frame)
        for value in (*linear, *angular):
            usable('A part of the twist', value)

        def velocity() -> list[float]:
            turn = self._turn if self._turn and body else LEVEL
            values = [*to_fixed(turn, linear), angular[2]]
            return [values[axis] for axis in self._axes]

        self._supervisor.on_velocity(velocity, now, [*linear, *angular], stamp)

    def command(self, values: Vector) -> tuple[str, list[float], list[float]]:
        """Return the frame, the linear part and the angular part of a command."""
        parts = [0.0] * 4
        for axis, value in zip(self._axes, values, strict=True):
            parts[axis] = value
        linear, angular = parts[:3], [0.0, 0.0, parts[3]]
        if self._body_commands and self._turn:
            return self.body, to_body(self._turn, linear), to_body(self._turn, angular)
        return self.fixed or '', linear, angular

    def _check_frame(self, frame: str, alternative: str = '') -> None:
        if frame and self.fixed and frame.lstrip('/') != self.fixed.lstrip('/'):
            raise InputError(
                f'It is in the frame {frame}, but the limits are in {self.fixed}. '
                f'Send it in {self.fixed}{alternative}.'
            )
