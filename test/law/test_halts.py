"""A machine that contradicts its model is stopped, and nothing then moves unasked."""

import itertools
import math

import pytest

from support import faults, machines, plants
from support.configs import controller, limits
from support.faults import Rig

interfaces = pytest.mark.parametrize('interface', faults.INTERFACES)
noises = pytest.mark.parametrize('noisy', [False, True])
RESTING = {'acceleration': 0.0, 'effort': 9.81, 'velocity': 0.0}


@interfaces
@pytest.mark.parametrize('kind', faults.KINDS)
def test_a_slice_of_the_fault_campaign_stops_inside_the_range(kind, interface):
    for seed in range(6):
        outcome = faults.trial(kind, interface, seed)
        assert outcome.seconds < (1.2 if interface == 'position' else 0.5)  # That one is slow.
        assert outcome.distance < 3 * faults.STOP
        assert outcome.inside or outcome.room < 3 * faults.STOP
        # With no feedback at all, nothing can take the last of a frictionless mass's speed.
        assert outcome.speed < (1e-6 if interface in ('velocity', 'position') else 0.06)


@interfaces
def test_frozen_feedback_is_named_and_needs_a_release_and_a_new_reference(interface):
    rig = Rig(interface, [0.0])
    rig.run(0.6, [1.5])
    rig.fault = 'frozen'
    step = rig.run(1.0, [1.5])
    assert (step.halt, step.mode, step.cause, step.admissible) == (
        'release',
        ('faulted',),
        ('frozen',),
        False,
    )
    assert all(word in rig.law.explain(step) for word in ('of a ', 'frozen', 'release'))
    rig.fault, stopped = None, rig.axes[0].q
    assert rig.run(1.0, [-1.0]).halt == 'release'
    rig.law.release()
    assert rig.run(1.0, [-1.0]).halt == 'reference'
    assert rig.axes[0].q == pytest.approx(stopped, abs=0.01)
    assert rig.run(6.0, [0.0]).admissible
    assert rig.axes[0].q == pytest.approx(0.0, abs=1e-3)


@interfaces
def test_swapped_drives_stop_early_and_say_so(interface):
    rig = Rig(interface)
    rig.fault = 'drives swapped'
    step = rig.run(5.0, [1.5, 0.0])
    assert step.cause == ('swapped', 'swapped')
    assert 'The commands of a move b' in rig.law.explain(step)
    assert max(max(-axis.low, axis.high) for axis in rig.axes) < 0.4


@noises
@interfaces
def test_a_drive_that_wakes_finds_a_command_of_rest(interface, noisy):
    rig = Rig(interface, [0.0], noisy)
    rig.run(0.6, [1.9])
    rig.fault, axis = 'drive off', rig.axes[0]
    step, stopped = rig.run(3.0, [1.9]), axis.q
    assert (step.halt, step.mode) == ('reference', ('interrupted',))
    assert step.command[0] == pytest.approx(
        RESTING.get(interface, stopped),
        abs=0.3 if interface in ('acceleration', 'effort') else 2e-3,
    )
    rig.fault, axis.peak = None, 0.0
    rig.run(3.0, [1.9])
    assert (axis.q, axis.peak) == (pytest.approx(stopped, abs=5e-3), pytest.approx(0, abs=0.1))
    rig.run(6.0, [-1.0])
    assert axis.q == pytest.approx(-1.0, abs=2e-3)


@interfaces
def test_a_stream_that_runs_on_through_an_interruption_is_not_finished_by_a_short_cut(interface):
    rig = Rig(interface, [-1.5])
    for tick in range(900):
        rig.fault = 'drive off' if 100 <= tick < 400 else None
        rig.tick([-1.5 + 0.003 * min(tick, 800)])
    assert rig.axes[0].q < -1.1
    rig.tick()
    rig.run(8.0, [0.9])
    assert rig.axes[0].q == pytest.approx(0.9, abs=1e-3)


@noises
@interfaces
@pytest.mark.parametrize('target', [None, [0.1]])
@pytest.mark.parametrize(('to', 'seconds'), [(1.2, 0.0), (1.2, 1.5), (1.2, 12.0), (-2.3, 3.0)])
def test_an_axis_that_was_moved_with_its_drive_off_stays_there(
    interface, to, seconds, target, noisy
):
    rig = Rig(interface, [0.1], noisy)
    rig.run(1.0, target)
    rig.shift(to, seconds, target)
    rig.run(1.5, target)
    rig.fault, axis = None, rig.axes[0]
    axis.low, axis.high, axis.peak = to, to, 0.0
    assert rig.run(4.0, target).halt == 'reference'
    assert to - 0.01 < axis.low <= axis.high < to + 0.01
    assert axis.peak < 0.15


@interfaces
def test_first_states_of_zero_move_nothing_even_outside_the_range(interface):
    rig = Rig(interface, [-1.5], bounds=limits(-3.0, -0.1, 1.0, 4.0))
    for _ in range(100):
        step = rig.law.hold([0.0], [0.0])
    assert step.command[0] == pytest.approx(RESTING.get(interface, 0.0), abs=1e-6)
    assert rig.run(3.0).halt == 'reference'
    assert -1.501 < rig.axes[0].low <= rig.axes[0].high < -1.499


@noises
@pytest.mark.parametrize('sag', [0.002, 0.05, -0.05, 0.3])
def test_a_servos_sag_is_not_followed(sag, noisy):
    rig = Rig('position', [0.5], noisy)
    rig.sag = sag
    step = rig.run(20.0)
    assert (step.command[0], rig.axes[0].q) == pytest.approx((0.5, 0.5 - sag), abs=2e-3)
    assert step.admissible or sag > 0.1
    rig.shift(1.2, 2.0)
    rig.run(1.0)
    rig.fault = None
    rig.run(10.0)
    assert rig.axes[0].q == pytest.approx(1.2, abs=0.01)


@pytest.mark.parametrize('interface', ['acceleration', 'velocity'])
def test_a_joint_with_zero_velocity_stays_put_while_another_is_jogged(interface):
    rig = Rig(interface, [-1.5, 0.3], noisy=True)
    rig.sag = 0.2 if interface == 'acceleration' else 0.02
    rig.run(20.0, velocity=[0.1, 0.0])
    assert rig.axes[0].q > 0.0
    assert rig.axes[1].q == pytest.approx(0.3, abs=2e-3)


@interfaces
def test_a_hold_between_the_usable_range_and_the_limit_stays(interface):
    start = 0.5 * (Rig(interface).law.design.axes[0].highest + 2.0)
    rig = Rig(interface, [start])
    rig.run(5.0)
    assert rig.axes[0].q == pytest.approx(start, abs=1e-5)


def test_a_hold_with_an_estimated_velocity_stays_and_keeps_its_range():
    rig = Rig('acceleration', [1.2], **{'state.estimate_velocity': True})
    rig.run(5.0)
    assert rig.axes[0].q == pytest.approx(1.2, abs=1e-4)
    assert rig.law.design.axes[0].highest > 1.9


def test_a_design_that_leaves_little_says_which_value_costs_most():
    law = controller(latency=0.03, command_interface='position', model={'drive_lag': 0.05})
    assert law.warnings == (
        'a can use only 59% of its speed. uncertainty.latency costs most: without it, 91%.',
    )
    assert 'uncertainty.position costs most' in controller(errors=(0.06, 0, 0)).warnings[0]


@pytest.mark.parametrize('interface', ['acceleration', 'velocity'])
def test_a_continuous_joint_whose_encoder_wraps_arrives(interface):
    bounds = limits(None, None, 1.0, 4.0) | {'has_position_limits': False, 'continuous': True}
    rig = Rig(interface, [0.0], bounds=bounds)
    for _ in range(700):
        (q,), v = rig.sense()
        rig.apply(rig.law.step([math.remainder(q, math.tau)], v, [3.5]).command)
    assert rig.axes[0].q == pytest.approx(3.5, abs=1e-4)


def test_trying_again_and_again_with_frozen_feedback_cannot_creep_past_a_limit():
    rig = Rig('velocity', [0.0])
    rig.run(0.5)
    rig.fault = 'frozen'
    for target in itertools.islice(itertools.count(1.5, 0.01), 30):
        step = rig.run(1.5, [target])
    assert (step.halt, rig.axes[0].high < 2.0) == ('release', True)


def test_a_recovery_that_diverges_ends_in_a_halt():
    rig = Rig('velocity', [2.05])
    rig.fault = 'drive reversed'
    assert rig.run(5.0, [0.0]).halt == 'release'
    assert (rig.axes[0].high < 2.3, rig.axes[0].v) == (True, pytest.approx(0.0))


@interfaces
def test_a_gripper_squeezes_once_its_following_error_is_its_stroke(interface):
    bounds = limits(0.0, 0.04, 0.1, 1.0) | {'max_following_error': 0.04}
    settings, build = faults.INTERFACES[interface]
    law, jaw = (
        controller(bounds, latency=0.02, command_interface=interface, **settings),
        build(0.035),
    )
    for _ in range(2000):
        step = law.step([jaw.q], [jaw.v], [0.0])
        jaw.move(step.command[0], 0.0, 0.01)
        if jaw.q <= 0.02:  # The object.
            jaw.q, jaw.v = 0.02, 0.0
    assert (step.admissible, jaw.q) == (True, 0.02)
    assert step.command[0] < RESTING.get(interface, 0.02) - 0.005


def test_a_small_excess_is_only_a_residual():
    bench = machines.Bench(controller(latency=0.02), plants.Mass(), load=1.0)
    steps = bench.run(3.0, 0.8)
    assert all(step.admissible for step in steps)
    assert steps[-1].residual[0] > 0.5


@pytest.mark.parametrize('kind', faults.KINDS)
def test_a_frictionless_mass_with_an_undeclared_load_does_not_run_away(kind):
    for seed, situation in enumerate(2 * faults.SITUATIONS):
        assert faults.loaded_trial(kind, situation, seed) < 0.15, situation


def test_a_load_that_trips_the_watch_is_still_held():
    rig = Rig('acceleration', [0.0], noisy=True, bounds=limits(-2, 2, 1, 4) | {'max_jerk': 20})
    rig.run(1.0)
    rig.fault = 'drive off'
    assert rig.run(1.0, [1.0]).halt == 'reference'
    rig.fault, rig.sag = None, 2.0
    rig.run(20.0, [1.0])
    assert rig.axes[0].low > -0.3


@pytest.mark.parametrize('distance', [0.003, 0.02])
def test_friction_that_nobody_declared_is_no_fault(distance):
    joint = machines.GearedJoint(friction=0.3)
    bench = machines.Bench(controller(latency=0.02), joint)
    assert all(step.admissible for step in bench.run(10.0, distance))
    assert joint.q == pytest.approx(distance, abs=2e-3)


@pytest.mark.parametrize('distance', [0.05, 1.0])
def test_a_position_drive_that_was_moved_while_its_state_was_stale_stays_there(distance):
    rig = Rig('position', [0.0])
    rig.run(1.0)
    for tick in range(100):
        rig.law.hold([0.0], [0.0], age=tick * faults.H)
    rig.axes[0].q = rig.axes[0].low = distance
    rig.sent = None
    assert rig.run(2.0).cause == ('moved',)
    assert rig.axes[0].low == pytest.approx(distance, abs=1e-3)


@interfaces
@pytest.mark.parametrize('jerk', [0, 40])
@pytest.mark.parametrize('kind', ['frozen', 'swapped', 'drive off'])
def test_each_tick_around_a_halt_can_be_decided_again_from_its_record(kind, jerk, interface):
    rig, twin = (Rig(interface, bounds=limits(-2, 2, 1, 4) | {'max_jerk': jerk}) for _ in range(2))
    rig.run(4.0, [0.3, -0.2])
    rig.run(0.5, velocity=[0.5, 0.0])
    rig.fault = kind
    assert rig.run(3.0, [1.5, 0.0]).halt != 'none'
    assert [twin.law.engine.redo(step).command for step in rig.steps] == [
        step.command for step in rig.steps
    ]


def test_a_quick_servo_whose_lag_nobody_declared_is_no_fault():
    law = controller(latency=0.02, command_interface='position')
    bench = machines.Bench(law, plants.PositionDrive(-0.9, lag=0.002))
    assert bench.run(3.0, 0.9)[-1].halt == 'none'
