"""Models of a user's own."""

import math

from lift_control import HeldAxis, Model


class Wavy(Model):
    """All four functions are nonlinear."""

    def f1(self, x1):
        return x1 + 0.05 * self.period * math.sin(2 * x1)

    def g1(self, x1):
        return self.period * (1.0 + 0.3 * math.cos(x1))

    def f2(self, x1, x2):
        return x2 + self.period * (0.3 * math.sin(x1) - 0.2 * x2 * abs(x2))

    def g2(self, x1, x2):
        return self.period * (1.5 + math.sin(x1 * x2))


def advance(model, x1, x2, u):
    return model.f1(x1) + model.g1(x1) * x2, model.f2(x1, x2) + model.g2(x1, x2) * u


class NoG1(Wavy):
    def g1(self, x1):
        return x1 - 0.123


class NoG2(Wavy):
    def g2(self, x1, x2):
        return x1 - 0.123


class Rooted(HeldAxis):
    """Undefined outside [-1, 1]."""

    def inertia(self, q):
        return 2.0 + q

    def load(self, q, v):
        return math.sqrt(1.0001 - q * q)
