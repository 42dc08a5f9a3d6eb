"""How an arm behaves at its workspace, by MuJoCo's distances."""

import subprocess
import sys

import numpy as np
import pytest

from lift_control import Config, Controller, GuaranteeError
from lift_control.bags.replaying.open_loop import Comparison, Controllers, Replay
from lift_control.supervision.goals import Goal
from lift_control.supervision.health import ERROR
from lift_control.supervision.paths.route import Route
from lift_control.supervision.trajectory import Point
from support import cell, cell_campaign
from support.cell_rig import (
    BEHIND,
    HOME,
    INTERFACES,
    JOINTS,
    POST,
    TABLE,
    UNDER,
    Rig,
    parameters,
    sunk,
)
from support.configs import ROOT

interfaces = pytest.mark.parametrize('interface', INTERFACES)


def unalarmed(rig):
    return ERROR not in rig.levels and all(s.halt == 'none' and s.admissible for s in rig.steps)


@interfaces
def test_a_target_under_the_table_rests_within_a_centimetre_and_says_why(interface):
    rig = Rig(interface, TABLE | {'clearance': 0.01}).run(3.0, UNDER)
    assert rig.judge.least > 0.01 and rig.distance < 0.02 and unalarmed(rig)
    assert 'hand is held back by the min z wall of keep_in.cell' in rig.message
    assert 'not a planner' in rig.message
    assert rig.steps[-1].distance == pytest.approx(rig.distance, abs=2e-3)
    assert float(rig.health.report(rig.now)[2]['workspace_distance']) < 0.02
    assert np.abs([step.acceleration for step in rig.steps[-50:]]).max() < 0.5
    assert rig.run(2.0, HOME).plant.q == pytest.approx(HOME, abs=2e-3)


@interfaces
@pytest.mark.parametrize('synchronize', [False, True])
def test_a_target_slides_along_the_table(interface, synchronize):
    rig = Rig(interface, TABLE, sunk(-0.01), synchronize=synchronize).run(2.5, [-1.5, *UNDER[1:]])
    assert rig.plant.q[0] == pytest.approx(-1.5, abs=0.01)
    assert 0.0 < rig.judge.least <= max(d for _, d in rig.path) < 0.03


@interfaces
def test_a_jog_slides_and_moves_no_joint_that_it_leaves_at_zero(interface):
    rig = Rig(interface, TABLE, sunk(-0.02)).run(1.5, jog=[0.5, 0.5, 0.0, 0.0])
    assert rig.plant.v[0] == pytest.approx(0.5, abs=0.06)
    assert 0.0 < rig.judge.least <= rig.distance < 0.01 and unalarmed(rig)
    assert rig.plant.q[2:] == pytest.approx(sunk(-0.02)[2:], abs=1e-3)


@interfaces
@pytest.mark.parametrize('jerk', [None, 200.0])
def test_a_trajectory_stops_on_its_path_and_its_goal_names_the_link_and_the_zone(interface, jerk):
    limits = {'joint_limits': {name: {'max_jerk': jerk} for name in JOINTS}} if jerk else {}
    rig = Rig(interface, POST, **limits)
    rig.goal = Goal(rig.config, Route(rig.config, JOINTS, [Point(1.0, BEHIND)], 0.0))
    rig.goal.start(rig.supervisor, rig.now)
    rig.run(4.0)
    assert rig.goal.outcome.code == -4
    assert 'forearm into keep_out.post' in rig.goal.outcome.text
    assert 0.0 < rig.judge.least <= rig.distance < 0.012 and unalarmed(rig)
    way = np.subtract(BEHIND, HOME) / np.linalg.norm(np.subtract(BEHIND, HOME))
    offsets = np.array([q for q, _ in rig.path]) - HOME
    assert np.linalg.norm(offsets - np.outer(offsets @ way, way), axis=1).max() < 0.01
    if jerk:
        changes = np.diff([step.acceleration for step in rig.steps], axis=0)
        assert np.abs(changes).max() <= jerk * rig.config.period * (1.0 + 1e-6)


@interfaces
def test_far_from_everything_the_commands_are_those_without_a_workspace(interface):
    far = {'keep_out': {'lamp': {'center': [0.0, 0.0, 3.0], 'radius': 0.1}}, 'self_collision': True}
    commands = []
    for workspace in ({}, far):
        rig = (
            Rig(interface, workspace).run(0.8, [1.0, 0.0, 0.6, -0.5]).run(0.3, jog=[-1, 0.3, 0, 1])
        )
        rig.supervisor.on_trajectory(JOINTS, [Point(0.6, [0.0, 0.3, 0.8, 0.0])], 0.0, rig.now)
        commands.append([step.command for step in rig.run(1.0).steps])
    assert commands[0] == commands[1]


@interfaces
def test_from_inside_the_table_only_motion_that_leads_out_is_allowed(interface):
    rig = Rig(interface, TABLE, sunk(0.03)).run(0.3)
    assert rig.plant.q == pytest.approx(sunk(0.03), abs=1e-3) and not rig.steps[-1].admissible
    assert 'workspace is violated: hand is 0.030' in rig.message
    rig.run(0.4, UNDER).run(0.4, jog=[0.0, 0.5, -0.1, 1.0])
    assert rig.judge.least > -0.0305
    assert rig.run(3.0, HOME).plant.q == pytest.approx(HOME, abs=2e-3) and rig.steps[-1].admissible


def test_a_trajectory_may_lead_out_of_a_violation_but_not_further_in():
    rig = Rig('velocity', TABLE, sunk(0.01))
    for end, code in ((UNDER, -4), ([0.3, 0.6, 1.4, 0.4], 0)):
        rig.goal = Goal(rig.config, Route(rig.config, JOINTS, [Point(1.0, end)], 0.0))
        rig.goal.start(rig.supervisor, rig.now)
        assert rig.run(5.5 if code == 0 else 0.5).goal.outcome.code == code
    assert rig.judge.least > -0.0105


def test_the_hand_is_kept_from_the_base():
    rig = Rig('velocity', {'self_collision': True}).run(4.0, [0.0, 1.0, 2.6, 0.8])
    assert 0.0 < rig.judge.least <= rig.distance < 0.01 and unalarmed(rig)


@interfaces
def test_a_link_keeps_its_speed_limit_and_uses_most_of_it(interface):
    others = {'uncertainty.min_latency': 0.005} if interface == 'position' else {}
    rig = Rig(interface, {'max_speed': {'tool': 0.25}}, **others).run(6.0, [1.0, 0.7, 0.6, 0.0])
    assert 0.17 < rig.judge.fastest['tool'] <= 0.25 and unalarmed(rig)
    assert rig.plant.q == pytest.approx([1.0, 0.7, 0.6, 0.0], abs=2e-3)


def test_a_speed_limit_that_the_uncertainty_uses_up_is_refused():
    values = parameters('acceleration', {'max_speed': {'tool': 0.02}})
    with pytest.raises(GuaranteeError, match='workspace.max_speed.tool is 0.02'):
        Controller(Config(values | {'uncertainty.acceleration': 2.0}))


@interfaces
def test_the_cage_alone_keeps_the_table_when_the_plan_is_blind(interface):
    rig = Rig(interface, TABLE, **{'uncertainty.acceleration': 1.0})
    scene = rig.supervisor.controller.engine.keeper.guard.ahead_of
    pairs, scene.pairs = scene.pairs, []
    rig.load = np.array([0.0, 1.0, 1.0, 1.0])
    rig.run(4.0, UNDER)
    assert 0.0 < rig.judge.least < 0.005 and unalarmed(rig)
    scene.pairs = pairs
    assert rig.run(2.5, HOME).distance > 0.03


@interfaces
def test_a_state_that_goes_stale_on_the_way_halts_above_the_table(interface):
    rig = Rig(interface, TABLE).run(0.55, UNDER)
    rig.silent = True
    assert rig.run(1.0).steps[-1].halt == 'reference' and rig.judge.least > 0.0


@interfaces
def test_a_zone_changes_live_only_if_it_will_hold(interface):
    rig = Rig(interface, TABLE).run(0.35, UNDER)
    height = cell.Judge(rig.config['limits.urdf'], JOINTS, {}).place('tool', rig.plant.q)[2]
    shelf = {'min': [0.25, -0.2, 0.0], 'max': [0.8, 0.2, height - 0.04]}
    with pytest.raises(GuaranteeError, match='keep_out.shelf, which is too near or too fast'):
        rig.change({'workspace.keep_out.shelf': shelf})
    rig.change({'workspace.keep_in.cell.min': [-1.0, -1.0, 0.03]})
    assert 0.03 < rig.run(2.5).judge.least < 0.04
    with pytest.raises(GuaranteeError, match='hand is 0.0'):
        rig.change({'workspace.clearance': 0.02})
    rig.change({'gains.time_constant': 0.1})
    assert unalarmed(rig.run(0.1))
    rig.change({'workspace.keep_in.cell': {'min': None, 'max': None}})
    assert rig.run(1.5).plant.q == pytest.approx(UNDER, abs=0.01)


@interfaces
def test_replay_is_exact_on_both_backends_from_the_stored_configuration(interface):
    rig = Rig(interface, TABLE | POST, sunk(-0.004), **{'uncertainty.acceleration': 1.0})
    rig.load = np.array([0.0, 1.0, 1.0, 0.0])
    rig.supervisor.controller.engine.keeper.guard.ahead_of.pairs = []  # So that the cage must act.
    rig.run(0.4, [0.5, *UNDER[1:]])
    assert any('stop' in step.binding for step in rig.steps)
    stored = Config.from_json(rig.config.to_json())
    for backend in ('python', 'auto'):
        engine = Controller(stored.changed({'backend': backend})).engine
        assert all(engine.redo(step).command == step.command for step in rig.steps)
    rig = Rig(interface, TABLE | POST | {'max_speed': {'tool': 0.5}}, sunk(-0.01)).run(0.4, UNDER)
    stored = Config.from_json(rig.config.to_json())
    engine = Controller(stored.changed({'backend': 'python'})).engine
    assert all(engine.repeat(step).command == step.command for step in rig.steps)


def test_replay_is_exact_across_live_changes():
    rig = Rig('velocity', TABLE).run(0.3, UNDER)
    configs = [rig.config]
    for changes in ({'workspace.clearance': 0.02}, {'joint_limits.elbow.max_acceleration': 4.0}):
        rig.change(changes)
        configs.append(rig.supervisor.config)
        rig.run(0.4)
    stored = {each.checksum: Config.from_json(each.to_json()) for each in configs}
    comparison = Comparison(JOINTS)
    replay = Replay(Controllers(stored.__getitem__), comparison, exact=True)
    for step in rig.steps:
        replay.tick(step, comparison.follows(step))
    assert comparison.ticks == len(rig.steps) and not comparison.differing


@pytest.mark.parametrize('interface', ['velocity', 'acceleration'])
def test_a_blocked_joint_still_halts_beside_the_table(interface):
    rig = Rig(interface, TABLE, sunk(-0.02))
    move, before = rig.plant.move, rig.plant.q[0]

    def blocked(*arguments):
        move(*arguments)
        rig.plant.q[0], rig.plant.v[0] = before, 0.0

    rig.plant.move = blocked
    rig.run(2.0, [1.5, *UNDER[1:]])
    assert rig.steps[-1].cause[0] == 'ignored' and rig.judge.least > 0.0


@pytest.mark.skipif(cell.SHARE is None, reason='example-robot-data is not installed')
@pytest.mark.parametrize('seed', range(4, 12))
def test_an_adversary_makes_no_contact(seed):
    outcome = cell_campaign.run(seed, seconds=1.5)
    assert not outcome.broken and not outcome.alarms, outcome


@pytest.mark.parametrize('seed', range(8, 14))
def test_nor_where_the_cover_adds_nothing(seed):
    outcome = cell_campaign.run(seed, draw=cell_campaign.draw_exact)
    assert not outcome.broken and not outcome.alarms, outcome


def test_without_a_workspace_nothing_of_it_is_imported():
    script = """
import sys
from lift_control import Controller
from lift_control.supervision.health import Health
Controller.from_yaml('config/demo.yaml').step([0.0], [0.0], [1.0])
print([m for m in sys.modules if 'workspace' in m or '.space' in m or m in ('numpy', 'coal')])
"""
    done = subprocess.run([sys.executable, '-c', script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == '[]\n', done.stderr
