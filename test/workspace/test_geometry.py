"""The cover contains the robot, and the bounds on distance and speed hold, by MuJoCo and coal."""

from array import array

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from lift_control import Config, ConfigError, Controller
from lift_control.law import backend
from lift_control.workspace import hulls
from lift_control.workspace.layout import assembled
from support import cell

TRIANGLES = 'f 1 2 3\nf 1 2 4\nf 1 3 4\nf 2 3 4\n'
ZONES = {
    'keep_in': {'cell': {'min': [-0.6, -0.6, -0.1], 'max': [0.6, 0.6, 0.9]}},
    'keep_out': {
        'post': {'min': [0.2, 0.1, 0.0], 'max': [0.25, 0.4, 0.8]},
        'ball': {'center': [-0.3, 0.1, 0.4], 'radius': 0.05},
    },
}


def robot(folder, tip, name='robot.urdf', more=''):
    """A turntable on a slanted slide, with an elbow about a skew axis."""
    (folder / name).write_text(f"""<robot name="r">
      <link name="base"><collision><geometry><box size=".2 .2 .1"/></geometry></collision></link>
      <link name="sled"/>
      <link name="arm"><collision><origin xyz=".15 0 .2" rpy="0 1.2 .1"/>
        <geometry><cylinder radius=".03" length=".3"/></geometry></collision></link>
      <link name="tip"><collision><origin xyz="0 .1 .1" rpy=".3 0 0"/>
        <geometry>{tip}</geometry></collision></link>
      <joint name="a" type="prismatic"><parent link="base"/><child link="sled"/>
        <axis xyz="1 0 1"/><limit lower="-.1" upper=".3" velocity="1" effort="1"/></joint>
      <joint name="b" type="continuous"><parent link="sled"/><child link="arm"/>
        <origin rpy=".2 0 .4"/><axis xyz="0 0 -1"/><limit velocity="1" effort="1"/></joint>
      <joint name="c" type="revolute"><parent link="arm"/><child link="tip"/>
        <origin xyz=".3 0 .25"/><axis xyz=".3 1 .2"/>
        <limit lower="-3" upper="3" velocity="1" effort="1"/></joint>
      {more}</robot>""")
    return str(folder / name)


def config(urdf, workspace=ZONES, joints='cab', **others):
    limits = {'urdf': urdf, 'max_acceleration': 5.0}
    return Config({'joints': list(joints), 'limits': limits, 'workspace': workspace, **others})


def probe_of(workspace):
    return assembled(workspace, backend.choose('auto')).probe()


def test_distances_are_mujocos_less_the_cover_and_a_clear_box_is_clear_throughout(tmp_path):
    urdf, r = robot(tmp_path, '<box size=".05 .3 .1"/>'), np.random.default_rng(0)
    probe, judge = probe_of(config(urdf).workspace), cell.Judge(urdf, 'cab', ZONES, seen=1.0)
    proved = refused = 0
    for _ in range(300):
        q = r.uniform([-3.0, -0.1, -4.0], [3.0, 0.3, 4.0])
        probe.move(q)
        ours, theirs = probe.least_distance(), judge.exact(q)
        assert ours <= theirs + 1e-5 and (ours > theirs - 2e-3 or theirs < 0.0)
        half = r.uniform(0.0, 8.0 * max(theirs, 0.0), 3) * [1.0, 0.1, 1.0]
        if probe.doubtful_joint(half) == -1:
            proved += 1
            corners = q + half * np.clip(r.uniform(-2.0, 2.0, (20, 3)), -1.0, 1.0)
            assert min(map(judge.distance, corners)) > 0.0
        else:
            refused += 1
    assert proved > 50 and refused > 50


def test_a_links_speed_is_mujocos(tmp_path):
    urdf, limit = robot(tmp_path, '<sphere radius=".05"/>'), {'max_speed': {'tip': 9.0}}
    probe, judge = probe_of(config(urdf, limit).workspace), cell.Judge(urdf, 'cab', limit)
    q, v, speed = np.array([0.4, 0.1, -2.0]), np.array([1.0, -0.3, 0.7]), array('d', [0.0])
    probe.move(q)
    probe.measure_speeds(v, v, speed)
    judge.note(q, v)
    assert speed[0] == pytest.approx(judge.fastest['tip'])


@pytest.mark.parametrize('squash', [1.0, 0.3, 0.0])
def test_a_simplified_hull_contains_every_point_and_adds_little(squash):
    r = np.random.default_rng(1)
    points = r.normal(size=(3000, 3))
    points *= [0.05, 0.08, 0.06 * squash] / np.linalg.norm(points, axis=1, keepdims=True)
    shape = hulls.simplified(hulls.Shape(points, 0.0))
    directions = r.normal(size=(3, 4000))
    directions /= np.linalg.norm(directions, axis=0)
    added = (
        (shape.points @ directions).max(axis=0) + shape.radius - (points @ directions).max(axis=0)
    )
    assert added.min() >= 0.0 and added.max() <= shape.added + 2e-6 < 2e-3
    assert len(shape.points) <= 160


def test_meshes_are_found_scaled_and_in_their_own_unit(tmp_path):
    folder = tmp_path / 'my_robot' / 'urdf'
    folder.mkdir(parents=True)
    (folder.parent / 't.obj').write_text('v 0 0 0\nv 100 0 0\nv 0 100 0\nv 0 0 200\n' + TRIANGLES)
    (folder / 't.dae').write_text("""<?xml version="1.0"?>
      <COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
      <asset><unit meter="0.001"/><up_axis>Z_UP</up_axis></asset>
      <library_geometries><geometry id="g"><mesh><source id="p">
      <float_array id="f" count="12">0 0 0 100 0 0 0 100 0 0 0 200</float_array><technique_common>
      <accessor source="#f" count="4" stride="3"><param name="X" type="float"/>
      <param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common>
      </source><vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
      <triangles count="4"><input semantic="VERTEX" source="#v" offset="0"/>
      <p>0 1 2 0 1 3 0 2 3 1 2 3</p></triangles></mesh></geometry></library_geometries>
      <library_visual_scenes><visual_scene id="s"><node id="n"><instance_geometry url="#g"/></node>
      </visual_scene></library_visual_scenes><scene><instance_visual_scene url="#s"/></scene>
      </COLLADA>""")
    meshes = ('package://my_robot/t.obj" scale=".001 .001 .001', 't.dae', f'file://{folder}/t.dae')
    found = []
    for mesh in meshes:
        hull = config(robot(folder, f'<mesh filename="{mesh}"/>')).workspace.cover.hulls[-1]
        found.append(np.sort(np.reshape(hull.points, (-1, 3)), axis=0))
        assert ConvexHull(np.reshape(hull.points, (-1, 3))).volume == pytest.approx(2e-3 / 6, 1e-3)
        assert found[-1] == pytest.approx(found[0], abs=1e-5)


def test_a_joint_that_is_not_controlled_is_covered_everywhere_unless_it_is_locked(tmp_path):
    urdf = robot(tmp_path, '<box size=".05 .3 .1"/>')
    judge, r = cell.Judge(urdf, 'cab', ZONES, seen=1.0), np.random.default_rng(2)
    swept = config(urdf, joints='ab').workspace
    lock = {'locked_joints': ['c'], 'locked_positions': [1.0]}
    probes = probe_of(swept), probe_of(config(urdf, joints='ab', model=lock).workspace)
    assert any('covered at every position: c' in note for note in swept.cover.notes)
    for c, *q in r.uniform([-3.0, -0.1, -4.0], [3.0, 0.3, 4.0], (100, 3)):
        for probe in probes:
            probe.move(np.array(q))
        assert probes[0].least_distance() <= max(judge.exact([c, *q]), 0.0) + 1e-5
        if (locked := judge.exact([1.0, *q])) > 0.0:
            assert probes[1].least_distance() == pytest.approx(locked, abs=2e-3)
    with pytest.raises(ConfigError, match='joint a moves joints that are controlled'):
        config(urdf, joints='bc')


def test_what_has_no_geometry_is_named(tmp_path):
    with pytest.raises(ConfigError, match='link tip needs the mesh package://gone/tip.stl'):
        config(robot(tmp_path, '<mesh filename="package://gone/tip.stl"/>'))
    (tmp_path / 'bad.stl').write_text('not a mesh')
    with pytest.raises(ConfigError, match='link tip has the mesh .*bad.stl, which is empty or'):
        config(robot(tmp_path, '<mesh filename="bad.stl"/>'))
    more = """<link name="camera"><visual/></link>
      <joint name="f" type="fixed"><parent link="tip"/><child link="camera"/></joint>"""
    controller = Controller(config(robot(tmp_path, '<sphere radius=".05"/>', more=more)))
    assert any('no <collision>, for camera' in each for each in controller.warnings)
    assert 'mere frames: sled' in controller.engine.keeper.notes[0]


def test_pairs_are_left_out_only_for_a_reason(tmp_path):
    urdf = robot(tmp_path, '<box size=".05 .3 .1"/>')

    def kept(**others):
        workspace = config(urdf, {'self_collision': True, **others}).workspace
        return workspace, [
            [workspace.cover.hulls[i].link for i in p] for p in workspace.cover.pairs
        ]

    workspace, pairs = kept()
    assert ['arm', 'tip'] in pairs and ['base', 'tip'] not in pairs
    assert len(workspace.cover.pairs_within([(-9.0, 9.0)] * 3)) == 3
    srdf = tmp_path / 'r.srdf'
    srdf.write_text('<robot><disable_collisions link1="tip" link2="arm"/></robot>')
    assert ['arm', 'tip'] not in kept(srdf=str(srdf))[1]
    with pytest.raises(ConfigError, match='this is a URDF'):
        kept(srdf=urdf)


@pytest.mark.skipif(cell.SHARE is None, reason='example-robot-data is not installed')
@pytest.mark.parametrize('name', ['ur5', 'panda'])
def test_no_contact_between_links_escapes_the_pairs_or_lies_in_a_haven(name):
    settings = Config(cell.parameters(name, 'velocity', {'self_collision': True}))
    probe, r, touching = probe_of(settings.workspace), np.random.default_rng(3), 0
    judge = cell.Judge(cell.urdf_of(name), settings.joints, {'self_collision': True})
    for q in r.uniform(*np.transpose(settings.workspace.ranges), (1500, len(settings.joints))):
        if judge.distance(q) < 0.0:
            touching += 1
            probe.move(q)
            assert probe.doubtful_joint(np.zeros(len(q))) == -2, judge.names()
    assert touching > 20


@pytest.mark.parametrize(
    ('workspace', 'words'),
    [
        ({'keep_out': {'x': {'min': [0, 0, 0]}}}, 'keep_out.x has min, but needs min and max'),
        ({'keep_out': {'x': {'min': [0, 0], 'max': [1, 1, 1]}}}, r'must be \[x, y, z\]'),
        ({'keep_in': {'x': {'min': [0, 2, 0], 'max': [1, 1, 1]}}}, 'min is 2 in y, above its max'),
        ({'keep_in': {'x': {'center': [0, 0, 0], 'radius': 1}}}, 'Write keep_in.NAME.min'),
        ({'keep_out': {'x': {'centre': [0, 0, 0], 'radius': 1}}}, r'\.center and \.radius'),
        ({'keep_out': {'x': {'center': [0, 0, 0], 'radius': -1}}}, 'must be at least'),
        ({'keep_out': {'x': {'center': [0, 0, 0], 'radius': None}}}, 'has no value'),
        ({'keepout': {'x': {'radius': 1}}}, 'Did you mean workspace.keep_out.x.radius'),
        ({'max_speed': {'tipp': 1.0}}, 'no such link. Did you mean tip'),
        ({'max_speed': 1.0}, 'max_speed.LINK'),
        (ZONES | {'clearance': 0.5}, 'leaves nothing inside'),
    ],
)
def test_a_mistake_is_named(tmp_path, workspace, words):
    with pytest.raises(ConfigError, match=words):
        config(robot(tmp_path, '<sphere radius=".05"/>'), workspace)


def test_a_damaged_recording_never_reaches_the_compiled_law(tmp_path):
    text = config(robot(tmp_path, '<sphere radius=".05"/>')).to_json()
    for old, new in (('"joints": [[-1, 1,', '"joints": [[-1, 7,'), ('"hulls"', '"hills"')):
        assert old in text
        with pytest.raises(ConfigError, match='geometry is damaged'):
            Config.from_json(text.replace(old, new))
