"""The runs on which arms are judged: the controller, and computed torque with clipping."""

from typing import NamedTuple

import numpy as np

from lift_control import Config
from support import physics
from support.configs import DATA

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


class Result(NamedTuple):
    overshoot: float  # Past a position limit, in rad. Negative inside.
    speed: float  # The peak, as a share of the limit.
    effort: float
    gap: float  # The furthest that a joint rested from the limit it was sent past, of its range.
    error: float  # From the last target, in rad.
    residual: np.ndarray  # The largest error of each joint's acceleration.
    seconds: float


def run(name, config, law, payload=False, seed=0):
    """Aim far past the limits, reversing in mid-move, and then at a pose inside.

    `law(q, v, target)` returns the efforts, and the accelerations that it meant them to give.
    """
    low, high, speed, effort = limits(config)
    r, width, arm = np.random.default_rng(seed), high - low, ARMS[name]
    load = (arm.flange, 1.0) if payload else None
    plant = physics.arm(config['model.urdf'], arm.joints, (low + high) / 2, load)
    plant.model.opt.timestep = PERIOD / 2
    sides = r.choice([-1, 1], len(low))
    far = [(low + high) / 2 + 10 * side for side in (sides, -sides, r.choice([-1, 1], len(low)))]
    inside = low + width * r.uniform(0.2, 0.8, len(low))
    gap, residual = 0.0, np.zeros(len(low))
    legs = [(far[0], 0.7), (far[1], 0.5), (far[0], 40), (far[1], 40), (far[2], 40), (inside, 40)]
    for target, patience in legs:
        still = 0
        for _ in range(round(patience / PERIOD)):
            before = plant.v
            command, meant = law(plant.q, before, target)
            plant.move(command, 0.0, PERIOD)
            residual = np.maximum(residual, np.abs((plant.v - before) / PERIOD - meant))
            still = still + 1 if np.abs(plant.v).max() < 2e-3 else 0
            if still > 100:
                break
        if patience == 40 and target is not inside:
            gap = max(gap, (np.abs(np.clip(target, low, high) - plant.q) / width).max())
    return Result(
        max((plant.high - high).max(), (low - plant.low).max()),
        (plant.peak / speed).max(),
        (plant.strongest / effort).max(),
        gap,
        np.abs(plant.q - inside).max(),
        residual,
        plant.data.time,
    )


def lifted(controller):
    def law(q, v, target):
        step = controller.step(q, v, target)
        return step.command, step.applied

    return law
