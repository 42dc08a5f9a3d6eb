"""Bags as they come."""

import shutil
import sqlite3

import pytest
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer

from support import bags
from support.bags import ramp, refusal, verb, write
from support.configs import DATA, needs_data

STORAGES = {'mcap': 'bag.mcap', 'sqlite3': 'bag.db3'}
storages = pytest.mark.parametrize('storage', STORAGES)


def joint(result):
    return tuple(result['joints']['a'][key] for key in ('samples', 'min_position', 'max_position'))


def assert_a_true_start(result, least):
    samples, low, high = joint(result)
    assert samples >= least
    assert (low, high) == (1.0, 1 + (samples - 1) / 1000)
    assert result['joints']['a']['peak_velocity'] == 0.1


@storages
@pytest.mark.parametrize('compression', [None, 'FILE', 'MESSAGE'])
def test_a_folder_a_bare_file_and_no_metadata_read_alike(tmp_path, capsys, storage, compression):
    bag = write(tmp_path / 'bag', ramp(), storage, compression)
    for path in (bag, next(bag.glob('bag.*')), bag / 'metadata.yaml'):
        result = verb(capsys, 'analyze', path)
        assert (joint(result), result['warnings']) == ((1000, 1.0, 1.999), [])
    for damage in (lambda file: file.write_text('{['), lambda file: file.unlink()):
        damage(bag / 'metadata.yaml')
        result = verb(capsys, 'analyze', bag)
        assert joint(result) == (1000, 1.0, 1.999)
        assert 'metadata.yaml' in result['warnings'][0]


@storages
def test_a_split_bag_is_read_in_order_under_any_name(tmp_path, capsys, storage):
    bag, suffix = tmp_path / 'run #1 (50%)?', STORAGES[storage][3:]
    bag.mkdir()
    for part in range(12):
        piece = write(tmp_path / str(part), ramp(30, 30 * part), storage)
        (piece / f'{part}{suffix}').rename(bag / f'run_{part}{suffix}')
    names = [f'run_{part}{suffix}' for part in range(14)]
    (bag / 'metadata.yaml').write_text(f'info:\n  relative_file_paths: {names}')
    (bag / names[12]).touch()
    result = verb(capsys, 'analyze', bag, '-pjoint_limits.a.max_position:=1.0505', status=1)
    assert (joint(result), result['violations']) == ((360, 1.0, 1.359), 1)
    assert result['duration'] == pytest.approx(3.59)
    assert f'{names[13]}, which is missing' in result['warnings'][0]
    assert f'{names[12]} is empty' in result['warnings'][1]


@storages
@pytest.mark.parametrize('zeros', [0, 100_000])
@pytest.mark.parametrize('share', [0.31, 0.5, 0.77])
def test_a_bag_cut_short_gives_what_is_whole(tmp_path, capsys, storage, share, zeros):
    file = write(tmp_path / 'bag', ramp(5000), storage) / STORAGES[storage]
    content = file.read_bytes()
    size = int(share * len(content))
    size -= size % 4096 if zeros else 0  # A file system loses whole blocks.
    file.write_bytes(content := content[:size] + bytes(zeros))
    result = verb(capsys, 'analyze', file.parent)
    assert_a_true_start(result, 5000 * (share - 0.15))
    assert 'cut short' in result['warnings'][0]
    assert file.read_bytes() == content


def test_a_compressed_file_cut_short_gives_its_start(tmp_path, capsys):
    file = write(tmp_path / 'bag', ramp(20_000), 'mcap', 'FILE') / 'bag.mcap.zstd'
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    result = verb(capsys, 'analyze', file)
    assert_a_true_start(result, 5000)
    assert 'cut short' in result['warnings'][0]


@pytest.mark.parametrize('compression', CompressionType)
def test_chunks_of_another_writer_whole_cut_and_damaged(tmp_path, capsys, compression):
    file, kind = tmp_path / 'run.mcap', 'sensor_msgs/msg/JointState'
    with file.open('wb') as stream:
        writer = Writer(stream, chunk_size=4000, compression=compression)
        writer.start('ros2')
        channel = writer.register_channel('/state', 'cdr', writer.register_schema(kind, '', b''))
        for _, time, message in ramp():
            writer.add_message(channel, time, bytes(bags.STORE.serialize_cdr(message, kind)), time)
        writer.finish()
    content = file.read_bytes()
    assert joint(verb(capsys, 'analyze', file)) == (1000, 1.0, 1.999)
    file.write_bytes(content[: len(content) // 2])
    assert_a_true_start(verb(capsys, 'analyze', file), 400)
    file.write_bytes(content)
    with file.open('rb') as stream:
        at = make_reader(stream).get_summary().chunk_indexes[5].chunk_start_offset + 100
    file.write_bytes(content[:at] + b'\xff' * 50 + content[at + 50 :])
    result = verb(capsys, 'analyze', file)
    assert 900 < joint(result)[0] < 1000
    assert joint(result)[1:] == (1.0, 1.999)
    assert 'damaged' in result['warnings'][0]


def test_messages_still_in_the_write_ahead_log_are_read(tmp_path, capsys):
    bag = write(tmp_path / 'bag', ramp(10), 'sqlite3')
    database = sqlite3.connect(bag / 'bag.db3')
    database.execute('PRAGMA journal_mode = WAL')
    database.execute('INSERT INTO messages SELECT id + 10, topic_id, timestamp, data FROM messages')
    database.commit()
    shutil.copytree(bag, tmp_path / 'crashed')
    database.close()
    assert joint(verb(capsys, 'analyze', tmp_path / 'crashed'))[0] == 20


def test_no_usable_topic_lists_the_topics_and_several_ask_which(tmp_path, capsys):
    chat = [('/chatter', bags.WALL, bags.make('std_msgs/String', 'hello'))]
    for name in ('analyze', 'replay'):
        message = refusal(capsys, name, write(tmp_path / name, chat))
        assert '/chatter  std_msgs/msg/String  1' in message
    bag = write(tmp_path / 'two', [*ramp(5, topic='/left'), *ramp(7, 5, topic='/right')])
    assert '/left, /right. Choose one with --topic' in refusal(capsys, 'analyze', bag)
    assert joint(verb(capsys, 'analyze', bag, '--topic', 'right'))[0] == 7
    assert '/left' in refusal(capsys, 'analyze', bag, '--topic', '/middle')


@pytest.mark.parametrize(
    ('content', 'words'),
    [(None, 'does not exist'), (b'', 'is empty'), (b'text', 'neither'), (b'#ROSBAG V2', 'ROS 1')],
)
def test_what_is_no_bag_is_named(tmp_path, capsys, content, words):
    if content is not None:
        (tmp_path / 'a.mcap').write_bytes(content)
    assert words in refusal(capsys, 'analyze', tmp_path / 'a.mcap')


@needs_data
def test_the_public_bags_give_their_published_figures(capsys):
    result = verb(capsys, 'analyze', DATA / 'bags/ur3_sim', '--config', 'ur3_tight', status=1)
    elbow = result['joints']['elbow_joint']
    figures = [elbow[key] for key in ('samples', 'min_position', 'max_position', 'peak_velocity')]
    assert figures == pytest.approx([2483, 0.739464, 1.618688, 2.781621], abs=1e-6)
    assert elbow['limits']['max_velocity']['samples_past'] == 439
    arm = verb(capsys, 'analyze', DATA / 'bags/abitobot_mcap')['joints']['arm_3_link_joint']
    figures = [arm[key] for key in ('samples', 'min_position', 'max_position')]
    assert figures == pytest.approx([1866, -0.9, 0.8], abs=1e-3)
    turtle = DATA / 'bags/turtlebot3_gazebo'
    wheel = verb(capsys, 'analyze', turtle)['joints']['wheel_left_joint']
    assert (wheel['max_position'], wheel['peak_effort']) == (pytest.approx(152.6, abs=0.05), None)
    fenced = verb(capsys, 'analyze', turtle, '-pjoint_limits.x.max_position:=2', status=1)
    assert fenced['topics'] == ['/odom']
