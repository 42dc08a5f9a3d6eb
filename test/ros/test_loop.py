"""The controller node's main job, and the plant node."""

import json
import signal
import subprocess
import sys
import zlib

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from lift_control import Config, Controller, Step
from lift_control.law.codes import PARK
from support import configs, plants
from support.ros import OK, WARN, Robot

LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@pytest.mark.parametrize('executor', ['lean', 'stock'])
def test_waits_then_holds_then_stops_before_the_limit(world, executor):
    robot = Robot(world, {'executor': executor}, [plants.Mass(0.3)])
    robot.silent = True
    robot.run_until(
        lambda: robot.reported(WARN, 'state of a on /joint_states'), tick=robot.try_tick
    )
    assert not robot.commands
    robot.silent = False
    robot.connect().run(20)
    assert (robot.axis.q, robot.step.mode) == (pytest.approx(0.3, abs=1e-9), ('holding',))
    robot.aim(50.0)
    robot.run(110)
    assert 0.99 < robot.axis.q <= robot.axis.high < 1.0
    assert 0.9 < robot.axis.peak < 1.0
    assert max(abs(each.data[0]) for each in robot.commands) <= 5.0
    robot.run_until(lambda: robot.reported(OK, 'Inside all limits: tracking'))
    assert 'rho2' in robot.value('joint a')
    assert float(robot.value('rate')) == pytest.approx(50.0)
    assert (robot.value('overruns'), robot.value('state_age')) != (None, None)


def test_a_record_is_labelled_and_replays_exactly_on_its_own(world):
    robot = Robot(world).connect()
    configurations = world.listen('/lift_controller/configuration', String, LATCHED)
    robot.aim(0.8)
    robot.run(30)
    world.spin_until(lambda: configurations)
    layout, data = robot.records[-1].layout, robot.records[-1].data
    tick, joints, fields = (each.label.partition(':')[2] for each in layout.dim)
    head = dict(zip(tick.split(','), data[: layout.data_offset], strict=True))
    row = dict(zip(fields.split(','), data[layout.data_offset :], strict=True))
    assert json.loads(joints) == ['a']
    assert (head['version'], head['configuration']) == (
        1,
        zlib.crc32(configurations[0].data.encode()),
    )
    assert row['command'] == robot.commands[-1].data[0]
    assert row['upper_margin'] == 1.0 - row['position']
    assert {'z1', 'z2', 'F1', 'F2', 'e1', 'e2', 'rho1', 'rho2', 'lyapunov', 'mode'} < row.keys()
    again = Controller(Config.from_json(configurations[0].data))
    assert all(again.engine.redo(Step(each.data)).record == each.data for each in robot.records)


def test_the_published_law_warns_outside_the_papers_assumptions(world):
    robot = Robot(world, {'law': 'published'}).connect()
    robot.run_until(lambda: robot.reported(WARN, 'the input is held between samples'))
    robot.aim(0.5)
    robot.run_until(
        lambda: robot.reported(WARN, 'rho2 = 0 is not admissible') or robot.axis.peak > 9
    )
    assert "outside the paper's assumptions" in world.log(robot.process)


@pytest.mark.parametrize(
    ('change', 'status', 'words'),
    [
        ({'update_rte': 50}, 2, 'Did you mean update_rate?'),
        ({'update_rate': -5}, 2, 'update_rate is -5, but must be at least'),
        ({'uncertainty': {'acceleration': 9.0}}, 1, 'uncertainty.acceleration is 9'),
    ],
)
def test_a_bad_config_is_refused_at_start(world, change, status, words):
    process = world.start('controller', configs.parameters(backend='python') | change)
    assert process.wait(40) == status
    assert words in world.log(process)
    assert 'Traceback' not in world.log(process)


def test_reads_a_file_that_rcl_would_refuse(world, tmp_path):
    path = tmp_path / 'windows.yaml'
    text = (configs.ROOT / 'config' / 'geofenced_base.yaml').read_text()
    path.write_bytes(
        text.replace('/**:', 'lift_controller:').replace('\n', '\r\n').encode('utf-16')
    )
    process = world.start('controller', path, '-p', 'backend:=python', '-p', 'update_rate:=40')
    world.spin_until(lambda: 'Controlling x, y, yaw at 40 Hz' in world.log(process))


def test_the_plant_starts_mid_range_and_never_clips(world):
    settings = {'plant': {'lockstep': True}}
    process = world.start('plant', configs.parameters(configs.limits(0.0, 0.8), **settings))
    states, clocks = world.listen('/joint_states', JointState), world.listen('/clock', Clock)
    world.spin_until(lambda: states and clocks)
    assert (list(states[0].position), list(states[0].velocity)) == ([0.4], [0.0])
    while states[-1].position[0] < 1.0:
        count = len(states)
        world.send('/lift_controller/commands', Float64MultiArray(data=[2.0]))
        world.spin_until(lambda: len(states) > count)  # noqa: B023
    q, v = states[-1].position[0], states[-1].velocity[0]
    assert q == pytest.approx(0.4 + v * v / 4.0)
    process.send_signal(signal.SIGINT)
    assert process.wait(40) == 1
    assert 'max_position -0.' in world.log(process)


@pytest.mark.parametrize('together', [False, True])
def test_an_interrupted_plant_keeps_its_clock_going_until_the_controller_rests(world, together):
    settings = {'use_sim_time': True, 'plant': {'lockstep': True, 'deactivate': True}}
    parameters = configs.parameters(rate=50.0, latency=0.04, backend='python', **settings)
    records = world.listen('/lift_controller/admissibility', Float64MultiArray)
    plant, controller = (world.start(verb, parameters) for verb in ('plant', 'controller'))
    world.spin_until(lambda: records and 'Receiving commands' in world.log(plant))
    for process in (plant, controller)[: 1 + together]:
        process.send_signal(signal.SIGINT)
    world.spin_until(lambda: plant.poll() is not None and Step(records[-1].data).request == PARK)
    assert (plant.returncode, Step(records[-1].data).stale) == (0, False)


def test_two_robots_on_wall_time_in_two_namespaces_do_not_interfere(world):
    parameters = configs.parameters(rate=50.0, latency=0.15, backend='python', state_timeout=2.0)
    states, plant_nodes, statuses = {}, [], world.listen('/diagnostics', DiagnosticArray)
    for name in ('left', 'right'):
        states[name] = world.listen(f'/{name}/joint_states', JointState)
        plant_nodes.append(world.start('plant', parameters, '-r', f'__ns:=/{name}'))
        world.start('controller', parameters, '-r', f'__ns:=/{name}')
    world.spin_until(lambda: all(states.values()))
    world.spin_until(lambda: all('Receiving commands' in world.log(each) for each in plant_nodes))
    for name, target in (('left', -0.2), ('right', 0.3)):
        world.send(f'/{name}/lift_controller/reference', Float64MultiArray(data=[target]))
    world.spin_until(lambda: states['left'][-1].position[0] == pytest.approx(-0.2, abs=5e-3))
    world.spin_until(lambda: states['right'][-1].position[0] == pytest.approx(0.3, abs=5e-3))
    assert max(each.position[0] for each in states['left']) < 1e-6
    names = {'/left/lift_controller', '/right/lift_controller'}
    world.spin_until(lambda: {each.status[0].name for each in statuses} == names)


def demo(tmp_path, *words):
    plot = tmp_path / 'run.png'
    command = [sys.executable, '-m', 'lift_control', 'demo', *words, '--plot', str(plot)]
    result = subprocess.run(command, cwd=configs.ROOT, capture_output=True, text=True, timeout=200)
    assert result.returncode == 0, result.stdout + result.stderr
    assert 'Traceback' not in result.stderr
    assert plot.read_bytes().startswith(b'\x89PNG')
    rows = [line.split() for line in result.stdout.splitlines()]
    return {(row[0], row[1]): float(row[3]) for row in rows if len(row) == 4 and '_' in row[1]}


@pytest.mark.parametrize('name', ['demo', 'lift', 'pan_tilt', 'geofenced_base', 'arm'])
def test_each_example_goes_close_to_its_limits_and_not_past(tmp_path, name):
    if name == 'arm':
        pytest.importorskip('pinocchio')
    margins = demo(tmp_path, name)
    assert min(margins.values()) >= 0.0
    ends = [margin for (_, limit), margin in margins.items() if limit.endswith('position')]
    assert 0.0 < max(ends) < (0.15 if name == 'geofenced_base' else 0.02)


def test_the_demo_records_a_bag_that_replays_identically(tmp_path, capsys):
    from lift_control.cli.main import main

    demo(tmp_path, 'lift', '--record', str(tmp_path / 'run'), '-p', 'plant.drop:=0.02')
    assert main(['replay', str(tmp_path / 'run')]) == 0
    assert 'identical' in capsys.readouterr().out.lower()


@configs.needs_data
def test_the_demo_follows_a_recording_inside_tighter_limits(tmp_path):
    margins = demo(tmp_path, 'ur3_tight', '--reference-bag', str(configs.DATA / 'bags' / 'ur3_sim'))
    assert min(margins.values()) >= 0.0
    # The recording's elbow spans 0.739 to 1.619 rad, and peaks at 2.78 rad/s.
    assert margins['elbow_joint', 'max_position'] < 0.02
    assert margins['elbow_joint', 'max_velocity'] < 0.1
    assert margins['elbow_joint', 'min_position'] < 1.03
