"""Random configurations against an adversary that stays within what each one declares."""

import itertools
import math
import random
from typing import NamedTuple

from lift_control import Config, ConfigError, Controller, GuaranteeError
from support import configs, machines, plants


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


def complicate(r, kind, parameters, build):
    """Declare more of a real machine, and return how to build one anywhere within that."""
    bounds, worst = parameters['joint_limits']['a'], parameters['uncertainty']
    model, h = parameters.setdefault('model', {}), 1 / parameters['update_rate']
    push = bounds.get('max_acceleration')

    def sometimes(share=0.3):
        return r.random() < share

    def within(low, high):
        return r.choice([low, high, r.uniform(low, high)])

    if push and sometimes(0.4):
        bounds['max_jerk'] = push * push / bounds['max_velocity'] * spread(r, 0.3, 30)
    if push and sometimes(0.25):
        bounds['max_deceleration'] = push * spread(r, 0.6, 4)
    if sometimes():
        worst['min_latency'] = within(0, worst['latency'])
    if sometimes(0.15):
        parameters['state'] = {'estimate_velocity': True}
    elif sometimes(0.15):
        parameters['state'] = {'velocity_filter': spread(r, 0.002, 0.03)}
    if kind == 'acceleration' and push and sometimes(0.4):
        model['drive_lag'], model['friction'] = (
            r.choice([0, spread(r, 0.001, 0.02)]),
            r.choice([0, 0.15 * push]),
        )
        true = {'lag': within(0, model['drive_lag']), 'friction': within(0, model['friction'])}
        return lambda q: machines.GearedJoint(q, **true)
    if kind not in ('velocity', 'position') or not model['drive_lag'] or sometimes():
        return build
    model['min_drive_lag'] = model['drive_lag'] * r.uniform(0.3, 1)
    true = {'lag': within(model['min_drive_lag'], model['drive_lag'])}
    if sometimes(0.5):
        model['drive_damping'] = r.uniform(0.35, 1)
        model['max_drive_damping'] = model['drive_damping'] * r.uniform(1, 1.5)
        true['damping'] = within(model['drive_damping'], model['max_drive_damping'])
    if kind == 'position':
        model['drive_interpolates'] = sometimes(0.4)
        return lambda q: machines.Servo(q, spread=h * model['drive_interpolates'], **true)
    if sometimes():
        model['drive_acceleration'] = push * r.uniform(0.5, 1.2)
        true['ramp'] = model['drive_acceleration'] * r.choice([1, 1.5])
    return lambda q: machines.SpeedDrive(q, **true)


def tighten(controller, key, unsafe, safe):
    """Change a limit live, to the tightest value that is accepted. Returns the new controller."""
    accepted = controller
    for _ in range(10):
        value = (unsafe + safe) / 2
        try:
            trial = Controller(controller.config.changed({f'joint_limits.a.{key}': value}))
            trial.engine.take_over(controller.engine)
            safe, accepted = value, trial
        except ConfigError:
            unsafe = value
    return accepted


def adversary(r):
    """Return a function from the direction of travel to a number in [-1, 1]."""
    style, state = r.randrange(6), [r.choice([-1, 1])]

    def choose(direction):
        if r.random() < 0.05:
            state[0] = -state[0]
        if style < 4:
            return (direction, -direction, state[0], 1)[style]
        return math.copysign(1, r.random() - 0.5) if style == 4 else 2 * r.random() - 1

    return choose


def trial(seed, margins=True):
    """Run one configuration. Returns None if the controller refuses it before it moves."""
    r = random.Random(seed)
    kind, parameters, build = draw(r)
    if seed % 3:
        build = complicate(r, kind, parameters, build)
    worst, bounds = dict(parameters['uncertainty']), dict(parameters['joint_limits']['a'])
    if not margins:
        parameters['uncertainty'] = dict.fromkeys(worst, 0.0)
    try:
        controller = Controller(Config(parameters))
    except GuaranteeError:
        return None
    if any('max_jerk' in each for each in controller.warnings):
        del bounds['max_jerk']  # It has said that the other limits come first.
    low, high, speed = bounds['min_position'], bounds['max_position'], bounds['max_velocity']
    h, width, least = 1 / parameters['update_rate'], high - low, worst.get('min_latency', 0.0)
    plant, state = build(low + width * r.uniform(0.45, 0.55)), parameters.get('state', {})
    sensor = Speedometer(plant, state.get('velocity_filter', 0.0) * r.choice([1, r.random()]))
    wire, judge = plants.Wire(sensor, h), Judge(kind, plant, bounds, h)
    late, q_error, v_error, push = (adversary(r) for _ in range(4))
    patience = (width / speed + 0.3) / h
    ticks, alarms, target, follow, due = min(4000, int(6 * patience)), 0, 0, False, 0
    change = r.randrange(1, ticks) if r.random() < 0.3 else None
    for tick in range(ticks):
        if tick >= due:
            due = tick + r.choice([1, 3, r.uniform(0, patience), 1.5 * patience])
            far = r.choice([-1, 1]) * spread(r, 1, 1e6)
            target = r.choice([low, high, r.uniform(low, high), low + width * far, high + far])
            follow = r.random() < 0.25
        direction = math.copysign(1, plant.v)
        q = [plant.q - worst['position'] * q_error(direction)]
        v = [sensor.v - worst['velocity'] * v_error(direction)]
        v = None if 'estimate_velocity' in state else v
        if follow:
            step = controller.follow(q, v, [speed * (target - low - width / 2) / width * 4])
        else:
            step = controller.step(q, v, [target])
        alarms += not step.admissible
        judge.command(step.command[0])
        if tick == change:
            key, unsafe = r.choice(
                [('max_position', low), ('min_position', high), ('max_velocity', 0)]
            )
            controller = tighten(controller, key, unsafe, bounds[key])
            judge.change(key, getattr(controller.config.limits[0], key))
        delay = least + (worst['latency'] - least) * (1 + late(direction)) / 2
        wire.tick(step.command[0], delay, worst['acceleration'] * push(direction))
    return Outcome(kind, judge.violations(), alarms, ticks)


class Speedometer:
    """Passes commands to a plant, and filters its velocity."""

    def __init__(self, plant, lag):
        self.plant, self.lag, self.v = plant, lag, plant.v

    def move(self, command, disturbance, t):
        for h in machines.steps(t, 0.25 * self.lag or t):
            before = self.plant.v
            self.plant.move(command, disturbance, h)
            trail = (self.plant.v - before) / h * self.lag if h else 0.0
            left = math.exp(-h / self.lag) if self.lag else 0.0
            self.v = self.plant.v - trail + (self.v - before + trail) * left


class Judge:
    """Holds a plant and its commands to the limits in force."""

    def __init__(self, kind, plant, bounds, h):
        self.kind, self.plant, self.bounds, self.h = kind, plant, bounds, h
        self.broken, self.commands = set(), []

    def command(self, value):
        self.commands.append(value)

    def change(self, key, value):
        self.violations()
        self.bounds[key], plant = value, self.plant
        plant.low, plant.high, plant.peak = plant.q, plant.q, abs(plant.v)

    def violations(self):
        plant, bounds, signal = self.plant, self.bounds, self.commands
        holds = {
            'min_position': plant.low > bounds['min_position'],
            'max_position': plant.high < bounds['max_position'],
            'max_velocity': plant.peak < bounds['max_velocity'],
        }
        if self.kind in ('lift', 'pendulum'):
            holds['max_effort'] = max(map(abs, signal)) <= bounds['max_effort']
        else:
            for _ in range(('acceleration', 'velocity', 'position').index(self.kind)):
                signal = self.rates(signal)
            push = bounds['max_acceleration']
            hardest = max(push, bounds.get('max_deceleration', push)) * (
                1 + 1e-6 * (self.kind == 'position')
            )
            holds['max_acceleration'] = max(map(abs, signal), default=0) <= hardest
            jerk = max(map(abs, self.rates(signal)), default=0)
            holds['max_jerk'] = jerk <= bounds.get('max_jerk', math.inf) * (1 + 1e-4)
        self.broken |= {name for name, held in holds.items() if not held}
        return sorted(self.broken)

    def rates(self, values):
        return [(b - a) / self.h for a, b in itertools.pairwise(values)]
