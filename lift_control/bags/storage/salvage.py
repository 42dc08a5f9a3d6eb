"""Read what is left of a storage file that `rosbags` refuses, as after a power loss.

`rosbags` gives no message of an MCAP or sqlite3 file that is cut short, and misses those in a
write-ahead log. That is the reason for this module, and `test_salvage.py` shows each failure.
"""

from __future__ import annotations

import io
import mmap
import shutil
import sqlite3
import struct
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import lz4.frame

from lift_control.bags.storage.files import Warn, zstd
from lift_control.errors import BagError

Message = tuple[str, str, int, bytes]  # Topic, type, time of receipt in ns, and CDR.
_MCAP, _SQLITE = b'\x89MCAP0\r\n', b'SQLite format 3\0'
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6
_LARGEST_CHUNK = 1 << 28


def salvage(path: Path, folder: Path, warn: Warn) -> Iterator[Message]:
    """Yield every whole message. `folder` is for a working copy: the file is never changed."""
    with path.open('rb') as file:
        start = file.read(32)
    if start.startswith(_MCAP):
        return _mcap(path, warn)
    if start.startswith(_SQLITE):
        return _sqlite(path, folder, start, warn)
    if start.startswith(b'#ROSBAG'):
        raise BagError(f'{path.name} is a ROS 1 bag. Convert it with rosbags-convert.')
    raise BagError(f'{path.name} is {"neither MCAP nor sqlite3" if start else "empty"}.')


def _mcap(path: Path, warn: Warn) -> Iterator[Message]:
    schemas: dict[int, str] = {}
    channels: dict[int, tuple[str, str]] = {}
    whole = False
    for code, body in _unchunked(path, warn):
        with suppress(struct.error):
            if code == _SCHEMA:
                schemas[struct.unpack_from('<H', body)[0]] = _text(body, 2)
            elif code == _CHANNEL:
                channel, schema = struct.unpack_from('<HH', body)
                channels[channel] = _text(body, 4), schemas.get(schema, 'unknown')
            elif code == _MESSAGE:
                channel, _, time = struct.unpack_from('<HIq', body)
                if channel in channels:
                    yield *channels[channel], time, body[22:]
        whole = whole or code == _FOOTER
    if not whole:
        warn(f'{path.name} is cut short. Only the messages before the cut were read.')


def _unchunked(path: Path, warn: Warn) -> Iterator[tuple[int, bytes]]:
    with path.open('rb') as file:
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as view:
            end = len(view)  # A file system fills the blocks that it never wrote with zeros.
            while not (tail := view[max(0, end - 65536) : end].rstrip(b'\0')):
                end -= 65536
            end = max(0, end - 65536) + len(tail)
        file.seek(len(_MCAP))
        for code, body, whole in _records(file, end):
            if code == _CHUNK:
                content = _chunk(body, whole)
                if whole and not content:
                    warn(f'{path.name} has a damaged chunk, whose messages were skipped.')
                inner = _records(io.BytesIO(content), len(content))
                yield from ((code, body) for code, body, whole in inner if whole)
            elif whole:
                yield code, body


def _records(file: io.BufferedIOBase, end: int) -> Iterator[tuple[int, bytes, bool]]:
    while file.tell() + 9 <= end:
        code, size = struct.unpack('<BQ', file.read(9))
        if not code:
            return
        body = file.read(min(size, end - file.tell(), _LARGEST_CHUNK))
        yield code, body, len(body) == size


def _chunk(body: bytes, whole: bool) -> bytes:
    """Return the records of a chunk, or as many as precede its cut."""
    try:
        checksum, compression = struct.unpack_from('<I', body, 24)[0], _text(body, 28)
        content = body[40 + len(compression) :]
        if compression:
            kinds = {'zstd': zstd.ZstdDecompressor, 'lz4': lz4.frame.LZ4FrameDecompressor}
            content = kinds[compression]().decompress(content, _LARGEST_CHUNK)
    except (struct.error, KeyError, RuntimeError, zstd.ZstdError):
        return b''
    return b'' if whole and checksum and zlib.crc32(content) != checksum else content


def _text(body: bytes, at: int) -> str:
    (size,) = struct.unpack_from('<I', body, at)
    return body[at + 4 : at + 4 + size].decode(errors='replace')


def _sqlite(path: Path, folder: Path, header: bytes, warn: Warn) -> Iterator[Message]:
    copy = folder / 'salvaged.db3'
    cut = f'{path.name} is cut short or damaged. Only its whole pages were read.'
    if not copy.exists():
        size, page = path.stat().st_size, int.from_bytes(header[16:18], 'big')
        page = page if page > 1 else 65536
        shutil.copyfile(path, copy)
        with copy.open('r+b') as file:  # SQLite would pad half a page with zeros, and read them.
            file.truncate(size - size % page)
        if size < page * int.from_bytes(header[28:], 'big'):
            warn(cut)
        for ending in ('-wal', '-journal'):
            with suppress(FileNotFoundError):
                shutil.copyfile(f'{path}{ending}', f'{copy}{ending}')
    with closing(sqlite3.connect(copy)) as database:
        try:
            database.execute('PRAGMA writable_schema = ON')  # Or a short file is refused whole.
            rows = database.execute('SELECT id, name, type FROM topics')
            topics = {number: (str(name), str(kind)) for number, name, kind in rows}
        except sqlite3.Error as error:
            raise BagError(f'{path.name} is cut short, or is not a rosbag ({error}).') from None
        query = 'SELECT id, topic_id, timestamp, data FROM messages WHERE id > ? ORDER BY id'
        last, skip = -1, 0
        while skip < 1 << 32:
            try:
                for number, topic, time, data in database.execute(query, (last + skip,)):
                    last, skip = max(last, number), 0
                    if topic in topics and isinstance(time, int) and isinstance(data, bytes):
                        yield *topics[topic], time, data
                return
            except sqlite3.Error:
                warn(cut)
                skip += 1 + skip // 8
