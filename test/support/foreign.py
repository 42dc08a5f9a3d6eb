"""Bags of the test machines under other people's controllers."""

import math
import random

from support import bags
from support.bags import WALL
from support.commissioning import command_message
from support.drawn_machines import Machine


def waves(time):
    """A smooth path from rest, within ±0.4, at up to 1 rad/s and 5 rad/s²."""
    parts = ((0.25, 1.3), (0.08, 3.7), (0.03, 8.9))
    return min(1.0, time / 2.0) * sum(size * math.sin(rate * time) for size, rate in parts)


def steps(size, every=0.9, seed=0):
    """Return a function of time that rests, and then jumps between levels that add up to 0."""
    r = random.Random(seed)
    levels = [0.0, 0.0]
    for _ in range(200):
        level = r.uniform(0.3, 1.0) * size
        levels += [level, -level, 0.0]
    return lambda time: levels[int(time / every)]


def servo(spec, path=waves):
    """Return a stiff PD controller for an effort joint, which takes the time and a state."""
    return lambda time, q, v: spec.inertia * (150.0 * (path(time) - q) - 20.0 * v)


def run(specs, command, seconds=24.0):
    """Yield each tick's time in ns, and each machine's position, velocity and command.

    `command` has a function for each machine: of the time, or of that and the state.
    """
    machines = [Machine(spec, seed) for seed, spec in enumerate(specs)]
    for tick in range(round(seconds * specs[0].rate)):
        time, rows = tick / specs[0].rate, []
        for machine, decide in zip(machines, command, strict=True):
            machine.run_until(time)
            q, v = machine.read()
            effort = machine.spec.interface in ('effort', 'acceleration')
            rows.append((q, v, decide(time, q, machine.v) if effort else decide(time)))
            machine.send(rows[-1][2])
        yield (WALL + round(time * 1e9), *map(list, zip(*rows, strict=True)))


def messages(specs, command, form='array', names=('a',), seconds=24.0, stamp=lambda time: time):
    for time, q, v, u in run(specs, command, seconds):
        state = bags.joint_state(stamp(time), names, q, [] if None in v else v)
        yield '/joint_states', time, state
        topic, message = command_message(form, specs[0].interface, names, u, stamp(time))
        yield topic, time, message
