"""The targets that `simulate` and `demo` send."""

from __future__ import annotations

import math
import random

from lift_control.controller import Controller

Target = tuple[list[float], list[float] | None, list[float] | None]


class Scenario:
    """A target at each time, with its velocity and acceleration where it moves."""

    def __init__(self, controller: Controller, seed: int = 0) -> None:
        self._config = config = controller.config
        self._centres = [limits.centre for limits in config.limits]
        kind, count = config['scenario.type'], len(config.joints)
        reaches = [
            0.5 * (limits.max_position - limits.min_position) if limits.bounded else 1.0
            for limits in config.limits
        ]
        shares = [[1.5] * count, [-1.5] * count, [0.0] * count]
        if kind == 'random':
            generator = random.Random(seed)
            shares = [[generator.uniform(-0.9, 0.9) for _ in range(count)]]
        self._steps = [
            [c + share * reach for c, share, reach in zip(self._centres, row, reaches, strict=True)]
            for row in shares
        ]
        if kind == 'steps':
            flat = config['scenario.targets']
            self._steps = [list(flat[at : at + count]) for at in range(0, len(flat), count)]
        move = 0.0
        for i, (axis, reach) in enumerate(zip(controller.design.axes, reaches, strict=True)):
            visited = [self._centres[i], *(step[i] for step in self._steps)]
            width = 2.0 * reach if config.limits[i].bounded else max(visited) - min(visited)
            brake = min(axis.brake_up, axis.brake_down)
            speed = min(axis.speed, math.sqrt(width * brake)) or axis.speed
            move = max(move, 1.1 * (width / speed + speed / brake) + 8.0 * axis.lag1)
        moves = len(self._steps)
        natural = 2.0 * math.tau / config['scenario.frequency'] if kind == 'sine' else moves * move
        self.duration: float = config['scenario.duration'] or natural

    def at(self, time: float) -> Target:
        """Return the target at a time since the start."""
        if self._config['scenario.type'] != 'sine':
            index = int(time / self.duration * len(self._steps))
            return self._steps[min(index, len(self._steps) - 1)], None, None
        # The parabola through this sample and the next two is exactly the paper's look-ahead.
        h, rate = self._config.period, self._config['scenario.frequency']
        now, soon, later = (math.sin(rate * (time + k * h)) for k in range(3))
        bend = (later - 2.0 * soon + now) / (h * h)
        slope = (soon - now) / h - 0.5 * h * bend
        sizes = self._config.per_joint('scenario.amplitude')
        target = [centre + size * now for centre, size in zip(self._centres, sizes, strict=True)]
        return target, [size * slope for size in sizes], [size * bend for size in sizes]
