"""Two axes whose wiring, sensors or drives fail at a random time."""

import math
import random
from typing import NamedTuple

from support import plants
from support.configs import controller, limits

H, EDGE, NOISE = 0.01, 2.0, (5e-4, 0.01)
STOP = 1.0 / (2 * 4.0) + 0.04 + 0.02  # From full speed: the ramp, the latency and the lag.
LIFT = {'type': 'rigid_axis', 'mass': 1.0, 'gravity': 9.81}
INTERFACES = {
    'acceleration': ({}, plants.Mass),
    'effort': ({'model': LIFT}, lambda q: plants.Hinge(q, inertia=1.0, weight=9.81)),
    'velocity': ({'model': {'drive_lag': 0.02}}, lambda q: plants.VelocityDrive(q, lag=0.02)),
    'position': (
        {'model': {'drive_lag': 0.02}, 'uncertainty.min_latency': 0.01},
        lambda q: plants.PositionDrive(q, lag=0.02),
    ),
}
# What the first axis's sensor says, from its true reading, that at the fault, and the other's.
SENSORS = {
    'frozen': lambda now, then, other: then,
    'frozen, velocity zero': lambda now, then, other: (then[0], 0.0),
    'position frozen': lambda now, then, other: (then[0], now[1]),
    'zero': lambda now, then, other: (0.0, 0.0),
    'reversed': lambda now, then, other: (-now[0], -now[1]),
    'swapped': lambda now, then, other: other,
    'wrapped': lambda now, then, other: (now[0] - math.tau, now[1]),
    'velocity reversed': lambda now, then, other: (now[0], -now[1]),
    'velocity zero': lambda now, then, other: (now[0], 0.0),
    'velocity in degrees': lambda now, then, other: (now[0], math.degrees(now[1])),
}
MISWIRED = ('drives swapped', 'drive reversed')  # These are so from the start.
KINDS = (*SENSORS, *MISWIRED, 'drive off')


class Rig:
    """The axes of a table: ±2, a speed of 1 and an acceleration of 4, a tick late."""

    def __init__(self, interface, start=(0.0, 0.0), noisy=False, seed=0, bounds=None, **others):
        settings, build = INTERFACES[interface]
        names = ['a', 'b'][: len(start)]
        bounds = bounds or limits(-EDGE, EDGE, 1.0, 4.0)
        others = {
            'joints': names,
            'joint_limits': dict.fromkeys(names, bounds),
            **settings,
            **others,
        }
        self.law = controller(
            latency=0.04, errors=(*NOISE, 0), command_interface=interface, **others
        )
        self.axes = [build(q) for q in start]
        self.interface, self.random, self.noisy = interface, random.Random(seed), noisy
        self.fault, self.then, self.sent, self.steps, self.sag = None, None, None, [], 0.0

    def sense(self):
        error = self.random.uniform
        true = [
            (a.q + self.noisy * error(-1, 1) * NOISE[0], a.v + self.noisy * error(-1, 1) * NOISE[1])
            for a in self.axes
        ]
        seen = list(true)
        if self.fault in SENSORS:
            self.then = self.then or true[0]
            seen[0] = SENSORS[self.fault](true[0], self.then, true[-1])
            seen[-1] = true[0] if self.fault == 'swapped' else seen[-1]
        return [q for q, _ in seen], [v for _, v in seen]

    def tick(self, target=None, velocity=None):
        if velocity is not None:
            step = self.law.follow(*self.sense(), velocity)
        else:
            step = (
                self.law.hold(*self.sense())
                if target is None
                else self.law.step(*self.sense(), target)
            )
        self.steps.append(step)
        self.apply(step.command)
        return step

    def apply(self, commands):
        acting, self.sent = self.sent, list(commands)
        if self.fault == 'drives swapped':
            self.sent.reverse()
        if self.fault == 'drive reversed':
            self.sent[0] = 2 * 9.81 * (self.interface == 'effort') - self.sent[0]
        for index, (axis, command) in enumerate(zip(self.axes, acting or (), strict=False)):
            if self.fault == 'drive off' and not index:
                axis.v = 0.0  # Its brake holds it.
            else:
                axis.move(command - self.sag, 0.0, H)

    def run(self, seconds, target=None, velocity=None):
        return [self.tick(target, velocity) for _ in range(round(seconds / H))][-1]

    def shift(self, to, seconds, target=None):
        """Move the first axis by hand, with its drive off."""
        self.fault, axis, ticks = 'drive off', self.axes[0], max(1, round(seconds / H))
        speed = (to - axis.q) / (ticks * H)
        for _ in range(ticks):
            axis.q, axis.v = axis.q + speed * H, speed * (ticks > 1)
            self.tick(target)


class Outcome(NamedTuple):
    halt: str
    cause: str
    seconds: float  # From the fault, or from the first motion asked after it, to the halt.
    distance: float  # How far the axis was from where the fault began, three seconds after that.
    speed: float  # At the end.
    room: float  # To the nearest limit, when the fault began.
    inside: bool


def trial(kind, interface, seed):
    """Inject a fault at a random time, into a long move of the first axis."""
    r = random.Random(seed)
    side, miswired = r.choice([-1, 1]), kind in MISWIRED
    start = [-side * r.uniform(0.3, 1.4), r.uniform(-1.4, 1.4)]
    if miswired and interface == 'position':  # Otherwise the very first setpoint is a leap.
        start = [0.0, 0.0]
    rig = Rig(interface, start, noisy=r.random() < 0.7, seed=seed)
    target = [side * r.choice([1.9, 9.0]), start[1]]
    fault, begin = 0 if miswired else r.randrange(20, 280), 50
    for tick in range(fault):
        rig.tick(target if tick >= begin else None)
    rig.fault, before, halted = kind, [a.q for a in rig.axes], None
    for tick in range(fault, fault + 800):
        step = rig.tick(target if tick >= begin else None)
        halted = tick if halted is None and step.halt != 'none' else halted
        if halted is not None and tick >= halted + 300:
            break
    return Outcome(
        step.halt,
        step.cause[0] if step.cause[0] != 'none' else step.cause[1],
        math.inf if halted is None else max(0, halted - max(fault, begin)) * H,
        max(abs(a.q - q) for a, q in zip(rig.axes, before, strict=True)),
        max(abs(a.v) for a in rig.axes),
        EDGE - abs(before[0]),
        all(a.low > -EDGE and a.high < EDGE for a in rig.axes),
    )


SITUATIONS = ('cruising', 'braking', 'holding', 'arrived', 'nudged', 'creeping')


def loaded_trial(kind, situation, seed):
    """Inject a fault into a frictionless mass, which nothing but a right command can stop.

    It may have a jerk limit, an estimated velocity, and an undeclared load of up to a third of its
    reach. Returns its speed five seconds after the fault.
    """
    r = random.Random(seed)
    bounds = limits(-EDGE, EDGE, 1.0, 4.0) | r.choice([{}, {'max_jerk': r.choice([20, 60])}])
    estimates = 'velocity' not in kind and r.random() < 0.5
    side = r.choice([-1, 1])
    start = [-side * r.uniform(0.2, 0.6), r.uniform(-1, 1)]
    noisy, state = r.random() < 0.7, {'estimate_velocity': estimates}
    rig = Rig('acceleration', start, noisy, seed, bounds, state=state)
    rig.sag = r.choice([0.0, r.uniform(-1, 1) * rig.law.design.axes[0].reach / 3])
    far = {'target': [start[0] + side, start[1] + r.choice([0, r.uniform(-1, 1)])]}
    ask, seconds = {
        'cruising': (far, r.uniform(0.4, 0.8)),
        'braking': (far, r.uniform(1.05, 1.3)),
        'holding': ({}, 1.0),
        'arrived': ({'target': start}, 1.0),
        'nudged': ({'target': [start[0] + side * r.choice([0.001, 0.003, 0.02]), start[1]]}, H),
        'creeping': ({'velocity': [side * r.choice([0.01, 0.03]), 0.0]}, 1.0),
    }[situation]
    if kind not in MISWIRED:
        rig.run(4.0)
        assert rig.run(seconds, **ask).halt == 'none'
    rig.fault = kind
    rig.run(5.0, **ask)
    return max(abs(axis.v) for axis in rig.axes)
