"""The models that a parameter file can name."""

from __future__ import annotations

import math

from lift_control.models.base import HeldAxis, Model


class DiscreteDoubleIntegrator(Model):
    """The paper's example, which has a period of 1."""

    def f1(self, x1: float) -> float:
        return x1

    def g1(self, x1: float) -> float:
        return self.period

    def f2(self, x1: float, x2: float) -> float:
        return x2

    def g2(self, x1: float, x2: float) -> float:
        return self.period


class RigidAxis(HeldAxis):
    """A constant inertia with damping, a constant weight and a pendulum's weight.

    It serves as the double integrator, the lift and the pendulum, which hangs at 0.
    """

    def __init__(
        self,
        period: float,
        mass: float = 1.0,
        damping: float = 0.0,
        weight: float = 0.0,
        swing: float = 0.0,
    ) -> None:
        super().__init__(period)
        self.mass, self.damping, self.weight, self.swing = mass, damping, weight, swing

    def inertia(self, q: float) -> float:
        return self.mass

    def load(self, q: float, v: float) -> float:
        return self.weight + self.swing * math.sin(q) + self.damping * v

    def static_loads(self, low: float, high: float) -> tuple[float, float]:
        """Return the least and the greatest load at rest between two positions."""
        if high - low >= math.tau:
            return self.weight - abs(self.swing), self.weight + abs(self.swing)
        first = math.ceil(low / math.pi - 0.5)
        crests = [(n + 0.5) * math.pi for n in (first, first + 1)]
        loads = [self.load(q, 0.0) for q in (low, high, *crests) if low <= q <= high]
        return min(loads), max(loads)
