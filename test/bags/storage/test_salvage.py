"""Why salvage exists: `rosbags` alone loses these messages. Drop a case once it reads them."""

import shutil
import sqlite3
from contextlib import closing, suppress

import pytest
from rosbags.rosbag2 import Reader

from lift_control.bags.storage.reader import Bag
from support.bags import ramp, read, write


def by_rosbags(file):
    """Return the messages that it gives before any failure."""
    messages = []
    with suppress(Exception), Reader(file) as reader:
        messages.extend(data for _, _, data in reader.messages())
    return messages


def by_us(file):
    with Bag(file) as bag:
        batches = bag.batches(list(bag.counts))
        return [data for batch in batches for each in batch.values() for data in each.data]


@pytest.mark.parametrize(('storage', 'name'), [('mcap', 'bag.mcap'), ('sqlite3', 'bag.db3')])
def test_rosbags_reads_nothing_of_a_file_that_is_cut_short(tmp_path, storage, name):
    file = write(tmp_path / 'bag', ramp(5000), storage) / name
    written = by_rosbags(file)
    assert len(written) == 5000
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert by_rosbags(file) == []
    saved = by_us(file)
    assert len(saved) > 1750
    assert saved == written[: len(saved)]


def test_rosbags_misses_the_write_ahead_log(tmp_path):
    bag = write(tmp_path / 'bag', ramp(10), 'sqlite3')
    written = [data for _, _, (_, data) in read(bag)]
    with closing(sqlite3.connect(bag / 'bag.db3')) as database:
        database.execute('PRAGMA journal_mode = WAL')
        database.execute(
            'INSERT INTO messages SELECT id + 10, topic_id, timestamp + 1000000000, data '
            'FROM messages'
        )
        database.commit()
        file = shutil.copytree(bag, tmp_path / 'crashed') / 'bag.db3'
    assert by_rosbags(file) == written
    assert by_us(file) == 2 * written
