"""`analyze` explains each halt in a bag."""

import csv
import html

import pytest

from lift_control import Config, Controller
from lift_control.bags.storage.writer import BagWriter
from lift_control.cli.main import main
from support import bags, configs
from support.bags import verb

OLD_MODES = ['tracking', 'following', 'holding', 'stopping', 'blind', 'recovering']
NAMES = ['a', '<b>']


def record(path, obeys):
    """Two velocity drives head for 0.9. `obeys` gives the second one's gain at each tick."""
    values = configs.parameters(latency=0.02, errors=(1e-4, 1e-3, 0), command_interface='velocity')
    values |= {'joints': NAMES, 'joint_limits': dict.fromkeys(NAMES, configs.limits())}
    controller, q, v, steps = Controller(Config(values)), [0.0, 0.0], [0.0, 0.0], []
    with BagWriter(path) as bag:
        bag.run_configuration(0, controller.config)
        for k in range(150):
            steps.append(step := controller.step(q, v, [0.9, 0.9]))
            bag.array(bags.RECORDS, k * 10**7, step.record, NAMES)
            v = [step.command[0], obeys(k) * step.command[1]]
            q = [x + 0.01 * speed for x, speed in zip(q, v, strict=True)]
    return controller, steps


def test_a_halt_is_explained_in_the_json_the_terminal_and_the_report(tmp_path, capsys):
    controller, steps = record(tmp_path / 'bag', lambda k: -1.0)
    first = next(step for step in steps if step.halt != 'none')
    result = verb(capsys, 'analyze', tmp_path / 'bag')
    halt = result['halts'][0]
    assert (halt['joint'], halt['cause']) == ('<b>', first.cause[1])
    assert (halt['time'], halt['text']) == (pytest.approx(first.time), controller.explain(first))
    assert (result['halts'][-1]['end'], len(result['halts']) < 3) == (pytest.approx(1.49), True)
    assert result['joints']['<b>']['seconds_in_mode']['faulted'] > 0.5
    assert main(['analyze', str(tmp_path / 'bag'), '--html', str(tmp_path / 'a.html')]) == 0
    assert halt['text'] in capsys.readouterr().out
    page = (tmp_path / 'a.html').read_text()
    assert html.escape(halt['text']) in page
    assert 'banner warning">No limit was violated, of 8 checked. But the feedback' in page


def test_a_run_without_halts_keeps_the_old_modes_and_columns(tmp_path, capsys):
    record(tmp_path / 'bag', lambda k: 1.0)
    result = verb(capsys, 'analyze', tmp_path / 'bag', '--csv', tmp_path / 'a.csv')
    assert (result['halts'], list(result['joints']['a']['seconds_in_mode'])) == ([], OLD_MODES)
    header = next(csv.reader((tmp_path / 'a.csv').read_text().splitlines()))
    assert header[18:24] == [f'seconds_{mode}' for mode in OLD_MODES]
