"""Trajectories keep their paths, on plants that share no code with the controller."""

import math
import random

import numpy as np
import pytest

from lift_control import Controller, InputError
from lift_control.supervision.health import WARN, Health
from lift_control.supervision.trajectory import Point
from support import configs, plants
from support.paths import Machine, eased, loop, parameters, sampled, stray, trace

INTERFACES = pytest.mark.parametrize('interface', ['velocity', 'position', 'acceleration'])
LINE, FAR = [[0, 0], [3, 0.6]], [Point(0.8, [3.0, 0.6])]
CORNERS = [[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 0.2], [0.5, 0.2], [0, 0]]


def warnings(machine):
    health = Health(machine.supervisor, {'position': 'states', 'velocity': 'states'})
    health.observe(machine.steps[-1], 0.0)
    return ' '.join(f.text for f in health.findings(0.0).values() if f.level == WARN)


def on_the_loop(interface='velocity', **others):
    machine = Machine(parameters(2, interface, **others))
    machine.send(sampled(eased(loop, 1.0), 1.0, 21, 2))
    return machine


@INTERFACES
def test_a_line_that_is_too_fast_is_kept_and_ends_later(interface):
    machine = Machine(parameters(2, interface))
    machine.send(FAR)
    machine.finish()
    assert stray(machine.q, LINE) < 0.005
    speed = machine.supervisor.controller.design.axes[0].speed
    assert machine.arrival(LINE[1], 5e-3) < 1.15 * (3.0 / speed + speed / 4.0)
    assert machine.axes[0].peak <= 1.0


@INTERFACES
def test_positions_alone_end_at_the_last_without_overshoot(interface):
    machine = Machine(parameters(1, interface))
    machine.send([Point(0.0, [0.0]), Point(1.25, [1.0])])
    machine.finish()
    assert machine.axes[0].high < 1.004
    assert machine.axes[0].q == pytest.approx(1.0, abs=2e-3)


@INTERFACES
def test_corners_are_reached_and_not_overshot(interface):
    machine = Machine(parameters(2, interface))
    machine.send([Point(0.5 * i, each) for i, each in enumerate(CORNERS)])
    machine.finish()
    assert stray(machine.q, CORNERS) < 0.01
    assert stray(CORNERS, machine.q) < 0.01
    assert max(axis.high for axis in machine.axes) < 1.004


@pytest.mark.parametrize(
    ('interface', 'lag', 'delay'),
    [('velocity', 0.1, 0.01), ('velocity', 0.02, 0.08), ('acceleration', 0.0, 0.08)],
)
def test_a_slow_drive_or_a_long_delay_keeps_to_corners_and_bends(interface, lag, delay):
    values = parameters(2, interface, model={'drive_lag': lag}, state_timeout=0.2)
    values['uncertainty'] |= {'latency': delay, 'min_latency': delay}
    axes = [plants.VelocityDrive(lag=lag) for _ in 'ab'] if lag else None
    machine = Machine(values, delay=delay, axes=axes)
    path = [[0, -1], [1, -1], *trace(loop)[::30]]
    machine.send([Point(0.05 * i, each) for i, each in enumerate([[0, 0], *path])])
    assert stray(machine.finish().q, [[0, 0], *path]) < 0.01


@INTERFACES
def test_a_feasible_trajectory_keeps_its_own_timing(interface):
    machine, motion = Machine(parameters(2, interface)), eased(loop, 7.0)
    machine.send(sampled(motion, 7.0, 71))
    machine.run(7.0)
    assert np.abs(machine.q - [motion(t) for t in machine.times]).max() < 0.005


def test_a_curve_is_followed_without_chatter():
    machine = on_the_loop().finish()
    assert stray(machine.q, trace(loop)) < 0.005
    # A joint's acceleration has about five humps on the way round, each up and down by 4 or less.
    accelerations = [step.planned_acceleration for step in machine.steps]
    assert np.abs(np.diff(accelerations, axis=0)).sum(axis=0).max() < 10 * 4.0


@pytest.mark.parametrize('seed', range(12))
def test_any_waypoints_are_passed_within_the_tolerance_and_the_limits(seed):
    draw = random.Random(seed)
    speed, acceleration = draw.uniform(0.3, 2.0), draw.uniform(1.0, 8.0)
    bounds = configs.limits(-9.0, 9.0, speed, acceleration)
    machine, points = Machine(parameters(3, bounds=bounds)), [Point(0.0, [0.0] * 3, [0.0] * 3)]
    for _ in range(6):
        size, span = 10 ** draw.uniform(-3.5, -0.3), 10 ** draw.uniform(-2.5, -0.3)
        position = [q + size * draw.uniform(-1, 1) for q in points[-1].positions]
        velocity = [size / span * draw.uniform(-1, 1) for _ in position] if seed % 2 else []
        points.append(Point(points[-1].time + span, position, velocity))
    machine.send(points)
    machine.finish()
    path = [each.positions for each in points]
    if seed % 2:
        spline = pytest.importorskip('scipy.interpolate').CubicHermiteSpline
        times = [each.time for each in points]
        dense = np.interp(np.linspace(0, 6, 601), range(7), times)
        path = spline(times, path, [each.velocities for each in points])(dense)
    assert stray(machine.q, path) < 0.01
    assert machine.q[-1] == pytest.approx(points[-1].positions, abs=2e-3)
    asked = np.array([step.target_acceleration for step in machine.steps])
    assert np.abs(asked).max() <= acceleration


@pytest.mark.parametrize('how', ['empty', 'stop', 'finish'])
def test_a_stop_brakes_along_the_path(how):
    machine = on_the_loop().run(1.0)
    supervisor, before = machine.supervisor, len(machine.rows)
    if how == 'empty':
        machine.send([])
    elif how == 'stop':
        supervisor.latch(True)
        supervisor.on_positions([2.0, 2.0], machine.now)
    else:
        supervisor.finish()
    machine.run_until(lambda: supervisor.finished or machine.time > 2.5)
    assert stray(machine.q, trace(loop)) < 0.005
    assert np.abs(machine.v[before]).max() > 0.9
    assert np.abs(machine.v[before + 45 :]).max() < 0.02
    assert supervisor.reference is None and supervisor.finished == (how == 'finish')


@INTERFACES
def test_a_path_that_leaves_the_range_stops_on_the_path_and_says_so(interface):
    machine = Machine(parameters(2, interface, configs.limits(-1.0, 1.0, 1.0, 4.0)))
    machine.send([Point(1.0, [2.0, 1.0]), Point(2.0, [0.0, 0.0])])
    machine.finish()
    assert stray(machine.q, [[0, 0], [2, 1]]) < 0.01
    assert 0.97 < machine.axes[0].q <= machine.axes[0].high < 1.0
    assert 'takes a past 0.9' in warnings(machine)


def test_the_override_scales_the_clock_and_pauses_on_the_path():
    machine, motion = Machine(parameters(2)), eased(loop, 6.0)
    machine.supervisor.override = 0.5
    machine.send(sampled(motion, 6.0, 61))
    assert machine.run(6.0).q[-1] == pytest.approx(motion(3.0), abs=0.05)
    machine.supervisor.override = 0.0
    assert np.abs(machine.run(2.0).v[-150:]).max() < 0.01
    machine.supervisor.override = 1.0
    machine.finish()
    assert machine.arrival([0.0, 0.0]) == pytest.approx(11.0, abs=0.25)  # It does not catch up.
    assert stray(machine.q, trace(loop)) < 0.005


def test_the_clock_waits_for_a_machine_that_falls_behind():
    class Weak(plants.VelocityDrive):
        def move(self, command, disturbance, t):
            super().move(min(command, 0.8), disturbance, t)

    axes = [Weak(lag=0.02), plants.VelocityDrive(lag=0.02)]
    machine = Machine(parameters(2), axes=axes)
    machine.send([Point(2.2, [2.0, 2.0])])
    machine.finish()
    # On its own clock it would stray by 0.18. What is left arises before the slowing can act.
    assert stray(machine.q, [[0, 0], [2, 2]]) < 0.02
    assert machine.time < 4.0
    assert machine.q[-1] == pytest.approx([2.0, 2.0], abs=2e-3)


def test_a_drive_that_sags_is_not_taken_for_one_that_falls_behind():
    class Sagging(plants.PositionDrive):
        def move(self, command, disturbance, t):
            super().move(command - 0.015, disturbance, t)

    machine = Machine(parameters(1, 'position'), axes=[Sagging(lag=0.02)])
    machine.send([Point(2.5, [1.0], [0.0])])
    assert machine.finish().time < 3.0


@pytest.mark.parametrize('interface', ['velocity', 'acceleration'])
def test_points_at_a_joints_very_limit_are_reached_and_left_on_the_path(interface):
    machine = Machine(parameters(2, interface, configs.limits(-1.0, 1.0, 1.0, 4.0)))
    path = [[0, 0], [1, 0.5], [0, 0.9], [1, 0], [0, 0]]
    machine.send([Point(float(i), each) for i, each in enumerate(path)])
    assert machine.finish().supervisor.run.exit is None
    assert stray(machine.q, path) < 0.01
    assert 0.98 < machine.axes[0].high < 1.0


@pytest.mark.parametrize('jerk', [20.0, 100.0])
def test_a_path_is_kept_within_max_jerk(jerk):
    bounds = configs.limits(-4.0, 4.0, 1.0, 4.0) | {'max_jerk': jerk}
    machine = on_the_loop('acceleration', bounds=bounds).finish()
    assert stray(machine.q, trace(loop)) < 0.01
    asked = [step.target_acceleration for step in machine.steps]
    assert np.abs(np.diff(asked, axis=0)).max() <= jerk * machine.period


def test_late_and_uneven_ticks_keep_the_timing():
    machine, motion, draw = Machine(parameters(2)), eased(loop, 7.0), random.Random(0)
    machine.send(sampled(motion, 7.0, 71))
    supervisor, began = machine.supervisor, machine.now
    follower, time = supervisor.follower, 0.0
    machine.tick()
    while (time := time + draw.choice([0.004, 0.01, 0.013, 0.035])) < 7.0:
        supervisor.states.position_time[:] = [began + time] * 2
        supervisor.states.position[:] = motion(time)
        target = follower.demand(began + time)[1]
        assert target == pytest.approx(motion(time), abs=2e-3)


def test_a_live_change_of_limits_retimes_the_rest_of_the_path():
    machine = on_the_loop().run(0.1)
    slower = {f'joint_limits.{name}.max_velocity': 0.6 for name in 'ab'}
    machine.supervisor.replace(Controller(machine.config.changed(slower)))
    machine.finish()
    assert stray(machine.q, trace(loop)) < 0.01
    assert stray(trace(loop)[::20], machine.q) < 0.01
    assert 0.55 < max(axis.peak for axis in machine.axes) <= 0.6


def test_a_trajectory_that_ended_in_the_past_is_refused():
    machine = Machine(parameters())
    with pytest.raises(InputError, match='ended 12.000 s ago'):
        machine.send([Point(4.0, [1.5]), Point(8.0, [0.5])], machine.now - 20.0)
    assert np.abs(machine.run(0.5).q).max() < 1e-3


def test_a_trajectory_stamped_ahead_waits_and_says_so():
    machine = Machine(parameters(rate=20.0, state_timeout=0.2))
    machine.send([Point(2.0, [1.0], [0.0])], machine.now + 90.0)
    assert 'starts in 80' in warnings(machine.run(10.0))
    assert np.abs(machine.run(80.0).q).max() < 2e-3
    assert machine.run(1.05).q[-1] == pytest.approx(0.5, abs=0.02)


def test_a_late_trajectory_catches_up_along_its_path():
    machine, motion = Machine(parameters(2)), eased(loop, 8.0)
    machine.send(sampled(motion, 8.0, 81), machine.now - 1.0)
    machine.run(4.0)
    assert stray(machine.q, trace(loop)) < 0.005
    assert machine.q[-1] == pytest.approx(motion(4.99), abs=0.005)


@pytest.mark.parametrize(
    ('start', 'angles', 'velocity', 'end'),
    [
        (3.0, [3.1, -3.1, -3.0], None, math.tau - 3.0),
        (7.0, [0.8, 0.9, 1.0], None, math.tau + 1.0),
        (0.0, [0.0, 4.0, 8.0], None, 8.0),  # Angles past pi are not wrapped: the turn is asked for.
        (0.0, [0.0, 4.0 - math.tau, 8.0 - math.tau], 4.0, 8.0),
    ],
)
def test_an_endless_joint_makes_no_unasked_turn(start, angles, velocity, end):
    endless = {'has_position_limits': False, 'continuous': True}
    machine = Machine(parameters(bounds=configs.limits(None, None, 3.0) | endless), [start])
    machine.send(
        [Point(float(i), [q], [velocity] if velocity else []) for i, q in enumerate(angles)]
    )
    axis = machine.finish().axes[0]
    assert (axis.low, axis.high, axis.q) == pytest.approx((start, end, end), abs=0.01)


def test_joints_that_are_left_out_keep_their_goals():
    machine = Machine(parameters(2))
    machine.supervisor.on_positions([1.5, 0.0], machine.now)
    machine.run(0.3).send([Point(1.0, [0.4])], names=['b'])
    assert machine.run(2.0).q[-1] == pytest.approx([1.5, 0.4], abs=2e-3)
