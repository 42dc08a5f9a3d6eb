"""Promises that are easy to break at their edges."""

import itertools
import math

import pytest

from support import adversary, campaign, machines, plants
from support.configs import controller, limits
from support.faults import Rig
from support.machines import Bench
from support.ordinary import COUNT, LIFT


@pytest.mark.parametrize('jerk', [0, 10])
@pytest.mark.parametrize('ticks', [3, 20, 45])
@pytest.mark.parametrize('key', ['max_position', 'max_velocity'])
def test_the_tightest_live_change_that_is_accepted_holds(key, ticks, jerk):
    law, plant = controller(limits(-2, 2, 1, 2) | {'max_jerk': jerk}), plants.Mass()
    for tick in range(300):
        step = law.step([plant.q], [plant.v], [9.0])
        if tick == ticks:
            for _ in range(3):
                law = campaign.tighten(law, key, 0.0, getattr(law.config.limits[0], key))
        plant.move(step.command[0], 0.0, 0.01)
    limit, reached = getattr(law.config.limits[0], key), plant.high if 'pos' in key else plant.peak
    assert 0.9 * limit < reached < limit < 0.99


@pytest.mark.parametrize('ticks', range(2, 30, 3))
@pytest.mark.parametrize(
    ('interface', 'drive'), [('velocity', plants.VelocityDrive), ('position', plants.PositionDrive)]
)
def test_a_live_change_allows_for_a_drive_that_has_yet_to_turn_round(interface, drive, ticks):
    settings = {'command_interface': interface, 'model': {'drive_lag': 0.03}}
    law = controller(limits(-2, 2, 1, 20), latency=0.06, **settings)
    bench = Bench(law, drive(lag=0.03), delay=0.06)
    bench.run(0.2, 9.0)
    bench.run(0.01 * ticks, -9.0)
    bench.law, bench.plant.high = campaign.tighten(law, 'max_position', -1.0, 1.0), -2.0
    assert all(step.admissible for step in bench.run(1.0, -9.0))
    assert bench.plant.high < bench.law.config.limits[0].max_position < 0.6


def test_a_max_jerk_that_could_not_be_kept_is_refused_live():
    law = controller(limits(-1, 1, 1, 5) | {'max_jerk': 100}, errors=(0.0, 0.0, 1.5))
    law.hold([0.0], [0.0])
    law = campaign.tighten(law, 'max_jerk', 0.0, 100.0)
    assert law.design.axes[0].max_jerk <= law.config.limits[0].max_jerk < 50


def test_a_turn_by_a_command_from_before_a_live_change_is_not_taken_for_a_reversed_sensor():
    bench = Bench(controller(limits(-9, 9, 4, 20)), plants.Mass(0.0, -0.5), delay=0.0)
    bench.run(0.03, 8.0)
    bench.law = campaign.tighten(bench.law, 'max_acceleration', 0.0, 20.0)
    assert bench.law.config.limits[0].max_acceleration < 2 and bench.plant.v == pytest.approx(0.1)
    assert all(step.admissible for step in bench.run(1.0, 8.0))


def test_a_live_change_leaves_room_for_the_strong_commands_on_their_way():
    law = controller(limits(-1, 1, 6, 17), latency=0.05, errors=(0.0, 0.0, 3.5))
    bench = Bench(law, plants.Mass(0.0, -0.5), delay=0.05)
    bench.acting = 0.0
    bench.run(0.05, 9.0)
    tightest = campaign.tighten(law, 'max_velocity', 0.0, 6.0).config.limits[0].max_velocity
    # The guarantee needs twice the speed that such a command adds in the latency and a period.
    assert tightest == pytest.approx(2 * (max(bench.commands) + 3.5) * 0.06, abs=0.01)


@pytest.mark.parametrize('interface', ['acceleration', 'velocity'])
@pytest.mark.parametrize(('key', 'sign'), [('max_acceleration', 1), ('max_deceleration', -1)])
def test_a_live_limit_below_a_jerk_limited_command_is_refused(key, sign, interface):
    bounds = limits(-9, 9, 4, 4) | {'max_deceleration': 4, 'max_jerk': 20}
    plant = plants.Mass() if interface == 'acceleration' else plants.VelocityDrive()
    bench = Bench(controller(bounds, command_interface=interface), plant, delay=0.0)
    bench.run(0.7, 9.0)
    if sign < 0:
        bench.run(0.4, -9.0)
    bench.law = campaign.tighten(bench.law, key, 0.0, 4.0)
    strongest = max(sign * step.acceleration[0] for step in bench.run(0.1, 9.0 * sign))
    assert 3.0 < strongest <= getattr(bench.law.config.limits[0], key)


@pytest.mark.parametrize('interface', ['acceleration', 'velocity'])
@pytest.mark.parametrize(('key', 'seconds'), [('max_position', 1.0), ('max_jerk', 1.5)])
def test_a_live_limit_leaves_time_to_ease_off_brakes_above_max_acceleration(
    key, seconds, interface
):
    bounds = limits(-3, 3, 2, 2) | {'max_deceleration': 8, 'max_jerk': 10}
    plant = plants.Mass() if interface == 'acceleration' else plants.VelocityDrive()
    bench = Bench(controller(bounds, command_interface=interface), plant, delay=0.0)
    bench.run(seconds, 9.0)
    bench.law = campaign.tighten(bench.law, key, 0.0, bounds[key])
    assert getattr(bench.law.config.limits[0], key) < 0.75 * bounds[key]
    for step in bench.run(3.0, 9.0):
        assert step.admissible and (step.velocity[0] > -1e-6 or step.acceleration[0] >= -2)


@pytest.mark.parametrize(('key', 'sign'), [('max_position', 1), ('min_position', -1)])
def test_a_live_end_of_the_range_may_not_move_behind_a_recovering_joint(key, sign):
    law = controller(limits(-2, 2, 1, 2))
    assert law.step([0.5 * sign], [1.5 * sign], [0.0]).mode[0] == 'recovering'
    end = getattr(campaign.tighten(law, key, 0.0, 2.0 * sign).config.limits[0], key)
    assert 0.5 < sign * end < 0.51


def test_a_live_max_effort_does_not_cut_a_jerk_limited_command_short():
    model = {'type': 'rigid_axis', 'mass': 1.0, 'gravity': 5.0}
    bounds = limits(-9, 9, 4, 4, effort=20) | {'max_jerk': 20}
    law = controller(bounds, command_interface='effort', model=model)
    bench = Bench(law, plants.Hinge(weight=5.0), delay=0.0)
    bench.run(0.4, 9.0)
    bench.law = campaign.tighten(law, 'max_effort', 5.0, 20.0)
    bench.run(0.1, 9.0)
    assert max(abs(b - a) for a, b in itertools.pairwise(bench.commands)) <= 20 * 0.01
    assert bench.law.config.limits[0].max_effort < 9.1


@pytest.mark.parametrize('ticks', [15, 30, 45])
def test_a_live_max_velocity_allows_for_a_drive_that_still_rings(ticks):
    model = {'drive_lag': 0.1, 'drive_damping': 0.3}
    law = controller(limits(-9, 9, 3, 3), command_interface='velocity', model=model)
    bench = Bench(law, machines.SpeedDrive(lag=0.1, damping=0.3), delay=0.0)
    bench.run(0.01 * ticks, 9.0)
    bench.law = campaign.tighten(law, 'max_velocity', 0.0, 3.0)
    assert all(step.admissible for step in bench.run(1.5, 9.0))
    assert bench.plant.peak < bench.law.config.limits[0].max_velocity


def test_a_position_drive_that_overshoots_as_declared_is_not_halted():
    model = {'drive_lag': 0.1, 'drive_damping': 0.2}
    bounds = limits(-1, 1, 2, 6) | {'max_following_error': 0.03}
    law = controller(bounds, command_interface='position', model=model)
    bench = Bench(law, machines.Servo(lag=0.1, damping=0.2), delay=0.0)
    assert all(step.admissible for step in bench.run(4.0, 9.0))


@pytest.mark.parametrize('declared', [True, False])
def test_a_position_drive_quicker_than_its_longest_lag_keeps_the_speed_limit(declared):
    model = {'drive_lag': 0.1, 'min_drive_lag': 0.03} if declared else {'drive_lag': 0.1}
    law = controller(limits(-2, 2, 1, 4), latency=0.02, command_interface='position', model=model)
    delays = itertools.cycle([0.02] * 7 + [0.0] * 3)
    bench = Bench(law, plants.PositionDrive(-1.9, lag=0.03), lambda: next(delays))
    step = bench.run(12.0, 1.9)[-1]
    assert (bench.plant.q, step.hurried) == (pytest.approx(1.9), (float(not declared),))
    assert bench.plant.peak < 1.0


@pytest.mark.parametrize('interface', ['acceleration', 'velocity'])
def test_a_coarse_encoder_raises_no_false_alarm(interface):
    settings = {'state.estimate_velocity': True, 'command_interface': interface}
    law = controller(limits(-2, 2, 1, 4), latency=0.04, errors=(COUNT / 2, 0, 0), **settings)
    bench = Bench(
        law, plants.Mass() if interface == 'acceleration' else plants.VelocityDrive(), count=COUNT
    )
    assert all(step.admissible for step in bench.run(4.0, 9.0))
    assert (bench.plant.peak > 0.85, bench.plant.high < 2) == (True, True)


@pytest.mark.parametrize('acceleration', [4.0, None])
def test_a_lift_much_heavier_than_its_model_comes_to_rest_inside(acceleration):
    law = controller(
        limits(-2, 2, 1, acceleration, 30), latency=0.04, errors=(5e-4, 0.01, 0), **LIFT
    )
    bench = Bench(law, plants.Hinge(inertia=1.3, weight=1.3 * 9.81))
    steps = bench.run(10.0, -9.0)
    assert -2.0 < min(bench.positions[-200:]) < -1.95
    assert all(step.admissible for step in steps[-200:])


@pytest.mark.parametrize('jerk', [0, 100])
@pytest.mark.parametrize(('push', 'brake'), [(0.5, 3.0), (3.0, 0.5)])
@pytest.mark.parametrize('interface', ['acceleration', 'velocity'])
def test_acceleration_and_deceleration_are_each_honoured_as_given(interface, push, brake, jerk):
    bounds = limits(-9, 9, 1, push) | {'max_deceleration': brake, 'max_jerk': jerk}
    rig, speeds = Rig(interface, [0.0], bounds=bounds), []
    for velocity, seconds in ((0.9, 3), (None, 3), (0.9, 3), (-0.9, 6)):
        start = rig.axes[0].q
        for _ in range(100 * seconds):
            rig.tick(velocity=velocity and [velocity])
            speeds.append(rig.axes[0].v)
        if velocity is None:
            assert rig.axes[0].q - start == pytest.approx(0.81 / (2 * brake) + 0.025, abs=0.03)
    changes = [
        100 * (abs(b) - abs(a)) for a, b in itertools.pairwise(speeds) if min(abs(a), abs(b)) > 0.06
    ]
    assert 0.85 * push < max(changes) <= push
    assert 0.85 * brake < -min(changes) <= brake


def test_a_torque_that_lags_and_a_filtered_velocity_keep_the_limits_once_declared():
    settings = {'model.drive_lag': 0.03, 'state.velocity_filter': 0.03}
    law, plant = controller(latency=0.01, **settings), machines.GearedJoint(lag=0.03)
    sensor = adversary.Speedometer(plant, 0.03)
    for tick in range(900):
        step = law.step([plant.q], [sensor.v], [math.copysign(9, 400 - tick)])
        sensor.move(step.command[0], 0.0, 0.01)
        assert step.admissible
    assert -1 < plant.low < -0.98 and 0.98 < plant.high < 1 and 0.9 < plant.peak < 1
