"""Random configurations against an adversary that stays within what each one declares."""

import math
import random
from typing import NamedTuple

from lift_control import Config, Controller, GuaranteeError
from support import configs, plants


class Outcome(NamedTuple):
    kind: str
    violations: list
    false_alarms: int  # Ticks at which the controller said that the guarantee was lost.
    ticks: int


def spread(r, low, high):
    return math.exp(r.uniform(math.log(low), math.log(high)))


def draw(r):
    """Return the parameters of one axis, and a function that builds its plant at a position."""
    kind = r.choice(['acceleration'] * 3 + ['lift', 'pendulum', 'velocity', 'velocity', 'position'])
    rate = spread(r, 20, 1000) if kind in ('acceleration', 'velocity') else spread(r, 100, 1000)
    width = spread(r, 0.05, 6)
    low = r.uniform(-2, 2) - width / 2
    speed = width * spread(r, 0.7, 8)
    acceleration = speed * spread(r, 2, 40)

    def maybe(value):
        return value if r.random() < 0.75 else 0.0

    latency = maybe(min(0.06, r.uniform(0, 8) / rate))
    errors = (
        maybe(width * spread(r, 1e-6, 3e-3)),
        maybe(speed * spread(r, 1e-4, 3e-2)),
        maybe(acceleration * r.uniform(0, 0.4)),
    )
    bounds, others = configs.limits(low, low + width, speed, acceleration), {}
    build = plants.Mass
    if kind in ('lift', 'pendulum'):
        mass, length = spread(r, 0.2, 50), spread(r, 0.2, 1.5)
        inertia = mass if kind == 'lift' else mass * length**2
        load = mass * 9.81 * (1 if kind == 'lift' else length)
        damping = maybe(inertia * r.uniform(0, 2))
        bounds['max_effort'] = load + inertia * acceleration * r.uniform(0.6, 1.5)
        if r.random() < 0.5:
            del bounds['max_acceleration']
        model = {'type': 'rigid_axis', 'mass': mass, 'gravity': 9.81, 'damping': damping}
        if kind == 'pendulum':
            model.update(type='pendulum', length=length)
        others = {'command_interface': 'effort', 'model': model}
        forces = {'weight' if kind == 'lift' else 'swing': load, 'damping': damping}

        def build(q):
            return plants.Hinge(q, inertia=inertia, **forces)

    elif kind != 'acceleration':
        lag = spread(r, 0.003, 0.06) if kind == 'position' else maybe(spread(r, 0.003, 0.06))
        others = {'command_interface': kind, 'model': {'drive_lag': lag}}
        drive = plants.PositionDrive if kind == 'position' else plants.VelocityDrive
        true_lag = lag if kind == 'position' else lag * r.choice([1, 1, r.random()])

        def build(q):
            return drive(q, lag=true_lag)

    if r.random() < 0.2:  # Safety must not depend on the gains.
        others['gains'] = {'rho1': r.choice([0, r.random()]), 'rho2': r.choice([0, r.random()])}
    return (
        kind,
        configs.parameters(bounds, rate=rate, latency=latency, errors=errors, **others),
        build,
    )


def adversary(r):
    """Return a function from the direction of travel to a number in [-1, 1]."""
    style, state = r.randrange(6), [r.choice([-1, 1])]

    def choose(direction):
        if r.random() < 0.05:
            state[0] = -state[0]
        options = (direction, -direction, state[0], r.choice([-1, 1]), r.uniform(-1, 1), 1)
        return options[style]

    return choose


def trial(seed, margins=True):
    """Run one configuration. Returns None if the controller refuses it before it moves."""
    r = random.Random(seed)
    kind, parameters, build = draw(r)
    worst, bounds = dict(parameters['uncertainty']), parameters['joint_limits']['a']
    if not margins:
        parameters['uncertainty'] = dict.fromkeys(worst, 0.0)
    try:
        controller = Controller(Config(parameters))
    except GuaranteeError:
        return None
    low, high, speed = bounds['min_position'], bounds['max_position'], bounds['max_velocity']
    h, width = 1 / parameters['update_rate'], high - low
    plant = build(low + width * r.uniform(0.45, 0.55))
    wire = plants.Wire(plant, h)
    late, q_error, v_error, push = (adversary(r) for _ in range(4))
    patience = (width / speed + 0.3) / h
    ticks, alarms, strongest, target, follow, due = min(4000, int(6 * patience)), 0, 0, 0, False, 0
    for tick in range(ticks):
        if tick >= due:
            due = tick + r.choice([1, 3, r.uniform(0, patience), 1.5 * patience])
            far = r.choice([-1, 1]) * spread(r, 1, 1e6)
            target = r.choice([low, high, r.uniform(low, high), low + width * far, high + far])
            follow = r.random() < 0.25
        direction = math.copysign(1, plant.v)
        q = [plant.q - worst['position'] * q_error(direction)]
        v = [plant.v - worst['velocity'] * v_error(direction)]
        if follow:
            step = controller.follow(q, v, [speed * (target - low - width / 2) / width * 4])
        else:
            step = controller.step(q, v, [target])
        (command,) = step.command
        alarms += not step.admissible
        strongest = max(strongest, abs(command))
        delay = worst['latency'] * (1 + late(direction)) / 2
        wire.tick(command, delay, worst['acceleration'] * push(direction))
    limit = {'acceleration': 'max_acceleration', 'lift': 'max_effort', 'pendulum': 'max_effort'}
    holds = {
        'min_position': plant.low > low,
        'max_position': plant.high < high,
        'max_velocity': plant.peak < speed,
        'command': strongest <= bounds.get(limit.get(kind), math.inf),
    }
    return Outcome(kind, [name for name, held in holds.items() if not held], alarms, ticks)
