"""Drawn, hostile runs of public arms in MuJoCo. Everything stays within what is declared."""

from typing import NamedTuple

import mujoco
import numpy as np

from lift_control import Controller, GuaranteeError
from support import arms, physics, plants

SECONDS = 8.0


class Trial(NamedTuple):
    overshoot: float  # Past a position limit, in rad. Negative inside.
    speed: float  # Peaks, as shares of their limits.
    effort: float
    jerk: float
    stopping: float  # The share of an effort that a verified stop would have taken.
    halted: bool
    unsure: float  # The share of the ticks that were not admissible,
    gave_way: float  # and of those at which the check of the stop bound.

    @property
    def kept(self):
        return self.overshoot < 0 and self.speed < 1 and max(self.effort, self.jerk) <= 1


def draw(name, r):
    """Return a configuration, which `check` may refuse."""
    arm, rate = arms.ARMS[name], r.choice([250, 500, 500, 1000])
    latency, low_high = r.choice([0.0, 0.002, 0.004, 0.008]), arms.limits(arms.config(name))
    values = {
        'update_rate': rate,
        'synchronize': bool(r.random() < 0.3),
        'model.inertia': arm.rotor * r.choice([0.5, 1.0, 3.0]),
        'uncertainty.latency': latency,
        'uncertainty.min_latency': latency * r.choice([0.0, 0.0, 0.75]),
        'uncertainty.position': r.choice([0.0, 1e-4, 5e-4]),
        'uncertainty.velocity': r.choice([0.0, 5e-3, 2e-2]),
        'uncertainty.acceleration': r.choice([0.0, 0.5, 2.0]),
    }
    if r.random() < 0.65:
        values |= arms.payload(name, r.choice([0.3, 1.0, 1.5]), r.choice([0.0, 0.5, 1.0]))
    if r.random() < 0.15:
        values['model.drive_lag'] = 0.003
    if r.random() < 0.12:
        values |= {'state.estimate_velocity': True, 'uncertainty.velocity': 0.0}
    if r.random() < 0.2:
        values['model.friction'] = (0.02 * low_high[3] * r.random()).tolist()
    jerk, ceiling = r.choice([0, 0, 0, 500.0, 5000.0]), r.choice([0, 0, 0, 0, 8.0, 60.0])
    narrow = r.random() < 0.5
    for joint, low, high in zip(arm.joints, *low_high[:2], strict=True):
        own = {'max_jerk': jerk, 'max_acceleration': ceiling}
        if narrow:  # So that limits are met in every kind of pose.
            width = r.uniform(0.3, 1.0) * min(high - low, 3.0)
            own['min_position'] = r.uniform(low, high - width)
            own['max_position'] = own['min_position'] + width
        values |= {f'joint_limits.{joint}.{key}': value for key, value in own.items() if value}
    plain = {key: np.asarray(value).tolist() for key, value in values.items()}
    config = arms.config(name, **plain)
    return config.changed(starved(config, r)) if r.random() < 0.6 else config


def starved(config, r):
    """Return efforts that leave little after holding the arm up."""
    low, high, _, effort = arms.limits(config)
    load = config['model.max_payload'] and (
        config['model.payload_link'],
        config['model.max_payload'],
    )
    body, holding = physics.arm(config['model.urdf'], config.joints, low, load), 0.0
    for _ in range(500):
        body.data.qpos[body.index] = r.uniform(low, high)
        mujoco.mj_forward(body.model, body.data)
        holding = np.maximum(holding, np.abs(body.data.qfrc_bias[body.index]))
    least = np.minimum(effort, 1.1 * holding + r.uniform(0.08, 0.4) * effort).tolist()
    return {f'joint_limits.{j}.max_effort': e for j, e in zip(config.joints, least, strict=True)}


def stopping_effort(config, body, step, q, v, r):
    """Return the largest share of an effort that the stop in a tick's record takes in MuJoCo.

    Each joint's disturbance helps or hinders, as drawn. Nothing here is the controller's but the
    brakes, and the command that comes first.
    """
    model, data, effort = body.model, mujoco.MjData(body.model), arms.limits(config)[3]
    hold, doubt = config['uncertainty.latency'] + config.period, config['uncertainty.acceleration']
    a = np.add(step.applied, step.foreseen)
    q, v, worst = q + hold * (v + 0.5 * hold * a), v + hold * a, 0.0
    way, push = np.sign(v), doubt * r.choice([0.0, 2.0], len(v))
    brake = np.where(v > 0, step.brake_up, step.brake_down)
    ends = np.abs(v) / (brake + push)
    for t in np.linspace(0.0, ends.max(), 25):
        own = np.minimum(t, ends)
        data.qpos[body.index] = q + own * (v - 0.5 * own * way * (brake + push))
        data.qvel[body.index] = v - own * way * (brake + push)
        holding = doubt * r.choice([-1.0, 1.0], len(v))
        data.qacc[body.index] = np.where(t < ends, -way * (brake + doubt), holding)
        mujoco.mj_inverse(model, data)
        needed = data.qfrc_inverse + data.qfrc_constraint  # Friction is no part of the command.
        worst = max(worst, (np.abs(needed[body.index]) / effort).max())
    return worst


class Machine:
    """An arm whose payload can change, behind a torque loop, with friction up to the declared."""

    def __init__(self, name, config, friction, start, r):
        self.lag, self.torque = config.per_joint('model.drive_lag')[0] * r.choice([0.3, 1]), None
        friction, most = (
            friction * r.choice([0.0, 1.0, 1.0], len(start)),
            config['model.max_payload'],
        )
        self.bodies = []
        for share in (1.0, 1.0, 1e-6) if most else (None,):
            offset = r.normal(size=3)
            offset *= (config['model.payload_radius'] or 0.0) / np.linalg.norm(offset)
            load = share and (config['model.payload_link'], share * most, offset)
            rotors = config.per_joint('model.inertia')
            body = physics.arm(config['model.urdf'], config.joints, start, load, rotors, friction)
            body.model.opt.timestep = 1e-3
            self.bodies.append(body)
        self.body = self.bodies[0]
        self.change(r)

    def change(self, r):
        """Take up or drop a payload, in mid-motion."""
        other = self.bodies[r.integers(len(self.bodies))]
        other.data.qpos[:], other.data.qvel[:] = self.body.data.qpos, self.body.data.qvel
        mujoco.mj_forward(other.model, other.data)
        self.body = other

    def move(self, command, push, t):
        body, command = self.body, np.array(command)
        pushed, effort = np.zeros((2, len(command)))
        pushed[body.index] = push
        mujoco.mj_mulM(body.model, body.data, effort, pushed)
        late = 0.0
        if self.lag and t > 0:
            gap = (command if self.torque is None else self.torque) - command
            late = gap * -np.expm1(-t / self.lag) * self.lag / t
            self.torque = command + gap * np.exp(-t / self.lag)
        if t > 1e-9:
            body.move(command, effort[body.index] + late, t)


def reference(law, low, high, speed, r):
    """Return a way to ask for motion, as a function of the time and the measurement."""
    sides, kind = (
        r.choice([-1.0, 1.0], len(low)),
        r.choice(7, p=[0.4, 0.15, 0.2, 0.1, 0.05, 0.05, 0.05]),
    )
    middle, half, omega = (low + high) / 2, (high - low) / 2, r.uniform(1, 8, len(low))
    inside = r.uniform(low, high)

    def wave(t, q, v):
        size, angle = 1.3 * half, omega * t
        ahead = {'target_velocity': size * omega * np.cos(angle)}
        return law.step(q, v, middle + size * np.sin(angle), **ahead)

    return [
        lambda t, q, v: law.step(q, v, middle + 99 * sides),
        lambda t, q, v: law.step(q, v, inside),
        lambda t, q, v: law.follow(q, v, 2 * speed * sides),
        wave,
        lambda t, q, v: law.hold(q, v),
        lambda t, q, v: law.step(q, v, middle + 1.3 * half * np.sin(omega * (t - t % 0.05))),
        lambda t, q, v: law.follow(q, v, speed * r.choice([-2, 2], len(low))),
    ][kind]


def run(name, seed, steps=None, seconds=SECONDS, config=None):
    """Return the worst of one run, or None if the drawn configuration is refused."""
    r = np.random.default_rng([seed, *name.encode()])
    config = config or draw(name, r)
    try:
        law = Controller(config)
    except GuaranteeError:
        return None
    (low, high, speed, effort), h, n = arms.limits(config), config.period, len(config.joints)
    start = low + (high - low) * r.uniform(0.1, 0.9, n)
    machine = Machine(name, config, law.engine.dynamics.chain.friction, start, r)
    wire = plants.Wire(machine, h)
    errors = [config[f'uncertainty.{key}'] for key in ('position', 'velocity', 'acceleration')]
    least, latency = config['uncertainty.min_latency'], config['uncertainty.latency']
    jerks = np.array([each.max_jerk for each in law.design.axes])
    until, jerk, stopping, before, flags = 0.0, 0.0, 0.0, np.zeros(n), []
    for tick in range(round(seconds / h)):
        if tick * h >= until:
            until += r.choice([0.05, 0.2, 0.6, 1.5, 2.5])
            ask, (noise, push, timing) = reference(law, low, high, speed, r), r.integers(4, size=3)
            if r.random() < 0.3:
                machine.change(r)
        q, v = machine.body.q, machine.body.v
        outward = np.sign(2 * q - low - high)
        along = np.where(np.abs(v) > 0.02, np.sign(v), outward)
        # Noise hides the motion, and the disturbance helps it.
        hidden = [along, outward, r.choice([-1.0, 1.0], n), r.uniform(-1, 1, n)][noise]
        seen = None if config['state.estimate_velocity'] else v - errors[1] * hidden
        step = ask(tick * h, q - errors[0] * hidden, seen)
        helping = [along, outward, -along, np.sign(np.sin(20 * tick * h + np.arange(n)))][push]
        braking = np.dot(step.applied, v) < 0
        delay = [latency, r.uniform(least, latency), *[(least, latency)[int(braking)]] * 2][timing]
        wire.tick(step.command, delay if tick else 0.0, errors[2] * helping)
        jerk = max(jerk, (np.abs(step.applied - before) / (h * jerks)).max() - 1e-9)
        before = np.array(step.applied)
        flags.append((step.halt != 'none', not step.admissible, step.granted < 1))
        if tick % 50 == 0 and jerks.min() == np.inf and np.abs(v / speed).max() > 0.1:
            stopping = max(stopping, stopping_effort(config, machine.body, step, q, v, r))
        if steps is not None:
            steps.append((step, q, v))
    halted, unsure, gave_way = np.mean(flags, axis=0)
    return Trial(
        max(max((each.high - high).max(), (low - each.low).max()) for each in machine.bodies),
        max((each.peak / speed).max() for each in machine.bodies),
        max((each.strongest / effort).max() for each in machine.bodies),
        jerk,
        stopping,
        halted > 0,
        unsure,
        gave_way,
    )
