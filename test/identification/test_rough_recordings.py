"""Machines and recordings that fit no model exactly must still give a safe and useful file."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from lift_control import Config, ConfigError, Controller
from lift_control.identification import plot
from support import bags, commissioning, foreign
from support.bags import WALL, verb
from support.commissioning import first_file, identify, save
from support.drawn_machines import Spec, draw
from support.foreign import waves

SERVO = Spec('position', delay=0.012, lag=0.06, zeta=0.8, quantum=1e-4)


@pytest.fixture(autouse=True)
def no_picture(monkeypatch):
    monkeypatch.setattr(plot, 'draw', lambda *_: None)


def measure(folder, spec, messages=None):
    """Identify from these messages, or else from the exercise."""
    if messages:
        bags.write(folder / 'bag', sorted(messages, key=lambda each: each[1]))
    else:
        commissioning.exercise(spec, folder / 'bag', 'array', seconds=20.0)
    first = save(folder / 'a.yaml', first_file(spec))
    status, result = identify(folder / 'bag', first, folder / 'b.yaml')
    assert status == 0, result
    return result, result['joints']['a'], Config.from_yaml(folder / 'b.yaml')


def test_leaps_of_the_encoder_are_left_out_and_named(tmp_path):
    messages = list(foreign.messages([SERVO], [waves], seconds=12))
    for topic, _, message in messages[300::700]:
        assert topic == '/joint_states'
        message.position += 0.5
    result, joint, _ = measure(tmp_path, SERVO, messages)
    assert 'leaps off and back in 3 samples' in ' '.join(result['warnings'])
    assert joint['after']['share_of_speed'] > 0.9


def test_first_zeros_a_gap_and_another_controllers_moves_are_left_out(tmp_path):
    kept = []
    for topic, time, message in foreign.messages([SERVO], [waves], seconds=20):
        seconds, state = (time - WALL) / 1e9, topic == '/joint_states'
        if state and seconds < 1.5:
            message.position *= 0.0
        if not 7.0 < seconds < 9.0 and (state or seconds < 16.0):
            kept.append((topic, time, message))
    _, joint, _ = measure(tmp_path, SERVO, kept)
    assert joint['delay'] == pytest.approx(SERVO.mean_delay, abs=0.002)


def test_a_stall_of_the_recorder_is_covered_and_named_but_spoils_no_fit(tmp_path):
    def held_up(time):
        return max(time, WALL + 6_060_000_000) + time // 10**7 % 100 * (0 < time - WALL - 6e9 < 6e7)

    messages = foreign.messages([SERVO], [waves], seconds=14)
    late = [(topic, held_up(t) if t > WALL + 6e9 else t, each) for topic, t, each in messages]
    result, joint, config = measure(tmp_path, SERVO, late)
    assert (joint['fit']['lag'], joint['fit']['damping']) == pytest.approx((0.06, 0.8), rel=0.02)
    assert config['uncertainty.jitter'] >= 0.05
    assert 'ms late' in ' '.join(result['notes'])


def test_a_gripper_is_measured_from_the_times_when_it_held_nothing(tmp_path):
    spec = replace(SERVO, rate=30.0, quantum=math.tau / 4096, velocity='absent')

    def squeeze(time):
        return -np.interp(time % 8.0, (4.0, 4.5, 6.5, 7.0), (0.0, 1.0, 1.0, 0.0))

    messages = list(foreign.messages([spec], [lambda t: waves(t) + squeeze(t)], seconds=40))
    for _, _, state in messages[::2]:
        state.position = state.position.clip(-0.45)
    result, joint, config = measure(tmp_path, spec, messages)
    assert joint['delay'] == pytest.approx(spec.mean_delay, abs=0.002)
    assert (config['uncertainty.position'] < 0.01, joint['after']['speed'] > 0.7) == (True, True)
    assert 'raise joint_limits.a.max_following_error' in ' '.join(result['warnings'])


def test_hardware_that_only_echoes_its_setpoints_keeps_its_speed_and_is_named(tmp_path):
    spec = Spec('position', delay=0.005, lag=1e-4, velocity='zero')
    result, joint, _ = measure(tmp_path, spec)
    assert joint['after']['share_of_speed'] > 0.99
    assert 'max_velocity bounds its setpoints' in ' '.join(result['warnings'])


def test_a_lag_that_smooth_motion_cannot_show_is_named_and_marked_a_guess(tmp_path, capsys):
    spec = replace(SERVO, lag=0.02, noise=1e-3)
    gentle = foreign.messages([spec], [lambda t: 0.3 - 0.3 * math.cos(t)], seconds=14)
    result, joint, _ = measure(tmp_path, spec, list(gentle))
    assert joint['delay'] == pytest.approx(spec.mean_delay, abs=0.002)
    assert 'moved too smoothly' in ' '.join(result['warnings'])
    checked = verb(capsys, 'check', tmp_path / 'b.yaml')['assumptions']
    assert checked['model.min_drive_lag']['origin'] == 'guess'


def test_jitter_that_a_coarse_encoder_hides_is_still_covered(tmp_path):
    spec = draw(1004)
    result, trial = commissioning.commission(spec, 1004, tmp_path)
    assert spec.jitter <= result['parameters']['uncertainty.jitter'] < 0.01
    assert not trial.broken


def test_a_dead_band_does_not_pass_for_a_second_pole_that_would_calm_the_ripple(tmp_path):
    spec = draw(156)
    result, trial = commissioning.commission(spec, 156, tmp_path)
    assert (spec.zeta, result['joints']['a']['fit']['damping']) == (0.0, None)
    assert not trial.broken


def test_a_servos_integrator_is_covered_at_speeds_beyond_the_exercise(tmp_path):
    spec = replace(SERVO, lag=0.04, integral=3.0)
    _, joint, config = measure(tmp_path, spec)
    assert 'top_speed' not in joint['fit']
    trial = commissioning.trial(spec, config)
    assert (trial.broken, trial.alarm) == (False, '')
    assert (trial.reach > 0.85, trial.slowness < 1.7) == (True, True)


def test_knocks_across_a_backlash_do_not_count_as_a_lasting_load(tmp_path):
    spec = Spec('effort', 200.0, delay=0.008, lag=0.0, sprung=0.3, friction=0.1, backlash=0.005)
    _, _, config = measure(tmp_path, spec)
    assert config['uncertainty.acceleration'] < 0.35 * spec.max_acceleration
    trial = commissioning.trial(spec, config)
    assert (trial.broken, trial.alarm, trial.stir < 0.1) == (False, '', True)


def test_jitter_takes_the_place_of_the_latencys_range_for_a_position_drive_alone():
    def speed(spec, **changes):
        return Controller(Config(first_file(spec) | changes)).design.axes[0].speed

    steady = {'uncertainty.min_latency': first_file(SERVO)['uncertainty.latency']}
    assert speed(SERVO, **{'uncertainty.jitter': 0}) == speed(SERVO, **steady) > 2 * speed(SERVO)
    with pytest.raises(ConfigError, match='for position drives'):
        speed(Spec(), **{'uncertainty.jitter': 0.01})


@pytest.mark.parametrize('zeta', [0.4, 0.7, 1.5])
@pytest.mark.parametrize('omega', [30.0, 100.0, 400.0])
def test_no_stream_of_setpoints_takes_a_second_order_drive_past_its_speed(zeta, omega):
    """A linear program finds the worst stream within the speed and the ramp that are allowed."""
    drive = {'drive_lag': 2 * zeta / omega, 'drive_damping': zeta}
    values = {k: v for k, v in first_file(SERVO).items() if not k.startswith(('model', 'unc'))}
    axis = Controller(Config(values | {'model': drive, 'uncertainty.latency': 0})).design.axes[0]
    (p, q), changes = np.roots([1, 2 * zeta * omega, omega**2]), np.diff(np.eye(80), axis=0)
    peaks = []
    for phase in (0.1, 0.3, 0.5, 0.7):
        times = 0.01 * (np.arange(80) + phase)
        weights = (0.01 * omega**2 * (np.exp(p * times) - np.exp(q * times)) / (p - q)).real
        ramps = np.vstack([changes, -changes]), np.full(158, 0.01 * axis.reach)
        peaks.append(-optimize.linprog(-weights, *ramps, bounds=(-axis.speed, axis.speed)).fun)
    assert (0.9 if omega < 400 else 0.5) < max(peaks) <= 1.0
