"""A new trajectory starts from the desired state."""

import math

import numpy as np
import pytest

from lift_control.supervision.trajectory import Point
from support.paths import Machine, Stream, eased, loop, parameters, sampled, stray, trace

STYLES = [('humble', True), ('humble', False), ('jazzy', True)]


@pytest.mark.parametrize(('style', 'velocities'), STYLES)
@pytest.mark.parametrize('rate', [250, 100, 50, 30, 5])
def test_a_streamed_ramp_is_steady_and_ends_at_its_last_point(rate, style, velocities):
    machine = Machine(parameters())
    stream = Stream(machine, lambda t: [0.3 * t], rate, style, velocities, jitter=0.003)
    assert machine.run(2.2, stream).v[150:] == pytest.approx(0.3, abs=0.015)
    assert 0.66 - machine.axes[0].q < 0.3 * (0.2 + 1.6 / rate)
    axis = machine.run(1.2).axes[0]
    assert (axis.q, axis.high) == pytest.approx(2 * stream.last, abs=2e-3)


@pytest.mark.parametrize(('style', 'velocities'), STYLES)
def test_a_streamed_circle_is_steady_and_round(style, velocities):
    machine = Machine(parameters(2))
    machine.run(3.0, Stream(machine, lambda t: loop(t / 8), 50, style, velocities, jitter=0.003))
    assert np.linalg.norm(machine.v[150:], axis=1) == pytest.approx(math.pi / 8, rel=0.04)
    assert stray(machine.q, trace(loop)) < 0.01


@pytest.mark.parametrize(('style', 'velocities'), STYLES)
def test_a_stream_that_was_too_fast_leaves_no_backlog(style, velocities):
    machine = Machine(parameters())
    motion = lambda t: [min(2.0 * t, 1.5) + 0.2 * max(0.0, t - 2.0)]  # noqa: E731
    machine.run(3.0, Stream(machine, motion, 50, style, velocities))
    assert machine.q[-1] == pytest.approx(motion(3.0), abs=0.2 * 0.25)
    assert machine.v.min() > -0.02


@pytest.mark.parametrize('every', [1, 10, 100])
@pytest.mark.parametrize(
    'points', [[Point(1.5, [1.0], [0.0])], [Point(0.0, [0.0]), Point(1.5, [1.0])]]
)
def test_a_goal_that_is_sent_again_and_again_settles(points, every):
    machine = Machine(parameters())
    machine.run(4.0, lambda: len(machine.rows) % every or machine.send(points))
    assert machine.arrival([1.0]) < 1.7
    assert machine.axes[0].high < 1.003


@pytest.mark.parametrize(
    'points',
    [[Point(1.5, [1.0], [0.0])], [Point(0.0, [0.0]), Point(0.8, [0.6]), Point(1.5, [1.0])]],
)
def test_a_goal_that_is_stamped_afresh_again_and_again_settles(points):
    machine = Machine(parameters())
    machine.run(3.0, lambda: len(machine.rows) % 10 or machine.send(points, machine.now - 0.003))
    assert machine.arrival([1.0]) < 1.7
    assert machine.axes[0].high < 1.003


@pytest.mark.parametrize('velocities', [(), [0.0, 0.0]])
@pytest.mark.parametrize('target', [[2.0, 0.0], [0.8, 0.0], [1.5, 1.0], [0.4, 1.0], [-1.0, 0.0]])
@pytest.mark.parametrize('before', ['trajectory', 'target'])
def test_a_trajectory_takes_over_at_speed_without_a_jolt(before, target, velocities):
    machine = Machine(parameters(2))
    if before == 'target':
        machine.supervisor.on_positions([3.0, 0.0], machine.now)
    else:
        machine.send([Point(3.0, [3.0, 0.0])])
    machine.run(0.6).send([Point(1.8, target, velocities)])
    machine.finish()
    assert machine.q[-1] == pytest.approx(target, abs=2e-3)
    asked = np.array([step.target_acceleration for step in machine.steps[60:]])
    assert np.abs(asked).max() <= 4.0
    assert np.abs(machine.q - [step.target for step in machine.steps])[60:].max() < 0.02
    if target[0] > 0.7:  # There is room to stop before it.
        assert machine.axes[0].high < target[0] + 0.005
    if target[0] == 2.0:
        assert machine.v[60:150, 0].min() > 0.7


@pytest.mark.parametrize('offset', [0.0, 0.008])
def test_a_path_that_closely_follows_another_trajectory_loses_no_corner(offset):
    machine, corners = Machine(parameters(2)), [[offset, 0], [0.5, 0], [0.5, 0.5], [0, 0.5]]
    machine.send([Point(0.1, [0.0, 0.0])])
    machine.run(0.1).send([Point(0.04 * i, each) for i, each in enumerate(corners)])
    assert stray(machine.finish().q, [[0, 0], *corners]) < 0.01


def test_a_replanned_rest_of_the_path_is_joined_without_slowing():
    machine, motion = Machine(parameters(2)), eased(loop, 6.0)
    machine.send(sampled(motion, 6.0, 61))
    machine.run(2.0).send(sampled(lambda t: motion(t + 2.0), 4.0, 41))
    machine.run(4.0)
    assert np.abs(machine.q - [motion(t) for t in machine.times]).max() < 0.008


def test_a_stream_that_is_faster_than_the_loop_is_steady():
    machine = Machine(parameters(rate=25.0, state_timeout=0.2))
    machine.run(3.0, Stream(machine, lambda t: [0.3 * t], 50, 'jazzy', jitter=0.003))
    assert machine.v[40:] == pytest.approx(0.3, abs=0.015)


@pytest.mark.parametrize('derivatives', [0, 1])
@pytest.mark.parametrize('gap', [0.75, 0.9])
def test_short_moves_that_follow_each_other_keep_their_own_timing(gap, derivatives):
    machine = Machine(parameters())
    for count in range(3):
        machine.send(sampled(eased(lambda s, n=count: [0.1 * (n + s)], 0.7), 0.7, 11, derivatives))
        assert machine.run(gap).q[-1] == pytest.approx([0.1 * (count + 1)], abs=3e-3)


@pytest.mark.parametrize('seconds', [0.5, 5.0])
def test_a_stamp_far_ahead_is_waited_for_whatever_came_before(seconds):
    machine = Machine(parameters())
    machine.send([Point(seconds, [0.3 * seconds], [0.0])])
    machine.run(0.6).send([Point(1.0, [-0.3], [0.0])], machine.now + 4.0)
    assert np.abs(machine.run(3.9).v[100:]).max() < 0.01
    assert machine.run(1.2).q[-1] == pytest.approx([-0.3], abs=3e-3)


@pytest.mark.parametrize('ago', [3.0, 7.5])
@pytest.mark.parametrize(('start', 'first'), [([0.008, 0], 0), ([0, 0], 1), ([0.008, 0.6], 0)])
def test_a_late_stamp_cuts_no_detour_short(ago, start, first):
    machine, detour = Machine(parameters(2), start), [[0, 0], [0, 1], [1, 1], [1, 0]]
    points = [Point(8 / 3 * i, each) for i, each in enumerate(detour)]
    machine.send(points[first:], machine.now - ago)
    assert stray(machine.finish().q, detour) < 0.01
    assert machine.v[:50, 1].min() > -0.01  # Nor does it go back to the start.
