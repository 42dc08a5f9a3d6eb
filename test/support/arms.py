"""Public arms, and the moves on which their speed is judged."""

import contextlib
import io
from typing import NamedTuple

import numpy as np

from lift_control import Config, Controller
from lift_control.cli.main import main
from support import physics, plants
from support.configs import DATA
from support.least_time import least_time

PERIOD = 0.002
NOISY = {'uncertainty': {'latency': 0.004, 'position': 1e-4, 'velocity': 5e-3, 'acceleration': 2.0}}


class Arm(NamedTuple):
    joints: list
    flange: str
    rotor: float
    payload: float  # A fair one, in kg,
    radius: float  # and how far from the flange it may be.


UR5 = [f'{name}_joint' for name in ('shoulder_pan', 'shoulder_lift', 'elbow')]
SO101 = ['shoulder_pan', 'shoulder_lift', 'elbow_flex', 'wrist_flex', 'wrist_roll']
ARMS = {
    'ur5': Arm(UR5 + [f'wrist_{n}_joint' for n in (1, 2, 3)], 'ee_link', 0.1, 1.0, 0.1),
    'panda': Arm([f'panda_joint{n}' for n in range(1, 8)], 'panda_link8', 0.1, 1.0, 0.1),
    'z1': Arm([f'joint{n}' for n in range(1, 7)], 'link06', 0.1, 0.7, 0.1),
    'so101': Arm(SO101, 'gripper_link', 0.03, 0.3, 0.1),
}


def config(name, **others):
    """Return an exact model, unless told otherwise."""
    return Config(
        {
            'update_rate': 1 / PERIOD,
            'joints': ARMS[name].joints,
            'command_interface': 'effort',
            'model': {'type': 'rigid_body', 'urdf': str(DATA / 'urdf' / f'{name}.urdf')},
            'uncertainty': {'latency': 0.0},
        }
    ).changed(others)


def payload(name, mass=1.0, radius=1.0):
    """Return the parameters for shares of the arm's fair payload and its radius."""
    arm = ARMS[name]
    return {
        'model.max_payload': mass * arm.payload,
        'model.payload_link': arm.flange,
        'model.payload_radius': radius * arm.radius,
    }


def limits(config):
    keys = ('min_position', 'max_position', 'max_velocity', 'max_effort')
    return [np.array([getattr(each, key) for each in config.limits]) for key in keys]


def noisy(config, plant, r):
    """Return a sample, with errors up to the declared ones."""
    errors = (config.per_joint(f'uncertainty.{key}') for key in ('position', 'velocity'))
    pairs = zip((plant.q, plant.v), errors, strict=True)
    return [true + error * r.uniform(-1, 1, len(true)) for true, error in pairs]


def body(config, start, r=None):
    """Return the arm as configured. With `r`, it has none, half or all of its payload."""
    load = None
    if r and config['model.max_payload']:
        offset = r.normal(size=3)
        offset *= config['model.payload_radius'] / np.linalg.norm(offset)
        mass = r.choice([1e-6, 0.5, 1.0]) * config['model.max_payload']
        load = config['model.payload_link'], mass, offset
    rotors, friction = (config.per_joint(f'model.{key}') for key in ('inertia', 'friction'))
    plant = physics.arm(config['model.urdf'], config.joints, start, load, rotors, friction)
    plant.model.opt.timestep = 1e-3 if any(friction) else PERIOD
    return plant


class Move(NamedTuple):
    least: float  # Seconds, for the straight line with the true payload.
    near: float  # Seconds until every joint stays within 0.01 rad,
    there: float  # and within 0.001 rad.
    peak: float  # The highest speed, in rad/s.


def move(law, seed, seconds=2.0):
    """Time a drawn move of up to 0.7 rad a joint, from rest anywhere in the usable range."""
    config, r, h = law.config, np.random.default_rng(seed), law.period
    low, high = np.array([(axis.lowest, axis.highest) for axis in law.design.axes]).T
    start = r.uniform(low, high)
    goal = np.clip(start + r.uniform(-0.7, 0.7, len(low)), low, high)
    plant, latency = body(config, start, r), config['uncertainty.latency']
    least = least_time(plant, start, goal, *limits(config)[2:])
    wire, errors, waiting = plants.Wire(plant, h), [], round(0.4 / h)
    law.reset()
    for tick in range(waiting + round(seconds / h)):
        step = law.step(*noisy(config, plant, r), start if tick < waiting else goal)
        assert step.admissible
        wire.tick(step.command, r.uniform(0, latency) if tick else 0.0)
        errors.append(np.abs(plant.q - goal).max())
    late = [np.flatnonzero(np.array(errors) > band)[-1] + 2 - waiting for band in (1e-2, 1e-3)]
    return Move(least, *(h * each for each in late), plant.peak.max())


def drafted(name, folder):
    """Return the controller of the file that `init` writes."""
    path = f'{folder}/{name}.yaml'
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        main(['init', f'{DATA}/urdf/{name}.urdf', '--interface', 'effort', '--output', path])
    return Controller.from_yaml(path)
