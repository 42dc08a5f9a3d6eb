"""What a controller left in a bag: its records as arrays, and the configurations that they name."""

from __future__ import annotations

import zlib
from array import array
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lift_control.bags.storage.cdr import Array, Cursor, Span, layouts
from lift_control.bags.storage.reader import Bag, Batch, Topic
from lift_control.config import Config
from lift_control.controller import Step
from lift_control.errors import BagError, ConfigError
from lift_control.law.codes import BINDINGS, CAUSES, FAR, HALTS, MODES
from lift_control.record import (
    COLUMNS,
    FIRST,
    LAYOUT,
    SHAPE,
    SHAPE_AT,
    TICK_FIELDS,
    VERSION,
    Layout,
    read_labels,
)

ARRAY, STRING = 'std_msgs/msg/Float64MultiArray', 'std_msgs/msg/String'


class Ticks(NamedTuple):
    """Consecutive records of one configuration, a row each."""

    received: Array
    joints: tuple[str, ...]
    records: Array

    def head(self, field: str) -> Array:
        """Return a field of each tick."""
        return self.records[:, TICK_FIELDS.index(field)]

    def rows(self, field: str) -> Array:
        """Return a field, with a row for each joint and a column for each tick."""
        return np.ascontiguousarray(self.records[:, COLUMNS[field]].T)

    def steps(self) -> Iterator[Step]:
        """Yield each tick."""
        return (Step(array('d', row.tobytes())) for row in self.records)

    @property
    def checksum(self) -> int:
        """Return the name of their configuration."""
        return int(self.head('configuration')[0])


def decode(bag: Bag, batch: Batch) -> list[Ticks]:
    """Decode a batch. A malformed record is left out, and so shows as a gap."""
    runs, received = [], np.array(batch.received)
    for rows, table, (joints, layout, span) in layouts(batch.data, _record):
        stored = span.of(table).astype(np.float64, copy=False)
        if span.size and (version := stored[:, 0].min()) in range(VERSION + 1, 1000):
            raise BagError(
                f'{bag.path} has records of version {version:g}, but this release reads '
                f'{VERSION}. Upgrade lift_control.'
            )
        if not joints:
            continue
        ticks = Ticks(received[rows], joints, _in_todays_layout(stored, layout, len(joints)))
        sound = (np.abs(ticks.records[:, : len(TICK_FIELDS)]) < FAR).all(axis=1)
        sound &= (ticks.head('version') == VERSION) & (ticks.head('shape') == SHAPE)
        sound &= (ticks.head('halt') >= 0) & (ticks.head('halt') < len(HALTS))
        known = {'mode': MODES, 'binding': BINDINGS, 'cause': CAUSES, 'partner': joints}
        for field, names in known.items():
            codes = ticks.records[:, COLUMNS[field]]
            sound &= ((codes >= 0) & (codes < len(names))).all(axis=1)
        if not sound.all():
            rows, ticks = rows[sound], Ticks(ticks.received[sound], joints, ticks.records[sound])
        breaks = (np.diff(rows) != 1) | (np.diff(ticks.head('configuration')) != 0.0)
        edges = [0, *(np.flatnonzero(breaks) + 1), len(rows)] if len(rows) else []
        for part in map(slice, edges, edges[1:]):
            runs.append(
                (rows[part.start], Ticks(ticks.received[part], joints, ticks.records[part]))
            )
    if sum(len(ticks.records) for _, ticks in runs) < len(batch.data):
        bag.warn('Some admissibility records are malformed. They count as lost.')
    return [ticks for _, ticks in sorted(runs, key=lambda run: run[0])]


def _record(cursor: Cursor) -> tuple[tuple[str, ...], Layout, Span]:
    """Walk a record. One that lacks a field of the first layout, or a value, has no joints."""
    dimensions = [(cursor.text(), cursor.count(), cursor.count()) for _ in range(cursor.count())]
    cursor.count()
    span = cursor.numbers(cursor.count())
    joints, layout = read_labels([label for label, *_ in dimensions])
    whole = all(set(a) <= set(b) for a, b in zip(FIRST, layout, strict=True))
    return joints if whole and span.size == layout.length(len(joints)) else (), layout, span


def _in_todays_layout(stored: Array, layout: Layout, joints: int) -> Array:
    """Order the fields by their labels, and give those that are absent their defaults."""
    if layout != LAYOUT:
        places, defaults = zip(*layout.sources(joints), strict=True)
        absent = np.array([at is None for at in places])
        stored = np.where(absent, defaults, stored[:, [at or 0 for at in places]])
        stored[:, SHAPE_AT] = SHAPE
    return stored


def first_ticks(bag: Bag, topic: Topic) -> Ticks | None:
    """Return the first sound records of a topic."""
    return next(iter(decode(bag, bag.sample(topic, 100))), None)


def record_topics(bag: Bag) -> list[Topic]:
    """Return the topics of admissibility records, whatever they were remapped to."""
    samples = {topic: bag.sample(topic, 3).data for topic in bag.topics(ARRAY)}
    return [topic for topic, data in samples.items() if any(b'tick:version,' in m for m in data)]


def configurations(bag: Bag) -> dict[int, Config]:
    """Return the recorded configurations by checksum. This imports no model."""
    topics = [each for each in bag.topics(STRING) if each.name.endswith('/configuration')]
    found = {}
    for batches in bag.batches(topics) if topics else ():
        for data in (data for batch in batches.values() for data in batch.data):
            text = ''
            with suppress(ValueError):
                text = Cursor(data).text()
            if text.startswith('{"format"') and (key := zlib.crc32(text.encode())) not in found:
                try:
                    found[key] = Config.from_json(text)
                except ConfigError as error:
                    bag.warn(str(error))
    return found
