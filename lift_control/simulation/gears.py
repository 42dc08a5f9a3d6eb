"""A simulated joint as it is built: a lagging torque, friction, and a spring with play."""

from __future__ import annotations

import math

from lift_control.config import Config
from lift_control.simulation.base import SUBSTEP, Acceleration, Plant, Values, true_value

_FAR_SHARE = 0.3  # Of the inertia: what lies behind the spring.
_DAMPING = 0.05  # The damping ratio of that mode.
_STEPS_A_CYCLE = 60.0


def geared(config: Config) -> bool:
    """Tell whether the plant has any of these effects."""
    return any(any(true_value(config, name)) for name in ('drive_lag', 'friction', 'resonance'))


class Gears(Plant):
    """The motor's state is the plant's, and is sensed. The limits judge the far end too."""

    def __init__(self, config: Config, acceleration: Acceleration) -> None:
        super().__init__(config)
        self._rigid, self._play = acceleration, config.per_joint('plant.backlash')
        self._lags, self._friction = true_value(config, 'drive_lag'), true_value(config, 'friction')
        self._omegas = [math.tau * hertz for hertz in true_value(config, 'resonance')]
        self._far_q, self._far_v = list(self.position), list(self.velocity)
        self._torque: list[float] = []
        cycle = math.tau / max(*self._omegas, 1.0)
        self._substep = min(0.5 * SUBSTEP, cycle / _STEPS_A_CYCLE)

    def advance(self, command: Values, load: Values, span: float) -> None:
        self._torque = self._torque or list(command)
        count, grips = max(1, math.ceil(span / self._substep - 1e-9)), self._grips()
        h = span / count
        for _ in range(count):
            mean = [self._lagging(i, each, h) for i, each in enumerate(command)]
            halfway = [q + 0.5 * h * v for q, v in zip(self.position, self.velocity, strict=True)]
            rigid = self._rigid(halfway, self.velocity, mean)
            states = [self._axis(i, a, load[i], grips[i], h) for i, a in enumerate(rigid)]
            self.position, self.velocity = [q for q, _ in states], [v for _, v in states]
            self.extremes.visit(self.position, self.velocity)
            self.extremes.visit(self._far_q, self._far_v)

    def _grips(self) -> list[float]:
        """Return each joint's friction as an acceleration of that joint."""
        q, v, grips = self.position, self.velocity, [0.0] * len(self._friction)
        free = self._rigid(q, v, grips)
        for i, friction in enumerate(self._friction):
            if friction:
                push = [friction * (i == j) for j in range(len(q))]
                grips[i] = self._rigid(q, v, push)[i] - free[i]
        return grips

    def _lagging(self, index: int, command: float, h: float) -> float:
        """Move a torque on toward its command, and return its mean over the step."""
        lag, gap = self._lags[index], command - self._torque[index]
        closed = -math.expm1(-h / lag) if lag else 1.0
        self._torque[index] += closed * gap
        return command - gap * closed * lag / h

    def _axis(self, i: int, a: float, load: float, grip: float, h: float) -> tuple[float, float]:
        q, v, omega = self.position[i], self.velocity[i], self._omegas[i]
        near, shaft, slip = 1.0 - _FAR_SHARE * bool(omega), 0.0, v - self._far_v[i]
        twist = q - self._far_q[i] + 0.5 * h * slip
        if omega and abs(twist) >= 0.5 * self._play[i]:
            twist -= math.copysign(0.5 * self._play[i], twist)
            shaft = near * _FAR_SHARE * omega * (omega * twist + 2.0 * _DAMPING * slip)
        after = v + h * ((a - shaft) / near + load)
        after = math.copysign(max(0.0, abs(after) - h * grip / near), after)
        far = self._far_v[i] + h * (shaft / _FAR_SHARE + load) if omega else after
        self._far_q[i] += 0.5 * h * (self._far_v[i] + far)
        self._far_v[i] = far
        return q + 0.5 * h * (v + after), after
