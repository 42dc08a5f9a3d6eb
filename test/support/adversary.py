"""One run of the safety campaign: what stands between a controller and its plant, and the judge.

The campaign compiles this file with mypyc, which is what its annotations are for.
"""

import math
from collections.abc import Callable
from typing import Any

from support.machines import steps
from support.plants import Mass, Wire


class Whim:
    """Turns the direction of travel into a number in [-1, 1], in one of six styles."""

    def __init__(self, r: Any) -> None:
        self.style: int = r.randrange(6)
        self.sign: float = r.choice([-1.0, 1.0])
        self.random: Callable[[], float] = r.random

    def choose(self, direction: float) -> float:
        if self.style < 2:
            return -direction if self.style else direction
        if self.style == 2:
            self.sign = -self.sign if self.random() < 0.05 else self.sign
            return self.sign
        if self.style == 3:
            return 1.0
        value = 2 * self.random() - 1
        return math.copysign(1.0, value) if self.style == 4 else value


class Speedometer(Mass):
    """Passes commands to a plant, and filters its velocity."""

    def __init__(self, plant: Mass, lag: float) -> None:
        super().__init__(plant.q, plant.v)
        self.plant, self.lag = plant, lag

    def move(self, command: float, disturbance: float, t: float) -> None:
        count, h = steps(t, 0.25 * self.lag or t)
        left = math.exp(-h / self.lag) if self.lag else 0.0
        for _ in range(count):
            before = self.plant.v
            self.plant.move(command, disturbance, h)
            trail = (self.plant.v - before) / h * self.lag
            self.v = self.plant.v - trail + (self.v - before + trail) * left


class Judge:
    """Holds a plant and its commands to the limits in force."""

    def __init__(self, kind: str, plant: Mass, bounds: dict[str, float], h: float) -> None:
        self.kind, self.plant, self.bounds, self.h = kind, plant, bounds, h
        self.broken: set[str] = set()
        self.count = 0
        # The command and its first three rates of change: the last of each, and the largest.
        self.last = self.last1 = self.last2 = 0.0
        self.most = self.most1 = self.most2 = self.most3 = 0.0

    def command(self, value: float) -> None:
        rate1 = (value - self.last) / self.h if self.count > 0 else 0.0
        rate2 = (rate1 - self.last1) / self.h if self.count > 1 else 0.0
        rate3 = (rate2 - self.last2) / self.h if self.count > 2 else 0.0
        self.last, self.last1, self.last2, self.count = value, rate1, rate2, self.count + 1
        self.most, self.most1 = max(self.most, abs(value)), max(self.most1, abs(rate1))
        self.most2, self.most3 = max(self.most2, abs(rate2)), max(self.most3, abs(rate3))

    def change(self, key: str, value: float) -> None:
        self.violations()
        self.bounds[key], plant = value, self.plant
        plant.low, plant.high, plant.peak = plant.q, plant.q, abs(plant.v)
        self.most = self.most1 = self.most2 = self.most3 = 0.0

    def violations(self) -> list[str]:
        plant, bounds = self.plant, self.bounds
        holds = {
            'min_position': plant.low > bounds['min_position'],
            'max_position': plant.high < bounds['max_position'],
            'max_velocity': plant.peak < bounds['max_velocity'],
            'a finite state': math.isfinite(plant.q + plant.v + self.last),
        }
        if self.kind in ('lift', 'pendulum'):
            holds['max_effort'] = self.most <= bounds['max_effort']
        else:
            order = ('acceleration', 'velocity', 'position').index(self.kind)
            acceleration, jerk = [self.most, self.most1, self.most2, self.most3][order : order + 2]
            push = bounds['max_acceleration']
            hardest = max(push, bounds.get('max_deceleration', push))
            holds['max_acceleration'] = acceleration <= hardest * (1 + 1e-6 * (order == 2))
            holds['max_jerk'] = jerk <= bounds.get('max_jerk', math.inf) * (1 + 1e-4)
        self.broken |= {name for name, held in holds.items() if not held}
        return sorted(self.broken)


class Adversary:
    """Picks the latency, the sensor's errors and the disturbance within their bounds."""

    def __init__(self, r: Any, sensor: Speedometer, judge: Judge, worst: Any, blind: bool) -> None:
        self.sensor, self.judge, self.wire = sensor, judge, Wire(sensor, judge.h)
        self.late, self.q_error, self.v_error, self.push = Whim(r), Whim(r), Whim(r), Whim(r)
        self.least: float = worst.get('min_latency', 0.0)
        self.latency: float = worst['latency']
        self.position: float = worst['position']
        self.velocity: float = worst['velocity']
        self.load: float = worst['acceleration']
        self.blind = blind  # No velocity is measured.
        self.alarms = 0  # Ticks at which the controller said that the guarantee was lost.

    def play(self, ask: Any, reference: Any, ticks: int, mode_at: int, lost: float) -> None:
        """Run some ticks. `ask` takes a position, a velocity and the reference.

        A record has the mode at `mode_at`. From `lost` on, the step is not admissible.
        """
        sensor, plant = self.sensor, self.sensor.plant
        for _ in range(ticks):
            direction = math.copysign(1.0, plant.v)
            q = plant.q - self.position * self.q_error.choose(direction)
            if not self.judge.count and self.judge.kind == 'position':
                q = plant.q  # It is the first setpoint, which the guarantee assumes to be harmless.
            v = sensor.v - self.velocity * self.v_error.choose(direction)
            step = ask((q,), None if self.blind else (v,), reference)
            if step.record[mode_at] >= lost:
                self.alarms += 1
            command: float = step.command[0]
            self.judge.command(command)
            delay = self.least + (self.latency - self.least) * (1 + self.late.choose(direction)) / 2
            self.wire.tick(command, delay, self.load * self.push.choose(direction))
