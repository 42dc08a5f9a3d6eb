"""The workspace over DDS: its markers, its diagnostics and live zones."""

import pytest

from support import plants
from support.configs import ROOT
from support.ros import WARN, Robot

messages = pytest.importorskip('visualization_msgs.msg')
pytest.importorskip('scipy')


def test_markers_show_the_zones_as_they_change_and_the_nearest_pair(world):
    parameters = {
        'joints': ['waist', 'shoulder', 'elbow', 'wrist'],
        'joint_limits': {'waist': {'max_velocity': 1.0}},
        'limits': {'urdf': str(ROOT / 'config' / 'cell.urdf'), 'max_acceleration': 8.0},
        'command_interface': 'velocity',
        'backend': 'auto',
        'workspace': {'keep_in': {'cell': {'min': [-1, -1, 0.0], 'max': [1, 1, 1]}}},
    }
    axes = [plants.VelocityDrive(q) for q in (0.0, 0.9, 1.2, 0.3)]
    robot = Robot(world, parameters, axes).connect()
    heard = world.listen('/lift_controller/markers', messages.MarkerArray)

    def latest(name):
        return [each for array in heard for each in array.markers if each.ns == name]

    robot.aim(0.0, 1.5, 1.2, 0.3)
    robot.run_until(lambda: robot.reported(WARN, 'hand is held back by the min z wall'))
    heard.clear()
    robot.run_until(lambda: latest('cover') and latest('nearest'))
    assert {each.header.frame_id for each in latest('cover')} >= {'base', 'forearm', 'hand'}
    upper, lower = latest('nearest')[-2].points
    assert 0.0 < upper.z < 0.01 and lower.z == pytest.approx(0.0, abs=1e-9)
    assert latest('keep_in.cell')[-1].scale.x == 2.0

    result = robot.change({'workspace.keep_in.cell.min': [-1.0, -1.0, 0.05]})
    assert not result.successful and 'past the min z wall' in result.reason
    assert not robot.change({'workspace.keep_out.lamp.radious': 0.1}).successful
    lamp = {
        'workspace.keep_out.lamp.center': [0.0, 0.6, 0.6],
        'workspace.keep_out.lamp.radius': 0.1,
    }
    assert robot.change(lamp).successful
    robot.run_until(lambda: latest('keep_out.lamp'))
    assert robot.change(dict.fromkeys(lamp)).successful
