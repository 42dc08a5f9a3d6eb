"""Random configurations against an adversary that stays within what each one declares."""

import math
import random
from typing import NamedTuple

from lift_control import Config, ConfigError, Controller, GuaranteeError
from lift_control.law import layout
from support import configs, machines, plants
from support.adversary import Adversary, Judge, Speedometer

_MODE = layout.JOINT_FIELDS.index('mode') + len(layout.TICK_FIELDS), layout.BLIND
LIVE_CHANGES = 0.1  # The share of the runs in which a limit is tightened.


class Outcome(NamedTuple):
    kind: str
    violations: list
    false_alarms: int  # Ticks at which the controller said that the guarantee was lost.
    ticks: int
    changed: bool  # A limit was tightened live.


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
    low, high, speed = bounds['min_position'], bounds['max_position'], bounds['max_velocity']
    h, width, first = 1 / parameters['update_rate'], high - low, controller
    start, (design,) = low + width * r.uniform(0.45, 0.55), controller.design.axes
    if not design.lower < start < design.upper:
        start = low + width / 2  # The guarantee assumes a start clear of the margins.
    plant, state = build(start), parameters.get('state', {})
    sensor = Speedometer(plant, state.get('velocity_filter', 0.0) * r.choice([1, r.random()]))
    judge = Judge(kind, plant, bounds, h)
    adversary = Adversary(r, sensor, judge, worst, 'estimate_velocity' in state)
    patience = (width / speed + 0.3) / h
    ticks, tick = min(4000, int(6 * patience)), 0
    change = r.randrange(1, ticks) if r.random() < LIVE_CHANGES else ticks
    while tick < ticks:
        due = math.ceil(r.choice([1, 3, r.uniform(0, patience), 1.5 * patience]))
        due, far = min(ticks, tick + due), r.choice([-1, 1]) * spread(r, 1, 1e6)
        target = r.choice([low, high, r.uniform(low, high), low + width * far, high + far])
        verb = 'follow' if r.random() < 0.25 else 'step'
        if verb == 'follow':
            target = speed * (target - low - width / 2) / width * 4
        if tick <= change < due:
            adversary.play(getattr(controller, verb), (target,), change - tick, *_MODE)
            key = r.choice([each for each in bounds if each != 'max_deceleration'])
            unsafe = {'max_position': low, 'min_position': high}.get(key, 0)
            controller, tick = tighten(controller, key, unsafe, bounds[key]), change
            judge.change(key, getattr(controller.config.limits[0], key))
        adversary.play(getattr(controller, verb), (target,), due - tick, *_MODE)
        tick = due
    broken = judge.violations()
    if 'max_jerk' in broken and any('max_jerk' in each for each in first.warnings):
        broken.remove('max_jerk')  # It has said that the other limits come first.
    return Outcome(kind, broken, adversary.alarms, ticks, controller is not first)
