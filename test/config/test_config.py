"""Parameter files as people write them, and errors worth printing."""

import pytest

from lift_control import Config, ConfigError, Controller
from support.configs import ROOT, parameters

PLAIN = """\
/**:
  ros__parameters:
    update_rate: 100.0  # Hz, für den Hub
    joints: [lift]
    joint_limits:
      lift: {min_position: 0.0, max_position: 0.8, max_velocity: 0.5, max_acceleration: 2.0}
    uncertainty:
      position: 0.001
"""
OTHERS = """\
controller_manager:
  ros__parameters: {update_rate: 1000, odd: !custom tag, twice: 1, twice: 2}
forward_controller:
  ros__parameters: {joints: [wheel], interface_name: velocity}
"""
SAME = {
    'bom': PLAIN.encode('utf-8-sig'),
    'utf-16': PLAIN.encode('utf-16'),
    'utf-16 without a bom': PLAIN.encode('utf-16-be'),
    'latin-1': PLAIN.encode('latin-1'),
    'crlf': PLAIN.replace('\n', '\r\n'),
    'node name': PLAIN.replace('/**', 'lift_controller'),
    'own node name': OTHERS + PLAIN.replace('/**', 'hoist'),
    'namespace': PLAIN.replace('/**', '/robot/lift_controller') + OTHERS,
    'wildcard namespace': PLAIN.replace('/**', '/**/lift_controller'),
    'nested namespace': 'robot:\n ' + PLAIN.replace('/**', 'lift_controller').replace('\n', '\n '),
    'other nodes': OTHERS + PLAIN,
    'dotted keys': PLAIN.replace('uncertainty:\n      ', 'uncertainty.').replace(
        's:\n      l', 's.l'
    ),
    'integers and exponents': PLAIN.replace('100.0', '100').replace('0.001', '1e-3'),
    'two sections': PLAIN.replace('0.001', '9')
    + 'lift_controller:\n  ros__parameters: {uncertainty.position: 0.001}',
    'no header': '\n'.join(line[4:] for line in PLAIN.splitlines()[2:]),
}


def read(tmp_path, content, node=None):
    path = tmp_path / 'lift.yaml'
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Config.from_yaml(path, node)


@pytest.mark.parametrize('name', SAME)
def test_every_spelling_gives_the_same_configuration(tmp_path, name):
    config = read(tmp_path, SAME[name])
    assert (config.period, config['uncertainty.position']) == (0.01, 0.001)
    assert config.to_json() == read(tmp_path, PLAIN).to_json()


BOMB = 'a0: &a0 {x: 1}\n' + ''.join(
    f'a{n + 1}: &a{n + 1} {{x: *a{n}, y: *a{n}}}\n' for n in range(25)
)
WRONG = {
    'update_rat .* Did you mean update_rate': PLAIN.replace('update_rate', 'update_rat'),
    'Did you mean uncertainty.latency': PLAIN + '    latency: 0.1\n',
    'lift.max_velocty is not a limit. Did you mean max_velocity': PLAIN.replace('city', 'cty'),
    "update_rate is 'fast', but must be a number": PLAIN.replace('100.0', 'fast'),
    'update_rate is nan': PLAIN.replace('100.0', '.nan'),
    'update_rate is true': PLAIN.replace('100.0', 'yes'),
    "law is 'admisible'.*Did you mean admissible": PLAIN + '    law: admisible\n',
    'min_position is 0.9.*must be below': PLAIN.replace('n: 0.0,', 'n: 0.9,'),
    'max_velocity is 0. Give the real limit': PLAIN.replace('0.5', '0'),
    'max_acceleration of lift is missing': PLAIN.replace(', max_acceleration: 2.0', ''),
    'lfit has no limits.*Did you mean lift': PLAIN.replace('[lift]', '[lfit]'),
    'joints lists lift twice': PLAIN.replace('[lift]', '[lift, lift]'),
    r'position is \[1.0, 2.0\], but joints has 1': PLAIN.replace('0.001', '[1, 2]'),
    'update_rate is 100.0 on line 3 and 5 on line 9': PLAIN + '    update_rate: 5\n',
    'line 4 is not valid YAML.*not tabs': PLAIN.replace('    joints', '\tjoints'),
    'Line 3 has a non-breaking space': PLAIN.replace('rate: ', 'rate:\xa0'),
    'uncertainty.position has no value': PLAIN.replace(' 0.001', ''),
    'two underscores': PLAIN.replace('ros__', 'ros_'),
    'outside ros__parameters': PLAIN + '  state_timeout: 0.2\n',
    'double_integrator has no mass': PLAIN + '    command_interface: effort\n',
    'model.mass is 5.0, but model.type double_integrator': PLAIN + '    model.mass: 5\n',
    'model.gravity is missing': PLAIN + '    model: {type: rigid_axis, mass: 5}\n',
    'Raise state_timeout': PLAIN + '    state_timeout: 0.001\n',
    'the file is empty': '\n',
    'NUL bytes': b'\x7fELF\x02\x01\x01\x00\x00\x00',
    'larger than the limit of 1 MiB': PLAIN + '#' * 2**20,
    'expands to over': BOMB,
    'nested too deeply': 'a:\n' + '- ' * 5000,
    'several controllers: /a/lift_controller, /b/lift_controller': (
        PLAIN.replace('/**', '/a/lift_controller') + PLAIN.replace('/**', '/b/lift_controller')
    ),
}


@pytest.mark.parametrize('words', WRONG)
def test_a_bad_file_gets_a_message_that_names_the_file_and_the_cause(tmp_path, words):
    with pytest.raises(ConfigError, match=rf'^\S*lift.yaml: .*{words}'):
        read(tmp_path, WRONG[words])


def test_a_node_reads_its_own_section_and_never_another_robots(tmp_path):
    two = PLAIN.replace('/**', '/a/lift_controller') + PLAIN.replace('/**', '/b/*').replace(
        '0.8', '0.4'
    )
    assert read(tmp_path, two, '/b/lift_controller').limits[0].max_position == 0.4
    with pytest.raises(ConfigError, match='no section is for /c/lift_controller'):
        read(tmp_path, two, '/c/lift_controller')


def test_latency_is_never_zero_by_default(tmp_path):
    assert read(tmp_path, PLAIN)['uncertainty.latency'] == 0.02


@pytest.mark.parametrize(
    'path', sorted((ROOT / 'config').glob('*.yaml')), ids=lambda path: path.stem
)
def test_a_configuration_survives_being_recorded(path):
    config = Config.from_yaml(path)
    again = Config.from_json(config.to_json())
    assert (again.to_json(), again.limits) == (config.to_json(), config.limits)


@pytest.mark.parametrize(
    ('name', 'words'),
    [
        ('nowhere.at_all:Model', 'cannot be imported'),
        ('math:pi', 'must be a subclass'),
        ('lift_control.examples:SprungHatch', 'cannot be built with model.arguments'),
    ],
)
def test_a_custom_model_that_cannot_load_says_why(name, words):
    with pytest.raises(ConfigError, match=words):
        Controller(Config(parameters(model={'type': 'custom', 'class': name})))
