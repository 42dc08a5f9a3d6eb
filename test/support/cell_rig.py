"""The shipped arm in its cell, under supervision, with MuJoCo as the judge."""

import functools

import numpy as np

from lift_control import Config, Controller
from lift_control.supervision.health import Health
from lift_control.supervision.supervisor import Supervisor
from support import cell
from support.configs import ROOT
from support.plants import Wire

URDF = str(ROOT / 'config' / 'cell.urdf')
JOINTS = ['waist', 'shoulder', 'elbow', 'wrist']
TABLE = {'keep_in': {'cell': {'min': [-1.0, -1.0, 0.0], 'max': [1.0, 1.0, 1.2]}}}
POST = {'keep_out': {'post': {'min': [0.15, 0.35, 0.0], 'max': [0.25, 0.45, 0.7]}}}
HOME, UNDER, BEHIND = [0.0, 0.4, 1.2, 0.4], [0.0, 1.5, 1.2, 0.3], [2.0, 0.8, 0.9, 0.4]
INTERFACES = ('position', 'velocity', 'acceleration')


def parameters(interface, workspace, **others):
    dynamic = interface == 'acceleration'
    return {
        'update_rate': 200.0 if dynamic else 100.0,
        'joints': JOINTS,
        'command_interface': interface,
        'limits': {'urdf': URDF, 'max_acceleration': 8.0},
        'model.drive_lag': 0.0 if dynamic else 0.02,
        'uncertainty.latency': 0.005 if dynamic else 0.01,
        'uncertainty.position': 1e-4,
        'uncertainty.velocity': 2e-3,
        'workspace': workspace,
    } | others


class Rig:
    def __init__(self, interface, workspace, start=HOME, **others):
        self.config = config = Config(parameters(interface, workspace, **others))
        self.supervisor = Supervisor(Controller(config))
        self.health = Health(self.supervisor, {'position': 'states', 'velocity': 'states'})
        self.judge = cell.Judge(URDF, JOINTS, workspace)
        self.plant = cell.plant_for(config, start)
        self.wire = Wire(cell.Judged(self.plant, self.judge), config.period)
        self.random, self.now, self.steps, self.path = np.random.default_rng(0), 1.0, [], []
        self.goal, self.load, self.silent, self.levels = None, np.zeros(len(start)), False, set()
        self.run(0.02)

    @property
    def distance(self):
        return self.judge.distance(self.plant.q)

    @property
    def message(self):
        return self.health.report(self.now)[1]

    def run(self, seconds, target=None, jog=None):
        supervisor, config, noise = self.supervisor, self.config, self.random.uniform
        if target is not None:
            supervisor.on_positions(list(target), self.now)
        for _ in range(round(seconds / config.period)):
            self.now += config.period
            q = self.plant.q + config['uncertainty.position'] * noise(-1, 1, 4)
            v = self.plant.v + config['uncertainty.velocity'] * noise(-1, 1, 4)
            if not self.silent:
                supervisor.on_state(JOINTS, q.tolist(), v.tolist(), self.now, self.now)
            if jog is not None:
                supervisor.on_jog(JOINTS, jog, 0.0, self.now)
            self.steps.append(step := supervisor.tick(self.now))
            self.health.observe(step, self.now)
            self.levels |= {each.level for each in self.health.findings(self.now).values()}
            if self.goal:
                self.goal.update(supervisor)
            self.wire.tick(step.command, config['uncertainty.latency'] * noise(0.5, 1), self.load)
            self.path.append((self.plant.q, self.distance))
        return self

    def change(self, changes):
        self.supervisor.replace(Controller(self.supervisor.config.changed(changes)))


@functools.cache
def sunk(depth):
    """Return a pose whose hand is this far under the table."""
    judge, low, high = cell.Judge(URDF, JOINTS, TABLE), np.array(HOME), np.array(UNDER)
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if judge.distance(middle) > -depth else (low, middle)
    return low
