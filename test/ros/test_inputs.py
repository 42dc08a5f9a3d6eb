"""Joint states, references and limits, as an existing stack sends them."""

import math
import time

import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from support import configs, plants
from support.ros import ERROR, WARN, Robot, stamp

TWO = {'joints': ['a', 'b'], 'joint_limits': {'a': configs.limits(), 'b': configs.limits()}}


def test_merges_states_by_name_from_reliable_and_best_effort_publishers(world):
    robot = Robot(world, TWO, [plants.Mass(0.1), plants.Mass(-0.2)])
    casual = world.node.create_publisher(JointState, '/joint_states', qos_profile_sensor_data)

    def publish():
        (a, b), header = robot.axes, robot.state().header
        first = JointState(header=header, name=['wheel', 'a'], effort=[math.nan] * 2)
        first.position, first.velocity = [math.nan, a.q], [math.inf, a.v]
        world.send('/joint_states', first)
        casual.publish(JointState(header=header, name=['b'], position=[b.q], velocity=[b.v]))
        casual.publish(JointState(header=header, name=['gripper'], position=[0.0]))

    robot.publish_state = publish
    robot.connect().aim(0.4, -0.5)
    robot.run(70)
    assert [each.q for each in robot.axes] == pytest.approx([0.4, -0.5], abs=1e-3)
    robot.run_until(lambda: robot.value('rejected') is not None)
    assert robot.value('rejected') == '0'


@pytest.mark.parametrize('estimate', [False, True])
def test_a_missing_velocity_is_estimated_or_refused_by_name(world, estimate):
    robot = Robot(world, {'state': {'estimate_velocity': estimate}})

    def publish():
        message = robot.state()
        message.velocity = []
        world.send('/joint_states', message)

    robot.publish_state = publish
    if not estimate:
        robot.run_until(lambda: robot.reported(WARN, 'no velocity for a'), tick=robot.try_tick)
        assert not robot.commands
        return
    robot.connect().aim(9.0)
    robot.run(200)
    assert 0.85 < robot.axis.high < 1.0
    assert 0.3 < robot.axis.peak < 1.0


def test_tracks_a_feasible_trajectory_without_lag(world):
    robot = Robot(world).connect()
    start, message = robot.time + 10**9, JointTrajectory(joint_names=['a'])
    message.header.stamp = stamp(start)
    for index in range(41):
        t = index / 10
        point = JointTrajectoryPoint(positions=[0.3 - 0.3 * math.cos(1.5 * t)])
        point.velocities = [0.45 * math.sin(1.5 * t)]
        point.time_from_start.sec, point.time_from_start.nanosec = index // 10, index % 10 * 10**8
        message.points.append(point)
    world.send('/lift_controller/joint_trajectory', message)
    errors = []
    for _ in range(200):
        t = max(0.0, (robot.time - start) / 1e9 + 0.02)
        errors.append(abs(robot.axis.q - 0.3 + 0.3 * math.cos(1.5 * t)))
        robot.tick()
    assert max(errors) < 2e-3  # One period of lag would be 9e-3.


def test_a_velocity_reference_passes_then_yields_to_the_limit_then_expires(world):
    robot = Robot(world, {'command_interface': 'velocity'}, [plants.VelocityDrive()]).connect()

    def push(value):
        return lambda: world.send(
            '/lift_controller/reference_velocity', Float64MultiArray(data=[value])
        )

    robot.run_until(lambda: robot.axis.q > 0.3, push(0.6))
    assert robot.commands[-1].data[0] == 0.6
    robot.run(120, push(0.6))
    assert 0.97 < robot.axis.high < 1.0
    robot.run_until(lambda: robot.axis.v == -0.5, push(-0.5))
    robot.run(10)
    assert robot.axis.v == -0.5
    robot.run(50)
    assert (robot.step.mode, robot.axis.v) == (('holding',), pytest.approx(0.0, abs=1e-3))


def test_bad_messages_are_counted_and_the_next_good_one_works(world):
    robot = Robot(world).connect()
    broken = JointTrajectory(joint_names=['a'], points=[JointTrajectoryPoint(positions=[math.nan])])
    began = time.monotonic()
    for _ in range(10):
        for values in ([math.nan], [math.inf], [0.1, 0.2], []):
            world.send('/lift_controller/reference', Float64MultiArray(data=values))
            robot.tick()
        world.send('/lift_controller/joint_trajectory', broken)
        world.send('/joint_states', JointState(name=['a'], position=[math.nan], velocity=[0.0]))
        world.send('/joint_states', JointState(name=['a'], position=[0.5, 0.5], velocity=[0.0]))
    robot.run_until(lambda: robot.value('rejected') == '70')
    assert robot.value('rejected /joint_states') == '20'
    assert (robot.axis.low, robot.axis.high) == (0.0, 0.0)
    lines = world.log(robot.process).count('Rejected a message')
    assert 1 <= lines <= 3 * (1 + (time.monotonic() - began) / 5.0)  # Each topic's, each 5 s.
    robot.aim(0.2)
    robot.run(50)
    assert robot.axis.q == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize('executor', ['lean', 'stock'])
def test_a_flood_leaves_no_backlog(world, executor):
    robot = Robot(world, {'executor': executor}).connect()
    robot.aim(0.0)

    def flood():
        for index in range(10):
            world.send('/joint_states', robot.state())
            target = (robot.time // 10**6 % 1000 + index) / 1e4
            world.send('/lift_controller/reference', Float64MultiArray(data=[target]))

    robot.run(300, flood)
    late = [each for each in robot.records[-100:] if type(robot.step)(each.data).age[0] > 0.021]
    assert not late
    before = robot.time - 20_000_000
    assert robot.step.target[0] == pytest.approx((before // 10**6 % 1000 + 9) / 1e4, abs=21e-4)


def test_takes_limits_from_the_latched_robot_description(world):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    urdf = (configs.ROOT / 'config' / 'pan_tilt.urdf').read_text()
    publisher = world.node.create_publisher(String, '/robot_description', latched)
    publisher.publish(String(data=urdf))
    own = {'tilt': {'max_acceleration': 6.0, 'max_velocity': 1.0}}
    settings = {'joints': ['tilt'], 'joint_limits': own, 'limits': {'robot_description': True}}
    robot = Robot(world, settings).connect()
    robot.aim(-9.0)
    robot.run(90)
    assert -0.5 < robot.axis.low < -0.49
    assert robot.axis.peak < 1.0


def test_says_which_assumption_failed_and_by_how_much(world):
    robot = Robot(world, {'uncertainty': {'latency': 0.04, 'acceleration': 0.2}}).connect()
    robot.tick(100_000_000)
    robot.run_until(lambda: robot.reported(WARN, '80.0 ms, 40.0 ms over uncertainty.latency'))
    robot.apply = lambda message, seconds: robot.axis.move(message.data[0], 2.0, seconds)
    robot.run_until(lambda: robot.reported(WARN, 'over uncertainty.acceleration (0.2)'))
    robot.axis.q = 1.2
    robot.run_until(lambda: robot.reported(ERROR, 'outside its range'))
