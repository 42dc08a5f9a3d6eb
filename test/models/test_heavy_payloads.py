"""Payloads that rival the inertia of the joints which carry them. Every plant here is MuJoCo."""

import numpy as np
import pytest

from lift_control import Config, Controller, GuaranteeError
from support.configs import needs_data

pytest.importorskip('pinocchio')
pytest.importorskip('mujoco')
from support import arms, physics  # noqa: E402

CRANK = """<robot name="crank"><link name="base"/><link name="hand"/>
  <link name="crank"><inertial><origin xyz="0.1 0 0"/><mass value="1"/>
    <inertia ixx="0.004" iyy="0.004" izz="0.004" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <joint name="axle" type="continuous"><parent link="base"/><child link="crank"/>
    <axis xyz="0 1 0"/><limit velocity="15" effort="{effort}"/></joint>
  <joint name="wrist" type="fixed"><parent link="crank"/><child link="hand"/>
    <origin xyz="0.15 0 0"/></joint></robot>"""


def crank(folder, effort, mass=1.0, rate=100.0):
    """Return the law and the plant of one joint, whose payload has four times its inertia."""
    path = folder / 'crank.urdf'
    path.write_text(CRANK.format(effort=effort))
    model = {'type': 'rigid_body', 'urdf': str(path), 'inertia': 0.02, 'max_payload': mass}
    model |= {'payload_link': 'hand', 'payload_radius': 0.25}
    values = {'update_rate': rate, 'joints': ['axle'], 'command_interface': 'effort'}
    law = Controller(Config(values | {'model': model, 'uncertainty.latency': 0.001}))
    return law, physics.arm(path, ['axle'], [0.0], ('hand', mass, [0.25, 0, 0]), 0.02)


def jog(law, plant, velocity, seconds):
    """Return the steps and the true velocities. Without a velocity, the arm is told to stop."""
    steps, track = [], []
    for _ in range(round(seconds / law.period)):
        state = plant.q, plant.v
        steps.append(law.hold(*state) if velocity is None else law.follow(*state, velocity))
        plant.move(steps[-1].command, 0.0, law.period)
        track.append(plant.v)
    return steps, np.array(track)


@pytest.mark.parametrize('effort', [7.0, 20.0])
@pytest.mark.parametrize('seconds', [0.5, 2.0])
def test_a_stop_does_not_speed_a_joint_up(tmp_path, effort, seconds):
    law, plant = crank(tmp_path, effort)
    jog(law, plant, None, 1.0)
    _, going = jog(law, plant, [15.0], seconds)
    _, stopping = jog(law, plant, None, 4.0)
    assert going[20:].min() > 0.3
    assert np.abs(stopping).max() < 1.05 * going[-1, 0]
    assert np.abs(stopping[-50:]).max() < 0.02


def test_a_stop_that_keeps_failing_its_check_is_not_admissible(tmp_path):
    law, plant = crank(tmp_path, 7.0)
    plant.data.qvel[:] = 13.0  # Within max_velocity, but far more than the payload's bound bears.
    steps, track = jog(law, plant, None, 6.0)
    late = [each for each in steps if each.unchecked and each.unchecked_age > 0.1]
    assert late and not any(each.admissible for each in late)
    assert all(law.engine.redo(each).mode == each.mode for each in late)
    assert steps[-1].admissible and np.abs(track[-50:]).max() < 0.05


@needs_data
@pytest.mark.parametrize(('name', 'mass', 'radius'), [('ur5', 3.0, 2.0), ('panda', 2.0, 1.5)])
def test_no_joint_moves_unasked_or_chatters(name, mass, radius):
    values = arms.payload(name, mass, radius) | {'model.inertia': 0.1, 'uncertainty.latency': 0.001}
    if name == 'ur5':
        values['model.payload_link'] = 'wrist_3_link'
    config = arms.config(name, **values)
    law, (low, high, speed, effort) = Controller(config), arms.limits(config)
    load = config['model.payload_link'], mass, [config['model.payload_radius'], 0, 0]
    plant = physics.arm(config['model.urdf'], config.joints, (low + high) / 2 + 0.1, load, 0.1)
    plant.model.opt.timestep = law.period
    jog(law, plant, None, 0.3)
    for ways in np.array([[0, 0, 1, 1, -1, -1, 1], [1, 1, -1, -1, 1, 0, 0]])[:, : len(low)]:
        steps, going = jog(law, plant, ways * speed, 1.0)
        more, stopping = jog(law, plant, None, 0.6)
        change = np.diff([each.command for each in steps + more], axis=0) / effort
        large = np.minimum(np.abs(change[1:]), np.abs(change[:-1])) > 0.05
        assert (large & (change[1:] * change[:-1] < 0)).sum(axis=0).max() <= 8
        assert np.abs(going[:, ways == 0]).max() < 0.15 and (ways * going).min() > -0.15
        assert (ways * going / speed).max(axis=1).mean() > 0.3
        assert np.abs(stopping[-1]).max() < 0.02
        assert all(each.admissible for each in steps + more)


@pytest.mark.parametrize(
    ('mass', 'rate', 'words'),
    [(3.0, 500.0, 'give axle .* times the inertia'), (1.0, 50.0, 'payload can accelerate axle')],
)
def test_a_payload_beyond_the_method_is_refused(tmp_path, mass, rate, words):
    with pytest.raises(GuaranteeError, match=f'{words}.*lower model.max_payload'):
        crank(tmp_path, 40.0, mass, rate)
