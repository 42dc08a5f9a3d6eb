"""The node beside a player: a bag's messages and its clock, over DDS."""

import pytest
from rclpy.serialization import deserialize_message
from rosbags.rosbag2 import Reader
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from lift_control import Config, Step
from lift_control.cli.main import main
from support import configs
from support.ros import PERIOD, Robot


def test_a_looping_bag_gives_the_recorded_commands_on_every_pass(world, tmp_path):
    config, bag = configs.ROOT / 'config' / 'demo.yaml', tmp_path / 'run'
    scenario = {'update_rate': 50, 'scenario.type': 'steps', 'scenario.targets': [0.4, 0.6]}
    options = [f'-p{key}:={value}' for key, value in (scenario | {'scenario.duration': 3}).items()]
    assert main(['simulate', str(config), '--record', str(bag), *options]) == 0
    recorded = {'joint_states': [], 'reference': [], 'commands': []}
    with Reader(bag) as reader:
        for connection, time, data in reader.messages():
            name = connection.topic.rpartition('/')[2]
            kind = JointState if name == 'joint_states' else Float64MultiArray
            recorded.get(name, []).append(
                (time, name in recorded and deserialize_message(bytes(data), kind))
            )

    own = Config.from_yaml(config).effective()
    keep = ('joints', 'joint_limits.', 'state_timeout')
    own = {key: value for key, value in own.items() if key.startswith(keep)}
    robot = Robot(world, own | {'joint_limits': {}, 'uncertainty': {'latency': 0.08}})
    robot.axis.q = 0.4
    robot.connect().aim(0.4)
    robot.silent, robot.apply = True, lambda *_: None
    for _ in range(2):
        # The jump back costs a tick, and the law's memory depends on which tick is its first.
        robot.time = recorded['joint_states'][0][0] - 2 * PERIOD
        robot.try_tick()
        first = len(robot.records)
        for (time, state), (_, reference) in zip(*list(recorded.values())[:2], strict=True):
            world.send('/lift_controller/reference', reference)
            world.send('/joint_states', state)
            robot.time = time - PERIOD
            (robot.tick if robot.records[first:] else robot.try_tick)()
        commands = {
            round(Step(r.data).time, 3): Step(r.data).command[0] for r in robot.records[first:]
        }
        expected = {round(time / 1e9, 3): each.data[0] for time, each in recorded['commands'][5:]}
        assert max(expected.values()) > 1.0
        assert {time: commands[time] for time in expected} == pytest.approx(expected, abs=1e-6)
