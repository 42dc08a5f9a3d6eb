"""A supervisor in lockstep with the tests' own plants, and yardsticks for paths."""

import math
import random

import numpy as np

from lift_control import Config, Controller
from lift_control.supervision.supervisor import Supervisor
from lift_control.supervision.trajectory import Point
from support import configs, plants

EPOCH = 1.7e9
DRIVES = {
    'velocity': lambda q: plants.VelocityDrive(q, lag=0.02),
    'position': lambda q: plants.PositionDrive(q, lag=0.02),
    'acceleration': plants.Mass,
}


def parameters(count=1, interface='velocity', bounds=None, rate=100.0, **others):
    """Return an ordinary machine: 1 rad/s, 4 rad/s^2, some noise, and up to 20 ms of latency."""
    joints = others.pop('joints', list('abcdefg'[:count]))
    # Jitter costs a position drive much of its speed.
    steady = {'latency': 0.01, 'min_latency': 0.01} if interface == 'position' else {}
    return {
        'update_rate': rate,
        'joints': joints,
        'command_interface': interface,
        'joint_limits': dict.fromkeys(joints, bounds or configs.limits(-4.0, 4.0, 1.0, 4.0)),
        'model': {'drive_lag': 0.0 if interface == 'acceleration' else 0.02},
        'uncertainty': {'latency': 0.02, 'position': 5e-4, 'velocity': 0.01} | steady,
        **others,
    }


class Machine:
    """Each command arrives `delay` late, and each sample has half the declared noise."""

    def __init__(self, values, start=None, delay=0.01, axes=None):
        self.config = config = Config(values)
        self.supervisor = Supervisor(Controller(config))
        self.joints, self.period, self.delay = list(config.joints), config.period, delay
        start = [0.0] * len(self.joints) if start is None else start
        self.axes = axes or [DRIVES[config['command_interface']](q) for q in start]
        self.wires = [plants.Wire(axis, self.period) for axis in self.axes]
        self.noise = [
            0.5 * config.per_joint(f'uncertainty.{k}')[0] for k in ('position', 'velocity')
        ]
        self.random, self.ticks, self.goal, self.silent = random.Random(0), 0, None, False
        self.rows, self.steps = [], []
        self.run(0.5)
        self.began, self.rows, self.steps = self.now, [], []

    @property
    def now(self):
        return EPOCH + self.ticks * self.period

    @property
    def time(self):
        return self.now - self.began

    @property
    def q(self):
        """Return the true positions at each tick so far."""
        return np.array(self.rows)[:, 0]

    @property
    def v(self):
        return np.array(self.rows)[:, 1]

    @property
    def times(self):
        return self.period * np.arange(len(self.rows))

    def send(self, points, stamp=0.0, names=None):
        self.supervisor.on_trajectory(names or self.joints, points, stamp, self.now)

    def start(self, goal):
        self.goal = goal
        goal.start(self.supervisor, self.now)
        return goal

    def tick(self):
        true = [axis.q for axis in self.axes], [axis.v for axis in self.axes]
        self.rows.append(true)
        sensed = [
            [value + self.random.uniform(-noise, noise) for value in values]
            for values, noise in zip(true, self.noise, strict=True)
        ]
        if not self.silent:
            self.supervisor.on_state(self.joints, *sensed, self.now, self.now)
        step = self.supervisor.tick(self.now)
        self.steps.append(step)
        if self.goal:
            self.goal.update(self.supervisor)
        for wire, command in zip(self.wires, step.command, strict=True):
            wire.tick(command, self.delay)
        self.ticks += 1

    def run(self, seconds, each=None):
        for _ in range(round(seconds / self.period)):
            if each:
                each()
            self.tick()
        return self

    def run_until(self, done, seconds=60.0):
        for _ in range(round(seconds / self.period)):
            if done():
                return self
            self.tick()
        raise AssertionError(f'Not done after {seconds} s.')

    def finish(self):
        """Run to the end of the trajectory, and a little longer."""
        return self.run_until(lambda: self.supervisor.run.ended).run(0.3)

    def arrival(self, target, band=2e-3):
        """Return the time from which the machine stayed at a target."""
        away = np.flatnonzero(np.abs(self.q - target).max(axis=1) > band)
        return self.period * (away[-1] + 1)


def stray(positions, path):
    """Return the largest distance from any of the positions to a polyline."""
    path = np.asarray(path, dtype=float)
    starts, chords = path[:-1], np.diff(path, axis=0)
    lengths = np.maximum((chords**2).sum(axis=1), 1e-30)
    worst = 0.0
    for position in np.asarray(positions):
        shares = np.clip(((position - starts) * chords).sum(axis=1) / lengths, 0.0, 1.0)
        offsets = starts + shares[:, None] * chords - position
        worst = max(worst, (offsets**2).sum(axis=1).min())
    return math.sqrt(worst)


def sampled(function, duration, count, derivatives=1):
    """Return points of a function of time, with as many derivatives as asked."""
    points, e = [], 1e-4
    for t in np.linspace(0.0, duration, count).tolist():
        before, here, after = (np.asarray(function(t + d), dtype=float) for d in (-e, 0.0, e))
        parts = here, (after - before) / (2 * e), (after - 2 * here + before) / e**2
        points.append(Point(t, *(each.round(9).tolist() for each in parts[: 1 + derivatives])))
    return points


def eased(shape, duration):
    """Return a function of time that runs through `shape` from 0 to 1, from rest to rest."""
    return lambda t: shape(0.5 - 0.5 * math.cos(math.pi * t / duration))


def loop(s):
    return [0.5 * math.sin(math.tau * s), 0.5 - 0.5 * math.cos(math.tau * s)]


def trace(shape):
    return [shape(s) for s in np.linspace(0.0, 1.0, 600)]


def ur3(speed=1.0):
    """Return the joints of the public UR3 recording, and its positions as points."""
    from lift_control.bags.storage.reader import Bag
    from lift_control.bags.storage.reference_motion import read_motion

    joints = list(Config.from_yaml(configs.ROOT / 'config' / 'ur3_tight.yaml').joints)
    with Bag(configs.DATA / 'bags' / 'ur3_sim') as bag:
        return joints, [Point(t / speed, q) for t, q in read_motion(bag, joints)]


class Stream:
    """Sends a function of time as MoveIt Servo does, at its own rate and with some jitter."""

    def __init__(self, machine, function, rate, style, velocities=True, jitter=0.0):
        self.machine, self.function, self.gap = machine, function, 1.0 / rate
        self.style, self.velocities, self.jitter = style, velocities, jitter
        self.count, self.delay, self.random, self.last = 0, 0.0, random.Random(1), None

    def point(self, time, t):
        here, e = self.function(max(t, 0.0)), 1e-5
        slope = (
            (np.subtract(self.function(t + e), here) / e).tolist() if t >= 0 else [0] * len(here)
        )
        return Point(time, here, slope if self.velocities else ())

    def __call__(self):
        machine, gap = self.machine, self.gap
        while (t := self.count * gap) + self.delay <= machine.time + 1e-6:
            if self.style == 'humble':  # One point, a period ahead, to begin at once.
                points, stamp = [self.point(gap, t + gap)], 0.0
            else:  # A stamped window, whose points are made 0.1 s before they are due.
                count = max(2, round(0.2 / gap))
                first = t - (count - 1) * gap
                points = [self.point(i * gap, first + i * gap) for i in range(count)]
                stamp = machine.began + first + max(0.1, gap)
            machine.send(points, stamp)
            self.last = points[-1].positions
            self.count, self.delay = self.count + 1, self.random.uniform(0.0, self.jitter)
