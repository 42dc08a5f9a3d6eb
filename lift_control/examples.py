"""A worked example of a custom model, which config/custom.yaml names."""

from __future__ import annotations

import math

from lift_control import HeldAxis


class SprungHatch(HeldAxis):
    """A uniform lid, level at 0, that a torsion spring helps to open."""

    def __init__(self, period: float, mass: float, length: float, stiffness: float) -> None:
        super().__init__(period)
        self.mass, self.length, self.stiffness = mass, length, stiffness

    def inertia(self, q: float) -> float:
        return self.mass * self.length**2 / 3.0

    def load(self, q: float, v: float) -> float:
        weight = 0.5 * self.mass * 9.81 * self.length * math.cos(q)
        return weight - self.stiffness * (0.5 * math.pi - q) + 0.02 * v
