"""Machines with the faults of real ones, drawn from a seed. No code is shared with the product."""

from __future__ import annotations

import math
import random
from collections import deque
from dataclasses import dataclass

FAMILIES = ('hobby servo', 'industrial servo', 'velocity drive', 'flexible joint')
_STEP = 5e-4


@dataclass
class Spec:
    """Everything that is true of one machine."""

    interface: str = 'velocity'
    rate: float = 100.0
    half_range: float = 1.0
    max_velocity: float = 1.0
    max_acceleration: float = 5.0
    delay: float = 0.02  # The least. Each command takes up to `jitter` longer.
    jitter: float = 0.0
    lag: float = 0.02  # The time constant, or 2 ζ / ω.
    zeta: float = 0.0
    interpolates: bool = False
    ramp: float = math.inf
    ramp_inside: bool = False  # It is a limit on the motor's current, and not on the command.
    top_speed: float = math.inf
    gain: float = 1.0
    sag: float = 0.0
    dead_band: float = 0.0
    integral: float = 0.0  # A position servo's integrator, in 1/s.
    inertia: float = 1.0
    believed: float = 1.0  # The inertia in its owner's file, as a share of the true one.
    sprung: float = 0.0  # The share of the inertia that is behind the spring.
    mode: float = 20.0  # Hz.
    mode_damping: float = 0.05
    backlash: float = 0.0
    friction: float = 0.0
    viscous: float = 0.0
    load: float = 0.0
    swing: float = 0.0  # A further load, times sin(q).
    quantum: float = 1e-5
    noise: float = 0.0
    velocity: str = 'measured'  # Or 'differenced', 'zero' or 'absent'.
    velocity_noise: float = 0.0
    velocity_filter: float = 0.0

    @property
    def mean_delay(self):
        return self.delay + 0.5 * self.jitter + self.lag + 0.5 * self.interpolates / self.rate


def draw(seed):
    """Return a machine of each family in turn."""
    r = random.Random(seed)
    u, family = r.uniform, FAMILIES[seed % len(FAMILIES)]
    spec = Spec(half_range=u(1.0, 2.0), max_velocity=u(0.8, 1.5), max_acceleration=u(3.0, 8.0))
    spec.delay, spec.quantum = u(0.004, 0.03), math.tau / 2 ** r.choice([17, 20])
    spec.velocity_noise, spec.velocity_filter = u(0.0, 0.01), r.choice([0.0, u(0.002, 0.008)])
    if family == 'hobby servo':
        spec.interface, spec.rate, spec.jitter = 'position', r.choice([50.0, 100.0]), u(0, 0.004)
        spec.zeta = r.choice([0.0, u(0.5, 1.0), u(0.5, 1.0)])
        spec.lag = 2.0 * spec.zeta / u(15.0, 40.0) if spec.zeta else u(0.05, 0.1)
        spec.sag, spec.dead_band = u(-0.008, 0.008), r.choice([0.0, u(0.0, 0.003)])
        spec.top_speed, spec.quantum = spec.max_velocity * u(1.5, 4.0), math.tau / 4096
        spec.velocity = r.choice(['absent', 'zero', 'differenced'])
    elif family == 'industrial servo':
        spec.interface, spec.rate = 'position', r.choice([100.0, 125.0, 250.0])
        spec.interpolates, spec.jitter = r.random() < 0.6, r.choice([0.0, u(0.0, 5e-4)])
        spec.zeta = r.choice([0.0, u(0.7, 1.1)]) if spec.interpolates else u(0.7, 1.1)
        spec.lag = 2.0 * spec.zeta / u(50.0, 120.0) if spec.zeta else u(0.008, 0.03)
    elif family == 'velocity drive':
        spec.rate, spec.jitter = r.choice([50.0, 100.0, 200.0]), u(0.0, 0.006)
        spec.lag, spec.gain = u(0.01, 0.06), u(0.98, 1.02)
        spec.ramp, spec.ramp_inside = spec.max_acceleration * u(0.4, 1.3), r.random() < 0.5
        spec.quantum = math.tau / 2 ** r.choice([12, 14, 17])
        spec.velocity = r.choice(['measured', 'measured', 'absent'])
    else:
        spec.interface, spec.rate = 'effort', r.choice([100.0, 200.0, 250.0])
        spec.delay, spec.jitter = u(0.003, 0.012), u(0.0, 0.003)
        spec.lag = r.choice([0.0, u(0.001, 0.004)])
        spec.inertia, spec.believed = 10 ** u(-1.0, 0.5), u(0.75, 1.3)
        spec.sprung, spec.mode, spec.mode_damping = u(0.15, 0.4), u(12.0, 30.0), u(0.03, 0.08)
        full = spec.inertia * spec.max_acceleration
        spec.friction, spec.load = full * u(0.01, 0.05), full * u(-0.05, 0.05)
        spec.viscous, spec.quantum = spec.inertia * u(0.0, 0.3), math.tau / 2 ** r.choice([14, 17])
        spec.velocity = r.choice(['measured', 'measured', 'absent'])
    return spec


class Machine:
    """Keeps its own extremes, between samples too."""

    def __init__(self, spec, seed=0):
        self.spec, self.random, self.time = spec, random.Random(seed), 0.0
        self.q = self.v = self.link = self.link_v = self.wound = 0.0
        self.command = self.before = {'position': spec.sag, 'effort': spec.load}.get(
            spec.interface, 0.0
        )
        self.inner, self.arrived = self.command, -1.0
        self.filtered, self.last_reading, self.queue = 0.0, (-1.0, 0.0), deque()
        self.lowest = self.highest = self.fastest = 0.0
        self._move = getattr(self, f'_{spec.interface}')

    def send(self, command):
        due = self.time + self.spec.delay + self.random.uniform(0.0, self.spec.jitter)
        self.queue.append((max(due, self.queue[-1][0]) if self.queue else due, command))

    def read(self):
        """Return the measured position, and the velocity or None."""
        spec, r = self.spec, self.random
        q = round((self.q + r.uniform(-spec.noise, spec.noise)) / spec.quantum) * spec.quantum
        (then, was), self.last_reading = self.last_reading, (self.time, q)
        v = self.filtered + r.uniform(-spec.velocity_noise, spec.velocity_noise)
        others = {'absent': None, 'zero': 0.0, 'differenced': (q - was) / (self.time - then)}
        return q, others.get(spec.velocity, v)

    def run_until(self, end):
        lag = self.spec.velocity_filter
        while self.time < end - 1e-12:
            while self.queue and self.queue[0][0] <= self.time + 1e-12:
                self.before, self.arrived = self._setpoint(self.time), self.time
                self.command = self.queue.popleft()[1]
            dt = min(_STEP, min(end, self.queue[0][0] if self.queue else end) - self.time)
            self._move(dt)
            self.time += dt
            self.filtered += (self.v - self.filtered) * (-math.expm1(-dt / lag) if lag else 1.0)
            self.lowest = min(self.lowest, self.q, self.link)
            self.highest = max(self.highest, self.q, self.link)
            self.fastest = max(self.fastest, abs(self.v))

    def _setpoint(self, time):
        if not self.spec.interpolates:
            return self.command
        share = min(1.0, (time - self.arrived) * self.spec.rate)
        return self.before + share * (self.command - self.before)

    def _position(self, dt):
        spec, before = self.spec, self.v
        error = self._setpoint(self.time + 0.5 * dt) - spec.sag - self.q
        error -= _clip(error, spec.dead_band)
        self.wound += dt * spec.integral * error
        error += self.wound
        if spec.zeta:
            omega = 2.0 * spec.zeta / spec.lag
            push = omega * omega * (error - 0.5 * dt * self.v) - 2.0 * spec.zeta * omega * self.v
            push /= 1.0 + spec.zeta * omega * dt
            self.v = _clip(self.v + dt * _clip(push, spec.ramp), spec.top_speed)
            self.q += 0.5 * dt * (before + self.v)
        else:
            self.v = _clip(-error * math.expm1(-dt / spec.lag) / dt, spec.top_speed)
            self.q += dt * self.v

    def _velocity(self, dt):
        spec, before, wanted = self.spec, self.v, self.spec.gain * self.command
        self.inner += _clip(wanted - self.inner, spec.ramp * dt)
        change = ((wanted if spec.ramp_inside else self.inner) - self.v) * -math.expm1(
            -dt / spec.lag
        )
        self.v += _clip(change, spec.ramp * dt)
        self.q += 0.5 * dt * (before + self.v)

    def _effort(self, dt):
        spec, before = self.spec, self.v
        self.inner += (self.command - self.inner) * (-math.expm1(-dt / spec.lag) if spec.lag else 1)
        far, near = spec.sprung * spec.inertia, (1.0 - spec.sprung) * spec.inertia
        reduced, omega = far * near / spec.inertia, math.tau * spec.mode
        slip = self.v - self.link_v
        twist = self.q - self.link + 0.5 * dt * slip
        twist -= _clip(twist, 0.5 * spec.backlash)
        spring = reduced * omega * (omega * twist + 2.0 * spec.mode_damping * slip * bool(twist))
        loads = spec.load + spec.swing * math.sin(self.q) + spec.viscous * self.v
        free = self.v + dt * (self.inner - spring - loads) / near
        self.v = free - _clip(free, dt * spec.friction / near)
        self.q += 0.5 * dt * (before + self.v)
        if far:
            self.link += dt * (self.link_v + 0.5 * dt * spring / far)
            self.link_v += dt * spring / far

    _acceleration = _effort


def _clip(value, most):
    return most if value > most else -most if value < -most else value
