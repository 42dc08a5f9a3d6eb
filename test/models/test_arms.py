"""Coupled arms under torque control, against MuJoCo."""

import random

import numpy as np
import pytest

from lift_control import Config, ConfigError, Controller
from lift_control.cli.main import main
from support import plants
from support.configs import ROOT, needs_data

pytest.importorskip('pinocchio')
pytest.importorskip('mujoco')
from support import arms, physics  # noqa: E402

URDF, JOINTS = ROOT / 'config' / 'arm.urdf', ['waist', 'shoulder', 'elbow']


def small(**changes):
    own = {'model.inertia': None, 'uncertainty.latency': 0.0, 'update_rate': 500}
    return Config.from_yaml(ROOT / 'config' / 'arm.yaml').changed(own | changes)


def edited(tmp_path, old, new, count=1, **changes):
    text = URDF.read_text()
    assert old in text
    (tmp_path / 'arm.urdf').write_text(text.replace(old, new, count))
    model = {'type': 'rigid_body', 'urdf': str(tmp_path / 'arm.urdf')}
    base = {'joints': JOINTS, 'command_interface': 'effort', 'model': model, 'update_rate': 500}
    return Config(base | {'uncertainty.latency': 0.0} | changes)


def drive(law, plant, target, seconds):
    steps = []
    for _ in range(int(seconds * 500)):
        steps.append(law.step(plant.q, plant.v, target))
        plant.move(steps[-1].command, 0.0, 0.002)
    return steps


@needs_data
@pytest.mark.parametrize(
    ('joint', 'words'),
    [
        ('panda_finger_joint2', 'panda_finger_joint2 mimics panda_finger_joint1'),
        ('panda_finger_joint1', 'panda_finger_joint2 mimics panda_finger_joint1, and such a pair'),
        ('panda_joint8', 'panda_joint8 is of type fixed'),
    ],
)
def test_joints_that_cannot_be_controlled_are_refused_by_name(joint, words):
    with pytest.raises(ConfigError, match=words):
        Controller(arms.config('panda', joints=['panda_joint1', joint]))


def test_keeps_its_limits_with_latency_noise_and_saturation():
    doubts = {'latency': 0.006, 'position': 1e-5, 'velocity': 2e-3, 'acceleration': 1.0}
    config, r = small(uncertainty=doubts), random.Random(0)
    law, (low, high, speed, effort) = Controller(config), arms.limits(config)
    plant = physics.arm(URDF, JOINTS, (low + high) / 2)
    wire = plants.Wire(plant, 0.002)
    for leg in range(14):
        target = [r.choice([-9, 9]) if leg < 12 else 9 * (-1) ** leg for _ in JOINTS]
        for _ in range(r.choice([100, 400, 1200]) if leg < 12 else 2500):
            step = law.step(
                plant.q + r.uniform(-1e-5, 1e-5), plant.v + r.uniform(-2e-3, 2e-3), target
            )
            assert step.admissible
            wire.tick(step.command, r.uniform(0, 0.006))
    assert (low < plant.low).all() and (plant.high < high).all()
    assert (plant.peak < speed).all() and (plant.strongest <= effort).all()
    assert (plant.high - plant.low > 0.98 * (high - low)).all()


def test_under_saturation_the_joints_get_the_accelerations_that_the_record_says():
    law = Controller(small(**{'joint_limits.shoulder.max_effort': 3.0}))
    plant, saturated = physics.arm(URDF, JOINTS, [0.0, 1.5, 0.0]), 0
    for target in ([0, -9, -9], [0, 9, 9]) * 3:
        for _ in range(250):
            before, step = plant.v, law.step(plant.q, plant.v, target)
            plant.move(step.command, 0.0, 0.002)
            saturated += min(step.effort_margin) < 0.3
            assert (plant.v - before) / 0.002 == pytest.approx(step.applied, abs=0.5)
    assert saturated > 20


def test_recovers_from_outside_and_holds_itself_up_when_blind():
    config = small()
    law, plant = Controller(config), physics.arm(URDF, JOINTS, [2.3, 1.7, -0.5])
    plant.data.qvel[:] = [1.0, 2.5, -3.0]
    steps = drive(law, plant, [0.0, 1.0, 1.0], 4)
    assert (steps[0].mode, steps[-1].mode) == (('recovering',) * 3, ('tracking',) * 3)
    assert (plant.strongest <= arms.limits(config)[3]).all()
    assert plant.q == pytest.approx([0.0, 1.0, 1.0], abs=1e-4)
    last = drive(law, plant, [1.0, 0.0, 0.0], 0.3)[-1]
    for tick in range(250):
        plant.move(law.hold(last.position, last.velocity, age=0.002 * (tick + 1)).command, 0, 0.002)
    assert np.abs(plant.v).max() < 0.3


def test_synchronized_joints_follow_a_straight_line():
    start, target = np.array([-1.5, 1.0, 0.0]), np.array([1.5, 0.0, 0.5])
    law, plant = Controller(small(synchronize=True)), physics.arm(URDF, JOINTS, start)
    progress = (np.array([each.position for each in drive(law, plant, target, 3)]) - start) / (
        target - start
    )
    assert np.ptp(progress, axis=1).max() < 5e-3
    assert progress[-1] == pytest.approx(1.0, abs=1e-4)


def test_other_joints_are_locked_where_the_config_says_and_order_is_free():
    def holding(**changes):
        return (
            Controller(small(joints=['shoulder', 'waist'], **changes))
            .hold([1.0, 0], [0, 0])
            .command
        )

    upper = 9.81 * np.sin(1.0) * (0.6 * 0.125 + 0.4 * 0.25)
    assert holding() == pytest.approx((-upper - 9.81 * 0.04 * np.sin(1.0), 0.0))
    bent = {'model.locked_joints': ['elbow'], 'model.locked_positions': [2.0]}
    assert holding(**bent) == pytest.approx((-upper - 9.81 * 0.04 * np.sin(3.0), 0.0))


def test_a_continuous_joint_turns_on_within_its_velocity_limit(tmp_path):
    config = edited(tmp_path, '"waist" type="revolute"', '"waist" type="continuous"')
    plant = physics.arm(config['model.urdf'], JOINTS, [0.0, 0.5, 0.5])
    drive(Controller(config), plant, [8.0, 0.5, 0.5], 7)
    assert plant.q == pytest.approx([8.0, 0.5, 0.5], abs=1e-4)
    assert plant.peak[0] < 1.5


def test_damping_is_cancelled(tmp_path):
    config = edited(tmp_path, 'damping="0.02"', 'damping="0.5"')
    step = Controller(config).follow([0.0, 0.0, 0.0], [0.5, 0, 0], [0.5, 0, 0])
    assert step.command == pytest.approx((0.25, 0, 0), abs=1e-9)


def test_check_reports_the_budgets_and_refuses_an_arm_that_cannot_hold_itself_up(capsys):
    assert main(['check', 'arm']) == 0
    printed = capsys.readouterr().out
    # Level and straight, the shoulder holds 9.81 (0.6 * 0.125 + 0.4 * 0.35) = 2.109.
    assert all(each in printed for each in ('budgets', 'shoulder, which needs 2.109', 'sampled at'))
    assert main(['check', 'arm', '-p', 'joint_limits.shoulder.max_effort:=2']) == 1
    assert 'shoulder.max_effort is 2, but holding the arm up' in capsys.readouterr().out


def test_friction_comes_from_the_urdf_unless_the_file_says_otherwise(tmp_path):
    def sliding(**changes):
        config = edited(tmp_path, 'damping="0.02"', 'damping="0" friction="0.05"', **changes)
        return Controller(config).follow([0.0, 0.0, 0.0], [0.5, 0, 0], [0.5, 0, 0]).command[0]

    rotors = {'model.inertia': 0.15}
    assert sliding(**rotors) == pytest.approx(0.05, abs=1e-3)
    assert sliding(**rotors, **{'model.friction': [0.2, 0, 0]}) == pytest.approx(0.2, abs=1e-3)
    assert sliding(**rotors, **{'model.friction': 0.0}) == pytest.approx(0.0, abs=1e-3)


def test_a_file_that_cannot_bear_the_urdfs_friction_still_runs_and_is_warned(tmp_path):
    config = edited(tmp_path, 'damping="0.02"', 'damping="0.02" friction="50"', count=-1)
    assert any("URDF's friction" in each for each in Controller(config).warnings)
