"""`init` writes a file that passes `check`, and says what it skipped or guessed."""

import pytest
import yaml

from lift_control import Config
from lift_control.cli.main import main
from support.bags import refusal, verb
from support.configs import DATA, ROOT, needs_data

HEAD = ROOT / 'config' / 'pan_tilt.urdf'
ARMS = ['fanuc', 'panda', 'panda_collision', 'so101', 'ur5', 'z1']
XACRO = """<?xml version="1.0"?>
<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="top" default="1.0"/>
  <xacro:include filename="$(find my_robot)/axis.xacro"/>
  <link name="base"/>
  <xacro:axis name="y" upper="${2 * $(arg top)}"/>
  <xacro:axis name="passive" upper="1"/>
  <ros2_control name="h" type="system">
    <joint name="y">
      <command_interface name="velocity"><param name="max">0.3</param></command_interface>
      <state_interface name="position"/>
    </joint>
    <joint name="passive"><state_interface name="position"/></joint>
  </ros2_control>
</robot>"""
MACRO = """<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="axis" params="name upper">
    <link name="${name}_link"/>
    <joint name="${name}" type="prismatic">
      <parent link="base"/><child link="${name}_link"/>
      <limit lower="0" upper="${upper}" velocity="1" effort="9"/>
    </joint>
  </xacro:macro>
</robot>"""


def init(capsys, folder, *words):
    capsys.readouterr()
    assert main(['init', *map(str, words), '--output', str(folder / 'a.yaml')]) == 0
    said = ''.join(capsys.readouterr())
    return Config.from_yaml(folder / 'a.yaml'), said


@needs_data
@pytest.mark.parametrize(
    ('name', 'interface'),
    [(arm, each) for arm in ARMS for each in ('position', 'velocity', 'acceleration')]
    + [('so101', 'effort')],
)
def test_a_public_urdf_gives_a_short_file_that_passes_check(tmp_path, capsys, name, interface):
    if interface == 'effort':
        pytest.importorskip('pinocchio')
    config, said = init(capsys, tmp_path, DATA / 'urdf' / f'{name}.urdf', '--interface', interface)
    result = verb(capsys, 'check', tmp_path / 'a.yaml')
    assert (config['command_interface'], len(config.joints) >= 6) == (interface, True)
    assert result['assumptions']['uncertainty.latency']['origin'] == 'guess'
    assert len((tmp_path / 'a.yaml').read_text().splitlines()) < 25
    assert ('panda_finger_joint2: mimics' in said) == name.startswith('panda')


@needs_data
def test_one_robots_three_files_give_its_joints_limits_rate_and_interface(tmp_path, capsys):
    limits = DATA / 'limits' / 'fanuc_moveit_joint_limits.yaml'
    controllers = DATA / 'controllers' / 'fanuc_controllers.yaml'
    words = [DATA / 'urdf' / 'fanuc.urdf', '--limits', limits, '--controllers', controllers]
    config, said = init(capsys, tmp_path, *words)
    assert (config['update_rate'], config['command_interface']) == (100, 'position')
    assert [each.max_acceleration for each in config.limits[:2]] == [0.734, 0.664]
    drive = yaml.safe_load(said.partition('file:\n')[2].partition('Then')[0])['lift_drive']
    assert drive['ros__parameters'] == {'joints': list(config.joints), 'interface_name': 'position'}


@needs_data
@pytest.mark.parametrize(
    ('name', 'words', 'cause'),
    [
        ('double_pendulum', [], 'joint1, joint2: min_position, max_position, max_velocity missing'),
        ('fanuc', ['--interface', 'effort'], 'max_effort missing or left at 0'),
        ('ur5', ['--limits', DATA / 'limits' / 'fanuc_moveit_joint_limits.yaml'], 'for joint_1'),
        ('ur5', ['--controllers', DATA / 'controllers' / 'diffbot_controllers.yaml'], 'left_wheel'),
    ],
    ids=range(4),
)
def test_files_that_allow_nothing_say_why_and_write_nothing(tmp_path, capsys, name, words, cause):
    words = [DATA / 'urdf' / f'{name}.urdf', *words, '--output', tmp_path / 'a.yaml']
    assert cause in refusal(capsys, 'init', *words)
    assert list(tmp_path.iterdir()) == []


def test_a_xacro_in_an_unbuilt_package_is_expanded_with_its_hardware(tmp_path, capsys):
    pytest.importorskip('xacro')
    pytest.importorskip('ament_index_python')
    (package := tmp_path / 'src').mkdir()
    (package / 'package.xml').write_text('<package><name>my_robot</name></package>')
    (package / 'axis.xacro').write_text(MACRO)
    (package / 'r.urdf.xacro').write_text(XACRO)
    config, said = init(capsys, tmp_path, package / 'r.urdf.xacro', 'top:=0.4')
    assert (config.joints, config['command_interface']) == (('y',), 'velocity')
    assert (config.limits[0].max_position, config.limits[0].max_velocity) == (0.8, 0.3)
    assert config['state.estimate_velocity']
    assert 'passive: no velocity command interface' in said
    (package / 'axis.xacro').unlink()
    words = [package / 'r.urdf.xacro', '--output', tmp_path / 'b.yaml']
    assert 'axis.xacro' in refusal(capsys, 'init', *words)


def test_the_controller_gives_the_order_and_a_rate_that_python_can_keep(tmp_path, capsys):
    (tmp_path / 'c.yaml').write_text(
        '/**/controller_manager: {ros__parameters: {update_rate: 1000,\n'
        '  head: {type: velocity_controllers/JointGroupVelocityController}}}\n'
        '/**/head: {ros__parameters: {joints: [tilt, pan]}}\n'
        '/**/nod: {ros__parameters: {joints: [tilt], interface_name: position}}\n'
    )
    config, said = init(capsys, tmp_path, HEAD, '--controllers', tmp_path / 'c.yaml')
    assert (config.joints, config['update_rate']) == (('tilt', 'pan'), 200)
    assert (config['command_interface'], 'not used: nod' in said) == ('velocity', True)


def test_odd_names_stay_text_and_a_missing_acceleration_is_a_marked_guess(tmp_path, capsys):
    name = 'no: [1] #\n"é'
    quoted = name.replace('"', '&quot;').replace('\n', '&#10;')
    (tmp_path / 'a b.urdf').write_text(HEAD.read_text().replace('"tilt"', f'"{quoted}"'))
    (tmp_path / 'l.yaml').write_text('joint_limits: {pan: {max_acceleration: 7}}')
    config, _ = init(capsys, tmp_path, tmp_path / 'a b.urdf', '--limits', tmp_path / 'l.yaml')
    assert config.joints == ('pan', name)
    limits = verb(capsys, 'check', tmp_path / 'a.yaml')['limits']
    assert [each['max_acceleration']['guess'] for each in limits.values()] == [False, True]


def test_it_never_overwrites_unasked_or_invents_a_mass(tmp_path, capsys):
    (path := tmp_path / 'a.yaml').write_text('mine')
    assert '--force' in refusal(capsys, 'init', HEAD, '--output', path)
    words = ['init', HEAD, '--output', path, '--force', '--interface', 'effort']
    assert 'no link has a mass' in refusal(capsys, *words)
    assert path.read_text() == 'mine'
    assert init(capsys, tmp_path, HEAD, '--force')[0].joints == ('pan', 'tilt')
