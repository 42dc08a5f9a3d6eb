"""Descriptors, live changes and the process's own settings."""

import os
import signal

import pytest
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from lift_control import Config
from support import configs
from support.ros import Robot

LIMIT = 'joint_limits.a.max_position'


def test_every_parameter_is_described_and_only_gains_and_limits_are_writable(world):
    Robot(world)
    names = world.call('/lift_controller/list_parameters', ListParameters).result.names
    ours = [
        name for name in names if name not in ('use_sim_time', 'start_type_description_service')
    ]
    described = world.call('/lift_controller/describe_parameters', DescribeParameters, names=ours)
    assert {'update_rate', 'uncertainty.latency', 'model.mass', LIMIT} < set(ours)
    for each in described.descriptors:
        assert each.description
        assert each.read_only != each.name.startswith(('gains.', 'joint_limits.', 'speed_override'))


def test_a_live_change_applies_whole_or_not_at_all(world):
    robot = Robot(world).connect()
    latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    configurations = world.listen('/lift_controller/configuration', String, latched)
    world.spin_until(lambda: configurations)
    assert robot.change({LIMIT: 0.5, 'gains.time_constant': 0.12}).successful
    robot.aim(9.0)
    robot.run(120)
    assert 0.49 < robot.axis.high < 0.5
    before = robot.step.configuration
    refusals = {
        'would be unsafe': {LIMIT: 0.3, 'gains.time_constant': 1.0},
        'must be at least 0': {LIMIT: 0.9, 'joint_limits.a.max_velocity': -1.0},
        'minimum must be below': {'joint_limits.a.min_position': 2},
        'must be a number': {LIMIT: 'far'},
        'read-only': {'update_rate': 10.0},
        'use_sim_time cannot be changed': {'use_sim_time': False},
    }
    for reason, values in refusals.items():
        result = robot.change(values)
        assert not result.successful
        assert reason in result.reason
    robot.run(5)
    values = robot.call(
        'get_parameters', GetParameters, names=[LIMIT, 'gains.time_constant']
    ).values
    assert [each.double_value for each in values] == [0.5, 0.12]
    assert robot.step.configuration == before
    assert robot.change({LIMIT: 1}).successful
    robot.run(120)
    assert 0.99 < robot.axis.high < 1.0
    world.spin_until(lambda: len(configurations) > 1)
    world.spin_until(lambda: Config.from_json(configurations[-1].data).limits[0].max_position == 1)


def test_a_live_change_cannot_loosen_the_urdf(world):
    urdf = str(configs.ROOT / 'config' / 'pan_tilt.urdf')
    own = {'tilt': {'max_acceleration': 6.0}}
    robot = Robot(world, {'joints': ['tilt'], 'joint_limits': own, 'limits': {'urdf': urdf}})
    result = robot.connect().change({'joint_limits.tilt.max_velocity': 9.0})
    assert not result.successful
    assert 'holds it at 1.5' in result.reason


def test_real_time_settings_apply_or_warn(world):
    cpu = min(os.sched_getaffinity(0))
    robot = Robot(
        world, {'realtime': {'cpus': [cpu], 'priority': 1, 'lock_memory': True}}
    ).connect()
    log, pid = world.log(robot.process), robot.process.pid
    assert os.sched_getaffinity(pid) == {cpu}
    assert (os.sched_getscheduler(pid) == os.SCHED_FIFO) != ('realtime.priority is 1' in log)
    with open(f'/proc/{pid}/status') as status:
        locked = next(int(line.split()[1]) for line in status if line.startswith('VmLck'))
    assert (locked > 0) != ('realtime.lock_memory is true' in log)


def test_a_cpu_that_does_not_exist_gives_a_warning(world):
    robot = Robot(world, {'realtime': {'cpus': [4000]}}).connect()
    assert 'realtime.cpus is [4000], but that is not permitted' in world.log(robot.process)


EMBEDDED = """
import sys, rclpy
from rclpy.executors import MultiThreadedExecutor, SingleThreadedExecutor
from lift_control.ros import internals
from lift_control.ros.controller_node import ControllerNode
if sys.argv[1] == 'changed':
    del internals.Waiter.wait  # As if rclpy's wait set had changed.
rclpy.init(args=sys.argv)
executor = MultiThreadedExecutor(2) if sys.argv[1] == 'threads' else SingleThreadedExecutor()
node = ControllerNode()
assert (node.loop.pacer is None) == (sys.argv[1] == 'changed')
executor.add_node(node)
executor.spin()
"""


@pytest.mark.parametrize('how', ['single', 'threads', 'changed'])
def test_works_in_somebody_elses_executor_and_without_the_internals(world, monkeypatch, how):
    run = world.run
    monkeypatch.setattr(world, 'run', lambda words: run(['-c', EMBEDDED, how, *words[3:]]))
    robot = Robot(world).connect()
    assert robot.change({LIMIT: 0.5}).successful
    robot.aim(9.0)
    robot.run(80)
    assert 0.49 < robot.axis.high < 0.5


BARE = """
import gc, signal, sys
sys.modules.update(dict.fromkeys(['matplotlib', 'rosbags', 'pinocchio', 'scipy']))
sys.modules['lift_control.law._compiled'] = None
def churn(*_):
    before = gc.get_stats()[2]['collections']
    kept = [[] for _ in range(1_000_000)]
    print('full collections:', gc.get_stats()[2]['collections'] - before, flush=True)
signal.signal(signal.SIGUSR1, churn)
from lift_control.cli.main import main
sys.exit(main(sys.argv[1:]))
"""


def test_runs_without_any_extra_and_makes_no_full_collection(world, monkeypatch):
    run = world.run
    monkeypatch.setattr(world, 'run', lambda words: run(['-c', BARE, *words[2:]]))
    robot = Robot(world, {'backend': 'auto'}).connect()
    robot.aim(9.0)
    robot.run(120)
    assert 0.99 < robot.axis.high < 1.0
    assert 'The law runs interpreted' in world.log(robot.process)
    robot.process.send_signal(signal.SIGUSR1)
    world.spin_until(lambda: 'full collections:' in world.log(robot.process))
    assert 'full collections: 0' in world.log(robot.process)
