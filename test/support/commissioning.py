"""Take a test machine through the exercise and `identify`, and then try the written file."""

from __future__ import annotations

import contextlib
import io
import json
import math
import random
from typing import NamedTuple

import numpy as np
import yaml

from lift_control import Config, Controller
from lift_control.bags.storage.writer import BagWriter
from lift_control.cli.main import main
from lift_control.config import Limits
from lift_control.drafting import guesses
from lift_control.identification.exercise import Exercise
from support import bags
from support.bags import WALL, make
from support.drawn_machines import Machine

FORMS = ('records', 'array', 'joint_state', 'trajectory')


def limits_of(spec):
    reach = spec.half_range
    return {
        'min_position': -reach,
        'max_position': reach,
        'max_velocity': spec.max_velocity,
        'max_acceleration': spec.max_acceleration,
    }


def first_file(spec):
    """Return the owner's limits and idea of the mass, with the guesses that `init` makes."""
    values = {
        'update_rate': spec.rate,
        'joints': ['a'],
        'command_interface': spec.interface,
        'joint_limits': {'a': limits_of(spec)},
        'state_timeout': 0.25,
        'uncertainty.latency': guesses.latency(1 / spec.rate, 1 / spec.rate),
        **guesses.machine(spec.interface, Limits(**limits_of(spec))),
    }
    if spec.interface == 'effort':
        values |= {'model.type': 'rigid_axis', 'model.inertia': spec.believed * spec.inertia}
    if spec.velocity in ('absent', 'zero'):
        values['state.estimate_velocity'] = True
    return values


def save(path, values):
    path.write_text(yaml.safe_dump({'/**': {'ros__parameters': values}}))
    return path


class Loop:
    """A controller on a machine. States are sampled `age` before each tick."""

    def __init__(self, spec, controller, seed, age):
        self.machine, self.controller, self.age, self.ticks = (
            Machine(spec, seed),
            controller,
            age,
            0,
        )
        self.state = self.step = None

    @property
    def time(self):
        return self.ticks * self.controller.period

    def tick(self, decide, *reference):
        self.ticks += 1
        self.machine.run_until(self.time - self.age)
        q, v = self.state = self.machine.read()
        self.machine.run_until(self.time)
        blind = self.controller.config['state.estimate_velocity']
        self.step = decide([q], None if blind else [v or 0.0], *reference, age=self.age)
        self.machine.send(self.step.command[0])
        return self.step


def command_message(form, interface, names, values, stamp=0):
    """Return the topic and the message of another controller's command."""
    if form == 'array':
        layout = make('std_msgs/MultiArrayLayout', [], 0)
        return '/drive/commands', make('std_msgs/Float64MultiArray', layout, np.array(values))
    if form == 'joint_state':
        parts = [values * (interface == each) for each in ('position', 'velocity', 'effort')]
        return '/joint_commands', bags.joint_state(stamp, names, *parts)
    kinds = ('position', 'velocity', 'acceleration', 'effort')
    parts = [np.array(values * (interface == each), float) for each in kinds]
    soon = make('builtin_interfaces/Duration', 0, 10**7)
    point = make('trajectory_msgs/JointTrajectoryPoint', *parts, soon)
    message = make('trajectory_msgs/JointTrajectory', bags.header(0), list(names), [point])
    return '/arm/joint_trajectory', message


def exercise(spec, path, form='records', seconds=40.0, seed=0, age=0.0):
    """Record the exercise, under the first file's controller."""
    controller = Controller(Config(first_file(spec)))
    loop, rows = Loop(spec, controller, seed, age), []
    plan = Exercise(controller, loop.tick(controller.hold).position, seconds)
    while loop.time < seconds:
        step = loop.tick(controller.follow, plan.velocities(loop.time, loop.step))
        rows.append((WALL + round(loop.time * 1e9), loop.state, step))
    old = round(age * 1e9)
    if form == 'records':
        with BagWriter(path) as bag:
            bag.run_configuration(WALL, controller.config)
            for time, (q, v), step in rows:
                step.record[3] = time / 1e9  # The library's own clock starts at 0.
                bag.joint_state('/joint_states', time - old, ['a'], [q], [v] * (v is not None))
                bag.array(bags.RECORDS, time, step.record, ['a'])
        return path
    messages = []
    for time, (q, v), step in rows:
        state = bags.joint_state(time - old, ['a'], [q], [v] * (v is not None))
        topic, command = command_message(form, spec.interface, ['a'], list(step.command), time)
        messages += [('/joint_states', time - old, state), (topic, time, command)]
    return bags.write(path, messages)


def identify(bag, config, output, *words):
    """Return the exit status, and the JSON or the error."""
    out, err = io.StringIO(), io.StringIO()
    words = ['identify', bag, '--config', config, '--output', output, '--json', *words]
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(list(map(str, words)))
    return status, json.loads(out.getvalue()) if out.getvalue() else err.getvalue()


class Trial(NamedTuple):
    broken: bool
    alarm: str
    reach: float  # The share of the range that the machine got to.
    slowness: float  # A move over half of the range, as a multiple of the least time.
    stir: float  # The swing of the command at rest, as a share of its full scale.

    @property
    def good(self):
        return self.reach >= 0.94 and self.slowness <= 1.3 and self.stir <= 0.1


def trial(spec, config, seed=1, age=0.0):
    """Send the machine past both ends, time one move, and then change its target at random."""
    controller = Controller(config)
    loop, alarms, r = Loop(spec, controller, seed, age), [], random.Random(seed)
    machine, half = loop.machine, spec.half_range

    def go(target, seconds):
        rows = []
        for _ in range(round(seconds * spec.rate)):
            step = loop.tick(controller.step, [target])
            if step.halt != 'none' or not step.admissible:
                alarms.append(f'{step.mode[0]}, {step.cause[0]} at {loop.time:.2f} s')
            rows.append((machine.q, step.command[0]))
        return np.array(rows).T

    speed, push = spec.max_velocity, min(spec.max_acceleration, spec.ramp)
    least = half / speed + speed / push if speed**2 < push * half else 2 * math.sqrt(half / push)
    go(5.0 * half, least + 2.0)
    go(-5.0 * half, 2.0 * least + 2.5)
    reach = (machine.highest - machine.lowest) / (2.0 * half)
    go(-0.5 * half, least + 1.0)
    positions, commands = go(0.5 * half, 2.0 * least + 1.5)
    band = 0.01 * half + abs(spec.sag) + spec.dead_band
    away = np.flatnonzero(np.abs(positions - 0.5 * half) > band)
    full = {'position': 0.01 * half, 'velocity': speed}.get(spec.interface, spec.inertia * push)
    stir = np.ptp(commands[-round(spec.rate) :]) / full
    for _ in range(10):
        go(r.choice([-5.0, 5.0, 5.0, r.uniform(-1.0, 1.0)]) * half, r.uniform(0.05, 1.2))
    broken = max(machine.highest, -machine.lowest) > half or machine.fastest > speed
    slowness = (away[-1] + 1) / spec.rate / least
    return Trial(broken, alarms[0] if alarms else '', reach, float(slowness), float(stir))


def commission(spec, seed, folder):
    """Return the JSON of `identify`, and the trial of its file. Half have a state of some age."""
    r = random.Random(-1 - seed)
    ages = [r.uniform(0.0, 0.9 / spec.rate) for _ in range(2)] if r.random() < 0.5 else [0.0, 0.0]
    bag = exercise(spec, folder / 'bag', r.choice(FORMS), seed=seed, age=ages[0])
    status, result = identify(bag, save(folder / 'a.yaml', first_file(spec)), folder / 'b.yaml')
    assert status == 0, result
    return result, trial(spec, Config.from_yaml(folder / 'b.yaml'), seed + 1, ages[1])
