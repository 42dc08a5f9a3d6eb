"""Random cells, and an adversary that steers references, noise, load and delay toward contact."""

import functools
from typing import NamedTuple

import numpy as np

from lift_control import Config, Controller, GuaranteeError
from lift_control.supervision.supervisor import Supervisor
from lift_control.supervision.trajectory import Point
from support import cell, cell_rig
from support.arms import limits
from support.plants import Wire

INTERFACES = ('position', 'velocity', 'acceleration', 'effort')


class Outcome(NamedTuple):
    seed: int
    arm: str
    interface: str
    least: float  # MuJoCo's least distance, in m.
    culprit: tuple
    speed: float  # Of a limited link, as a share of its limit.
    joints: float  # The most that a joint passed its range by, or its speed limit by a share.
    alarms: int  # Ticks that were halted, or without the guarantee.
    overruled: float  # The share of the ticks at which the check of the stop changed a command.

    @property
    def broken(self):
        return self.least <= 0.0 or self.speed > 1.0 or self.joints > 0.0


def draw_zones(r, count):
    """Return posts, thin plates and balls within the arm's reach, but clear of its base."""
    zones = {}
    while len(zones) < count:
        angle, out = r.uniform(-np.pi, np.pi), r.uniform(0.35, 0.8)
        centre = np.array([out * np.cos(angle), out * np.sin(angle), r.uniform(0.0, 0.9)])
        half = r.permutation([r.uniform(0.001, 0.05), r.uniform(0.01, 0.15), r.uniform(0.02, 0.4)])
        if r.random() < 0.3:
            zone = {'center': centre.tolist(), 'radius': r.uniform(0.005, 0.12)}
        elif np.linalg.norm(np.maximum(np.abs(centre[:2]) - half[:2], 0.0)) > 0.2:
            zone = {'min': (centre - half).tolist(), 'max': (centre + half).tolist()}
        else:
            continue
        zones[f'zone{len(zones)}'] = zone
    return zones


def draw_machine(r, interface):
    dynamic = interface in ('acceleration', 'effort')
    rate = r.choice([250.0, 500.0] if interface == 'effort' else [100.0, 125.0, 250.0])
    latency = r.uniform(0.3, 2.5) / rate
    values = {
        'update_rate': rate,
        'uncertainty.latency': latency,
        'uncertainty.min_latency': latency * r.choice([0.0, 0.0, 0.7]),
        'uncertainty.position': r.choice([1e-5, 1e-4, 1e-3]),
        'uncertainty.velocity': r.choice([1e-3, 5e-3, 2e-2]),
        'uncertainty.acceleration': r.choice([0.0, 0.5, 2.0]),
        'synchronize': bool(r.random() < 0.3),
    }
    if interface != 'effort':
        values['limits.max_acceleration'] = r.choice([6.0, 15.0, 40.0])
        values['model.drive_lag'] = r.choice([0.0, 0.005] if dynamic else [0.01, 0.02, 0.05])
        values['state.estimate_velocity'] = bool(r.random() < 0.15)
    if not dynamic and r.random() < 0.15:
        values |= {'model.drive_damping': r.choice([0.5, 0.8]), 'uncertainty.acceleration': 0.0}
    if r.random() < 0.25:
        jerk = r.choice([300.0, 3000.0])
        values['jerk'] = jerk
    return values


@functools.cache
def _base(arm, interface):
    return Config(cell.parameters(arm, interface, {'self_collision': True}))


def draw(seed, interface=None):
    """Return a controller, its judge, and a pose to start from."""
    r = np.random.default_rng(seed)
    arm, interface = ('ur5', 'panda')[seed % 2], interface or INTERFACES[seed // 2 % 4]
    base = _base(arm, interface)
    while True:
        box = {'min': [*r.uniform(-0.9, -0.45, 2), 0.0], 'max': [*r.uniform(0.45, 0.9, 2), 1.1]}
        workspace = {'self_collision': True, 'keep_in': {'cell': box}}
        workspace['keep_out'] = draw_zones(r, r.integers(1, 10))
        if r.random() < 0.2:
            workspace['max_speed'] = {cell.TOOLS[arm]: r.choice([0.25, 0.5, 1.0])}
        values = draw_machine(r, interface)
        if jerk := values.pop('jerk', None):
            values |= {f'joint_limits.{name}.max_jerk': jerk for name in base.joints}
        try:
            controller = Controller(base.changed({**values, 'workspace': workspace}))
        except GuaranteeError:
            continue
        judge = cell.Judge(cell.urdf_of(arm), base.joints, workspace, r.uniform(0.0, 0.04))
        low, high = (np.clip(end, -3.0, 3.0) for end in limits(base)[:2])
        for _ in range(200):
            q = low + (high - low) * r.uniform(0.05, 0.95, len(low))
            controller.reset()
            if judge.distance(q) > 0.012 and controller.hold(q, 0.0 * q).admissible:
                return arm, controller, judge, q, r


def draw_exact(seed, interface=None):
    """The shipped arm, whose hand is a box: its cover adds nothing that could hide a slip."""
    r, interface = np.random.default_rng(seed), interface or INTERFACES[seed % 3]
    workspace = cell_rig.TABLE | ({'max_speed': {'tool': 0.6}} if r.random() < 0.3 else {})
    while True:
        values = draw_machine(r, interface)
        if jerk := values.pop('jerk', None):
            values |= {f'joint_limits.{name}.max_jerk': jerk for name in cell_rig.JOINTS}
        if interface != 'acceleration' and r.random() < 0.3:
            values |= {'model.drive_damping': 0.5, 'uncertainty.acceleration': 0.0}
        try:
            controller = Controller(Config(cell_rig.parameters(interface, workspace, **values)))
        except GuaranteeError:
            continue
        q = cell_rig.sunk(-0.035)
        if controller.hold(q, 0.0 * q).admissible:
            judge = cell.Judge(cell_rig.URDF, cell_rig.JOINTS, workspace)
            return 'shipped', controller, judge, q, r


class Adversary:
    """Sends one kind of reference for a while, and then another."""

    def __init__(self, supervisor, judge, r):
        self.supervisor, self.judge, self.r = supervisor, judge, r
        self.low, self.high, self.speed, _ = limits(supervisor.config)
        self.until = 0.0
        self.kinds = ['target', 'target', 'ram', 'ram', 'jog', 'dither', 'path', 'stop']

    def act(self, now, q, inward):
        r, count, supervisor = self.r, len(q), self.supervisor
        if now >= self.until:
            self.kind, self.until = r.choice(self.kinds), now + r.choice([0.1, 0.5, 1.0])
            self.way = r.uniform(-1.0, 1.0, count) * (r.random(count) < 0.8)
            if self.kind == 'target':
                supervisor.on_positions(list(q + self.way * r.choice([1.0, 3.0, 50.0])), now)
            elif self.kind == 'stop':
                supervisor.brake()
                self.until = now + 0.2
            elif self.kind == 'path':
                ends = np.clip(q + r.uniform(-1.5, 1.5, (2, count)), self.low, self.high)
                points = [Point(0.4 * (k + 1), list(end)) for k, end in enumerate(ends)]
                supervisor.on_trajectory(supervisor.config.joints, points, 0.0, now)
        if self.kind in ('ram', 'jog', 'dither'):
            way = self.way
            if self.kind != 'jog' and inward.any():
                way = np.sign(inward) * (np.abs(inward) > 1e-3) + 0.5 * way
            if self.kind == 'dither' and int(now / 0.06) % 3 == 0:
                way = -way
            supervisor.on_jog(supervisor.config.joints, list(2.0 * way * self.speed), 0.0, now)


def run(seed, seconds=2.0, interface=None, log=None, draw=draw):
    arm, controller, judge, start, r = draw(seed, interface)
    config, count = controller.config, len(start)
    h, latency = config.period, config['uncertainty.latency']
    least, interface = config['uncertainty.min_latency'], config['command_interface']
    errors = [config[f'uncertainty.{key}'] for key in ('position', 'velocity', 'acceleration')]
    lag = config['model.drive_lag'] * np.ones(count)
    if interface != 'position' and not config['model.drive_damping']:
        lag *= r.choice([0.3, 1.0], count)
    plant = cell.plant_for(config, start, lag)
    judged = cell.Judged(plant, judge)
    if seed // 8 % 2:  # With a plan that sees nothing, the check of the stop alone must hold.
        scene = controller.engine.keeper.guard.ahead_of
        scene.pairs, scene.tips = [], []
    age = h if latency > h and r.random() < 0.4 else 0.0  # Some of the latency is the sensor's.
    least, latency, before = max(0.0, least - age), latency - age, (plant.q, plant.v)
    wire, supervisor = Wire(judged, h), Supervisor(controller)
    adversary, alarms, overruled = Adversary(supervisor, judge, r), 0, 0
    if arm == 'shipped':
        adversary.kinds = ['ram', 'ram', 'dither']
    manner, ticks = r.integers(3, size=3), round(seconds / h)
    for tick in range(ticks):
        now, inward = 1.0 + tick * h, judge.inward()
        if tick % 40 == 0:
            beat = r.choice([1, 3, 10, 40])
        flip, toward = 1.0 if tick // beat % 2 else -1.0, np.sign(inward)
        # Each error hides the approach, or swings between its extremes, or is random.
        noise = [-toward, flip * toward, r.choice([-1.0, 1.0], count)][manner[0]]
        load = [toward, flip * toward, np.sign(plant.v)][manner[1]]
        delay = [latency, latency if flip > 0 else least, r.uniform(least, latency)][manner[2]]
        (q, v), before = before if age else (plant.q, plant.v), (plant.q, plant.v)
        measured = q + errors[0] * noise, v + errors[1] * noise
        supervisor.on_state(config.joints, *map(list, measured), now - age, now)
        adversary.act(now, plant.q, inward)
        step = supervisor.tick(now)
        if step is None:  # An estimated velocity needs two samples.
            wire.tick(None)
            continue
        alarms += step.halt != 'none' or not step.admissible
        overruled += 'stop' in step.binding
        if log is not None:
            log.append((step, plant.q, plant.v, judge.distance(plant.q), adversary.kind))
        wire.tick(step.command, delay, errors[2] * load)
    low, high, speed, _ = limits(config)
    beyond = max(*(judged.high - high), *(low - judged.low), *(judged.peak / speed - 1.0))
    shares = [v / config[f'workspace.max_speed.{link}'] for link, v in judge.fastest.items()]
    results = judge.least, judge.culprit, max(shares, default=0.0), beyond, alarms
    return Outcome(seed, arm, interface, *results, overruled / ticks)
