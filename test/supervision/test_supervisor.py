"""The finer points of stamps, trajectories and frames, in simulated time."""

import math

import pytest

from lift_control import InputError
from lift_control.supervision import frames
from lift_control.supervision.supervisor import Supervisor
from lift_control.supervision.trajectory import Point, Trajectory
from support.configs import controller, limits


def supervised(bounds=None, **others):
    supervisor = Supervisor(controller(bounds, latency=0.02, **others))
    supervisor.on_state(['a'], [0.0], [0.0], 100.0, 100.0)
    supervisor.tick(100.0)
    return supervisor


@pytest.mark.parametrize('stamp', [lambda now: 100.0, lambda now: 100.0 + (now - 100.0) / 2])
def test_frozen_or_ever_later_stamps_stay_stale(stamp):
    supervisor = supervised()
    for tick in range(1, 1000):
        now = 100.0 + tick / 100
        supervisor.on_state(['a'], [0.0], [0.0], stamp(now), now)
        assert supervisor.tick(now).stale or tick <= 20


def test_a_sample_that_was_overtaken_is_ignored():
    supervisor = supervised()
    supervisor.on_state(['a'], [0.2], [0.0], 100.008, 100.01)
    supervisor.on_state(['a'], [0.1], [0.0], 100.004, 100.01)
    step = supervisor.tick(100.01)
    assert (step.position, step.age) == ((0.2,), pytest.approx((0.002,)))


def test_a_wrapped_angle_is_unwrapped_and_reached_the_short_way():
    endless = limits(None, None) | {'has_position_limits': False, 'angle_wraparound': True}
    supervisor = supervised(endless)
    for tick, angle in enumerate([1.5, 3.0, 4.5 - math.tau], 1):
        supervisor.on_state(['a'], [angle], [0.0], 100 + tick / 100, 100 + tick / 100)
    supervisor.on_positions([0.0], 100.03)
    step = supervisor.tick(100.03)
    assert (*step.position, *step.target) == pytest.approx((4.5, math.tau))


@pytest.mark.parametrize('order', [1, 3, 5])
def test_interpolation_reproduces_a_polynomial_of_its_order(order):
    def point(t):
        derivatives = (
            [t**order],
            [order * t ** (order - 1)],
            [order * (order - 1) * t ** (order - 2)],
        )
        return Point(t, *derivatives[: (order + 1) // 2])

    trajectory = Trajectory([point(0.5), point(1.0), point(2.5)])
    for t in (0.7, 1.0, 2.0):
        assert trajectory.sample(t) == (
            pytest.approx([t**order]),
            pytest.approx([order * t ** (order - 1)]),
        )
    assert trajectory.sample(9.0) == ([2.5**order], [0.0])


@pytest.mark.parametrize(
    ('names', 'points', 'words'),
    [
        (['b'], [Point(0, [0])], 'b is not in joints'),
        (['a'], [Point(1, [0]), Point(1, [0])], 'times must rise'),
        (['a'], [Point(0, [0], [1, 2])], '2 velocities for 1 joints'),
    ],
)
def test_a_bad_trajectory_leaves_the_reference_alone(names, points, words):
    supervisor = supervised()
    supervisor.on_positions([0.4], 100.0)
    with pytest.raises(InputError, match=words):
        supervisor.on_trajectory(names, points, 0.0, 100.0)
    assert supervisor.tick(100.01).target == (0.4,)


def test_the_twist_of_a_tilted_body_becomes_rates_in_the_fixed_frame():
    roll, pitch, yaw = 0.3, -0.5, 2.0
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(a / 2), math.sin(a / 2)) for a in (roll, pitch, yaw))
    turn = frames.rotation(
        (
            sr * cp * cy - cr * sp * sy,
            cr * sp * cy + sr * cp * sy,
            cr * cp * sy - sr * sp * cy,
            cr * cp * cy + sr * sp * sy,
        )
    )
    nose = [math.cos(pitch) * math.cos(yaw), math.cos(pitch) * math.sin(yaw), -math.sin(pitch)]
    yaw_rate = (0.2 * math.sin(roll) + 0.3 * math.cos(roll)) / math.cos(pitch)
    assert frames.yaw_of(turn) == pytest.approx(yaw)
    assert frames.rates(turn, (1, 0, 0), (0.1, 0.2, 0.3), body=True) == pytest.approx(
        [*nose, yaw_rate]
    )
    assert frames.to_body(turn, nose) == pytest.approx([1, 0, 0])
