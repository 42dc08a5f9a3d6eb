"""What was released keeps working, and what was stored with it opens whole."""

import importlib
import json
from array import array

import pytest

from lift_control import Step, moved, record
from support import configs
from support.bags import verb

RELEASED = json.loads((configs.ROOT / 'test' / 'data' / 'released_api.json').read_text())
STORED = configs.ROOT.parent / 'shared' / 'stored' / 'format1'


@pytest.fixture(scope='module')
def today():
    pytest.importorskip('rclpy')
    from support.surface import surface

    return json.loads(json.dumps(surface()))


def test_every_released_call_still_binds_the_same_way(today):
    for kind, members in RELEASED['classes'].items():
        for name, old in members.items():
            new = today['classes'][kind][name]
            if old is not None:
                positional = [each for each in old if each[1] != 'KEYWORD_ONLY']
                assert new[: len(positional)] == positional, (kind, name)
                assert all(each in new for each in old), (kind, name)
                assert all(each in old or each[2] is not None for each in new), (kind, name)


def test_every_released_flag_parameter_and_subscription_remains(today):
    for name, old in RELEASED['verbs'].items():
        new = today['verbs'][name]
        assert {flag: new.get(flag) for flag in old} == old
        assert not any(new[flag][0] for flag in new.keys() - old.keys())
    for name, (kind, default, live, least, most, choices) in RELEASED['parameters'].items():
        new = today['parameters'][name]
        assert new[:2] == [kind, default], name
        assert (new[2] >= live, new[3] <= least, new[4] >= most) == (True, True, True), name
        assert set(choices) <= set(new[5]), name
    assert RELEASED['subscriptions'].items() <= today['subscriptions'].items()


def test_a_controller_keeps_its_attributes_and_accepts_the_backend_numba():
    law = configs.controller(backend='numba')
    assert (law.joints, law.period, law.warnings, law.config['backend']) == (
        ('a',),
        0.01,
        (),
        'numba',
    )
    assert law.backend == 'compiled'


@pytest.mark.parametrize('old', moved.MOVED)
def test_a_module_that_moved_imports_under_its_old_name(old):
    new = importlib.import_module(f'lift_control.{moved.MOVED[old]}')
    assert importlib.import_module(f'lift_control.{old}') is new


def test_a_step_reads_the_data_of_a_record_of_the_first_layout():
    tick, joint = RELEASED['record']
    assert (tuple(tick), tuple(joint)) == record.FIRST
    rows = [100.0 * j + at for j in (1, 2) for at in range(len(joint))]
    step = Step(array('d', [1.0, *range(1, len(tick)), *rows]))
    assert step.command == (100 + joint.index('command'), 200 + joint.index('command'))
    assert (step.time, step.revision) == (tick.index('time'), 1)


@pytest.mark.skipif(not STORED.is_dir(), reason='the stored bags are absent')
@pytest.mark.parametrize('name', RELEASED['bags'])
def test_a_stored_bag_gives_what_it_gave(name, capsys):
    if name == 'arm':
        pytest.importorskip('pinocchio')
    ticks, joints = RELEASED['bags'][name]
    result = verb(capsys, 'replay', STORED / name)
    assert (result['ticks'], result['lost_records'], result['warnings']) == (ticks, 0, [])
    assert result['identical'] or result['law_changed']
    found = verb(capsys, 'analyze', STORED / name)['joints']
    for joint, old in joints.items():
        assert found[joint]['seconds_in_mode'].items() >= old.pop('seconds_in_mode').items()
        assert found[joint]['limits'].items() >= old.pop('limits').items()
        assert {key: found[joint][key] for key in old} == old
