"""`JointState` and `Odometry` messages, as arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lift_control.bags.storage.cdr import Array, Cursor, Span, layouts
from lift_control.bags.storage.reader import Batch
from lift_control.config.table import CARTESIAN_AXES

JOINT_STATE, ODOMETRY = 'sensor_msgs/msg/JointState', 'nav_msgs/msg/Odometry'


class States(NamedTuple):
    """The well-formed messages of a batch. A value that is absent or not finite is NaN."""

    received: Array  # In ns, as are the stamps.
    stamps: Array
    joints: dict[str, Array]  # Each has a row of positions, of velocities and of efforts.
    malformed: int


def decode(kind: str, batch: Batch) -> States:
    """Decode a batch. An odometry's axes are x, y, z and yaw, in its fixed frame."""
    count = len(batch.data)
    stamps, good = np.zeros(count, np.int64), np.zeros(count, bool)
    joints: dict[str, Array] = {}
    walk = _joint_state if kind == JOINT_STATE else _odometry
    for rows, table, (stamp, names, spans, body) in layouts(batch.data, walk):
        good[rows], stamps[rows] = True, stamp.of(table).astype(np.int64) @ (1_000_000_000, 1)
        parts = [span.of(table).T for span in spans]
        if kind == ODOMETRY:
            parts = _in_the_fixed_frame(parts[0], parts[1], body)
        for index, name in enumerate(names):
            if name not in joints:
                joints[name] = np.full((3, count), np.nan)
            for line, part in zip(joints[name], parts, strict=False):
                if len(part):
                    line[rows] = part[index]
    for name, values in joints.items():
        values[np.isinf(values)] = np.nan
        joints[name] = values if good.all() else values[:, good]
    return States(np.array(batch.received)[good], stamps[good], joints, count - int(good.sum()))


def _joint_state(cursor: Cursor) -> tuple[Span, list[str], list[Span], bool]:
    stamp = cursor.numbers(2, 'i4')
    cursor.text(varies=True)
    names = [cursor.text() for _ in range(cursor.count())]
    spans = [cursor.numbers(cursor.count()) for _ in range(3)]
    if spans[0].size not in (0, len(names)) or len(set(names)) < len(names):
        raise ValueError('the positions cannot be matched to names')
    return stamp, names, [s if s.size == len(names) else s._replace(size=0) for s in spans], False


def _odometry(cursor: Cursor) -> tuple[Span, list[str], list[Span], bool]:
    stamp = cursor.numbers(2, 'i4')
    frame, child = cursor.text(), cursor.text()
    pose, _, twist, _ = (cursor.numbers(count) for count in (7, 36, 6, 36))
    return stamp, list(CARTESIAN_AXES), [pose, twist], not child or child != frame


def _in_the_fixed_frame(pose: Array, twist: Array, body: bool) -> list[Array]:
    with np.errstate(all='ignore'):
        turn = pose[3:] / np.linalg.norm(pose[3:], axis=0)

        def rotated(vector: Array) -> Array:
            twice = 2.0 * np.cross(turn[:3], vector, axis=0)
            return vector + turn[3] * twice + np.cross(turn[:3], twice, axis=0)

        linear, angular = (rotated(part) if body else part for part in (twist[:3], twist[3:]))
        nose = rotated(np.broadcast_to([[1.0], [0.0], [0.0]], linear.shape))
        swing = np.cross(angular, nose, axis=0)
        rate = (nose[0] * swing[1] - nose[1] * swing[0]) / (nose[0] ** 2 + nose[1] ** 2)
        return [np.vstack([pose[:3], np.arctan2(nose[1], nose[0])]), np.vstack([linear, rate])]
