"""`lift-control exercise`, against a controller and a plant that run as processes."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from lift_control import Step
from support import commissioning, configs
from support.bags import verb

LOOP = configs.parameters(
    rate=50.0,
    latency=0.15,
    errors=(1e-3, 0.02, 0.0),
    command_interface='velocity',
    state_timeout=1.0,
    reference_timeout=1.0,
    model={'drive_lag': 0.1},
    plant={'delay': 0.03, 'drive_lag': 0.04, 'initial_position': 0.3},
)


class Rig:
    def __init__(self, world):
        self.world, self.bag = world, world.folder / 'bag'
        self.records = world.listen('/lift_controller/admissibility', Float64MultiArray)
        remap = ['-r', 'joint_states:=/robot/states']
        plant = world.start('plant', LOOP, *remap)
        world.start('controller', LOOP, *remap)
        world.spin_until(lambda: self.records and 'Receiving commands' in world.log(plant))

    def start(self, *words):
        return self.world.run(['-m', 'lift_control', 'exercise', '--record', self.bag, *words])

    def finish(self, process):
        self.world.spin_until(lambda: process.poll() is not None)
        return process.returncode, self.world.log(process)

    def last(self):
        return Step(self.records[-1].data)

    def positions(self):
        return np.array([Step(each.data).position[0] for each in self.records])


def test_it_asks_first_then_moves_as_announced_and_its_bag_gives_the_delay(world, capsys):
    rig = Rig(world)
    status, log = rig.finish(rig.start())
    assert (status, rig.bag.exists(), np.ptp(rig.positions()) < 1e-3) == (1, False, True)
    assert '0.1 to 0.5' in log
    assert 'Pass --yes' in log
    words = [sys.executable, '-m', 'lift_control', 'exercise', '--record', rig.bag, '--seconds=14']
    environment = {**world.environment, 'PYTHONPATH': world.python_path()}
    done = subprocess.run(words, input=b'y\n', env=environment, capture_output=True, timeout=100)
    assert done.returncode == 0, done.stderr
    joint = verb(capsys, 'analyze', rig.bag)['joints']['a']
    assert 0.1 < joint['min_position'] < 0.28 < 0.32 < joint['max_position'] < 0.5
    assert joint['peak_velocity'] <= 0.5 + 1e-6
    config = commissioning.save(world.folder / 'a.yaml', LOOP)
    status, result = commissioning.identify(rig.bag, config, world.folder / 'b.yaml')
    assert (status, result['topics'][0]) == (0, '/robot/states')
    assert result['joints']['a']['delay'] == pytest.approx(0.03 + 0.04, abs=0.015)


def test_ctrl_c_and_a_stop_of_the_controller_end_it_and_keep_the_bag(world, capsys):
    rig = Rig(world)
    process = rig.start('--yes', '--seconds=1e6')
    world.spin_until(lambda: abs(rig.last().velocity[0]) > 0.1)
    process.send_signal(signal.SIGINT)
    assert rig.finish(process)[0] == 130
    world.spin_until(lambda: rig.last().mode == ('holding',))
    assert verb(capsys, 'analyze', rig.bag)['joints']['a']['peak_velocity'] > 0.05
    rig.bag = world.folder / 'second'
    process = rig.start('--yes', '--seconds=1e6')
    world.spin_until(lambda: abs(rig.last().velocity[0]) > 0.1)
    world.call('/lift_controller/stop', Trigger)
    status, log = rig.finish(process)
    assert (status, 'does not follow' in log) == (1, True)


def test_it_says_when_no_controller_runs(world):
    words = ['-m', 'lift_control', 'exercise', '--record', world.folder / 'bag', '--wait=0.2']
    process = world.run(words)
    world.spin_until(lambda: process.poll() is not None)
    assert (process.returncode, 'Launch it first' in world.log(process)) == (2, True)
