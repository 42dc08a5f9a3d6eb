"""What `analyze` finds in bags whose contents are known."""

import csv
import math
import random
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

from lift_control.bags.analyzing import violations
from lift_control.bags.analyzing.decimate import Cloud, Envelope
from lift_control.cli.main import main
from support import bags
from support.bags import WALL, joint_state, refusal, verb, write
from support.configs import ROOT


def states(rows, names=('a',), period=10**7, stamp=lambda time: time):
    for k, row in enumerate(rows):
        time = WALL + k * period
        yield '/joint_states', time, joint_state(stamp(time), names, *row)


def limit(**values):
    return [f'-pjoint_limits.a.{key}:={value}' for key, value in values.items()]


@pytest.mark.parametrize(
    'stamp',
    [lambda t: t, lambda t: t - WALL, lambda t: 0, lambda t: 5, lambda t: (t - WALL) % 10**10 + 1],
    ids=['wall', 'simulated', 'zero', 'frozen', 'looping'],
)
def test_each_violation_has_its_time(tmp_path, capsys, stamp):
    rows = [([0.0], [0.1], [1.0]) for _ in range(9000)]
    rows[100:103] = [([q], [0.1], [1.0]) for q in (-1.1, -1.3, -1.2)]
    rows[200] = ([1.0], [-0.5], [-7.0])
    rows[8000:8500] = [([0.0], [-0.6], [1.0])] * 500  # Longer than what is read at once.
    bag = write(tmp_path / 'bag', states(rows, stamp=stamp))
    given = limit(min_position=-1, max_position=1, max_velocity=0.5, max_effort=8)
    joint = verb(capsys, 'analyze', bag, *given, status=1)['joints']['a']
    keys = ('limit', 'start', 'end', 'samples', 'worst', 'worst_time', 'received_ns')
    assert [[run[key] for key in keys] for run in joint['violations']] == [
        ['min_position', 1.0, 1.02, 3, -1.3, 1.01, WALL + 10**9],
        ['max_velocity', 80.0, 84.99, 500, 0.6, 80.0, WALL + 80 * 10**9],
    ]
    margins = {key: each['margin'] for key, each in joint['limits'].items()}
    expected = {'min_position': -0.3, 'max_position': 0, 'max_velocity': -0.1, 'max_effort': 1}
    assert (margins, joint['peak_effort']) == (pytest.approx(expected), 7.0)


def test_violations_beyond_the_list_are_still_counted(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(violations, 'MOST_LISTED', 10)
    bag = write(tmp_path / 'bag', states(([k % 2], [0]) for k in range(9000)))
    result = verb(capsys, 'analyze', bag, *limit(max_position=0.5), status=1)
    assert (result['violations'], len(result['joints']['a']['violations'])) == (4500, 10)


@pytest.mark.parametrize('little_endian', [True, False])
def test_names_are_matched_whatever_the_layout(tmp_path, capsys, little_endian):
    r, messages, seen = random.Random(0), [], {}
    for k in range(500):
        names = r.sample(['a', 'b', 'épaule', 'a_long_name'], r.randint(1, 4))
        position = [r.choice([r.uniform(-1, 1)] * 9 + [math.nan, math.inf]) for _ in names]
        velocity, time = [r.uniform(-1, 1) for _ in names], WALL + k * 10**7
        state = joint_state(time, names, position, velocity, frame='f' * r.randrange(9))
        messages.append(('/s', time, state))
        for name, q, v in zip(names, position, velocity, strict=True):
            seen.setdefault(name, []).append((q if math.isfinite(q) else math.nan, abs(v)))
    messages.append(('/s', time, joint_state(time, ['a', 'b'], [99.0])))
    messages.append(('/s', time, (state.__msgtype__, b'\0\1\0\0 cut')))
    result = verb(capsys, 'analyze', write(tmp_path / 'b', messages, little_endian=little_endian))
    for name, rows in seen.items():
        (q, v), joint = np.transpose(rows), result['joints'][name]
        figures = [joint[k] for k in ('samples', 'min_position', 'max_position', 'peak_velocity')]
        assert figures == [len(rows), np.nanmin(q), np.nanmax(q), v.max()]
    assert result['warnings'] == ['2 messages on /s are malformed, and were skipped.']


def test_a_missing_velocity_is_differenced_or_unknown_but_never_zero(tmp_path, capsys):
    rows = [([0.02 * k],) for k in range(50)]
    joint = verb(capsys, 'analyze', write(tmp_path / 'a', states(rows)))['joints']['a']
    assert (joint['peak_velocity'], joint['velocity_estimated']) == (pytest.approx(2.0), True)
    result = verb(capsys, 'analyze', write(tmp_path / 'b', states(rows, stamp=lambda _: 0)))
    assert result['joints']['a']['peak_velocity'] is None
    assert 'velocity of a is unknown' in result['warnings'][0]


def test_odometry_is_judged_in_the_fixed_frame(tmp_path, capsys):
    messages = []
    for k in range(100):  # Facing +y, and then turning on past half a turn.
        yaw, time = math.pi / 2 + 0.05 * max(0, k - 49), WALL + k * 10**8
        twist = ([0.4, 0, 0], [0, 0, 0]) if k < 50 else ([0, 0, 0], [0, 0, 0.5])
        turn = [0, 0, math.sin(yaw / 2), math.cos(yaw / 2)]
        messages.append(('/odom', time, bags.odometry(time, [1, 0, 0], turn, *twist)))
    joints = verb(capsys, 'analyze', write(tmp_path / 'bag', messages))['joints']
    peaks = [joints[axis]['peak_velocity'] for axis in ('x', 'y', 'yaw')]
    assert peaks == pytest.approx([0, 0.4, 0.5])
    assert joints['yaw']['max_position'] == pytest.approx(math.pi / 2 + 2.5)


def test_limits_come_from_a_urdf_or_a_limits_file_and_must_fit_the_bag(tmp_path, capsys):
    bag = write(tmp_path / 'bag', states([([0.0, 9.0], [0.0, 0.0])], names=('pan', 'other')))
    result = verb(capsys, 'analyze', bag, '--urdf', ROOT / 'config' / 'pan_tilt.urdf')
    assert 'max_velocity' in result['joints']['pan']['limits']
    assert 'other has no limits' in result['warnings'][0]
    (tmp_path / 'l.yaml').write_text('joint_limits: {other: {min_position: 0, max_position: 1}}')
    result = verb(capsys, 'analyze', bag, '--limits', tmp_path / 'l.yaml', status=1)
    assert result['joints']['other']['limits']['min_position']['margin'] == 9.0
    assert 'limits are for lift' in refusal(capsys, 'analyze', bag, '--config', 'lift')
    assert main(['analyze', str(bag)]) == 0
    assert 'No limit was checked' in capsys.readouterr().out


def test_our_own_bag_needs_no_side_file_and_follows_live_limits(tmp_path, capsys):
    bag = bags.eventful(tmp_path / 'bag')
    result = verb(capsys, 'analyze', bag)
    joint, loop = result['joints']['a'], result['loop']
    assert joint['max_position'] > 0.9  # Under the first limit, which was 1.
    assert joint['limits']['max_position']['violations'] == 0
    assert joint['seconds_in_mode']['following'] == pytest.approx(0.3 + 0.25, abs=0.03)
    assert joint['seconds_in_mode']['blind'] == pytest.approx(0.6 - 0.1, abs=0.03)
    assert sum(joint['seconds_in_mode'].values()) == pytest.approx(6.0, abs=0.1)
    assert 1.9 < joint['tracking_error']['max'] < 2.0
    assert loop['rate'] == pytest.approx(100, rel=0.01)
    assert list(loop['jitter'].values()) == pytest.approx([1e-3, 2e-3, 2e-3], rel=0.12)
    assert loop['latency']['max'] == pytest.approx(0.6, abs=0.03)
    assert verb(capsys, 'analyze', bag, *limit(max_position=0.5), status=1)['violations']
    late = ('/joint_states', 107 * 10**9, joint_state(107 * 10**9, ['a'], [0.8], [0.0]))
    result = verb(capsys, 'analyze', write(tmp_path / 'late', [*bags.read(bag), late]), status=1)
    assert result['joints']['a']['violations'][0]['excess'] == pytest.approx(0.8 - 0.7)
    records = write(tmp_path / 'r', [m for m in bags.read(bag) if m[0] != '/joint_states'])
    alone = verb(capsys, 'analyze', records)['joints']['a']
    assert (alone['samples'], alone['max_position']) == (joint['samples'], joint['max_position'])


@pytest.mark.parametrize('name', ['demo', 'pan_tilt', 'geofenced_base', 'paper_constant', 'arm'])
def test_a_simulated_example_is_clean_and_replays(tmp_path, capsys, name):
    if name == 'arm':
        pytest.importorskip('pinocchio')
    bag = tmp_path / 'bag'
    assert main(['simulate', name, '--record', str(bag), '--storage', 'sqlite3']) == 0
    assert verb(capsys, 'analyze', bag, '--html', tmp_path / 'a.html')['warnings'] == []
    assert verb(capsys, 'replay', bag)['identical']
    assert 'never overwritten' in refusal(capsys, 'simulate', name, '--record', bag)


def test_the_suggested_uncertainty_covers_what_was_injected(tmp_path, capsys):
    faults = {'position_noise': 1e-3, 'velocity_noise': 0.01, 'load': 0.2}
    declared = {'position': 1e-3, 'velocity': 0.01, 'acceleration': 0.4}
    words = [f'-pplant.{k}:={v}' for k, v in faults.items()]
    words += [f'-puncertainty.{k}:={v}' for k, v in declared.items()]
    assert main(['simulate', 'demo', '--record', str(tmp_path / 'bag'), *words]) == 0
    suggested = verb(capsys, 'analyze', tmp_path / 'bag')['suggested_uncertainty']
    for key, true in zip(declared, faults.values(), strict=True):
        assert true <= suggested[key][0] <= 2.5 * true
    assert 'no bag shows' in ' '.join(suggested['notes'])


def test_decimation_hides_no_peak():
    r, line, cloud = np.random.default_rng(0), Envelope(), Cloud()
    times, values = np.arange(400_000) * 0.002, r.normal(0, 0.01, 400_000)
    spikes = np.arange(500, 400_000, 1999)
    values[spikes] = r.uniform(1, 2, len(spikes)) * r.choice([-1, 1], len(spikes))
    for part in np.array_split(np.arange(400_000), 77):
        line.add(times[part], values[part])
        cloud.add(np.sin(times[part]), values[part])
    assert len(line.times) < 10_000
    assert set(zip(times[spikes], values[spikes], strict=True)) <= set(
        zip(line.times, line.values, strict=True)
    )
    assert np.abs(cloud.points[1][:, None] - values[spikes]).min(axis=0).max() < 0.02
    assert (cloud.points[1].min(), cloud.points[1].max()) == (values.min(), values.max())


def test_names_stay_text_in_the_report_and_in_csv(tmp_path):
    names = ['<script>alert(1)</script>', '=1+1', '$\\frac$']
    bag = write(tmp_path / 'bag', states([([1, 2, 3], [4, 5, 6])] * 2, names))
    outputs = [f'--{kind}={tmp_path / kind}' for kind in ('html', 'csv', 'samples')]
    assert main(['analyze', str(bag), *outputs]) == 0
    parser, tags, texts = HTMLParser(), [], []
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed((tmp_path / 'html').read_text())
    assert set(names) <= set(texts)
    assert not {'script', 'link'} & {tag for tag, _ in tags}
    assert [each['src'][:14] for _, each in tags if 'src' in each] == ['data:image/png'] * 3
    summary, samples = (
        list(csv.DictReader((tmp_path / kind).read_text().splitlines()))
        for kind in ('csv', 'samples')
    )
    assert (summary[1]['joint'], summary[1]['peak_velocity']) == ("'=1+1", '5.0')
    assert list(samples[3].values()) == ["'=1+1", '0.01', '2.0', '5.0', '']


def test_an_output_never_replaces_part_of_the_bag_or_an_earlier_result(tmp_path, capsys):
    bag, old = write(tmp_path / 'bag', bags.ramp(5)), tmp_path / 'old.csv'
    assert 'in use' in refusal(capsys, 'analyze', bag, '--csv', bag / 'bag.mcap')
    old.write_text('kept')
    refusal(capsys, 'analyze', bag, '--samples', old, '--config', 'lift')
    assert old.read_text() == 'kept'


def test_long_work_shows_progress_beside_clean_json(tmp_path):
    script = (
        'import itertools, time; time.monotonic = itertools.count(0, 20).__next__\n'
        'from lift_control.cli.main import main; main()'
    )
    words = ['analyze', write(tmp_path / 'bag', bags.ramp(10_000)), '--json']
    result = subprocess.run([sys.executable, '-c', script, *words], capture_output=True, text=True)
    assert 'Reading: 82% of 10,000 messages' in result.stderr
    assert result.stdout.startswith('{')
