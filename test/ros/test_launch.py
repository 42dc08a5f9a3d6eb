"""The launch files under `ros2 launch`, where it and the built package are there."""

import os
import signal

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from lift_control.ros.outputs import LATCHED
from support import configs

pytest.importorskip('launch_ros', reason='launch_ros is not installed')
pytestmark = pytest.mark.skipif(
    'lift_control' not in get_packages_with_prefixes(),
    reason='lift_control is not built and sourced',
)
ROS2 = ['-c', 'import sys; from ros2cli.cli import main; sys.exit(main())']
URDF = configs.ROOT / 'config' / 'pan_tilt.urdf'
PARENT = """
from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import ExecuteProcess, IncludeLaunchDescription, LogInfo
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration

def generate_launch_description():
    ours = get_package_share_directory('lift_control') + '/launch/loopback.launch.py'
    return LaunchDescription([
        ExecuteProcess(cmd=['sleep', '60']),
        IncludeLaunchDescription(PythonLaunchDescriptionSource(ours)),
        LogInfo(msg=['bag is ', LaunchConfiguration('bag', default='unset')]),
    ])
"""


def from_topic():
    text = (configs.ROOT / 'config' / 'pan_tilt.yaml').read_text()
    assert 'urdf: pan_tilt.urdf' in text
    return text.replace('urdf: pan_tilt.urdf', 'robot_description: true')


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
    world.spin_until(lambda: states and 'Receiving commands' in world.log(process))
    world.send('/rig/lift_controller/reference', Float64MultiArray(data=[0.7]))
    world.spin_until(lambda: abs(states[-1].position[0] - 0.7) < 1e-2)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    assert world.log(process).count('process has finished cleanly') == 2
    assert sim_time == 'false' or 'ERROR' not in world.log(process)


@pytest.mark.parametrize('sim_time', ['true', 'false'])
def test_the_loop_back_ends_on_time_without_an_error(world, tmp_path, sim_time):
    config = tmp_path / 'patient.yaml'  # A busy computer's stalls must not make the state stale.
    text = (configs.ROOT / 'config' / 'geofenced_base.yaml').read_text()
    config.write_text(text.replace('state_timeout: 0.25', 'state_timeout: 0.4'))
    words = f'config:={config}', 'duration:=4', f'use_sim_time:={sim_time}', 'node_name:=base'
    process = launch(world, 'loopback', *words)
    assert process.wait(60) == 0
    log = world.log(process)
    assert 'Closest approach of yaw' in log and '[base]: Controlling' in log
    assert 'ERROR' not in log


@pytest.mark.parametrize('choice', [[], ['shutdown_on_exit:=true']])
def test_our_exit_ends_an_including_launch_only_if_it_asks(world, tmp_path, choice):
    parent = tmp_path / 'loopback.launch.py'  # Even under the name of our own.
    parent.write_text(PARENT)
    process = world.run([*ROS2, 'launch', str(parent), 'duration:=2', *choice], world.environment)
    world.spin_until(lambda: world.log(process).count('process has finished cleanly') == 2)
    if choice:
        assert process.wait(60) == 0
    else:
        assert not world.spin_until(lambda: process.poll() is not None, 1.0, must=False)
        assert 'to process[sleep' not in world.log(process)
    assert 'bag is unset' in world.log(process)


def test_the_node_takes_another_name_and_its_urdf_from_another_topic(world, tmp_path):
    config = tmp_path / 'head.yaml'
    config.write_text(from_topic())
    launch(world, 'controller', f'config:={config}', 'node_name:=head', 'robot_description:=/urdf')
    published = world.listen('/head/configuration', String, LATCHED)
    world.publisher('/urdf', String, LATCHED).publish(String(data=URDF.read_text()))
    world.spin_until(lambda: published)
    assert 'joint_limits.tilt.max_position' in published[0].data


@pytest.mark.parametrize(
    ('words', 'message'),
    [
        (['controller', 'config:=nowhere.yaml'], 'nowhere.yaml is missing'),
        (['loopback', 'config:=dmeo'], 'dmeo is missing'),
        (['loopback', 'record:=true', f'bag:={__file__}/run'], 'record:=true cannot record'),
        (['controller', 'config:=lift', 'robot_description:=<robot/>'], 'must name the topic'),
    ],
)
def test_an_unusable_argument_is_named_and_nothing_starts(world, words, message):
    process = launch(world, *words)
    assert process.wait(60) != 0
    assert message in world.log(process)
    assert 'process started' not in world.log(process)


def test_a_recorder_that_fails_is_reported(world, bag_calls, tmp_path):
    (tmp_path / 'ros2').write_text('#!/bin/sh\nexit 3\n')
    process = launch(world, 'controller', 'config:=lift', 'record:=true', f'bag:={tmp_path}/run')
    world.spin_until(lambda: 'ros2 bag has exited with status 3' in world.log(process))
    assert process.poll() is None


def test_live_replay_takes_a_urdf_in_place_of_the_topic(world, bag_calls, tmp_path):
    config = tmp_path / 'head.yaml'
    config.write_text(from_topic())
    refused = launch(world, 'replay', 'bag:=run', f'config:={config}')
    assert refused.wait(60) != 0 and 'Set urdf:=' in world.log(refused)
    process = launch(world, 'replay', 'bag:=run', f'config:={config}', f'urdf:={URDF}')
    world.spin_until(lambda: 'Controlling pan, tilt' in world.log(process))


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
    assert ('mcap' in words) == ('rosbag2_storage_mcap' in get_packages_with_prefixes())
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
