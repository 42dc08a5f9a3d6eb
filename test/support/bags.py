"""Bags to read, written with rosbags, and the verbs that read them."""

import json
import random

import numpy as np
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from lift_control import Config, Controller
from lift_control.bags.storage.writer import BagWriter
from lift_control.cli.main import main
from lift_control.supervision.supervisor import Supervisor
from support import configs, plants

STORE = get_typestore(Stores.ROS2_JAZZY)
WALL = 1_700_000_000 * 10**9
RECORDS = '/lift_controller/admissibility'


def make(kind, *fields):
    package, name = kind.split('/')
    return STORE.types[f'{package}/msg/{name}'](*fields)


def header(stamp, frame=''):
    return make('std_msgs/Header', make('builtin_interfaces/Time', *divmod(stamp, 10**9)), frame)


def joint_state(stamp, names, position, velocity=(), effort=(), frame=''):
    columns = [np.array(each, float) for each in (position, velocity, effort)]
    return make('sensor_msgs/JointState', header(stamp, frame), list(names), *columns)


def odometry(stamp, position, quaternion, linear, angular):
    point, turn = (
        make('geometry_msgs/Point', *position),
        make('geometry_msgs/Quaternion', *quaternion),
    )
    parts = [make('geometry_msgs/Vector3', *each) for each in (linear, angular)]
    pose = make(
        'geometry_msgs/PoseWithCovariance', make('geometry_msgs/Pose', point, turn), np.zeros(36)
    )
    twist = make(
        'geometry_msgs/TwistWithCovariance', make('geometry_msgs/Twist', *parts), np.zeros(36)
    )
    return make('nav_msgs/Odometry', header(stamp, 'odom'), 'base_link', pose, twist)


def write(path, messages, storage='mcap', compression=None, little_endian=True):
    """Write (topic, time, message). A message may be a type and its bytes."""
    writer = Writer(path, version=8, storage_plugin=StoragePlugin[storage.upper()])
    if compression:
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for topic, time, message in messages:
            if not isinstance(message, tuple):
                kind = message.__msgtype__
                message = kind, STORE.serialize_cdr(message, kind, little_endian=little_endian)
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message[0], typestore=STORE)
            writer.write(connections[topic], time, message[1])
    return path


def read(path):
    with Reader(path) as reader:
        return [(c.topic, time, (c.msgtype, data)) for c, time, data in reader.messages()]


def ramp(count=1000, start=0, topic='/joint_states'):
    """Joint `a` is at 1, 1.001, 1.002 and so on, a hundred times a second."""
    for k in range(start, start + count):
        time = WALL + k * 10**7
        yield topic, time, joint_state(time, ['a'], [1 + k / 1000], [0.1])


def eventful(path, ticks=600, **others):
    """Record a run with jitter, lost states, an outage, a restart and two live changes."""
    config = Config(configs.parameters(latency=0.03, errors=(1e-4, 1e-3, 0.3), **others))
    r, plant, now = random.Random(0), plants.Mass(), 100.0
    supervisor = Supervisor(Controller(config))
    changes = {
        ticks // 6: {'gains.time_constant': 0.2},
        ticks // 2: {'joint_limits.a.max_position': 0.7},
    }
    with BagWriter(path) as bag:
        bag.run_configuration(10**11, config)
        for k in range(ticks):
            share, time = k / ticks, round(now * 1e9)
            if k in changes:
                config = config.changed(changes[k])
                supervisor.replace(Controller(config))
                bag.run_configuration(time, config)
            if k == ticks * 9 // 10:
                supervisor = Supervisor(supervisor.controller)
            if r.random() > 0.05 and not 0.6 < share < 0.7:
                state = [plant.q + r.uniform(-1e-4, 1e-4)], [plant.v + r.uniform(-1e-3, 1e-3)]
                supervisor.on_state(['a'], *state, now, now)
                bag.joint_state('/joint_states', time, ['a'], *state)
            if 0.75 < share < 0.8:
                supervisor.on_velocity(lambda: [0.2], now)
            elif share < 0.55 or share > 0.85:
                supervisor.on_positions([-5.0 if 0.3 < share < 0.55 else 5.0], now)
            span = r.uniform(0.008, 0.012)
            if step := supervisor.tick(now):
                bag.array(RECORDS, time, step.record, ['a'])
                plant.move(step.command[0], 0.2, span)
            now += span
    return path


def verb(capsys, *words, status=0):
    """Run a verb with --json, and return its result."""
    capsys.readouterr()
    assert main([*map(str, words), '--json']) == status, capsys.readouterr()
    return json.loads(capsys.readouterr().out)


def refusal(capsys, *words):
    capsys.readouterr()
    assert main(list(map(str, words))) == 2
    return capsys.readouterr().err
