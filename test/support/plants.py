"""Exact one-axis plants with a hostile wire, which share no code with the controller."""

import math
from collections import deque


class Mass:
    """q'' = command + disturbance, solved exactly, with the extremes between samples."""

    def __init__(self, q=0.0, v=0.0):
        self.q, self.v = q, v
        self.low = self.high = q
        self.peak = abs(v)

    def note(self, q, v=0.0):
        self.low, self.high = min(self.low, q), max(self.high, q)
        self.peak = max(self.peak, abs(v))

    def move(self, command, disturbance, t):
        a = command + disturbance
        v = self.v + a * t
        if v * self.v < 0:
            self.note(self.q - self.v**2 / (2 * a))
        self.q += (self.v + v) * t / 2
        self.v = v
        self.note(self.q, v)


class VelocityDrive(Mass):
    """v' = (command - v) / lag + disturbance."""

    def __init__(self, q=0.0, v=0.0, lag=0.0):
        super().__init__(q, v)
        self.lag = lag

    def move(self, command, disturbance, t):
        final = command + disturbance * self.lag
        start = self.v if self.lag else final

        def position(t):
            settled = 1 - math.exp(-t / self.lag) if self.lag else 0.0
            return self.q + final * t + (start - final) * self.lag * settled

        v = final + (start - final) * (math.exp(-t / self.lag) if self.lag else 0.0)
        if v * start < 0:
            self.note(position(self.lag * math.log((final - start) / final)))
        self.q, self.v = position(t), v
        self.note(self.q, v)


class PositionDrive(VelocityDrive):
    """q' = (command - q) / lag + disturbance * lag. Its lag must be positive."""

    def move(self, command, disturbance, t):
        gap = command + disturbance * self.lag**2 - self.q
        self.note(self.q, gap / self.lag)
        left = gap * math.exp(-t / self.lag)
        self.q, self.v = self.q + gap - left, left / self.lag
        self.note(self.q, self.v)


class Hinge(Mass):
    """inertia q'' = command - weight - swing sin(q) - damping q', in short midpoint steps."""

    def __init__(self, q=0.0, v=0.0, *, inertia, weight=0.0, swing=0.0, damping=0.0):
        super().__init__(q, v)
        self.inertia, self.weight, self.swing, self.damping = inertia, weight, swing, damping

    def move(self, command, disturbance, t):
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

    def __init__(self, plant, period, idle=None):
        self.plant, self.period, self.command = plant, period, idle
        self.time, self.queue = 0.0, deque()

    def tick(self, command, delay=0.0, disturbance=0.0):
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
