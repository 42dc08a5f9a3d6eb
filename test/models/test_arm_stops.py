"""Arms brake with what they have where they are. Every plant here is MuJoCo."""

import numpy as np
import pytest

from lift_control import Config, ConfigError, Controller, GuaranteeError
from lift_control.supervision.supervisor import Supervisor
from lift_control.supervision.trajectory import Point
from support import plants
from support.configs import ROOT, needs_data

pytest.importorskip('pinocchio')
pytest.importorskip('mujoco')
from support import arm_trials, arms, paths, physics  # noqa: E402
from support.least_time import least_time  # noqa: E402

ROTORS = {'model.inertia': 0.1}
PAYLOAD = {'model.max_payload': 0.2, 'model.payload_link': 'forearm', 'model.payload_radius': 0.2}


def small(**changes):
    own = {'uncertainty.latency': 0.004, 'update_rate': 500, 'synchronize': False}
    return Config.from_yaml(ROOT / 'config' / 'arm.yaml').changed(own | changes)


def drive(law, plant, target, ticks):
    steps = []
    for _ in range(ticks):
        steps.append(law.step(plant.q, plant.v, target))
        plant.move(steps[-1].command, 0.0, law.period)
    return steps


def test_the_yardstick_gives_the_least_time_of_a_lift():
    # 5 kg with 100 N speeds up at 10.19 and slows at 29.81, and cruises at 1 m/s in between.
    plant, one = physics.one_joint('slide', 5.0, 0.0, 0.0, 0.0), np.ones(1)
    expected = 1 + 0.5 / 10.19 + 0.5 / 29.81
    assert least_time(plant, 0 * one, one, one, 100 * one) == pytest.approx(expected, rel=2e-3)


@needs_data
@pytest.mark.parametrize(
    ('name', 'values', 'most'),
    [
        ('ur5', {}, 1.15),
        ('panda', {}, 1.15),
        ('ur5', arms.NOISY, 1.4),
        ('panda', arms.NOISY, 1.4),
        ('panda', arms.NOISY | arms.payload('panda'), 1.7),
    ],
)
def test_moves_take_little_more_than_the_least_time(name, values, most):
    law = Controller(arms.config(name, **ROTORS, **values))
    moves = [arms.move(law, seed, 0.8) for seed in range(3)]
    assert 0.9 < np.median([each.near / each.least for each in moves]) < most
    assert not any('concurrent' in each for each in law.warnings)


@needs_data
@pytest.mark.parametrize('name', ['so101', 'z1'])
def test_light_arms_move_briskly_from_the_file_that_init_writes(name, tmp_path):
    law = arms.drafted(name, tmp_path)
    move = arms.move(law, 2)
    assert move.near < 1.5 and move.peak > 1.5
    assert (law.config['model.friction'] is not None) == (name == 'z1')


@needs_data
@pytest.mark.parametrize(('name', 'seed'), [('ur5', 22), ('panda', 17), ('z1', 3), ('so101', 16)])
def test_hostile_runs_break_no_limit_and_raise_no_alarm(name, seed):
    trial = arm_trials.run(name, seed, seconds=3.0)
    assert trial.kept and trial.stopping <= 1 and not trial.halted and trial.unsure == 0


@needs_data
@pytest.mark.parametrize(
    ('name', 'seed', 'seconds'),
    [
        pytest.param('ur5', 9, 4.7, id='coriolis_peaks_between_the_poses'),
        pytest.param('ur5', 7, 1.0, id='a_stop_sways_the_payload_past_its_cap'),
        pytest.param('panda', 61, 2.5, id='a_weak_stop_drifts_toward_a_limit'),
        pytest.param('z1', 5, 1.0, id='an_estimated_velocity_fills_the_caps'),
    ],
)
def test_a_verified_stop_stays_verifiable(name, seed, seconds):
    steps = []
    trial = arm_trials.run(name, seed, steps, seconds)
    assert trial.kept and trial.unsure == 0
    assert max(step.unchecked_age for step, _, _ in steps) < 0.04


@needs_data
def test_a_stop_fits_the_efforts_for_a_payload_that_pulls_against_another_joints_braking():
    assert 0 < arm_trials.run('so101', 37, seconds=0.1).stopping <= 1


@needs_data
def test_braking_harder_than_the_stop_keeps_to_max_deceleration():
    values = {'model.friction': 0.0, 'uncertainty.acceleration': 0.5}
    config, r = arms.config('z1', **ROTORS, **values), np.random.default_rng(52)
    for joint, bounds in zip(config.joints, config.limits, strict=True):
        own = {'acceleration': 15, 'deceleration': 4.5, 'jerk': 50, 'effort': bounds.max_effort / 2}
        config = config.changed({f'joint_limits.{joint}.max_{key}': own[key] for key in own})
    start = [r.uniform(each.min_position + 0.2, each.max_position - 0.2) for each in config.limits]
    law, plant, braking = Controller(config), arms.body(config, start), []
    for tick in range(1, 1000):
        if tick == 1 or tick % 300 == 0:
            velocity = r.choice([-9.0, 9.0], 6)
        step = law.follow(plant.q, plant.v, velocity)
        plant.move(step.command, 0.0, law.period)
        if step.unchecked:
            braking.append(max(-np.sign(plant.v) * (abs(plant.v) > 0.3) * step.acceleration))
    assert 4.0 < max(braking) <= 4.5


@needs_data
def test_the_verified_stop_fits_the_efforts_and_the_disturbance_keeps_to_its_bound():
    config = arms.config('panda', **ROTORS, **arms.payload('panda'))
    law, r = Controller(config), np.random.default_rng(0)
    load = 'panda_link8', 1.0, [0.06, 0.0, 0.08]
    plant = physics.arm(config['model.urdf'], config.joints, [0, 0, 0, -1.5, 0, 1.8, 0], load, 0.1)
    caps, stops, errors = [axis.disturbance for axis in law.design.axes], [], []
    plant.model.opt.timestep = 0.002
    for tick in range(3000):
        if tick % 500 == 0:
            target = r.choice([-9.0, 9.0], 7)
        q, v = plant.q, plant.v
        step = drive(law, plant, target, 1)[0]
        errors.append(np.abs((plant.v - v) / 0.002 - step.applied) / caps)
        if tick % 20 == 0:
            stops.append(arm_trials.stopping_effort(config, plant, step, q, v, r))
    assert 0.8 < max(stops) <= 1.0
    assert 0.4 < np.max(errors) <= 1.0


@needs_data
def test_a_disturbance_that_the_panda_cannot_cover_everywhere_needs_consent():
    covering = {'uncertainty.acceleration': [8, 4, 13, 12, 37, 37, 32]}
    with pytest.raises(GuaranteeError, match='panda_joint2 has least to spare.*concurrent'):
        Controller(arms.config('panda', **covering))
    config = arms.config('panda', **covering, **{'uncertainty.concurrent': 0.4})
    law, (low, high, speed, _) = Controller(config), arms.limits(config)
    assert 'only 40% of uncertainty.acceleration' in law.warnings[0]
    plant = physics.arm(config['model.urdf'], config.joints, (low + high) / 2, ('panda_link8', 1.0))
    plant.model.opt.timestep = 0.002
    drive(law, plant, [9.0] * 7, 3000)
    assert (high - plant.q < 0.02 * (high - low)).all()
    assert (plant.high < high).all() and (plant.peak < speed).all()


def test_the_payload_is_estimated_and_a_dropped_one_is_forgotten():
    config = small(**PAYLOAD | {'model.payload_radius': 0.0})
    law, pose = Controller(config), [0.0, 1.2, 0.3]
    for mass in (0.2, 1e-6):
        plant = physics.arm(config['model.urdf'], config.joints, pose, ('forearm', mass), 0.15)
        assert drive(law, plant, pose, 400)[-1].payload == pytest.approx(mass, abs=0.03)
        assert np.maximum(plant.high - pose, pose - plant.low).max() < 0.01


@pytest.mark.parametrize(
    ('changes', 'error', 'words'),
    [
        ({'model.payload_link': 'forarm'}, ConfigError, 'no such link.*forearm'),
        ({'model.payload_link': 'base'}, ConfigError, 'none of the joints moves'),
        ({'model.payload_radius': None}, ConfigError, 'model.payload_radius is missing'),
        ({'model.max_payload': 9.0}, GuaranteeError, 'lower model.max_payload'),
        ({'limits.max_acceleration': 3.0}, GuaranteeError, 'payload can accelerate'),
    ],
)
def test_a_payload_that_cannot_be_is_refused_by_name(changes, error, words):
    with pytest.raises(error, match=words):
        Controller(small(**PAYLOAD | changes))


def test_each_tick_replays_from_its_record_alone_and_in_either_backend():
    config = small(**PAYLOAD, **{'joint_limits.shoulder.max_effort': 3.8})
    law, plant = Controller(config), arms.body(config, [0.0, 1.0, 0.0], np.random.default_rng(1))
    steps = [each for side in (9, -9) for each in drive(law, plant, [side] * 3, 150)]
    steps += [law.follow(plant.q, 1.3 * plant.v, [9, -9, 9]) for _ in range(20)]
    assert any(each.granted < 1 for each in steps)
    other = Controller(config.changed({'backend': 'python'})).engine
    other.resume(steps[129])
    assert all(other.repeat(each).command == each.command for each in steps[130:])
    assert all(law.engine.redo(each).command == each.command for each in reversed(steps))


def test_efforts_are_lowered_live_only_where_the_arm_can_still_stop():
    config = small(**{'joint_limits.shoulder.max_velocity': 4.0})
    weaker = config.changed({'joint_limits.shoulder.max_effort': 2.4})
    law, plant = Controller(config), arms.body(config, [0.0, 0.0, 0.0])
    while plant.q[1] < 0.9:
        drive(law, plant, [0, 9, 0], 1)
    with pytest.raises(GuaranteeError, match='[Ss]top (it|them) first'):
        Controller(weaker).engine.take_over(law.engine)
    drive(law, plant, [0, 0.5, 0], 800)
    successor, plant.strongest[:] = Controller(weaker), 0
    successor.engine.take_over(law.engine)
    assert all(each.admissible for each in drive(successor, plant, [0, 9, 0], 1200))
    assert plant.strongest[1] <= 2.4
    assert 0 < config.limits[1].max_position - plant.high[1] < 0.05


def test_wild_samples_give_efforts_within_the_limits():
    law, r = Controller(small(**PAYLOAD)), np.random.default_rng(0)
    for tick in range(1000):
        if tick % 8 == 0:
            law.reset()
        inputs = r.normal(size=(3, 3)) * 10.0 ** r.integers(-12, 11, (3, 1))
        step = law.step(*inputs, dt=r.choice([0.0, 0.002, 0.5]))
        assert (np.abs(step.command) <= arms.limits(law.config)[3]).all()


def test_a_blocked_arm_halts():
    law = Controller(small(**PAYLOAD))
    steps = [law.step([0.0, 0.5, 0.0], [0.0] * 3, [1.0, 0.5, 0.0]) for _ in range(500)]
    assert (steps[-1].halt, steps[-1].cause[0]) == ('reference', 'ignored')


@needs_data
def test_a_trajectory_that_is_too_fast_keeps_to_its_path():
    config, r = arms.config('panda', **ROTORS, **arms.NOISY), np.random.default_rng(0)
    corners = np.array(
        [[0, 0, 0, -1.5, 0, 1.8, 0], [1, 1.5, 1, -0.4, 1, 2.5, 1], [2, 1, 0, -1, 0, 1, 0]]
    )
    supervisor, plant = Supervisor(Controller(config)), arms.body(config, corners[0])
    wire, track = plants.Wire(plant, 0.002), []
    for tick in range(3500):
        now = paths.EPOCH + 0.002 * tick
        supervisor.on_state(config.joints, *map(list, arms.noisy(config, plant, r)), now, now)
        if tick == 100:
            points = [Point(0.1 * (k + 1), q.tolist()) for k, q in enumerate(corners[1:])]
            supervisor.on_trajectory(config.joints, points, 0.0, now)
        wire.tick(supervisor.tick(now).command, 0.002 * bool(tick))
        track.append(plant.q)
    assert plant.q == pytest.approx(corners[-1], abs=2e-3)
    assert paths.stray(np.array(track[::10]), corners) < config['path_tolerance']
