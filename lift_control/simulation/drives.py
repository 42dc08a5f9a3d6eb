"""A simulated drive that closes its own loop."""

from __future__ import annotations

import math
from collections import deque

from lift_control.config import Config
from lift_control.simulation.base import SUBSTEP, Plant, Values, true_value

_STEPS_A_RADIAN = 10.0  # Of a second-order loop's quickest motion.


class Drive(Plant):
    """A drive that closes its own velocity or position loop, of the first or second order.

    A position drive without lag moves to each setpoint in turn over one period.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._lags, self._period = true_value(config, 'drive_lag'), config.period
        self._dampings = true_value(config, 'drive_damping')
        self._ramps = true_value(config, 'drive_acceleration')
        self._interpolates = config['model.drive_interpolates']
        self._positional = config['command_interface'] == 'position'
        self._setpoints: deque[Values] = deque()
        self._left = self._period  # Of the time to reach the oldest setpoint.
        # What each loop follows, once the drive has interpolated and ramped its commands.
        self._aims = list(self.position if self._positional else self.velocity)
        self._paces, self._slopes = list(self.velocity), [math.inf] * len(self._aims)
        self._rates = [0.0] * len(self._aims)  # Of a second-order velocity loop.
        steps = [
            lag / (_STEPS_A_RADIAN * 2.0 * damping * max(1.0, 2.0 * damping))
            for lag, damping in zip(self._lags, self._dampings, strict=True)
            if lag and damping
        ]
        self._substep = max(min([SUBSTEP, *steps]), 0.01 * SUBSTEP)

    def receive(self, command: Values) -> None:
        if self._positional:
            self._setpoints.append(command)
        if self._interpolates:
            gaps = zip(command, self._aims, strict=True)
            self._slopes = [abs(new - old) / self._period for new, old in gaps]

    def advance(self, command: Values, load: Values, span: float) -> None:
        while span > 1e-12:
            h = min(span, self._substep, self._left if self._setpoints else math.inf)
            before = self.position, self.velocity
            states = [self._axis(i, command[i], load[i], h) for i in range(len(command))]
            self.position, self.velocity = [q for q, _ in states], [v for _, v in states]
            if all(self._lags) and not self._positional:
                self.extremes.pass_through(*before, self.position, self.velocity, h)
            else:
                self.extremes.visit(self.position, self.velocity)
            span -= h
            if self._setpoints:
                self._left -= h
                if self._left <= 1e-12:
                    self._setpoints.popleft()
                    self._left = self._period

    def _aim(self, index: int, command: float, h: float) -> float:
        aim, ramp = self._aims[index], self._ramps[index]
        if self._positional and ramp:  # It closes on the setpoint as fast as it could stop there.
            gap, pace = command - aim, self._paces[index]
            wanted = min(self._slopes[index], math.sqrt(2.0 * ramp * abs(gap)), abs(gap) / h)
            self._paces[index] = _toward(pace, math.copysign(wanted, gap), h * ramp)
            self._aims[index] = aim + h * self._paces[index]
        else:
            self._aims[index] = _toward(aim, command, h * (ramp or self._slopes[index]))
        return self._aims[index]

    def _axis(self, index: int, command: float, load: float, h: float) -> tuple[float, float]:
        q, v, lag = self.position[index], self.velocity[index], self._lags[index]
        command, damping = self._aim(index, command, h), self._dampings[index]
        if not lag:
            if self._positional and self._ramps[index]:
                command = (command - q) / h
            elif self._positional:
                command = (self._setpoints[0][index] - q) / self._left if self._setpoints else 0.0
            return q + h * command, command
        if damping:
            omega = 2.0 * damping / lag
            if self._positional:
                return _swing(q, v, command + load / omega**2, omega, damping, h)
            aim = command + load * lag
            after, self._rates[index] = _swing(v, self._rates[index], aim, omega, damping, h)
            return q + 0.5 * h * (v + after), after
        closed = -math.expm1(-h / lag)
        if self._positional:
            gap = command + load * lag * lag - q
            return q + closed * gap, closed * gap / h
        gap = command + load * lag - v
        return q + h * v + (h - lag * closed) * gap, v + closed * gap


def _toward(value: float, goal: float, most: float) -> float:
    return min(max(goal, value - most), value + most)


def _swing(
    x: float, rate: float, aim: float, omega: float, damping: float, h: float
) -> tuple[float, float]:
    """Take one step of a second-order loop by the trapezoidal rule, which is always stable."""
    give = h * damping * omega + 0.25 * (h * omega) ** 2
    after = (rate * (1.0 - give) + h * omega**2 * (aim - x)) / (1.0 + give)
    return x + 0.5 * h * (rate + after), after
