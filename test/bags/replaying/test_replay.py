"""Exact replay, and what other settings would have done."""

import json
import struct
import sys
import zlib

import pytest
import yaml

from lift_control import Config, Controller
from lift_control.bags.storage.writer import BagWriter
from lift_control.cli.main import main
from lift_control.record import JOINT_FIELDS, TICK_FIELDS
from lift_control.supervision.supervisor import Supervisor
from support import bags, configs, plants
from support.bags import RECORDS, refusal, verb, write


@pytest.fixture(scope='module')
def bag(tmp_path_factory):
    return bags.eventful(tmp_path_factory.mktemp('replay') / 'bag')


def edited(bag, path, edit):
    """Copy a bag of one joint. `edit(tick, fields)` changes a record, or says to drop it."""
    names, messages = TICK_FIELDS + JOINT_FIELDS, []
    numbers = struct.Struct(f'<{len(names)}d')
    for topic, time, (kind, data) in bags.read(bag):
        if topic == RECORDS:
            fields = dict(zip(names, numbers.unpack(data[-numbers.size :]), strict=True))
            if edit(fields['sequence'], fields):
                continue
            data = data[: -numbers.size] + numbers.pack(*fields.values())
        messages.append((topic, time, (kind, data)))
    return write(path, messages)


def settings(tmp_path, **others):
    values = configs.parameters(latency=0.03, errors=(1e-4, 1e-3, 0.3), **others)
    (tmp_path / 'own.yaml').write_text(yaml.safe_dump({'/**': {'ros__parameters': values}}))
    return '--config', tmp_path / 'own.yaml'


def test_faults_jitter_and_live_changes_replay_identically(bag, tmp_path, capsys):
    for words in ((), settings(tmp_path)):
        result = verb(capsys, 'replay', bag, *words)
        assert (result['settings'], result['identical'], result['gaps']) == ('recorded', True, [])
        assert result['ticks'] > 590


@pytest.mark.parametrize('field', ['command', 'velocity'])
def test_the_first_tick_that_differs_is_named(bag, tmp_path, capsys, field):
    def edit(tick, fields):
        fields[field] += 1e-9 * (tick == 160)

    result = verb(capsys, 'replay', edited(bag, tmp_path / 'bag', edit), status=1)
    first = result['first_difference']
    assert (result['identical'], first['tick'], first['joint']) == (False, 160, 'a')
    assert first['time'] == pytest.approx(1.6, abs=0.05)


def test_lost_records_are_gaps_and_not_differences(bag, tmp_path, capsys):
    lossy = edited(
        bag, tmp_path / 'bag', lambda tick, _: tick < 20 or 90 <= tick < 130 or tick == 333
    )
    result = verb(capsys, 'replay', lossy)
    assert result['identical']
    assert [(gap['tick'], gap['lost']) for gap in result['gaps']] == [(130, 40), (334, 1)]
    assert verb(capsys, 'analyze', lossy)['loop']['lost_records'] == 41


def test_other_settings_are_shown_open_loop_and_closed_loop(bag, tmp_path, capsys):
    words = settings(tmp_path, bounds=configs.limits(velocity=0.6, high=0.4))
    result = verb(capsys, 'replay', bag, *words, '--record', tmp_path / 'other')
    assert (result['settings'], result['open_loop']['identical']) == ('other', False)
    margins = result['closed_loop']['joints']['a']['margins']
    assert 0.0 < margins['max_position'] < 0.02
    assert 0.0 < margins['max_velocity'] < 0.1
    assert 0.38 < verb(capsys, 'analyze', tmp_path / 'other')['joints']['a']['max_position'] < 0.4
    assert verb(capsys, 'replay', tmp_path / 'other')['identical']
    assert main(['replay', str(bag), '-plaw:=published', '-pplant.delay:=0.01']) == 1
    text = capsys.readouterr().out
    assert text.index('Open loop') < text.index('Closed loop') < text.index('VIOLATED')


@pytest.fixture(scope='module')
def latched(tmp_path_factory):
    """The feedback freezes at 0.5 s, and is mended at 1.5. Release and a new target come at 2."""
    config = Config(configs.parameters(latency=0.03, errors=(1e-4, 1e-3, 0.3)))
    path, plant = tmp_path_factory.mktemp('latched') / 'bag', plants.Mass()
    supervisor = Supervisor(Controller(config))
    with BagWriter(path) as writer:
        writer.run_configuration(0, config)
        for k in range(1, 450):
            if not 50 < k < 150:
                state = [plant.q], [plant.v]
            supervisor.on_state(['a'], *state, 0.01 * k, 0.01 * k)
            if k == 200:
                supervisor.latch(False)
            if k in (1, 170, 210):
                supervisor.on_positions([0.9 if k < 200 else -0.2], 0.01 * k)
            step = supervisor.tick(0.01 * k)
            writer.array(RECORDS, k * 10**7, step.record, ['a'])
            plant.move(step.command[0], 0.0, 0.01)
    assert plant.q == pytest.approx(-0.2, abs=0.01)
    return path


def test_a_latched_stop_is_recorded_explained_and_replayed_identically(latched, tmp_path, capsys):
    stop, waiting = verb(capsys, 'analyze', latched)['halts']
    assert (stop['joint'], stop['cause'], stop['waits_for']) == ('a', 'frozen', 'release')
    assert (0.5 < stop['time'] < 0.8, stop['end']) == (True, pytest.approx(1.98))
    assert 'check the driver' in stop['text']
    assert (waiting['waits_for'], waiting['end']) == ('reference', pytest.approx(2.08))
    assert verb(capsys, 'replay', latched)['identical']
    for name, lost in (('trip', range(45, 70)), ('release', range(195, 205))):
        lossy = edited(latched, tmp_path / name, lambda tick, _, lost=lost: tick in lost)
        assert verb(capsys, 'replay', lossy)['identical']


def test_the_closed_loop_stops_where_the_recording_did_and_then_goes_on(latched, tmp_path, capsys):
    result = verb(capsys, 'replay', latched, '-pplant.seed:=1', '--record', tmp_path / 'again')
    assert (result['open_loop']['identical'], result['closed_loop']['halts']) == (True, [])
    joint = verb(capsys, 'analyze', tmp_path / 'again')['joints']['a']
    assert joint['max_position'] < 0.7
    assert joint['min_position'] == pytest.approx(-0.2, abs=0.01)


def test_the_closed_loop_tells_its_own_latched_stop_and_takes_the_release(
    latched, tmp_path, capsys
):
    words = ['replay', str(latched), '-pplant.quantisation:=0.7']
    halts = verb(capsys, *words, '--record', tmp_path / 'again')['closed_loop']['halts']
    assert [each['waits_for'] for each in halts] == ['release', 'release']
    assert halts[0]['time'] < 0.5 < 2.1 < halts[1]['time']
    assert verb(capsys, 'analyze', tmp_path / 'again')['halts'][0]['text'] == halts[0]['text']
    main(words)
    assert halts[0]['text'] in capsys.readouterr().out


def test_another_rate_has_only_a_closed_loop(bag, capsys):
    result = verb(capsys, 'replay', bag, '-pupdate_rate:=250')
    assert (result['open_loop'], result['closed_loop']['limits_violated']) == (None, 0)
    assert 'records are for' in refusal(capsys, 'replay', bag, '--config', 'lift')


def test_the_closed_loop_of_the_same_settings_retraces_a_simulation(tmp_path, capsys):
    assert main(['simulate', 'demo', '--record', str(tmp_path / 'bag')]) == 0
    joint = verb(capsys, 'replay', tmp_path / 'bag', '--config', 'demo')['closed_loop']['joints']
    errors = [joint['axis'][f'{kind}_rms_error'] for kind in ('recorded', 'simulated')]
    assert errors[0] == pytest.approx(errors[1], rel=2e-3)


def test_a_bag_never_makes_us_import_code(bag, tmp_path, capsys, monkeypatch):
    (tmp_path / 'planted.py').write_text('')
    monkeypatch.syspath_prepend(tmp_path)
    messages = bags.read(bag)
    stored = json.loads(bags.STORE.deserialize_cdr(*messages[0][2][::-1]).data)
    stored['parameters'] |= {'model.type': 'custom', 'model.class': 'planted:Model'}
    text = json.dumps(stored)
    write(tmp_path / 'a', [(*messages[0][:2], bags.make('std_msgs/String', text)), *messages[1:]])
    name = float(zlib.crc32(text.encode()))
    planted = edited(tmp_path / 'a', tmp_path / 'b', lambda _, row: row.update(configuration=name))
    for words in ((), ('-pgains.time_constant:=1',)):
        assert 'never chooses code' in refusal(capsys, 'replay', planted, *words)
    verb(capsys, 'replay', planted, *settings(tmp_path))
    verb(capsys, 'analyze', planted, '--html', tmp_path / 'report.html')
    assert 'planted' not in sys.modules


def test_a_custom_model_replays_from_the_users_own_file(tmp_path, capsys):
    assert main(['simulate', 'custom', '--record', str(tmp_path / 'bag')]) == 0
    result = verb(capsys, 'replay', tmp_path / 'bag', '--config', 'custom')
    assert (result['settings'], result['identical']) == ('recorded', True)


def test_a_missing_configuration_and_a_newer_format_are_named(bag, tmp_path, capsys):
    bare = write(tmp_path / 'a', [each for each in bags.read(bag) if each[0] == RECORDS])
    assert 'lacks a configuration' in refusal(capsys, 'replay', bare)
    assert 'does not hold' in verb(capsys, 'analyze', bare)['warnings'][0]
    newer = edited(bag, tmp_path / 'b', lambda _, fields: fields.update(version=2.0))
    assert 'version 2' in refusal(capsys, 'replay', newer)


def test_a_stored_bag_of_format_1_opens_whole(capsys):
    """Users hold bags like this one. Never write it again: add a migration instead."""
    path = configs.ROOT / 'test' / 'data' / 'format_1.mcap.zstd'
    result = verb(capsys, 'replay', path)
    assert (result['ticks'], result['law_changed'], result['warnings']) == (180, True, [])
    assert verb(capsys, 'analyze', path)['limits_checked'] == 4


def test_a_bag_of_another_revision_shows_its_differences_and_is_no_failure(bag, tmp_path, capsys):
    def edit(tick, fields):
        fields.update(revision=0.0, command=fields['command'] + (tick == 160))

    older = edited(bag, tmp_path / 'bag', edit)
    result = verb(capsys, 'replay', older)
    assert (result['law_changed'], result['first_difference']['tick']) == (True, 160)
    assert main(['replay', str(older)]) == 0
    assert 'The law has changed' in capsys.readouterr().out


def test_records_are_read_by_their_labels(bag, tmp_path, capsys):
    """The joint's fields come in reverse, with one that this release does not know."""
    messages, head = [], len(TICK_FIELDS)
    for topic, time, message in bags.read(bag):
        if topic == RECORDS:
            message = bags.STORE.deserialize_cdr(message[1], message[0])
            message.layout.dim[2].label = 'field:' + ','.join(['new', *JOINT_FIELDS[::-1]])
            message.data = bags.np.array([*message.data[:head], 7.0, *message.data[head:][::-1]])
        messages.append((topic, time, message))
    result = verb(capsys, 'replay', write(tmp_path / 'bag', messages))
    assert (result['identical'], result['ticks'] > 590) == (True, True)
