"""Machines as people own them, and their sensors. Nothing here shares code with the controller.

The campaign compiles this file with mypyc, which is what its annotations are for.
"""

import math
import random
from collections import deque

from support.plants import Mass


def steps(seconds: float, longest: float = 5e-4) -> tuple[int, float]:
    """Return how many equal steps to take, and their length."""
    count = math.ceil(seconds / longest - 1e-9) or 1
    return count, seconds / count


def clip(value: float, most: float) -> float:
    return most if value > most else -most if value < -most else value


class GearedJoint(Mass):
    """A motor and its load, with a spring and play between them. The sensor is at the motor.

    The torque lags its command, and Coulomb friction holds the motor. Both ends are judged.
    """

    def __init__(
        self,
        q: float = 0.0,
        inertia: float = 1.0,
        *,
        share: float = 0.3,
        hertz: float = 0.0,
        damping: float = 0.05,
        friction: float = 0.0,
        backlash: float = 0.0,
        lag: float = 0.0,
        weight: float = 0.0,
    ) -> None:
        super().__init__(q)
        self.far_q, self.far_v, self.torque = q, 0.0, weight
        self.far = share * inertia if hertz else 0.0
        self.near, self.inertia = inertia - self.far, inertia
        reduced, omega = self.near * self.far / inertia, math.tau * hertz
        self.spring, self.damper = reduced * omega**2, 2 * damping * reduced * omega
        self.friction, self.play, self.lag, self.weight = friction, backlash / 2, lag, weight

    def move(self, command: float, disturbance: float, t: float) -> None:
        count, h = steps(t)
        closed: float = -math.expm1(-h / self.lag) if self.lag else 1.0
        for _ in range(count):
            gap = command - self.torque
            mean = command - gap * closed * self.lag / h
            self.torque += gap * closed
            twist = self.q - self.far_q + h / 2 * (self.v - self.far_v)
            twist -= clip(twist, self.play)
            shaft = self.spring * twist + self.damper * (self.v - self.far_v) if twist else 0.0
            v = self.v + h * ((mean - self.weight - shaft) / self.near + disturbance)
            v = math.copysign(max(0.0, abs(v) - h * self.friction / self.near), v)
            self.q, self.v = self.q + h * (self.v + v) / 2, v
            self.note(self.q, v)
            if self.far:
                v = self.far_v + h * (shaft / self.far + disturbance)
                self.far_q, self.far_v = self.far_q + h * (self.far_v + v) / 2, v
                self.note(self.far_q, v)


class Loop:
    """A drive's own loop, with a lag of 2 damping / omega, or of first order without damping."""

    def __init__(self, value: float, lag: float, damping: float) -> None:
        self.value, self.rate, self.lag, self.damping = value, 0.0, lag, damping
        self.longest = min(5e-4, lag / (40 * damping**2 + 20 * damping)) if damping else 5e-4
        self.h = self.closed = 0.0

    def steps(self, seconds: float) -> tuple[int, float]:
        """Choose the steps that `follow` takes."""
        count, self.h = steps(seconds, self.longest)
        self.closed = -math.expm1(-self.h / self.lag) if self.lag else 1.0
        return count, self.h

    def follow(self, command: float) -> None:
        h = self.h
        if not self.damping:
            before = self.value
            self.value += (command - before) * self.closed
            self.rate = (self.value - before) / h
            return
        omega = 2 * self.damping / self.lag
        self.value += h / 2 * self.rate
        drag = h * self.damping * omega
        pull = h * omega * omega * (command - self.value)
        self.rate = (self.rate * (1 - drag) + pull) / (1 + drag)
        self.value += h / 2 * self.rate


class Servo(Mass):
    """A position drive. It may spread each setpoint over `spread` seconds, and rest `sag` below."""

    def __init__(
        self,
        q: float = 0.0,
        *,
        lag: float = 0.0,
        damping: float = 0.0,
        spread: float = 0.0,
        sag: float = 0.0,
    ) -> None:
        super().__init__(q)
        self.loop, self.spread, self.sag = Loop(q, lag, damping), spread, sag
        self.aim = self.setpoint = q
        self.slope = 0.0

    def move(self, command: float, disturbance: float, t: float) -> None:
        self.loop.value, self.loop.rate = self.q, self.v
        if command != self.setpoint:
            self.setpoint, self.slope = command, abs(command - self.aim) / (self.spread or 1e-300)
        count, h = self.loop.steps(t)
        behind = 0.5 if self.spread else 0.0
        if self.spread and not self.loop.damping:
            # Held for the substep, this gives a first-order loop what the ramp itself would.
            x = min(max(h / (self.loop.lag or 1e-9), 1e-4), 500.0)
            behind = 1 / x - 1 / math.expm1(x)
        give = self.loop.lag / (2 * self.loop.damping or 1.0)
        for _ in range(count):
            stride = clip(command - self.aim, h * self.slope)
            self.aim += stride
            self.loop.follow(self.aim - behind * stride - self.sag + disturbance * give * give)
            self.q, self.v = self.loop.value, self.loop.rate
            self.note(self.q, self.v)


class SpeedDrive(Mass):
    """A velocity drive, which may ramp its commands at a rate of its own."""

    def __init__(
        self, q: float = 0.0, *, lag: float = 0.0, damping: float = 0.0, ramp: float = math.inf
    ) -> None:
        super().__init__(q)
        self.loop, self.ramp, self.aim = Loop(0.0, lag, damping), ramp, 0.0

    def move(self, command: float, disturbance: float, t: float) -> None:
        self.loop.value = self.v
        count, h = self.loop.steps(t)
        for _ in range(count):
            self.aim += clip(command - self.aim, h * self.ramp)
            self.loop.follow(self.aim + disturbance * self.loop.lag)
            self.q, self.v = self.q + h * (self.v + self.loop.value) / 2, self.loop.value
            self.note(self.q, self.v)


class Bench:
    """One controller and one machine in lockstep, with a delay, noise and an encoder between."""

    def __init__(self, law, plant, delay=0.01, noise=(0.0, 0.0), count=0.0, load=0.0, seed=0):
        self.law, self.plant, self.delay, self.load = law, plant, delay, load
        self.noise, self.count, self.random = noise, count, random.Random(seed)
        self.queue, self.acting, self.time = deque(), None, 0.0
        self.steps, self.positions, self.velocities = [], [], []

    def sense(self):
        q, v = (
            x + self.random.uniform(-e, e)
            for x, e in zip((self.plant.q, self.plant.v), self.noise, strict=True)
        )
        return ([round(q / self.count) * self.count], None) if self.count else ([q], [v])

    def tick(self, ask):
        """Run one period. `ask` takes the position and the velocity, and returns the step."""
        self.steps.append(ask(*self.sense()))
        delay = self.delay() if callable(self.delay) else self.delay
        due = max(self.time + delay, self.queue[-1][0] if self.queue else 0.0)
        self.queue.append((due, self.steps[-1].command[0]))
        end = self.time + self.law.period
        while self.time < end - 1e-12:
            while self.queue and self.queue[0][0] <= self.time + 1e-12:
                self.acting = self.queue.popleft()[1]
            until = min(end, self.queue[0][0]) if self.queue else end
            if self.acting is not None:
                self.plant.move(self.acting, self.load, until - self.time)
            self.time = until
        self.positions.append(self.plant.q)
        self.velocities.append(self.plant.v)

    def run(self, seconds, target=None):
        """Aim for a target, which may be a function of time, or hold. Returns the new steps."""
        ticks = round(seconds / self.law.period)
        for _ in range(ticks):
            if target is None:
                self.tick(self.law.hold)
            else:
                aim = target(self.time) if callable(target) else target
                self.tick(lambda q, v, aim=aim: self.law.step(q, v, [aim]))
        return self.steps[-ticks:]

    def settle(self, target, seconds=4.0, band=0.004):
        """Return the time from which the axis stays within a band of a target."""
        ticks = len(self.run(seconds, target))
        away = [k for k, q in enumerate(self.positions[-ticks:], 2) if abs(q - target) > band]
        return math.inf if away[-1] > ticks else away[-1] * self.law.period

    @property
    def commands(self) -> list[float]:
        return [step.command[0] for step in self.steps]


def reversals(accelerations, size):
    """Count how often a signal turns back by more than `size`."""
    count, direction, extreme = 0, 0, accelerations[0]
    for value in accelerations:
        if (value - extreme) * direction > 0:
            extreme = value
        elif abs(value - extreme) > size:
            count, direction, extreme = count + abs(direction), 1 if value > extreme else -1, value
    return count
