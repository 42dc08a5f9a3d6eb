"""What the cover or the check leaves out cannot be driven into a zone. The judge is a formula."""

import math

import pytest

from lift_control import Config, ConfigError, Controller, GuaranteeError
from lift_control.supervision.supervisor import Supervisor
from support import cell
from support.plants import Wire

FLOOR = {'keep_in': {'cell': {'min': [-2.0, -2.0, 0.0], 'max': [2.0, 2.0, 2.0]}}}
FLAP = '<origin xyz=".4 0 .01"/><geometry><box size=".8 .3 .02"/></geometry>'
BALL = '<geometry><sphere radius=".02"/></geometry>'


def part(name, parent, kind, height, axis, ends, shape=BALL, more=''):
    return f"""<link name="{name}"><collision>{shape}</collision></link>
      <joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{name}"/>
        <origin xyz="0 0 {height}"/><axis xyz="{axis}"/>{more}
        <limit lower="{ends[0]}" upper="{ends[1]}" velocity="1" effort="1"/></joint>"""


def config(folder, parts, workspace=FLOOR, interface='velocity', **others):
    (folder / 'r.urdf').write_text(f'<robot name="r"><link name="base"/>{parts}</robot>')
    values = {'joints': ['a'], 'command_interface': interface, 'workspace': workspace}
    values['limits'] = {'urdf': str(folder / 'r.urdf'), 'max_acceleration': 10.0}
    values['model.drive_lag'] = 0.0 if interface == 'acceleration' else 0.02
    return Config(values | {'uncertainty.latency': 0.01} | others)


class Axis:
    def __init__(self, settings, start):
        self.supervisor, self.now, self.path = Supervisor(Controller(settings)), 1.0, []
        self.plant = cell.plant_for(settings, [start])
        self.wire = Wire(self.plant, settings.period)

    def jog(self, seconds, speed):
        supervisor, plant = self.supervisor, self.plant
        for _ in range(round(seconds / supervisor.config.period)):
            self.now += supervisor.config.period
            supervisor.on_state(['a'], list(plant.q), list(plant.v), self.now, self.now)
            supervisor.on_jog(['a'], [speed], 0.0, self.now)
            self.step = supervisor.tick(self.now)
            self.wire.tick(self.step.command, 0.01, 0.0 * plant.q)
            self.path.append(plant.q[0])
        return self


def test_a_flap_whose_hinge_is_mostly_its_nearest_point_is_kept_from_the_floor(tmp_path):
    flap = part('a', 'base', 'revolute', 0.01, '0 -1 0', (-0.15, 1.55), FLAP)
    axis = Axis(config(tmp_path, flap), 0.5).jog(2.0, -1.0)
    assert 0.0 < 0.01 + 0.8 * math.sin(min(axis.path)) < 0.01


@pytest.mark.parametrize(
    ('kind', 'axis', 'shape', 'zones'),
    [
        ('revolute', '0 0 1', FLAP, FLOOR),
        ('prismatic', '1 1 0', FLAP, FLOOR),
        ('revolute', '0 1 0', BALL, FLOOR),
        ('revolute', '0 0 1', FLAP, {'keep_out': {'x': {'min': [-2, -2, -1], 'max': [2, 2, 0]}}}),
        (
            'revolute',
            '0 1 0',
            FLAP,
            {'keep_out': {'x': {'center': [0, 0.2, 0.01], 'radius': 0.04}}},
        ),
    ],
)
def test_a_link_that_no_joint_brings_nearer_is_exempt(tmp_path, kind, axis, shape, zones):
    settings = config(tmp_path, part('a', 'base', kind, 0.01, axis, (-1, 1), shape), zones)
    assert any('exempt' in note for note in Controller(settings).engine.keeper.notes)


@pytest.mark.parametrize('interface', ['position', 'velocity'])
def test_weaker_brakes_are_refused_on_the_way_to_a_wall(tmp_path, interface):
    slide = part('a', 'base', 'prismatic', 0.0, '0 0 1', (-30, 30))
    axis = Axis(config(tmp_path, slide, FLOOR, interface, uncertainty={'min_latency': 0.01}), 0.5)
    while axis.plant.q[0] > 0.1:
        axis.jog(0.01, -0.7)
    weaker = axis.supervisor.config.changed({'joint_limits.a.max_deceleration': 1.0})
    with pytest.raises(GuaranteeError, match='too near or too fast'):
        axis.supervisor.replace(Controller(weaker))
    assert min(axis.jog(1.0, -0.7).path) > 0.02


def finger(name, leader, factor, kind='prismatic', shape=BALL):
    mimic = f'<mimic joint="{leader}" multiplier="{factor}"/>'
    return part(name, 'a', kind, 0.0, '0 0 1', (0, 0.1), shape, mimic)


@pytest.mark.parametrize(
    'more', [finger('b', 'a', -1), finger('b', 'a', 2) + finger('c', 'b', -0.5)]
)
def test_a_mimic_is_covered_wherever_its_leader_takes_it(tmp_path, more):
    slide = part('a', 'base', 'prismatic', 0.3, '1 0 0', (0, 0.5))
    with pytest.raises(GuaranteeError, match='mimics a, which can take it past the min z wall'):
        Controller(config(tmp_path, slide + more))
    step = Axis(config(tmp_path, slide.replace('0 0 0.3', '0 0 0.6') + more), 0.1).jog(0.01, 0).step
    assert step.distance == pytest.approx(0.6 - 0.5 - 0.02, abs=1e-3) and step.admissible


def test_a_mimic_that_cannot_be_covered_is_named(tmp_path):
    wheel = part('a', 'base', 'continuous', 0.3, '1 0 0', (0, 0))
    for leader, words in (('a', 'a joint without ends'), ('b', 'b, which'), ('z', 'z, which')):
        with pytest.raises(ConfigError, match=f'joint b mimics {words}'):
            config(tmp_path, wheel + finger('b', leader, 1))
    ends = {'a': {'min_position': -0.1, 'max_position': 0.1}}
    settings = config(tmp_path, wheel + finger('b', 'a', 1), joint_limits=ends)
    with pytest.raises(ConfigError, match='Restart to widen'):
        settings.changed({'joint_limits.a.max_position': 0.2})


@pytest.mark.parametrize('empty', ['{}', ''])
def test_a_zone_without_keys_is_an_error_and_no_removal(tmp_path, empty):
    settings = config(tmp_path, part('a', 'base', 'prismatic', 0.3, '0 0 1', (0, 0.5)))
    with pytest.raises(ConfigError, match='workspace.keep_in.cell has no keys'):
        settings.changed({'workspace.keep_in': {'cell': {} if empty else None}})
    assert not settings.changed(
        {'workspace.keep_in.cell': {'min': None, 'max': None}}
    ).workspace.zones
    text = f'/**:\n  ros__parameters:\n    workspace:\n      keep_out:\n        post: {empty}\n'
    (tmp_path / 'p.yaml').write_text(text)
    with pytest.raises(ConfigError, match='workspace.keep_out.post has no keys'):
        Config.from_yaml(tmp_path / 'p.yaml')


def shaky(folder, jerk):
    """An arm of 0.5 m, hinged 5 cm above the floor, whose cage at rest is wide."""
    arm = part('a', 'base', 'revolute', 0.05, '0 1 0', (-2, 2), '<origin xyz="0 0 .5"/>' + BALL)
    others = {'uncertainty.acceleration': 2.0, 'joint_limits.a.max_jerk': jerk}
    return config(folder, arm, FLOOR, 'acceleration', **others)


def test_a_standoff_that_is_large_beside_the_arm_is_refused_with_its_causes(tmp_path):
    words = r'arm of 0.52 m.*Raise joint_limits.a.max_jerk.*lower uncertainty.acceleration'
    with pytest.raises(GuaranteeError, match=words):
        Controller(shaky(tmp_path, 20.0))


@pytest.mark.parametrize('start', [0.02, 0.04, 0.08, 0.16])
def test_it_can_move_away_where_only_its_curving_makes_it_too_near(tmp_path, start):
    settings = shaky(tmp_path, 70.0).changed({'workspace.keep_in.cell.min': [-2.0, -2.0, 0.52]})
    assert Axis(settings, start).jog(0.6, -0.2).plant.q[0] < start - 0.02


@pytest.mark.parametrize('interface', ['position', 'velocity', 'acceleration'])
@pytest.mark.parametrize('gap', [-0.01, 0.001])
def test_an_excused_pair_comes_no_nearer_even_if_the_plan_is_blind(tmp_path, interface, gap):
    slide = part('a', 'base', 'prismatic', 0.02, '0 0 1', (-1, 1))
    axis = Axis(config(tmp_path, slide, FLOOR, interface, uncertainty={'position': 2e-3}), gap)
    axis.supervisor.controller.engine.keeper.guard.ahead_of.pairs = []
    assert min(axis.jog(1.5, -0.5).path) > gap - 1e-4 and not axis.step.admissible
    assert axis.jog(1.0, 0.2).plant.q[0] > 0.1 and axis.step.admissible
