"""Limits from URDFs and from limits files."""

import math

import pytest

from lift_control import Config, ConfigError
from support.configs import DATA, ROOT, needs_data

HEAD = ROOT / 'config' / 'pan_tilt.urdf'


def limits_of(joint, urdf=None, file=None, **own):
    files = {'urdf': urdf and str(urdf), 'file': file and str(file)}
    model = {'type': 'discrete_double_integrator'}  # Which needs no acceleration limit.
    config = Config(
        {'joints': [joint], 'limits': files, 'joint_limits': {joint: own}, 'model': model}
    )
    found = config.limits[0]
    return (
        found.min_position,
        found.max_position,
        found.max_velocity,
        found.max_acceleration,
        found.max_effort,
    )


@needs_data
def test_public_files_give_the_limits_written_in_them():
    urdf, files, inf = DATA / 'urdf', DATA / 'limits', math.inf
    assert limits_of('elbow_joint', urdf / 'ur5.urdf') == (
        -3.14159265359,
        3.14159265359,
        3.15,
        inf,
        150,
    )
    assert limits_of('panda_joint4', urdf / 'panda.urdf') == (-3.0718, -0.0698, 2.175, inf, 87)
    moveit = urdf / 'panda.urdf', files / 'panda_moveit_joint_limits.yaml'
    assert limits_of('panda_joint2', *moveit) == (-1.7628, 1.7628, 2.175, 1.875, 87)
    assert limits_of('panda_finger_joint1', *moveit)[:3] == (0.0, 0.04, 0.1)
    vendor = files / 'ur3_description_joint_limits.yaml'
    assert limits_of('elbow_joint', file=vendor)[:4] == pytest.approx(
        (-math.pi, math.pi, math.pi, inf)
    )
    assert limits_of('wrist_3_joint', file=vendor)[:3] == pytest.approx((-inf, inf, math.tau))


@needs_data
def test_limits_left_at_zero_are_an_error_until_parameters_fill_them_in():
    path = DATA / 'urdf' / 'double_pendulum.urdf'
    with pytest.raises(
        ConfigError, match='min_position of joint1 is left at 0 in .*double_pendulum'
    ):
        limits_of('joint1', path)
    assert limits_of('joint1', path, min_position=-1, max_position=2, max_velocity=3)[:3] == (
        -1,
        2,
        3,
    )


def test_parameters_tighten_and_never_loosen():
    assert limits_of('tilt', HEAD, max_position=1.0, max_velocity=9)[:3] == (-0.5, 1.0, 1.5)
    assert limits_of('tilt', HEAD, has_position_limits=False)[:2] == (-0.5, 1.2)


def test_a_continuous_joint_keeps_its_other_limits_and_may_be_given_ends():
    assert limits_of('pan', HEAD) == (-math.inf, math.inf, 2.0, math.inf, 1.5)
    assert limits_of('pan', HEAD, min_position=-3, max_position=3)[:2] == (-3, 3)
    with pytest.raises(ConfigError, match='min_position of pan is missing'):
        limits_of('pan', HEAD, max_position=3)


FILE = """\
move_group:
  ros__parameters:
    robot_description_planning.joint_limits:  # Grenzen für den Kopf
      tilt:
        has_velocity_limits: false
        max_velocity: 0.1
        has_acceleration_limits: true
        max_acceleration: 4
        has_deceleration_limits: true
        max_deceleration: -3
        max_position: !degrees 45
"""


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16', 'latin-1'])
def test_flags_are_honoured_in_any_encoding(tmp_path, encoding):
    urdf = HEAD.read_text().replace('"1.0"?>', f'"1.0" encoding="{encoding}"?><!-- Kopf für -->')
    for name, text in (('limits.yaml', FILE), ('head.urdf', urdf)):
        (tmp_path / name).write_bytes(text.replace('\n', '\r\n').encode(encoding))
    found = limits_of('tilt', tmp_path / 'head.urdf', tmp_path / 'limits.yaml')
    assert found == pytest.approx((-0.5, math.pi / 4, 1.5, 4.0, 1.5))


def test_soft_limits_tighten_the_range(tmp_path):
    soft = '<safety_controller soft_lower_limit="-0.4" soft_upper_limit="2" k_velocity="1"/><origin'
    (tmp_path / 'head.urdf').write_text(HEAD.read_text().replace('<origin', soft))
    assert limits_of('tilt', tmp_path / 'head.urdf')[:2] == (-0.4, 1.2)


@pytest.mark.parametrize(
    ('old', 'new', 'words'),
    [
        ('</robot>', '', 'not valid XML'),
        ('upper="1.2"', 'upper="${top}"', r'joint tilt has upper="\${top}"'),
        ('<link name="base"/>', '<x:if xmlns:x="http://ros.org/wiki/xacro"/>', 'xacro file'),
        ('<robot', '<!DOCTYPE r [<!ENTITY a "b">]><robot', 'entities'),
        ('name="tilt"', 'name="tilt_joint"', 'tilt has no limits.*Did you mean tilt_joint'),
        ('<link', ' ' * 3_000_000 + '<link', 'limit of 8 MiB'),
    ],
    ids=range(6),
)
def test_a_bad_urdf_names_the_cause(tmp_path, old, new, words):
    (tmp_path / 'head.urdf').write_text(HEAD.read_text().replace(old, new))
    with pytest.raises(ConfigError, match=words):
        limits_of('tilt', tmp_path / 'head.urdf')


def test_jerk_and_deceleration_limits_are_taken_as_given():
    own = {'pan': {'max_acceleration': 6.0, 'max_deceleration': -9.0, 'max_jerk': 50.0}}
    config = Config({'joints': ['pan'], 'limits.urdf': str(HEAD), 'joint_limits': own})
    (pan,) = config.limits
    assert (pan.max_acceleration, pan.max_deceleration, pan.max_jerk) == (6.0, 9.0, 50.0)
    assert (config.warnings, Config.from_json(config.to_json()).limits) == ((), (pan,))
