"""A bag in any of its forms, as batches of serialised messages."""

from __future__ import annotations

import os
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rosbags.rosbag2 import Reader

from lift_control.bags.storage.files import ZSTD_MAGIC, storage_files, unpacked, zstd
from lift_control.bags.storage.salvage import Message, salvage
from lift_control.errors import BagError

Progress = Callable[[int, int], None]  # Takes the messages read so far, and their total.
_BATCH_BYTES, _BATCH_MESSAGES = 1 << 22, 8192


class Topic(NamedTuple):
    """A topic that has messages."""

    name: str
    kind: str


class Batch(NamedTuple):
    """Consecutive messages of one topic."""

    received: list[int]  # In ns.
    data: list[bytes]


class Bag:
    """A bag to read, within a `with` block. What is wrong with it collects in `warnings`."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.warnings: list[str] = []
        self.counts: Counter[Topic] = Counter()
        self._scratch = tempfile.TemporaryDirectory(prefix='lift_control_')
        self._pieces: list[tuple[Path, Path, bool]] = []  # File, scratch folder, is whole.

    def __enter__(self) -> Bag:
        failures = []
        try:
            for number, file in enumerate(storage_files(self.path, self.warn)):
                folder = Path(self._scratch.name, str(number))
                folder.mkdir()
                try:
                    self._add(unpacked(file, folder, self.warn), folder)
                except BagError as error:
                    failures.append(str(error))
            if not self._pieces:
                raise BagError(failures[0])
        except OSError as error:
            self._scratch.cleanup()
            raise BagError(f'{self.path} cannot be read: {error}') from None
        except BaseException:
            self._scratch.cleanup()
            raise
        self.warnings += [f'{failure} It was skipped.' for failure in failures]
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.cleanup()

    def warn(self, warning: str) -> None:
        """Add a warning, once."""
        if warning not in self.warnings:
            self.warnings.append(warning)

    def topics(self, *kinds: str) -> list[Topic]:
        """Return the topics of these types."""
        return sorted(topic for topic in self.counts if topic.kind in kinds)

    def listing(self) -> str:
        """Return every topic, a line each, for an error message."""
        lines = [f'\n  {name}  {kind}  {n}' for (name, kind), n in sorted(self.counts.items())]
        return 'Its topics:' + ''.join(lines) if lines else 'It has no messages.'

    def batches(
        self,
        topics: Collection[Topic],
        progress: Progress | None = None,
        size: int = _BATCH_MESSAGES,
    ) -> Iterator[dict[Topic, Batch]]:
        """Yield the messages of some topics, in stretches of bounded size."""
        total, done = sum(self.counts[topic] for topic in topics), 0
        batch: dict[Topic, Batch] = {topic: Batch([], []) for topic in topics}
        count = weight = 0
        for piece in self._pieces:
            for name, kind, time, data in self._messages(*piece, topics):
                if data[:4] == ZSTD_MAGIC:  # CDR starts with a zero.
                    with suppress(zstd.ZstdError):
                        data = zstd.decompress(data)
                received, messages = batch[name, kind]  # type: ignore[index]
                received.append(time)
                messages.append(data)
                count, weight = count + 1, weight + len(data)
                if count >= size or weight >= _BATCH_BYTES:
                    yield batch
                    batch = {topic: Batch([], []) for topic in topics}
                    done, count, weight = done + count, 0, 0
                    if progress:
                        progress(done, total)
        if count:
            yield batch

    def sample(self, topic: Topic, size: int) -> Batch:
        """Return the first messages of a topic."""
        return next((batch[topic] for batch in self.batches([topic], size=size)), Batch([], []))

    def _add(self, file: Path, folder: Path) -> None:
        counts: Counter[Topic] = Counter()
        # rosbags ignores a database's journal, and puts the path in a URI as it is.
        journals = [Path(f'{file}{ending}') for ending in ('-wal', '-journal')]
        whole = not any(each.is_file() and each.stat().st_size for each in journals)
        whole = whole and not (file.suffix == '.db3' and set(str(file)) & set('?#%'))
        whole = whole and not (file.suffix == '.db3' and file.stat().st_size % 512)
        try:
            if whole:
                with Reader(file) as reader:
                    for each in reader.connections:
                        counts[Topic(each.topic, each.msgtype)] += each.msgcount
        except Exception:  # Damage surfaces as almost any exception.
            whole = False
        if not whole or not counts.total():
            whole = False
            counts = Counter(Topic(*each[:2]) for each in salvage(file, folder, self.warn))
        self.counts += counts
        self._pieces.append((file, folder, whole))

    def _messages(
        self, file: Path, folder: Path, whole: bool, topics: Collection[Topic]
    ) -> Iterator[Message]:
        time = -1
        if whole:
            try:
                with Reader(file) as reader:
                    wanted = [c for c in reader.connections if (c.topic, c.msgtype) in topics]
                    for connection, time, data in reader.messages(wanted) if wanted else ():
                        yield connection.topic, connection.msgtype, time, data
                return
            except Exception as error:
                self.warn(f'{file.name} is damaged ({error}). What is whole in it was read.')
        for message in salvage(file, folder, self.warn):
            if message[:2] in topics and message[2] > time:
                yield message
