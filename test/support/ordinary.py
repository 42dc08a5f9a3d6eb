"""Ordinary machines, each with what its owner would honestly declare.

All have a range of ±1, a speed limit of 1, an acceleration limit of 5, and a true delay of 10 ms.
"""

import math
import random

from support.configs import controller, limits
from support.machines import Bench, GearedJoint, Servo, SpeedDrive

COUNT = math.tau / 4096
LEAST_TIME = 1.2  # For a move of 1.
JOINT = {'command_interface': 'effort', 'model': {'type': 'rigid_axis', 'inertia': 1.0}}
NOISY = {'errors': (1e-4, 0.005, 0.5)}
ENCODER = {'errors': (COUNT / 2, 0.0, 0.5), 'state.estimate_velocity': True}
STEADY = {
    'latency': 0.03,
    'uncertainty.min_latency': 0.03,
    'command_interface': 'position',
    'model.drive_lag': 0.008,
}
SERVO = {'command_interface': 'position', 'model': {'drive_lag': 1 / 15, 'drive_damping': 0.5}}
RAMPED = {'command_interface': 'velocity', 'model': {'drive_lag': 0.02, 'drive_acceleration': 2.5}}
LIFT = {'command_interface': 'effort', 'model': {'type': 'rigid_axis', 'mass': 1, 'gravity': 9.81}}

# The parameters, the machine at a position, and the bench's settings.
MACHINES = {
    'resonant joint': (
        JOINT | NOISY,
        lambda q: GearedJoint(q, hertz=20, friction=0.1),
        {'noise': (1e-4, 0.005)},
    ),
    'with backlash': (
        JOINT | NOISY,
        lambda q: GearedJoint(q, hertz=20, friction=0.1, backlash=0.005),
        {'noise': (1e-4, 0.005)},
    ),
    'delayed drive, interpolating': (
        STEADY | {'model.drive_interpolates': True},
        lambda q: Servo(q, lag=0.008, spread=0.01),
        {'delay': 0.03},
    ),
    'delayed drive, stepped': (STEADY, lambda q: Servo(q, lag=0.008), {'delay': 0.03}),
    'underdamped servo': (
        SERVO | {'uncertainty.min_latency': 0.01},
        lambda q: Servo(q, lag=1 / 15, damping=0.5),
        {},
    ),
    'ramped drive': (RAMPED, lambda q: SpeedDrive(q, lag=0.02, ramp=2.5), {}),
    'coarse encoder': (JOINT | ENCODER, lambda q: GearedJoint(q, friction=0.1), {'count': COUNT}),
    'light lift': (LIFT, lambda q: GearedJoint(q, 0.95, weight=0.95 * 9.81), {}),
}


def bench(name, start=-0.5, bounds=None, **changes):
    """Return one of them, at rest."""
    parameters, build, settings = MACHINES[name]
    law = controller(bounds or limits(), **({'latency': 0.02} | parameters | changes))
    result = Bench(law, build(start), **settings)
    result.run(1.0)
    return result


def against_ruckig(interface, rate, seed):
    """Return the time of a random jerk-limited move on an exact plant, over Ruckig's least."""
    import ruckig

    r, h = random.Random(seed), 1 / rate
    speed, push, jerk = r.uniform(0.3, 3), r.uniform(1, 20), 10 ** r.uniform(0.5, 3)
    start, end = r.uniform(-0.99, 0.99), r.uniform(-0.99, 0.99)
    problem, best = ruckig.InputParameter(1), ruckig.Trajectory(1)
    problem.current_position, problem.target_position = [start], [end]
    problem.max_velocity, problem.max_acceleration, problem.max_jerk = [speed], [push], [jerk]
    ruckig.Ruckig(1).calculate(problem, best)
    law = controller(
        limits(-1, 1, speed, push) | {'max_jerk': jerk}, rate=rate, command_interface=interface
    )
    q, v, ticks = start, 0.0, 0
    while abs(q - end) > 1e-7 or abs(v) > 1e-6 and interface == 'acceleration':
        (u,) = law.step([q], [v], [end]).command
        if interface == 'acceleration':
            q, v = q + h * v + h * h * u / 2, v + h * u
        else:
            q, v = (q + h * u, u) if interface == 'velocity' else (u, (u - q) / h)
        ticks += 1
        assert min(start, end) - 1e-7 <= q <= max(start, end) + 1e-7 and ticks < 100 * rate
    return ticks * h / best.duration
