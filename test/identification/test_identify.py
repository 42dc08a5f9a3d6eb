"""`identify` on other people's recordings of machines whose truth is known."""

import math
from dataclasses import replace

import numpy as np
import pytest

from lift_control import Config
from lift_control.cli.main import main
from lift_control.identification import plot
from support import bags, commissioning, foreign
from support.bags import WALL, make, verb
from support.commissioning import first_file, identify, limits_of, save
from support.drawn_machines import Spec, draw
from support.foreign import steps, waves

SERVO = Spec('position', delay=0.03, lag=2 * 0.5 / 15, zeta=0.5, quantum=1e-4)
DRIVE = Spec('velocity', delay=0.02, lag=0.03, ramp=2.5, quantum=1e-4, velocity_noise=0.005)
JOINT = Spec(
    'effort', 200.0, delay=0.008, lag=0.0, inertia=2.0, believed=0.7, sprung=0.3, mode=18.0,
    friction=0.3, viscous=0.5, load=1.5,
)  # fmt: skip


@pytest.fixture(autouse=True)
def no_picture(request, monkeypatch):
    if 'plot' not in request.node.name:  # Drawing would take a third of each test's time.
        monkeypatch.setattr(plot, 'draw', lambda *_: None)


def measure(folder, spec, messages, changes=None, *words, status=0):
    values = {k: v for k, v in (first_file(spec) | (changes or {})).items() if v is not None}
    bag, config = bags.write(folder / 'bag', messages), save(folder / 'a.yaml', values)
    found, result = identify(bag, config, folder / 'b.yaml', *words)
    assert found == status, result
    return (result, Config.from_yaml(folder / 'b.yaml')) if status < 2 else result


def one(config, key):
    return config.per_joint(key)[0]


@pytest.mark.parametrize('seed', range(4))
def test_the_exercise_of_a_drawn_machine_gives_a_file_that_is_safe_and_quick(tmp_path, seed):
    spec = draw(seed)
    result, trial = commissioning.commission(spec, seed, tmp_path)
    assert (trial.broken, trial.alarm, trial.good) == (False, '', True), trial
    assert result['joints']['a']['delay'] == pytest.approx(spec.mean_delay, abs=0.003)


@pytest.mark.parametrize('form', ['array', 'joint_state', 'trajectory'])
def test_an_underdamped_servo_is_bounded_from_each_kind_of_command(tmp_path, form):
    result, config = measure(tmp_path, SERVO, foreign.messages([SERVO], [waves], form, seconds=14))
    assert result['joints']['a']['delay'] == pytest.approx(SERVO.mean_delay, abs=0.001)
    assert result['joints']['a']['resolution'] == pytest.approx(1e-4)
    # A state may be up to a period old.
    assert 0.025 < config['uncertainty.min_latency'] <= 0.03 < config['uncertainty.latency'] < 0.045
    assert one(config, 'uncertainty.jitter') < 0.002
    assert 0.4 < one(config, 'model.drive_damping') < 0.5 < one(config, 'model.max_drive_damping')
    assert one(config, 'model.min_drive_lag') < SERVO.lag < one(config, 'model.drive_lag')
    assert not commissioning.trial(SERVO, config).broken


@pytest.mark.parametrize('inside', [False, True])
def test_a_drives_own_ramp_is_found_and_then_keeps_it_inside(tmp_path, inside):
    spec = replace(DRIVE, ramp_inside=inside)
    _, config = measure(tmp_path, spec, foreign.messages([spec], [steps(0.6)]))
    assert 2.2 < one(config, 'model.drive_acceleration') <= 2.5
    assert 0.005 <= one(config, 'uncertainty.velocity') < 0.015
    assert commissioning.trial(spec, config)[:2] == (False, '')


def test_a_ramp_that_the_bag_cannot_show_is_named_and_kept_to_what_was_seen(tmp_path):
    gentle = foreign.messages([DRIVE], [lambda t: 0.5 * waves(t)], seconds=14)
    result, config = measure(tmp_path, DRIVE, gentle)
    assert 0.3 < one(config, 'model.drive_acceleration') < 0.5
    assert "drive's own ramp" in ' '.join(result['notes'])


def test_jitter_sag_and_dead_band_are_covered(tmp_path):
    spec = Spec('position', delay=0.01, jitter=0.008, lag=0.04, sag=0.01, dead_band=0.002)
    _, config = measure(tmp_path, spec, foreign.messages([spec], [waves]))
    assert 0.008 <= one(config, 'uncertainty.jitter') < 0.025
    assert 0.012 <= one(config, 'uncertainty.position') < 0.025
    assert commissioning.trial(spec, config)[:2] == (False, '')


def test_a_delay_that_shows_only_after_the_fitted_stretch_widens_the_bounds(tmp_path):
    spec = Spec('position', 50.0, delay=0.02, lag=0.05)

    def command(time):  # The busiest 45 s come first. After them, each command is 15 ms later.
        spec.delay = 0.035 if time > 52.0 else 0.02
        return waves(time) * np.interp(time, (44.0, 48.0), (1.0, 0.7))

    result, config = measure(tmp_path, spec, foreign.messages([spec], [command], seconds=60))
    assert config['uncertainty.latency'] >= 0.035
    assert 'uncertainty.latency' in result['joints']['a']['held_out']['widened']


def test_a_flexible_joint_gives_its_inertia_load_friction_and_mode(tmp_path):
    messages = foreign.messages([JOINT], [foreign.servo(JOINT, steps(0.08))], seconds=16)
    _, config = measure(tmp_path, JOINT, messages)
    found = [one(config, f'model.{key}') for key in ('inertia', 'load', 'resonance')]
    assert found == pytest.approx([2.0, 1.5, 18.0], rel=0.05)
    assert 0.28 <= one(config, 'model.friction') < 0.4


def test_an_effort_bag_longer_than_the_fitted_stretch_gives_the_same_load(tmp_path):
    spec = replace(JOINT, rate=100.0, sprung=0.0, swing=1.0)
    path = foreign.servo(spec, lambda t: waves(t) * np.interp(t, (8, 12), (0.2, 1.0)))
    result, _ = measure(tmp_path, spec, foreign.messages([spec], [path], seconds=60))
    fit = result['joints']['a']['fit']
    assert (fit['inertia'], fit['load']) == pytest.approx((2.0, 1.5), rel=0.05)
    assert result['joints']['a']['after']['share_of_range'] > 0.9


def test_a_pendulum_keeps_its_model_and_gets_its_true_weight(tmp_path):
    spec = replace(JOINT, sprung=0.0, load=0.0, swing=6.0)
    model = {'model.type': 'pendulum', 'model.mass': 1.0, 'model.length': 0.4, 'model.inertia': 1.0}
    messages = foreign.messages([spec], [foreign.servo(spec)], seconds=16)
    _, config = measure(tmp_path, spec, messages, model)
    mass, length, rotor = (one(config, f'model.{key}') for key in ('mass', 'length', 'inertia'))
    assert [mass * 9.81 * length, mass * length**2 + rotor] == pytest.approx([6.0, 2.0], rel=0.05)
    assert one(config, 'model.resonance') == 0.0


def test_an_arm_gets_its_rotors_inertia(tmp_path):
    pytest.importorskip('pinocchio')
    words = ['-pplant.delay:=0.01', '-pscenario.type:=sine', '-pscenario.amplitude:=[0.3,0.2,0.4]']
    words += ['-pscenario.frequency:=2.5', '-pscenario.duration:=10', '-pupdate_rate:=100']
    assert main(['simulate', 'arm', '--record', str(tmp_path / 'bag'), *words]) == 0
    wrong = '-pmodel.inertia:=0.05', '-pupdate_rate:=100'
    status, result = identify(tmp_path / 'bag', 'arm', tmp_path / 'b.yaml', *wrong)
    assert status == 0, result
    config = Config.from_yaml(tmp_path / 'b.yaml')
    assert config.per_joint('model.inertia') == pytest.approx([0.15] * 3, abs=0.02)


@pytest.mark.parametrize('velocity', ['absent', 'zero'])
def test_a_velocity_that_is_no_measurement_is_estimated_instead(tmp_path, velocity):
    spec = replace(SERVO, velocity=velocity)
    messages = foreign.messages([spec], [waves], seconds=12)
    _, config = measure(tmp_path, spec, messages, {'state.estimate_velocity': None})
    assert config['state.estimate_velocity']


@pytest.mark.parametrize(
    'stamp', [lambda t: t - WALL + 1, lambda t: 0], ids=['another clock', 'no stamps']
)
def test_the_delay_needs_no_shared_clock(tmp_path, stamp):
    messages = foreign.messages([SERVO], [waves], seconds=12, stamp=stamp)
    result, _ = measure(tmp_path, SERVO, messages)
    assert result['joints']['a']['delay'] == pytest.approx(SERVO.mean_delay, abs=0.001)


def test_whole_trajectories_are_sampled_along_their_paths(tmp_path):
    spec = Spec('position', 250.0, delay=0.02, lag=0.03)
    messages = []
    for time, q, v, _ in foreign.run([spec], [lambda t: waves(t + 0.002)], 12.0):
        messages.append(('/joint_states', time, bags.joint_state(time, ['a'], q, v)))
        if (time - WALL) % (3 * 10**9) == 0:
            points = []
            for n in range(61):
                t = (time - WALL) / 1e9 + 0.05 * n
                rate = (waves(t + 1e-6) - waves(t)) / 1e-6
                parts = map(np.array, ([waves(t)], [rate], [], []))
                when = make('builtin_interfaces/Duration', *divmod(n * 5 * 10**7, 10**9))
                points.append(make('trajectory_msgs/JointTrajectoryPoint', *parts, when))
            path = make('trajectory_msgs/JointTrajectory', bags.header(0), ['a'], points)
            messages.append(('/arm/joint_trajectory', time, path))
    result, _ = measure(tmp_path, spec, messages)
    assert result['joints']['a']['delay'] == pytest.approx(0.05, abs=0.002)


def test_twists_in_the_body_frame_are_turned_by_the_heading(tmp_path):
    spec = Spec('velocity', 50.0, delay=0.04, lag=0.05)
    speeds = [waves, lambda t: waves(1.2 * t), lambda t: 0.3 + waves(0.8 * t)]
    messages = []
    for time, (x, y, yaw), v, u in foreign.run([spec] * 3, speeds, 20.0):
        c, s, turn = math.cos(yaw), math.sin(yaw), [0, 0, math.sin(yaw / 2), math.cos(yaw / 2)]
        seen, told = (([c * a + s * b, c * b - s * a, 0], [0, 0, w]) for a, b, w in (v, u))
        twist = make('geometry_msgs/Twist', *(make('geometry_msgs/Vector3', *e) for e in told))
        messages += [('/odom', time, bags.odometry(time, [x, y, 0], turn, *seen))]
        messages += [('/cmd_vel', time, twist)]
    bag = bags.write(tmp_path / 'bag', messages)
    status, result = identify(bag, 'geofenced_base', tmp_path / 'b.yaml')
    assert status == 0, result
    assert [each['delay'] for each in result['joints'].values()] == pytest.approx([0.09] * 3, 0.03)


def two_joints(**others):
    return {'joints': ['a', 'b'], 'joint_limits': dict.fromkeys('ab', limits_of(SERVO)), **others}


def test_a_joint_that_barely_moved_is_named_and_left_cautious(tmp_path, capsys):
    messages = foreign.messages([SERVO] * 2, [waves, lambda t: 0.0], names='ab', seconds=12)
    changes = two_joints(**{'model.drive_lag': 0.3, 'uncertainty.position': None})
    result, config = measure(tmp_path, SERVO, messages, changes)
    assert (result['joints']['b']['measured'], result['joints']['b']['delay']) == (False, None)
    assert 'b barely moved' in ' '.join(result['warnings'])
    assert config.per_joint('model.drive_lag')[1] >= 0.3
    assert config.per_joint('uncertainty.position')[1] >= 1e-3
    checked = verb(capsys, 'check', tmp_path / 'b.yaml')['assumptions']
    assert checked['model.drive_lag']['origin'] == 'guess'
    assert checked['uncertainty.latency']['origin'] == 'measured'


@pytest.mark.parametrize(
    ('command', 'words'),
    [
        (lambda t: -waves(t), 'a moves -1 times as far'),
        (lambda t: math.degrees(waves(t)), 'a moves 0.0175 times as far'),
        (steps(0.3), 'a does not follow these commands'),
    ],
    ids=['reversed', 'degrees', 'another joint'],
)
def test_commands_that_did_not_cause_the_motion_write_nothing(tmp_path, command, words):
    messages = []
    for time, q, v, _ in foreign.run([SERVO], [waves], 12.0):
        told = commissioning.command_message('array', '', '', [command((time - WALL) / 1e9)])
        messages += [('/joint_states', time, bags.joint_state(time, ['a'], q, v))]
        messages += [(told[0], time, told[1])]
    assert words in measure(tmp_path, SERVO, messages, status=2)
    assert not (tmp_path / 'b.yaml').exists()


def test_the_topic_of_commands_is_never_guessed(tmp_path):
    config, output = save(tmp_path / 'a.yaml', first_file(SERVO)), tmp_path / 'b.yaml'
    assert (
        'no commands in position'
        in identify(bags.write(tmp_path / 'a', bags.ramp()), config, output)[1]
    )
    messages = list(foreign.messages([SERVO], [waves], seconds=12))
    twice = messages + [('/other/commands', time, each) for _, time, each in messages[1::2]]
    bag = bags.write(tmp_path / 'b', sorted(twice, key=lambda each: each[1]))
    assert 'Choose one with --commands' in identify(bag, config, output)[1]
    assert identify(bag, config, output, '--commands', 'other/commands')[0] == 0


def test_it_plots_shows_the_cost_keeps_other_keys_and_overwrites_nothing(tmp_path, capsys):
    bag = bags.write(tmp_path / 'bag', foreign.messages([DRIVE], [steps(0.6)], names=['tilt']))
    output = tmp_path / 'elsewhere' / 'b.yaml'
    output.parent.mkdir()
    output.with_suffix('.png').write_text('mine')
    words = ['identify', str(bag), '--config', 'pan_tilt', '--output', str(output)]
    assert 'no commands' in bags.refusal(capsys, *words)
    assert main([*words, '-pjoints:=[tilt]']) == 0
    assert '6 -> 2.3' in capsys.readouterr().out
    text, config = output.read_text(), Config.from_yaml(output)
    assert '# A URDF has no acceleration limits.' in text
    assert (config.limits[0].min_position, config['plant.quantisation']) == (-0.5, 1e-3)
    assert output.with_suffix('.png').read_text() == 'mine'
    assert (output.parent / 'b_2.png').stat().st_size > 10_000
    assert '--force' in bags.refusal(capsys, *words)
    assert output.read_text() == text
