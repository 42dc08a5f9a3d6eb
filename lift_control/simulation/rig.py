"""A plant with its sensors and the wire to its drives, and the faults of both."""

from __future__ import annotations

import math
import random
from collections import deque

from lift_control.config import Config
from lift_control.simulation.base import Values, true_value
from lift_control.simulation.plants import make_plant

NANO = 1_000_000_000
_SHORT_STEP = 2_000_000  # In ns: how often a body-frame command turns, or a filter runs.


class Rig:
    """Time is in whole nanoseconds. A brake holds the plant until its first command acts."""

    def __init__(self, config: Config, body_frame: bool = False) -> None:
        self.plant = make_plant(config)
        self.period = round(config.period * NANO)
        self.time = 0
        self.command: Values | None = None
        self._config, self._random = config, random.Random(config['plant.seed'])
        self._on_the_way: deque[tuple[int, Values]] = deque()
        self._load_time = round(config['plant.load_time'] * NANO)
        self._load = config.per_joint('plant.load')
        self._sensors = [
            config.per_joint(f'plant.{key}')
            for key in ('position_noise', 'velocity_noise', 'quantisation')
        ]
        self._filters = true_value(config, 'velocity_filter', 'state')
        self._speeds = list(self.plant.velocity)  # As the sensor has filtered them.
        self._turns = body_frame and {'x', 'y', 'yaw'} <= set(config.joints)

    def sense(self) -> tuple[list[float], list[float]] | None:
        """Return the measured position and velocity, or None if the message is lost."""
        if self._lost():
            return None
        position, velocity, uniform = [], [], self._random.uniform
        for q, v, q_noise, v_noise, step in zip(
            self.plant.position, self._speeds, *self._sensors, strict=True
        ):
            q += uniform(-q_noise, q_noise)
            position.append(q - math.remainder(q, step) if step else q)
            velocity.append(v + uniform(-v_noise, v_noise))
        return position, velocity

    def send(self, command: Values) -> None:
        """Put a command on the wire. Commands stay in order."""
        self.plant.extremes.command(command)
        if not self._lost():
            delay = (
                self._config['plant.delay'] + self._config['plant.jitter'] * self._random.random()
            )
            behind = self._on_the_way[-1][0] if self._on_the_way else 0
            self._on_the_way.append((max(behind, self.time + round(delay * NANO)), command))

    def advance(self, until: int) -> None:
        """Run the plant up to a time."""
        plant = self.plant
        while self.time < until:
            while self._on_the_way and self._on_the_way[0][0] <= self.time:
                self.command = self._on_the_way.popleft()[1]
                plant.receive(self.command)
            end = min(until, self._on_the_way[0][0] if self._on_the_way else until)
            if self.time < self._load_time:
                end = min(end, self._load_time)
            if plant.discrete:
                end = min(end, (self.time // self.period + 1) * self.period)
            elif self._turns or any(self._filters):
                end = min(end, self.time + _SHORT_STEP)
            if self.command is not None and not (plant.discrete and end % self.period):
                load = self._load if self.time >= self._load_time else [0.0] * len(self._load)
                span = self._config.period if plant.discrete else (end - self.time) / NANO
                before = plant.velocity
                plant.advance(self._in_the_fixed_frame(self.command), load, span)
                self._filter(before, span)
            self.time = end

    def _filter(self, before: Values, span: float) -> None:
        """Filter velocities that have changed evenly from `before`."""
        for i, (v, lag) in enumerate(zip(self.plant.velocity, self._filters, strict=True)):
            trail, left = lag * (v - before[i]) / span, math.exp(-span / lag) if lag else 0.0
            self._speeds[i] = v - trail + left * (self._speeds[i] - before[i] + trail)

    def _lost(self) -> bool:
        return self._random.random() < self._config['plant.drop']

    def _in_the_fixed_frame(self, command: Values) -> Values:
        if not self._turns:
            return command
        x, y, yaw = map(self._config.joints.index, ('x', 'y', 'yaw'))
        cos, sin = math.cos(self.plant.position[yaw]), math.sin(self.plant.position[yaw])
        turned = list(command)
        turned[x], turned[y] = (
            cos * command[x] - sin * command[y],
            sin * command[x] + cos * command[y],
        )
        return turned
