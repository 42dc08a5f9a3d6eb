"""Any controller's commands, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lift_control.bags.storage import states
from lift_control.bags.storage.cdr import Array, Cursor, Span, layouts
from lift_control.bags.storage.reader import Batch
from lift_control.bags.storage.ticks import ARRAY
from lift_control.config.table import CARTESIAN_AXES

TRAJECTORY = 'trajectory_msgs/msg/JointTrajectory'
CARTESIAN = {  # Each is a linear and an angular vector, and carries this interface.
    'geometry_msgs/msg/Twist': 'velocity',
    'geometry_msgs/msg/TwistStamped': 'velocity',
    'geometry_msgs/msg/AccelStamped': 'acceleration',
    'geometry_msgs/msg/WrenchStamped': 'effort',
}
KINDS = (ARRAY, states.JOINT_STATE, TRAJECTORY, *CARTESIAN)
_STATE_FIELDS = ('position', 'velocity', 'effort')
_POINT_FIELDS = ('position', 'velocity', 'acceleration', 'effort')


class Commands(NamedTuple):
    """A row for each message, or for each point of a trajectory. What is absent is NaN."""

    received: Array  # In ns, as are the next two.
    stamps: Array  # When a trajectory starts, or 0.
    offsets: Array  # Of a point from that start.
    values: Array  # A column for each joint.
    slopes: Array  # The rates of those values, where a trajectory gives them.


def decode(kind: str, batch: Batch, joints: Sequence[str], interface: str) -> Commands:
    """Decode a batch. An array is in the order of `joints`, and a vector is in its own frame."""
    if kind == TRAJECTORY:
        return _trajectories(batch, joints, interface)
    received = np.array(batch.received, np.int64)
    values = np.full((len(received), len(joints)), np.nan)
    if kind == states.JOINT_STATE:
        found = states.decode(kind, batch)
        received, values = found.received, values[: len(found.received)]
        for column, name in enumerate(joints):
            if name in found.joints and interface in _STATE_FIELDS:
                values[:, column] = found.joints[name][_STATE_FIELDS.index(interface)]
    elif kind == ARRAY:
        for rows, table, span in layouts(batch.data, _array):
            if span.size == len(joints):
                values[rows] = span.of(table)
    elif CARTESIAN[kind] == interface:
        for rows, table, span in layouts(batch.data, partial(_vectors, kind.endswith('Stamped'))):
            parts = span.of(table)[:, [0, 1, 2, 5]]
            values[rows] = _columns(parts, CARTESIAN_AXES, joints)
    zeros = np.zeros(len(received), np.int64)
    return Commands(received, zeros, zeros, values, np.full(values.shape, np.nan))


def joined(parts: Sequence[Commands]) -> Commands:
    """Return several as one, in the order of their receipt, without the rows that are empty."""
    whole = Commands(*map(np.concatenate, zip(*parts, strict=True)))
    order = np.lexsort((whole.offsets, whole.received))
    order = order[np.isfinite(whole.values[order]).any(axis=1)]
    return Commands(*(each[order] for each in whole))


def _columns(values: Array, names: Sequence[str], joints: Sequence[str]) -> Array:
    chosen = np.full((len(values), len(joints)), np.nan)
    for column, name in enumerate(joints):
        if name in names and values.shape[1] == len(names):
            chosen[:, column] = values[:, names.index(name)]
    return chosen


def _array(cursor: Cursor) -> Span:
    for _ in range(cursor.count()):
        cursor.text(varies=True)
        cursor.numbers(2, 'u4')
    cursor.numbers(1, 'u4')
    return cursor.numbers(cursor.count())


def _vectors(stamped: bool, cursor: Cursor) -> Span:
    if stamped:
        cursor.numbers(2, 'i4')
        cursor.text(varies=True)
    return cursor.numbers(6)


def _trajectory(cursor: Cursor) -> tuple[Span, list[str], list[list[Span]]]:
    stamp = cursor.numbers(2, 'i4')
    cursor.text(varies=True)
    names = [cursor.text() for _ in range(cursor.count())]
    points = [
        [*(cursor.numbers(cursor.count()) for _ in _POINT_FIELDS), cursor.numbers(2, 'i4')]
        for _ in range(cursor.count())
    ]
    return stamp, names, points


def _trajectories(batch: Batch, joints: Sequence[str], interface: str) -> Commands:
    received, at = np.array(batch.received, np.int64), _POINT_FIELDS.index(interface)
    none = np.empty((0, len(joints)))
    parts = [Commands(received[:0], received[:0], received[:0], none, none)]
    for rows, table, (stamp, names, points) in layouts(batch.data, _trajectory):
        stamps = stamp.of(table).astype(np.int64) @ (1_000_000_000, 1)
        for spans in points:
            offsets = spans[-1].of(table).astype(np.int64) @ (1_000_000_000, 1)
            values = _columns(spans[at].of(table), names, joints)
            rates = spans[at + 1].of(table) if at < 2 else np.empty((len(rows), 0))
            slopes = _columns(rates, names, joints)
            parts.append(Commands(received[rows], stamps, offsets, values, slopes))
    return joined(parts)
