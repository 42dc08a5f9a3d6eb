"""`check` drops nothing that a file holds, and says what it rests on."""

import math

import pytest
import yaml

from lift_control import Config
from lift_control.cli.main import main
from lift_control.config.limits import BOUNDS
from lift_control.config.table import PARAMETERS
from support import configs
from support.bags import refusal, verb
from support.configs import DATA, ROOT, needs_data

HEAD = (ROOT / 'config' / 'pan_tilt.urdf').read_text()
FANUC = [f'joint_{n}' for n in range(1, 7)]


def save(folder, **values):
    (folder / 'a.yaml').write_text(yaml.safe_dump({'/**': {'ros__parameters': values}}))
    return folder / 'a.yaml'


def head(folder, tags='', joints=('pan', 'tilt')):
    (folder / 'a.urdf').write_text(HEAD.replace('</robot>', f'{tags}</robot>'))
    return save(folder, joints=list(joints), limits={'urdf': 'a.urdf', 'max_acceleration': 4})


def hardware(interface, extra='', **ends):
    params = ''.join(f'<param name="{end}">{value}</param>' for end, value in ends.items())
    command = f'<command_interface name="{interface}">{params}{extra}</command_interface>'
    return (
        f'<ros2_control name="h" type="system"><joint name="pan">{command}</joint></ros2_control>'
    )


@pytest.mark.parametrize(
    ('tags', 'expected'),
    [
        (hardware('position', min=-1, max=1), {'min_position': -1, 'max_position': 1}),
        (hardware('velocity', min=-0.5, max=9), {'max_velocity': 0.5}),
        (hardware('velocity', min=-9, max=9), {}),
        (hardware('acceleration', min=-3, max=2), {'max_acceleration': 2, 'max_deceleration': 3}),
        (hardware('position', '<limits enable="false"/>', min=-1, max=1), {}),
    ],
    ids=range(5),
)
def test_the_tightest_limit_holds_with_ros2_control_among_the_sources(
    tmp_path, capsys, tags, expected
):
    limits = verb(capsys, 'check', head(tmp_path, tags))['limits']['pan']
    theirs = {k: v['value'] for k, v in limits.items() if v['origin'].startswith('<ros2_control>')}
    assert theirs == expected
    assert limits['max_effort']['origin'] == str(tmp_path / 'a.urdf')


@pytest.mark.parametrize(
    ('tags', 'words'),
    [
        (hardware('position', max=1), 'only a max_position'),
        (hardware('velocity', min=0, max=1), 'one direction only'),
        (hardware('velocity', max='${top}'), 'no number'),
    ],
    ids=range(3),
)
def test_an_odd_ros2_control_limit_is_a_warning(tmp_path, capsys, tags, words):
    assert words in verb(capsys, 'check', head(tmp_path, tags))['warnings'][0]


def test_a_limits_file_whose_names_do_not_match_is_named_with_its_joints(tmp_path, capsys):
    path, limits = head(tmp_path), tmp_path / 'l.yaml'
    limits.write_text('joint_limits: {pan: {max_velocity: 1}, tilt_1: {max_velocity: 1}}\nk: 1')
    result = verb(capsys, 'check', path, '--limits', limits)
    assert result['limits']['pan']['max_velocity']['origin'] == str(limits)
    assert all(each in result['warnings'][0] for each in ('l.yaml', 'tilt_1', 'mean tilt?'))
    assert f'{limits}: not used: k.' in result['notes']
    limits.write_text('joint_limits: {elbow: {max_velocity: 1}}')
    assert (
        "elbow are not used. Is it this robot's"
        in Config(
            yaml.safe_load(path.read_text())['/**']['ros__parameters']
            | {
                'limits': {
                    'urdf': str(tmp_path / 'a.urdf'),
                    'file': str(limits),
                    'max_acceleration': 1,
                }
            }
        ).warnings[0]
    )


def test_a_vendors_joint1_serves_each_arm_but_not_a_finger(tmp_path, capsys):
    (tmp_path / 'l.yaml').write_text('joint1: {velocity: 0.5}\njoint2: {velocity: 0.5}')
    names = ['left_joint1', 'left_joint2', 'right_joint1', 'right_joint2', 'left_finger_joint1']
    path = save(tmp_path, joints=names, joint_limits=dict.fromkeys(names, configs.limits()))
    found = verb(capsys, 'check', path, '--limits', tmp_path / 'l.yaml')['limits']
    assert [found[name]['max_velocity']['value'] for name in names] == [0.5] * 4 + [1.0]


def test_a_limit_left_blank_in_a_limits_file_is_a_warning(tmp_path, capsys):
    (tmp_path / 'l.yaml').write_text('joint_limits: {pan: {max_velocity: , max_effort: 1}}')
    result = verb(capsys, 'check', head(tmp_path), '--limits', tmp_path / 'l.yaml')
    assert 'pan.max_velocity has no value' in ' '.join(result['warnings'])


def test_the_stopping_distance_has_room_for_the_ramps_of_a_jerk_limit(tmp_path, capsys):
    path = save(tmp_path, **configs.parameters(configs.limits(-2, 2, 1, 4) | {'max_jerk': 20}))
    distance = verb(capsys, 'check', path)['joints']['a']['stopping_distance_up']
    assert distance == pytest.approx(1 / 8 + 4 / 40, rel=0.1)  # v² / 2 a + v a / 2 j


def test_a_joint_that_is_simply_not_controlled_is_only_noted(tmp_path, capsys):
    (tmp_path / 'l.yaml').write_text('joint_limits: {pan: {max_velocity: 1}}')
    result = verb(capsys, 'check', head(tmp_path, joints=['tilt']), '--limits', tmp_path / 'l.yaml')
    assert (result['warnings'], 'not used: pan' in result['notes'][-1]) == ([], True)


@needs_data
def test_vendors_files_are_read_but_degrees_never_as_radians(tmp_path, capsys):
    path = save(tmp_path, joints=['fr3_joint4'], limits={'max_acceleration': 5})
    file = DATA / 'limits' / 'fr3_description_joint_limits.yaml'
    limits = verb(capsys, 'check', path, '--limits', file)['limits']['fr3_joint4']
    assert [each['value'] for each in limits.values()] == [-3.0421, -0.1518, 2.62, 5, 87]
    path = save(tmp_path, joints=['A1'], limits={'max_acceleration': 5})
    file = DATA / 'limits' / 'iiwa14_description_joint_limits.yaml'
    advice = refusal(capsys, 'check', path, '--limits', file).partition('For example:\n')[2]
    (tmp_path / 'l.yaml').write_text(advice)
    limits = verb(capsys, 'check', path, '--limits', tmp_path / 'l.yaml')['limits']['A1']
    assert limits['max_velocity']['value'] == pytest.approx(math.radians(85))


@needs_data
@pytest.mark.parametrize('name', ['so101', 'z1'])
def test_a_light_arm_is_told_that_its_rotor_inertia_is_missing(tmp_path, capsys, name):
    pytest.importorskip('pinocchio')
    urdf = DATA / 'urdf' / f'{name}.urdf'
    from lift_control.config.urdf import Urdf

    joints, model = list(Urdf.read(urdf).limits().joints), {'type': 'rigid_body', 'urdf': str(urdf)}
    path = save(tmp_path, joints=joints, command_interface='effort', model=model)
    problem = verb(capsys, 'check', path, status=1)['problems'][0]
    assert ('rotor inertia' in problem, 'gravity' in problem) == (True, False)


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        (HEAD, 'a URDF robot description'),
        ('joint_limits: {a: {max_velocity: 1}}', 'a file of joint limits'),
        ('controller_manager: {ros__parameters: {update_rate: 100}}', 'file of controllers'),
        ('arm: {ros__parameters: {type: a/B, joints: [a]}}', 'file of controllers'),
    ],
    ids=range(4),
)
def test_a_file_of_another_kind_is_named_and_sent_to_init(tmp_path, capsys, text, words):
    (tmp_path / 'file').write_text(text)
    error = refusal(capsys, 'check', tmp_path / 'file')
    assert (words in error, 'lift-control init' in error) == (True, True)


def test_every_missing_acceleration_is_named_at_once_and_one_value_covers_all(tmp_path, capsys):
    limits = {name: configs.limits(acceleration=None) for name in FANUC}
    path = save(tmp_path, joints=FANUC, joint_limits=limits)
    assert f'{", ".join(FANUC)} is missing' in refusal(capsys, 'check', path)
    found = verb(capsys, 'check', path, '-plimits.max_acceleration:=3')['limits']
    assert [each['max_acceleration']['value'] for each in found.values()] == [3] * 6


def test_what_nobody_gave_is_shown_as_assumed_and_not_called_proved(tmp_path, capsys):
    assert main(['check', str(head(tmp_path))]) == 0
    text = capsys.readouterr().out
    assert ('Nobody has measured uncertainty.latency' in text, 'proved' in text) == (True, False)
    assumed = verb(capsys, 'check', head(tmp_path), '-puncertainty.position:=0.001')['assumptions']
    assert assumed['model.drive_lag'] == {'value': 0.0, 'origin': 'default'}
    assert assumed['uncertainty.position'] == {'value': 0.001, 'origin': 'declared'}


def test_a_placeholder_speed_a_differential_drive_and_a_stray_key_are_warnings(tmp_path, capsys):
    path = save(tmp_path, **configs.parameters(configs.limits(-6.3, 6.3, 100.0, 10.0)))
    assert (
        'takes 500 to stop from in a range of 12.6' in verb(capsys, 'check', path)['warnings'][-1]
    )
    warnings = verb(capsys, 'check', 'geofenced_base', '-pjoints:=[x,yaw]')['warnings']
    assert 'needs a holonomic base' in ' '.join(warnings)
    path.write_text((ROOT / 'config' / 'demo.yaml').read_text() + '  synchronize: true\n')
    assert 'not used: /**.synchronize' in verb(capsys, 'check', path)['warnings'][0]


def test_a_dump_of_a_nodes_parameters_is_the_same_configuration(tmp_path):
    config, nested = Config.from_yaml(ROOT / 'config' / 'lift.yaml'), {'use_sim_time': False}
    flat = dict.fromkeys([*PARAMETERS, *(f'joint_limits.lift.{key}' for key in BOUNDS)])
    for key, value in (flat | config.effective()).items():
        *groups, name = key.split('.')
        level = nested
        for group in groups:
            level = level.setdefault(group, {})
        level[name] = list(value) if isinstance(value, tuple) else value
    (tmp_path / 'a.yaml').write_text(yaml.dump({'/lift_controller': {'ros__parameters': nested}}))
    assert Config.from_yaml(tmp_path / 'a.yaml').to_json() == config.to_json()


def test_an_effort_limit_that_nothing_enforces_is_marked(tmp_path, capsys):
    main(['check', str(head(tmp_path))])
    assert 'not enforced: the model has no mass' in capsys.readouterr().out
    main(['check', 'lift'])
    said = capsys.readouterr().out
    assert 'max_effort' in said and 'not enforced' not in said
