"""Stale states, stops, signals, the lifecycle and clocks that misbehave."""

import signal

import pytest
from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import GetState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from lift_control import Step
from support import configs, plants
from support.ros import ERROR, WARN, Robot, stamp

LIFT = {'type': 'rigid_axis', 'mass': 5.0, 'gravity': 9.81}
INTERFACES = {
    'acceleration': ({}, plants.Mass, 0.0),
    'effort': ({'model': LIFT}, lambda: plants.Hinge(inertia=5.0, weight=49.05), 49.05),
    'velocity': ({'model': {'drive_lag': 0.03}}, lambda: plants.VelocityDrive(lag=0.03), 0.0),
    'position': ({'model': {'drive_lag': 0.1}}, lambda: plants.PositionDrive(lag=0.1), None),
}


def moving(world, interface='acceleration', **others):
    """Return a robot in mid-move on a long axis."""
    settings, plant, _ = INTERFACES[interface]
    settings = settings | {'joint_limits': {'a': configs.limits(-1.0, 1000.0)}} | others
    robot = Robot(world, settings | {'command_interface': interface}, [plant()]).connect()
    robot.aim(999.0)
    robot.run(30)
    assert robot.axis.v > 0.4
    return robot


def assert_safely_stopped(robot, interface):
    resting = INTERFACES[interface][2]
    assert robot.axis.v == pytest.approx(0.0, abs=1e-3)
    expected = robot.axis.q if resting is None else resting
    assert robot.commands[-1].data[0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize('interface', INTERFACES)
def test_a_stale_state_stops_the_axis_and_its_return_does_not_restart_it(world, interface):
    robot = moving(world, interface)
    robot.silent = True
    robot.run(70)
    robot.run_until(lambda: robot.reported(ERROR, 'on /joint_states is stale'))
    assert_safely_stopped(robot, interface)
    robot.silent, stopped = False, robot.axis.q
    robot.run(30)
    assert (robot.step.mode, robot.axis.q) == (('holding',), pytest.approx(stopped, abs=2e-3))
    robot.aim(0.0)
    robot.run(20)
    assert robot.axis.v < -0.2


@pytest.mark.parametrize(
    ('interface', 'number'),
    [(each, signal.SIGINT) for each in INTERFACES] + [('effort', signal.SIGTERM)],
)
def test_a_signal_in_mid_move_brings_the_axis_to_rest_first(world, interface, number):
    robot = moving(world, interface)
    robot.process.send_signal(number)
    robot.run(3)
    robot.process.send_signal(number)  # A terminal and ros2 launch each send one.
    robot.run_out(lambda: robot.process.poll() is not None)
    assert robot.process.returncode == 0
    assert 'Traceback' not in world.log(robot.process)
    assert_safely_stopped(robot, interface)


@pytest.mark.parametrize('executor', ['lean', 'stock'])
def test_deactivation_rests_first_and_reactivation_forgets(world, executor):
    robot = moving(world, 'effort', executor=executor)
    assert robot.transition(Transition.TRANSITION_DEACTIVATE)
    assert_safely_stopped(robot, 'effort')
    world.send('/lift_controller/reference', Float64MultiArray(data=[0.0]))
    assert not any(robot.try_tick() for _ in range(5))
    assert not robot.transition(Transition.TRANSITION_DEACTIVATE)
    robot.axis.q = 7.0
    assert robot.transition(Transition.TRANSITION_ACTIVATE)
    robot.connect().run(20)
    assert (robot.step.mode, robot.axis.q) == (('holding',), pytest.approx(7.0, abs=1e-4))


def test_without_autostart_it_waits_for_a_lifecycle_manager(world):
    robot = Robot(world, {'autostart': False})
    state = world.call('/lift_controller/get_state', GetState).current_state
    assert state.id == State.PRIMARY_STATE_UNCONFIGURED
    assert robot.transition(Transition.TRANSITION_CONFIGURE)
    assert not robot.commands
    assert robot.transition(Transition.TRANSITION_ACTIVATE)
    assert robot.connect().step.mode == ('holding',)


def test_the_stop_service_latches_until_released(world):
    robot = moving(world)
    assert robot.call('stop', Trigger).success
    robot.run(90, lambda: world.send('/lift_controller/reference', Float64MultiArray(data=[0.0])))
    robot.run_until(lambda: robot.reported(WARN, 'Stopped until'))
    assert_safely_stopped(robot, 'acceleration')
    stopped = robot.axis.q
    assert robot.call('release', Trigger).success
    robot.run(20)
    assert robot.axis.q == pytest.approx(stopped, abs=1e-3)
    robot.aim(0.0)


@pytest.mark.parametrize('jump', [-50, 5000])
def test_a_clock_that_jumps_gives_no_negative_step_and_no_stall(world, jump):
    robot = moving(world, 'velocity')
    robot.try_tick(jump * 10**9)
    robot.apply(robot.commands[-1], 0.02)  # The axis moves on, whatever the clock says.
    robot.connect().run(60)
    steps = [Step(each.data) for each in robot.records]
    assert all(0.0 < each.dt <= 0.22 + 1e-9 for each in steps)
    assert max(abs(each.command[0]) for each in steps) < 1.0
    assert_safely_stopped(robot, 'velocity')
    robot.aim(0.0)


def test_a_clock_that_stops_does_not_leave_a_command_standing(world):
    settings = {'joint_limits': {'a': configs.limits(-1.0, 1000.0)}, 'clock_timeout': 1.0}
    robot = Robot(world, settings | {'command_interface': 'velocity'}, [plants.VelocityDrive()])

    def set_off():  # A stall of the test is a stopped clock too, so this may take another try.
        world.send('/lift_controller/reference', Float64MultiArray(data=[999.0]))
        for _ in range(30):
            robot.try_tick()

    robot.connect().run_until(lambda: robot.axis.v > 0.4, tick=set_off)
    robot.diagnostics.clear()
    world.spin_until(lambda: robot.commands[-1].data[0] == 0.0)
    world.spin_until(lambda: robot.reported(ERROR, 'ROS time stands still'))
    robot.connect().aim(0.0)


def test_a_clock_that_has_not_begun_is_waited_for_and_is_no_error(world):
    robot = Robot(world, {'clock_timeout': 0.1})
    robot.publish_state()
    world.spin_until(lambda: robot.reported(WARN, 'Waiting for /clock'))
    robot.diagnostics.clear()
    world.spin_until(lambda: len(robot.diagnostics) > 1)
    assert not (robot.commands or robot.reported(ERROR, ''))
    robot.connect()
    world.spin_until(lambda: robot.reported(ERROR, 'ROS time stands still'))


def test_a_clock_slower_than_the_loop_still_drives_it(world):
    robot = Robot(world, {'update_rate': 500.0}).connect()
    robot.aim(9.0)
    robot.run(150)
    assert 0.98 < robot.axis.high < 1.0


@pytest.mark.parametrize('offset', [None, 1_700_000_000 * 10**9, -90 * 10**9])
def test_zero_and_foreign_stamps_fall_back_to_the_time_of_receipt(world, offset):
    robot = Robot(world)

    def publish():
        message = robot.state()
        message.header.stamp = stamp(0 if offset is None else robot.time + offset)
        world.send('/joint_states', message)

    robot.publish_state = publish
    robot.connect().aim(0.5)
    robot.run(100)
    assert robot.axis.q == pytest.approx(0.5, abs=2e-3)
    robot.run_until(lambda: robot.value('age_from') == 'receipt')
    robot.silent = True
    robot.run(12)
    assert robot.step.mode == ('blind',)
