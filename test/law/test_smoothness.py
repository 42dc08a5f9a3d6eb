"""Quick and quiet on imperfect machines, and within jerk limits."""

import math
import random

import numpy as np
import pytest

from lift_control import Config, Controller
from lift_control.law.plan.scurve import rest_distance
from support import configs, faults, ordinary, plants
from support.configs import controller, limits
from support.faults import Rig
from support.machines import Bench, GearedJoint, reversals

interfaces = pytest.mark.parametrize('interface', faults.INTERFACES)


def rates(values, interface, h=0.01):
    """Return the commanded accelerations."""
    values = np.array(values) - 9.81 * (interface == 'effort')
    order = {'velocity': 1, 'position': 2}.get(interface, 0)
    return np.diff(values, order, axis=0) / h**order


@pytest.mark.parametrize('name', ordinary.MACHINES)
def test_an_ordinary_machine_is_quick_quiet_and_inside_its_limits(name):
    bench = ordinary.bench(name)
    # Steps through an 8 ms lag peak at 1.75 times their mean speed, so no stream can be quicker.
    least = 1.75 + 0.2 / 1.75 if name.endswith('stepped') else ordinary.LEAST_TIME
    assert bench.settle(0.5) <= (1.03 if name.endswith('stepped') else 1.3) * least
    assert np.ptp(rates(bench.commands[-100:], bench.law.config['command_interface'])) < 1.0
    bench.run(3.0, 9.0)
    top = bench.plant.q
    bench.run(5.0, -9.0)
    assert top - bench.plant.q > 0.94 * 2
    assert (bench.plant.low > -1, bench.plant.high < 1, bench.plant.peak < 1) == (True,) * 3
    assert all(step.admissible and step.softening == (1.0,) for step in bench.steps)


@interfaces
@pytest.mark.parametrize('target', [0.05, 1.0, 9.0])
@pytest.mark.parametrize('delay', [0.0, 0.013, 0.04])
def test_without_noise_the_command_has_no_reversal_that_the_ideal_move_lacks(
    interface, delay, target
):
    settings, build = faults.INTERFACES[interface]
    law = controller(
        limits(-2, 2, 1, 4),
        latency=0.04,
        command_interface=interface,
        **settings | {'uncertainty.min_latency': 0},
    )
    bench = Bench(law, build(0.0), delay)
    bench.run(0.1)
    bench.run(12.0, target)
    assert reversals(rates(bench.commands, interface), 0.02) == 2
    assert bench.plant.high <= min(target, 2.0) + 1e-6


def test_oscillation_is_softened_and_reported():
    joint = GearedJoint(hertz=12, share=0.4, damping=0.02)
    bench = Bench(controller(latency=0.02, errors=(1e-4, 0.005, 0.5)), joint, 0.02, (1e-4, 0.005))
    step = bench.run(20.0, 0.1)[-1]
    assert step.admissible
    assert step.softening[0] > 1.0
    assert np.ptp(bench.commands[-200:]) < 1.0


def test_a_declared_resonance_is_left_at_rest():
    def ringing(hertz):
        law = controller(
            latency=0.02,
            model={'resonance': hertz},
            errors=(0, 0, 0.5),
            **{'uncertainty.min_latency': 0.01},
        )
        joint, twists = GearedJoint(-0.5, hertz=4, share=0.1, damping=0.01), []
        bench = Bench(law, joint)
        for _ in range(230):
            bench.run(0.01, 0.5)
            twists.append(joint.q - joint.far_q)
        return np.ptp(twists[-50:])

    assert ringing(4.0) < 0.4 * ringing(0.0)


def test_a_load_that_nobody_declared_leaves_no_steady_error():
    bench = ordinary.bench('light lift', **{'gains.time_constant': 0.5})
    step = bench.run(15.0, 0.5)[-1]
    assert bench.plant.q == pytest.approx(0.5, abs=1e-5)
    assert step.residual[0] > 0.3


def test_declared_friction_is_cancelled():
    def error(friction):
        law = controller(latency=0.02, model={'friction': friction}, errors=(0, 0, 0.8 - friction))
        bench = Bench(law, GearedJoint(-0.5, friction=0.8))
        return max(abs(step.velocity_error[0]) for step in bench.run(0.6, 0.5))

    assert error(0.8) < 0.5 * error(0.0)


def test_only_jitter_costs_a_position_drive_speed():
    def speed(latency, least):
        settings = {'uncertainty.min_latency': least, 'model.drive_lag': 0.05}
        return (
            controller(latency=latency, command_interface='position', **settings)
            .design.axes[0]
            .speed
        )

    assert speed(0.05, 0.045) == pytest.approx(speed(0.005, 0.0))
    assert speed(0.05, 0.0) < 0.7 * speed(0.05, 0.045)


@interfaces
@pytest.mark.parametrize('jitter', [0.0, 0.006])
@pytest.mark.parametrize('hertz', [10, 15, 30, 50])
def test_streamed_targets_on_a_ramp_give_a_steady_speed(interface, hertz, jitter):
    rig, r = Rig(interface, [-1.5]), random.Random(0)
    arrivals, sent, positions = [n / hertz + r.uniform(0, jitter) for n in range(300)], 0, []
    for tick in range(700):
        while arrivals[sent + 1] <= min(tick / 100, 5.0):
            sent += 1
        rig.tick([-1.5 + 0.3 * sent / hertz])
        positions.append(rig.axes[0].q)
    assert 100 * np.ptp(np.diff(positions[200:500])) < 0.01 * 0.3
    assert (positions[-1], rig.axes[0].high) == pytest.approx(
        [-1.5 + 0.3 * sent / hertz] * 2, abs=1e-4
    )


@interfaces
def test_teleoperation_gives_a_steady_speed(interface):
    rig, positions = Rig(interface, [-1.5], noisy=True), []
    for _ in range(500):
        rig.tick(velocity=[0.3])
        positions.append(rig.axes[0].q)
    speeds = 100 * np.diff(positions[100:])
    assert speeds.mean() == pytest.approx(0.3, rel=0.01)
    assert np.ptp(speeds) < (
        0.003 if interface in ('velocity', 'position') else 2 * faults.NOISE[1]
    )


@pytest.mark.parametrize('rate', [100, 500])
@pytest.mark.parametrize('interface', ['acceleration', 'velocity', 'position'])
def test_jerk_limited_moves_take_ruckigs_time(interface, rate):
    pytest.importorskip('ruckig')
    assert max(ordinary.against_ruckig(interface, rate, seed) for seed in range(25)) <= 1.03


@interfaces
@pytest.mark.parametrize('synchronize', [False, True])
def test_jerk_holds_through_reversals_stops_stale_states_and_recovery(interface, synchronize):
    rig = Rig(
        interface,
        [2.1, 0.0],
        noisy=True,
        bounds=limits(-2, 2, 1, 4) | {'max_jerk': 20},
        synchronize=synchronize,
    )
    r = random.Random(0)
    for _ in range(30):
        target = r.choice([None, [9, -9], [r.uniform(-2, 2), r.uniform(-2, 2)]])
        assert rig.run(r.uniform(0.1, 2), target).halt == 'none'
    rig.run(0.7, [-rig.axes[0].q * 9, 0])
    for _ in range(100):
        rig.steps.append(rig.law.hold([0, 0], [0, 0], age=1.0))
    jerks = np.diff(rates([step.command for step in rig.steps], interface), axis=0) * 100
    assert 15 < np.abs(jerks).max() <= 20 * (1 + 1e-6)
    assert max(abs(step.F3[0]) for step in rig.steps) == pytest.approx(
        np.abs(jerks[:, 0]).max() / 20, abs=1e-4
    )


def test_synchronized_axes_with_jerk_limits_keep_to_a_straight_line():
    bounds = {
        'a': limits() | {'max_jerk': 8},
        'b': limits(-3, 3, 0.4, 9),
        'c': limits(-2, 2, 3, 1) | {'max_jerk': 90},
    }
    law = Controller(
        Config(configs.parameters(joints=list(bounds), joint_limits=bounds, synchronize=True))
    )
    axes, target = [plants.Mass() for _ in bounds], np.array([0.9, 1.0, -1.5])
    for _ in range(400):
        step = law.step([a.q for a in axes], [a.v for a in axes], target)
        for axis, command in zip(axes, step.command, strict=True):
            axis.move(command, 0.0, 0.01)
        assert np.ptp([a.q for a in axes] / target) < 1e-6
    assert [a.q for a in axes] == pytest.approx(target)


def test_a_jerk_limit_too_low_for_the_disturbance_still_passes_and_says_what_gives_way():
    law = controller(limits() | {'max_jerk': 1.0}, latency=0.02, errors=(0, 0, 1.5))
    assert any('max_jerk of a, 1, is too low' in each for each in law.warnings)
    bench = Bench(law, plants.Mass())
    bench.run(6.0, 0.5)
    assert np.abs(np.diff(bench.commands)).max() <= 0.01


@pytest.mark.parametrize('seed', range(40))
def test_the_closed_form_stop_is_that_of_braking_tick_by_tick(seed):
    r = random.Random(seed)
    v, brake, step = (
        r.uniform(0, 3) * 10 ** r.uniform(-3, 0),
        r.uniform(0.1, 2),
        10 ** r.uniform(-2.5, 0),
    )
    a = r.uniform(-min(brake, math.sqrt(2 * step * v)), 2)
    expected, distance = rest_distance(v, a, brake, brake, step, 1.0), 0.0
    while v > 1e-12:
        distance += v
        # The hardest braking that can still be eased off to end exactly at rest.
        easable = min((v + step * n * (n + 1) / 2) / (n + 1) for n in range(400))
        a = max(a - step, -brake, -easable)
        v += a
    assert expected == pytest.approx(distance, rel=1e-9)


@pytest.mark.parametrize('interface', ['acceleration', 'velocity'])
def test_a_state_of_uneven_age_is_no_oscillation(interface):
    law = controller(limits(-9, 9), latency=0.04, command_interface=interface)
    plant, r = faults.INTERFACES[interface][1](0.0), random.Random(0)
    states = [(0.0, 0.0)] * 4
    for tick in range(800):
        states.append((plant.q, plant.v))
        q, v = states[-1 - r.randrange(2) - 2 * (tick // 10 % 2)]
        step = law.step([q], [v], [0.008 * tick], target_velocity=[0.8])
        plant.move(step.command[0], 0.0, 0.01)
    assert (step.softening, step.halt) == ((1.0,), 'none')
