"""`check`, `simulate`, `analyze` and `replay` with a workspace."""

import numpy as np
import pytest

from lift_control.cli.main import main
from support import bags, cell
from support.cell_rig import HOME, JOINTS, UNDER, URDF


def test_check_says_what_the_cover_adds(capsys):
    found = bags.verb(capsys, 'check', 'cell')['workspace']
    assert 0.0 < found['links']['turret']['added'] < 1.5e-3 and not found['links']['base']['moves']
    assert found['zones'] == ['keep_in.cell', 'keep_out.post'] and found['standoff'] < 0.01
    assert main(['check', 'cell']) == 0 and 'the cover adds (mm)' in capsys.readouterr().out


def test_the_shipped_cell_is_drawn_recorded_judged_and_replayed(tmp_path, capsys):
    bag, plot = tmp_path / 'run', tmp_path / 'cell.png'
    assert main(['simulate', 'cell', '--record', str(bag), '--plot', str(plot)]) == 0
    limits = bags.verb(capsys, 'analyze', bag)['workspace']['limits']
    assert all(0.0 < limits[name]['margin'] < 0.005 for name in ('keep_in.cell', 'keep_out.post'))
    assert plot.stat().st_size > 10_000 and bags.verb(capsys, 'replay', bag)['identical']
    wider = bags.verb(capsys, 'analyze', bag, '-p', 'workspace.clearance:=0.02', status=1)
    assert 'inside the clearance' in wider['workspace']['violations'][0]['text']


@pytest.fixture
def dive(tmp_path):
    """Another controller's bag, with the waist in messages of its own, and no velocities."""
    poses, messages = np.linspace(HOME, UNDER, 600), []
    for i, q in enumerate(poses):
        stamp = 10**9 + i * 10**7
        for at, part in ((stamp, slice(1, 4)), (stamp + 1, slice(0, 1))):
            messages.append(('/joint_states', at, bags.joint_state(at, JOINTS[part], q[part])))
    (tmp_path / 'cell.yaml').write_text(f"""workspace:
      urdf: {URDF}
      keep_out: {{<table>: {{min: [0.2, -1, -1], max: [1, 1, 0]}}}}
      max_speed: {{tool: 0.05}}""")
    return bags.write(tmp_path / 'dive', messages), tmp_path / 'cell.yaml', poses


def test_analyze_judges_any_bag_as_mujoco_does(dive, tmp_path, capsys):
    bag, config, poses = dive
    zone = {'keep_out': {'table': {'min': [0.2, -1, -1], 'max': [1, 1, 0]}}}
    judge = cell.Judge(URDF, JOINTS, zone | {'max_speed': {'tool': 0.05}})
    first = next(i for i, q in enumerate(poses) if judge.distance(q) < 0.0)
    for q in poses:
        judge.note(q, 100.0 * (poses[1] - poses[0]))
    page = tmp_path / 'report.html'
    found = bags.verb(capsys, 'analyze', bag, '--config', config, '--html', page, status=1)
    run = next(each for each in found['workspace']['violations'] if each['unit'] == 'm')
    assert (run['link'], run['start']) == ('hand', pytest.approx(0.01 * first, abs=0.015))
    margin = found['workspace']['limits']['max_speed.tool']['margin']
    assert 0.05 - margin == pytest.approx(judge.fastest['tool'], rel=1e-3)
    assert 'm past keep_out.&lt;table&gt;' in page.read_text()


def test_analyze_refuses_a_bag_of_another_robot(dive, tmp_path, capsys):
    other = bags.write(tmp_path / 'other', bags.ramp(10))
    assert 'but the bag has' in bags.refusal(capsys, 'analyze', other, '--config', dive[1])
