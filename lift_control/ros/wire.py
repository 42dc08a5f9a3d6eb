"""The messages of every tick, as bytes. Building rclpy's objects costs more than the law does."""

from __future__ import annotations

import struct
from array import array
from collections.abc import Sequence
from typing import Any, NamedTuple

from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState

from lift_control.errors import InputError
from lift_control.ros import internals

State = tuple[Sequence[str], Sequence[float], Sequence[float], float]  # The last is the stamp.
_LITTLE_ENDIAN = b'\0\1'  # Plain CDR. Any other encoding is left to rclpy.
_HEAD, _STAMP = 4, 8  # Bytes. Alignment counts from the end of the head.
_MOST_LAYOUTS = 64


class _Layout(NamedTuple):
    """Where the numbers are in all states that share these bytes after the stamp."""

    shared: bytes
    names: Sequence[str]
    positions: int
    velocities: int
    numbers: struct.Struct


_layouts: dict[int, _Layout] = {}  # By the length of the message.


def joint_state(data: bytes) -> State:
    """Decode a JointState. rclpy reads the first of each layout, and shows where to look."""
    layout = _layouts.get(len(data))
    if layout and data.startswith(layout.shared, _HEAD + _STAMP):
        values, end = layout.numbers.unpack_from(data), 3 + layout.positions
        if values[0] == _LITTLE_ENDIAN and values[end] == layout.velocities:
            return layout.names, values[3:end], values[end + 1 :], values[1] + 1e-9 * values[2]
    try:
        message = deserialize_message(data, JointState)
    except (RuntimeError, ValueError) as error:
        raise InputError(f'It cannot be decoded: {error}') from None
    if data.startswith(_LITTLE_ENDIAN) and len(message.position):
        if len(_layouts) >= _MOST_LAYOUTS:
            _layouts.clear()
        if layout := _layout_of(message, data):
            _layouts[len(data)] = layout
    stamp = message.header.stamp
    return message.name, message.position, message.velocity, stamp.sec + 1e-9 * stamp.nanosec


def _layout_of(message: Any, data: bytes) -> _Layout | None:
    def after_text(at: int) -> int:
        at += 4 + int.from_bytes(data[_HEAD + at : _HEAD + at + 4], 'little')
        return at + -at % 4

    at = after_text(_STAMP) + 4  # Past the frame, and the count of names.
    for _ in message.name:
        at = after_text(at)
    at += 4  # Past the count of positions.
    positions, velocities = len(message.position), len(message.velocity)
    rest = f'4x{velocities}d' if velocities else ''
    numbers = struct.Struct(f'<2s2xiI{at + -at % 8 - _STAMP}x{positions}dI{rest}')
    layout = _Layout(
        data[_HEAD + _STAMP : _HEAD + at], message.name, positions, velocities, numbers
    )
    return layout if numbers.size <= len(data) else None


class ArrayPublisher:
    """Publishes Float64MultiArrays that differ only in their `count` numbers."""

    def __init__(self, publisher: Any, message: Any, count: int) -> None:
        message.data = marks = array('d', [-1.2345e300] * count)
        self._before, found, self._after = serialize_message(message).partition(marks.tobytes())
        self._publisher, self._message = publisher, None if found else message
        self._send = internals.bytes_publisher(publisher)

    def publish(self, values: array[float]) -> None:
        """Send these numbers."""
        if self._message is None:
            self._send(b''.join((self._before, values, self._after)))
        else:  # The middleware does not keep numbers as this machine does.
            self._message.data = values
            self._publisher.publish(self._message)
