"""Decode a batch of messages at once.

Messages of one topic nearly always differ only in their numbers. So one is walked, and the
numbers of all that share its layout are cut out as columns. That needs no type definitions, and
is over ten times faster than `rosbags`, which builds an object for each message. That speed is
the reason for this module, and `benchmarks/decoding.py` measures it.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Found = TypeVar('Found')


class Span(NamedTuple):
    """Where some numbers lie in a message."""

    start: int
    size: int
    dtype: str

    def of(self, messages: Array) -> Array:
        """Return them, as a row for each row of bytes."""
        end = self.start + self.size * int(self.dtype[-1])
        return np.ascontiguousarray(messages[:, self.start : end]).view(self.dtype)


class Cursor:
    """Walks one message, and raises ValueError if that is malformed."""

    def __init__(self, data: bytes) -> None:
        if data[:2] not in (b'\0\0', b'\0\1'):
            raise ValueError('not CDR')
        self._data, self._at, self._order = data, 4, '><'[data[1]]
        self.layout = [0, 1]  # The bytes that decide where everything is. Padding is arbitrary.

    def numbers(self, count: int, code: str = 'f8') -> Span:
        """Pass numbers of a NumPy type."""
        size = int(code[-1])
        start = self._at + (-(self._at - 4) % size if count else 0)
        self._at = start + count * size
        if self._at > len(self._data):
            raise ValueError('too short')
        return Span(start, count, self._order + code)

    def count(self) -> int:
        """Read the length of a sequence."""
        start = self.numbers(1, 'u4').start
        self.layout += range(start, self._at)
        return int(struct.unpack_from(self._order + 'I', self._data, start)[0])

    def text(self, varies: bool = False) -> str:
        """Read a string. One that `varies` may differ between messages of a layout."""
        start = self.numbers(self.count(), 'u1').start
        if not varies:
            self.layout += range(start, self._at)
        return self._data[start : self._at].rstrip(b'\0').decode(errors='replace')


def layouts(
    messages: Sequence[bytes], walk: Callable[[Cursor], Found]
) -> Iterator[tuple[Array, Array, Found]]:
    """Yield the indices, the bytes and the walk's result for each well-formed layout."""
    sizes = np.fromiter(map(len, messages), np.int64, len(messages))
    for size in np.unique(sizes).tolist():
        rows = np.flatnonzero(sizes == size)
        chosen = messages if len(rows) == len(messages) else [messages[i] for i in rows.tolist()]
        table = np.frombuffer(b''.join(chosen), np.uint8).reshape(len(rows), size)
        left = np.ones(len(rows), bool)
        while left.any():
            first = int(left.argmax())
            left[first] = False
            try:
                cursor = Cursor(chosen[first])
                found = walk(cursor)
            except ValueError:
                continue
            span, mask = max(cursor.layout) + 1, np.zeros(size, np.uint8)
            mask[cursor.layout] = 255
            same = ~((table[:, :span] ^ table[first, :span]) & mask[:span]).any(axis=1)
            left &= ~same
            yield (rows, table, found) if same.all() else (rows[same], table[same], found)
