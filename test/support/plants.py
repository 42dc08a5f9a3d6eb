"""Exact one-axis plants with a hostile wire, which share no code with the controller.

The campaign compiles this file with mypyc, which is what its annotations are for.
"""

import math
from collections import deque


class Mass:
    """q'' = command + disturbance, solved exactly, with the extremes between samples."""

    def __init__(self, q: float = 0.0, v: float = 0.0) -> None:
        self.q, self.v = q, v
        self.low = self.high = q
        self.peak = abs(v)

    def note(self, q: float, v: float = 0.0) -> None:
        self.low, self.high = min(self.low, q), max(self.high, q)
        self.peak = max(self.peak, abs(v))

    def move(self, command: float, disturbance: float, t: float) -> None:
        a = command + disturbance
        v = self.v + a * t
        if v * self.v < 0:
            self.note(self.q - self.v * self.v / (2 * a))
        self.q += (self.v + v) * t / 2
        self.v = v
        self.note(self.q, v)


class VelocityDrive(Mass):
    """v' = (command - v) / lag + disturbance."""

    def __init__(self, q: float = 0.0, v: float = 0.0, lag: float = 0.0) -> None:
        super().__init__(q, v)
        self.lag = lag

    def move(self, command: float, disturbance: float, t: float) -> None:
        final = command + disturbance * self.lag
        start = self.v if self.lag else final
        left = math.exp(-t / self.lag) if self.lag else 0.0
        v = final + (start - final) * left
        if v * start < 0:
            turn = self.lag * math.log((final - start) / final)
            self.note(self.q + final * turn + start * self.lag)
        self.q, self.v = self.q + final * t + (start - final) * self.lag * (1 - left), v
        self.note(self.q, v)


class PositionDrive(VelocityDrive):
    """q' = (command - q) / lag + disturbance * lag. Its lag must be positive."""

    def move(self, command: float, disturbance: float, t: float) -> None:
        gap = command + disturbance * self.lag * self.lag - self.q
        self.note(self.q, gap / self.lag)
        left = gap * math.exp(-t / self.lag)
        self.q, self.v = self.q + gap - left, left / self.lag
        self.note(self.q, self.v)


class Hinge(Mass):
    """inertia q'' = command - weight - swing sin(q) - damping q', in short midpoint steps."""

    def __init__(
        self,
        q: float = 0.0,
        v: float = 0.0,
        *,
        inertia: float = 1.0,
        weight: float = 0.0,
        swing: float = 0.0,
        damping: float = 0.0,
    ) -> None:
        super().__init__(q, v)
        self.inertia, self.weight, self.swing, self.damping = inertia, weight, swing, damping

    def move(self, command: float, disturbance: float, t: float) -> None:
        steps = math.ceil(t / 1e-3)
        for _ in range(steps):
            h, a = t / steps, 0.0
            for _ in range(3):
                q, v = self.q + h * self.v / 2 + a * h * h / 6, self.v + a * h / 2
                resisting = self.weight + self.swing * math.sin(q) + self.damping * v
                a = (command - resisting) / self.inertia + disturbance
            super().move(a, 0.0, h)


class Wire:
    """Delays each command and keeps them in order. `idle` acts until the first one arrives."""

    def __init__(self, plant: Mass, period: float, idle: float | None = None) -> None:
        self.plant, self.period, self.command = plant, period, idle
        self.time = 0.0
        self.queue: deque[tuple[float, float]] = deque()

    def tick(self, command: float | None, delay: float = 0.0, disturbance: float = 0.0) -> None:
        if command is not None:
            behind = self.queue[-1][0] if self.queue else 0.0
            self.queue.append((max(behind, self.time + delay), command))
        end = self.time + self.period
        while self.time < end:
            while self.queue and self.queue[0][0] <= self.time + 1e-12:
                self.command = self.queue.popleft()[1]
            until = min(end, self.queue[0][0]) if self.queue else end
            if self.command is not None:
                self.plant.move(self.command, disturbance, until - self.time)
            self.time = until
