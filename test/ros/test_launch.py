"""The launch files under `ros2 launch`, where it and the built package are there."""

import os
import signal

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from support import configs

pytest.importorskip('launch_ros', reason='launch_ros is not installed')
pytestmark = pytest.mark.skipif(
    'lift_control' not in get_packages_with_prefixes(),
    reason='lift_control is not built and sourced',
)
ROS2 = ['-c', 'import sys; from ros2cli.cli import main; sys.exit(main())']


def launch(world, name, *arguments):
    words = [*ROS2, 'launch', 'lift_control', f'{name}.launch.py', *arguments]
    return world.run(words, world.environment)


@pytest.fixture
def bag_calls(world, tmp_path):
    """Put a `ros2` first on the path that notes its arguments and waits, in place of ros2 bag."""
    script, calls = tmp_path / 'ros2', tmp_path / 'calls'
    script.write_text(
        f'#!/bin/sh\nprintf "%s\\n" "$@" > {calls}.new\nmv {calls}.new {calls}\nexec sleep 60\n'
    )
    script.chmod(0o755)
    world.environment['PATH'] = f'{tmp_path}{os.pathsep}{world.environment["PATH"]}'
    return lambda: world.spin_until(calls.exists) and calls.read_text().splitlines()


@pytest.mark.parametrize('sim_time', ['true', 'false'])
def test_the_loop_back_moves_in_a_namespace_and_ends_cleanly(world, sim_time):
    states = world.listen('/rig/joint_states', JointState)
    process = launch(world, 'loopback', 'namespace:=rig', f'use_sim_time:={sim_time}')
    world.spin_until(lambda: states)
    world.send('/rig/lift_controller/reference', Float64MultiArray(data=[0.7]))
    world.spin_until(lambda: abs(states[-1].position[0] - 0.7) < 1e-2)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    assert world.log(process).count('process has finished cleanly') == 2


def test_the_loop_back_ends_by_itself_after_a_duration(world):
    process = launch(world, 'loopback', 'config:=geofenced_base', 'duration:=6')
    assert process.wait(60) == 0
    assert 'Closest approach of yaw' in world.log(process)


def test_the_controller_alone_is_remapped_and_recorded(world, bag_calls, tmp_path):
    commands = world.listen('/drive/commands', Float64MultiArray)
    config = configs.ROOT / 'config' / 'lift.yaml'
    wiring = ['commands:=/drive/commands', 'joint_states:=/drive/states']
    launch(
        world, 'controller', f'config:={config}', *wiring, 'record:=true', f'bag:={tmp_path}/run'
    )
    state = JointState(name=['lift'], position=[0.4], velocity=[0.0])
    world.spin_until(lambda: world.send('/drive/states', state) or commands)
    assert commands[0].data[0] == pytest.approx(5 * 9.81)
    words = bag_calls()
    assert words[:4] == ['bag', 'record', '--output', f'{tmp_path}/run']
    assert all(
        each in words[-1] for each in ('/drive/commands', '/drive/states', '/lift_controller/.*')
    )


def test_recording_never_overwrites(world, tmp_path):
    process = launch(world, 'loopback', 'record:=true', f'bag:={tmp_path}')
    assert process.wait(60) != 0
    assert 'never overwritten' in world.log(process)


def test_live_replay_keeps_away_from_the_robots_topics(world, bag_calls):
    launch(world, 'replay', 'bag:=run', 'config:=geofenced_base', 'namespace:=base')
    words = bag_calls()
    assert words[:3] == ['bag', 'play', 'run']
    assert '--clock' in words
    played = words[words.index('--topics') + 1 : words.index('--remap')]
    moves = dict(each.split(':=') for each in words[words.index('--remap') + 1 :])
    assert moves['/base/odom'] == '/replay/odom'
    assert all(moves[topic].startswith('/replay/') and 'commands' not in topic for topic in played)
    world.spin_until(lambda: world.node.count_publishers('/replay/lift_controller/commands'))
    world.spin_until(lambda: world.node.count_subscribers('/clock'))
    node = 'lift_controller', '/replay'
    world.spin_until(lambda: node in world.node.get_node_names_and_namespaces())
    topics = world.node.get_publisher_names_and_types_by_node(*node)
    outside = {name for name, _ in topics if not name.startswith('/replay/')}
    assert outside <= {'/rosout', '/parameter_events'}
