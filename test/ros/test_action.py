"""The action over DDS. Without control_msgs, its types are a stand-in with the same fields."""

import signal

import pytest
from action_msgs.msg import GoalStatus
from lifecycle_msgs.msg import Transition
from std_srvs.srv import Trigger

from lift_control.supervision.trajectory import Point
from support import configs, paths, plants
from support.client import Client, duration
from support.ros import WARN, Robot, stamp

SUCCEEDED, ABORTED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_ABORTED
LINE, FAR = [[0, 0], [3, 0.6]], [Point(0.8, [3.0, 0.6])]


def served(world, joints=('a', 'b'), start=(0.0, 0.0), bounds=None, **others):
    limits = dict.fromkeys(joints, bounds or configs.limits(-4.0, 4.0))
    settings = {'joints': list(joints), 'joint_limits': limits, 'backend': 'auto'} | others
    settings['uncertainty'] = {'latency': 0.02}  # A state may arrive just after its tick.
    robot = Robot(world, settings, [plants.Mass(q) for q in start]).connect()
    return robot, Client(robot)


def cruising(robot, client):
    handle = client.send(FAR)
    robot.run_until(lambda: robot.axis.v > 0.9)
    return handle


def assert_rests_on_the_line(robot):
    positions = []
    robot.run(50, lambda: positions.append([each.q for each in robot.axes]))
    assert paths.stray(positions, LINE) < 5e-3
    assert robot.axis.v == pytest.approx(0.0, abs=0.02) and robot.axis.q < 2.9


@configs.needs_data
def test_the_ur3_recording_runs_on_its_path_at_its_own_speed_and_at_three_times_that(control_world):
    pytest.importorskip('rosbags')
    joints, recorded = paths.ur3()
    bounds = configs.limits(-6.28, 6.28, 3.14, 10.0)
    robot, client = served(control_world, joints, recorded[0].positions, bounds)
    for speed in (1, 3):
        began, client.positions, client.feedback = robot.time, [], []
        handle = client.send([Point(each.time / speed, each.positions) for each in recorded])
        robot.run_until(  # Feedback comes on wall time, which the whole goal might outrun.
            lambda: control_world.spin_until(lambda: client.feedback, 0.1, must=False)
        )
        assert client.result(handle) == (SUCCEEDED, 0, 'The goal is reached.')
        assert paths.stray(client.positions, [each.positions for each in recorded]) < 0.01
        assert min(each[2] for each in client.positions) == pytest.approx(0.739464, abs=0.01)
        assert (robot.time - began) / 1e9 >= recorded[-1].time / speed - 0.02
        assert list(client.feedback[-1].joint_names) == joints
    assert max(each.peak for each in robot.axes) <= 3.14


SLOW_TO_UNPACK = """
import os, sys
from lift_control.cli.main import main
from lift_control.ros import action_server
unpack = action_server.points_of
def slowly(*arguments):
    print('unpacking', flush=True)
    while not os.path.exists(sys.argv[1]):
        pass
    return unpack(*arguments)
action_server.points_of = slowly
sys.exit(main(sys.argv[2:]))
"""


def test_ticks_go_on_however_long_a_goal_takes_to_unpack(control_world, monkeypatch, tmp_path):
    run, done = control_world.run, tmp_path / 'done'
    monkeypatch.setattr(
        control_world, 'run', lambda words: run(['-c', SLOW_TO_UNPACK, str(done), *words[2:]])
    )
    robot, client = served(control_world)
    future = client.request([Point(i / 1000, [i / 1e4, 0.0]) for i in range(1000)])
    control_world.spin_until(lambda: 'unpacking' in control_world.log(robot.process))
    robot.run(20)
    assert not future.done()
    done.touch()
    control_world.spin_until(future.done)
    assert client.result(future.result())[0] == SUCCEEDED


@pytest.mark.parametrize('executor', ['lean', 'stock'])
def test_goals_succeed_and_are_preempted_canceled_and_stopped(control_world, executor):
    robot, client = served(control_world, executor=executor)
    first = cruising(robot, client)
    control_world.spin_until(
        lambda: client.feedback and client.feedback[-1].actual.velocities[0] > 0.8
    )
    latest = client.feedback[-1]
    assert latest.desired.positions[0] == pytest.approx(latest.actual.positions[0], abs=0.04)
    assert abs(latest.error.positions[0]) < 0.02
    second = client.send([Point(2.0, [2.5, 0.5])])
    assert client.result(first, moving=False) == (ABORTED, -1, 'Preempted by a new goal.')
    canceled = second.cancel_goal_async()
    control_world.spin_until(canceled.done)
    assert client.result(second, moving=False)[0] == GoalStatus.STATUS_CANCELED
    assert_rests_on_the_line(robot)
    third = cruising(robot, client)
    assert robot.call('stop', Trigger).success
    assert client.result(third) == (ABORTED, -1, 'The stop service was called.')
    assert_rests_on_the_line(robot)
    assert not client.send(FAR).accepted
    robot.call('release', Trigger)
    resting = robot.axis.q
    assert client.result(client.send([Point(0.5, [-0.2])], ['b']))[:2] == (SUCCEEDED, 0)
    assert [each.q for each in robot.axes] == pytest.approx([resting, -0.2], abs=0.01)


def test_invalid_goals_are_rejected_and_violations_carry_their_codes(control_world):
    from control_msgs.msg import JointTolerance

    robot, client = served(control_world)
    for words, arguments in {
        'c is not in joints': ([Point(1, [0])], ['c']),
        'It has no points': ([],),
        'It ended 12.': ([Point(8, [1, 1])], None, robot.time - 20 * 10**9 - 10**8),
    }.items():
        assert not client.send(*arguments).accepted
        assert words in control_world.log(robot.process)
    status, code, text = client.result(client.send(FAR, goal_time_tolerance=duration(0.1)))
    assert (status, code) == (ABORTED, -5) and 'had to be slowed' in text
    robot.run_until(lambda: robot.axis.v < 0.01)
    handle = client.send(FAR, path_tolerance=[JointTolerance(name='b', velocity=0.1)])
    robot.run_until(lambda: robot.axis.v > 0.9)
    robot.axes[1].v += 0.2
    status, code, text = client.result(handle)
    assert (status, code) == (ABORTED, -4) and 'b is off by' in text and 'in velocity' in text


def test_the_speed_override_pauses_and_resumes_a_goal(control_world):
    robot, client = served(control_world)
    handle = cruising(robot, client)
    assert not robot.change({'speed_override': 1.5}).successful
    assert robot.change({'speed_override': 0.0}).successful
    assert_rests_on_the_line(robot)
    assert robot.change({'speed_override': 1.0}).successful
    assert client.result(handle)[0] == SUCCEEDED


def test_a_deactivation_or_a_signal_aborts_the_goal(control_world):
    robot, client = served(control_world)
    result = cruising(robot, client).get_result_async()
    assert robot.transition(Transition.TRANSITION_DEACTIVATE)
    control_world.spin_until(result.done)
    assert 'deactivated' in result.result().result.error_string
    assert not client.send(FAR).accepted
    assert robot.transition(Transition.TRANSITION_ACTIVATE)
    result = cruising(robot.connect(), client).get_result_async()
    robot.process.send_signal(signal.SIGINT)
    robot.run_out(lambda: robot.process.poll() is not None)
    control_world.spin_until(result.done)
    assert (result.result().status, robot.process.returncode) == (ABORTED, 0)
    assert 'Traceback' not in control_world.log(robot.process)


def test_a_jog_moves_the_named_joint_until_it_expires(control_world):
    from control_msgs.msg import JointJog

    robot, _ = served(control_world)
    topic, jog = '/lift_controller/joint_jog', JointJog(joint_names=['b'], velocities=[0.4])
    robot.run_until(lambda: robot.axes[1].v > 0.399, lambda: control_world.send(topic, jog))
    robot.run(40)
    assert [robot.axis.q, robot.axes[1].v] == pytest.approx([0.0, 0.0], abs=1e-3)
    resting, jog.header.stamp = robot.axes[1].q, stamp(robot.time - 10**9)
    robot.run_until(lambda: robot.reported(WARN, 's old'), lambda: control_world.send(topic, jog))
    assert robot.axes[1].q == pytest.approx(resting, abs=1e-3)


def test_without_control_msgs_the_node_runs_and_says_what_is_missing(world):
    code = "import sys; sys.modules['control_msgs'] = None; import lift_control.__main__"
    config = str(configs.ROOT / 'config' / 'demo.yaml')
    process = world.run(['-c', code, 'controller', '--ros-args', '--params-file', config])
    world.spin_until(lambda: 'control_msgs is missing' in world.log(process))
    assert 'Controlling' in world.log(process) and process.poll() is None
