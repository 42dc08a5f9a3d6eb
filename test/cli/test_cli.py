"""`check` and `simulate`, as a user runs them."""

import csv
import json
import subprocess
import sys

import pytest

from lift_control.cli.main import main
from support.configs import ROOT


def options(**values):
    return [f'-p{key.replace("__", ".")}:={value}' for key, value in values.items()]


def test_check_gives_the_usable_limits_and_the_stopping_distance(capsys):
    assert main(['check', 'demo', '--json']) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result['holds'], result['evidence']) == (True, 'proved')
    axis = result['joints']['axis']
    rest = 0.1 * 0.09**2 + (0.1 * 0.09) ** 2 / 4  # Room for a push of 5%, over latency + period.
    assert (axis['lowest'], axis['highest'], axis['speed']) == pytest.approx(
        (rest, 0.8 - rest, 0.5), abs=1e-6
    )
    abrupt = 0.5 * 0.08 + 0.5**2 / 4  # The brakes come on over less than a latency more.
    assert abrupt <= axis['stopping_distance_up'] < abrupt + 0.5 * 0.5 * 0.08
    assert main(['check', 'custom']) == 0
    assert 'sampled' in capsys.readouterr().out


@pytest.mark.parametrize(
    ('name', 'changes', 'words'),
    [
        (
            'lift',
            {'joint_limits__lift__max_effort': 40},
            'is 40 N, but holding 5 kg against gravity takes 49.1 N',
        ),
        ('demo', {'uncertainty__position': 0.3}, 'The range of axis is 0.8, but its margins take'),
        ('demo', {'uncertainty__velocity': 0.2}, 'axis.max_velocity is 0.5, and the margins'),
        ('demo', {'law': 'published'}, "outside the paper's assumptions"),
        ('demo', {'model__type': 'custom', 'model__class': 'support.models:NoG2'}, 'g2 vanishes'),
    ],
)
def test_check_fails_and_says_what_to_change(capsys, name, changes, words):
    assert main(['check', name, *options(**changes)]) == 1
    assert words in capsys.readouterr().out


@pytest.mark.parametrize(
    'words',
    [
        ['check', 'absent.yaml'],
        ['simulate', 'demo', '-p', 'plnt.seed:=1'],
        ['simulate', 'demo', '--plot', 'a.txt'],
    ],
)
def test_unusable_input_exits_2_with_one_line(capsys, words):
    assert main(words) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


@pytest.mark.parametrize('name', ['paper_constant', 'paper_sine'])
def test_redraws_the_papers_figures(tmp_path, name):
    assert (
        main(
            ['simulate', name, '--plot', str(tmp_path / 'a.png'), '--csv', str(tmp_path / 'a.csv')]
        )
        == 0
    )
    assert all((tmp_path / each).stat().st_size > 10_000 for each in ('a.png', 'a_phase.png'))
    with open(tmp_path / 'a.csv', newline='') as file:
        rows = list(csv.DictReader(file))
    assert {row['run'] for row in rows} == {'0', '1', '2'}
    assert any(float(row['rho2:x']) > 0 for row in rows)
    assert float(rows[-1]['position:x']) == pytest.approx(float(rows[-3]['target:x']))


@pytest.mark.parametrize(
    ('within', 'beyond'),
    [
        ({'plant__delay': 0.055}, {'plant__delay': 0.4}),
        ({'plant__jitter': 0.06}, {'plant__jitter': 0.9}),
        ({'plant__drop': 0.05}, {'plant__drop': 0.95}),
        (
            {'plant__velocity_noise': 0.002},
            {'plant__position_noise': 0.5, 'plant__velocity_noise': 2},
        ),
        (
            {'plant__quantisation': 2e-4, 'plant__position_noise': 0},
            {'plant__quantisation': 0.7, 'plant__initial_position': 0.79},  # It reads 0.7.
        ),
        ({'plant__load': 0.3, 'plant__load_time': 1}, {'plant__load': -3, 'plant__load_time': 1}),
        ({'plant__mass_scale': 0.98}, {'plant__mass_scale': 1.3}),
    ],
    ids=lambda values: next(iter(values)),
)
def test_each_injected_fault_is_survived_as_declared_and_bites_beyond(capsys, within, beyond):
    quiet = {'plant__jitter': 0, 'plant__mass_scale': 1}
    assert main(['simulate', 'lift', *options(**quiet | within)]) == 0
    assert main(['simulate', 'lift', *options(**quiet | beyond)]) == 1
    assert 'VIOLATED' in capsys.readouterr().out


def test_a_simulation_that_halts_says_why(capsys):
    assert main(['simulate', 'lift', '-pplant.quantisation:=0.7']) == 0
    assert capsys.readouterr().err.count('Halted at') == 1


def test_the_custom_example_keeps_its_limits():
    assert main(['simulate', 'custom', '-p', 'plant.jitter:=0.05']) == 0


def test_a_joints_name_stays_text_in_a_spreadsheet_and_a_figure(tmp_path):
    path = tmp_path / 'odd.yaml'
    text = (ROOT / 'config' / 'demo.yaml').read_text()
    path.write_text(text.replace('[axis]', "['=1+$\\x$']").replace('axis:', "'=1+$\\x$':"))
    outputs = ['--csv', str(tmp_path / 'a.csv'), '--plot', str(tmp_path / 'a.png')]
    assert main(['simulate', str(path), *outputs, '-p', 'scenario.duration:=1']) == 0
    with open(tmp_path / 'a.csv', newline='') as file:
        header = next(csv.reader(file))
    assert 'position:=1+$\\x$' in header
    assert all(cell[0].isalpha() for cell in header)


def test_outputs_never_replace_the_config_or_a_bag(tmp_path):
    path = tmp_path / 'lift.yaml'
    path.write_text(text := (ROOT / 'config' / 'lift.yaml').read_text())
    assert main(['simulate', str(path), '--csv', str(path)]) == 2
    assert main(['simulate', str(path), '--record', str(tmp_path)]) == 2
    assert (path.read_text(), len(list(tmp_path.iterdir()))) == (text, 1)


def test_the_library_and_the_offline_verbs_import_nothing_from_ros():
    program = """
import sys
from lift_control import Controller
assert not {'numpy', 'Cython', 'matplotlib', 'pinocchio'} & set(sys.modules)
assert Controller.from_yaml('config/demo.yaml').step([0.1], [0.0], [0.7]).command[0] > 0
import lift_control.cli.analyze, lift_control.cli.replay, lift_control.cli.simulate
assert not {'rclpy', 'std_msgs', 'pinocchio', 'lift_control.ros'} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, '-c', program], cwd=ROOT).returncode == 0
