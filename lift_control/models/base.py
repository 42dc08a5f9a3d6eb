"""The two interfaces that a model of one axis can have."""

from __future__ import annotations

from abc import ABC, abstractmethod


class Model(ABC):
    """A plant that exists at the samples only, in the paper's strict-feedback form.

    With ' for the next sample, x1' = f1(x1) + g1(x1) x2 and x2' = f2(x1, x2) + g2(x1, x2) u.
    x1 is the position, x2 the velocity and u the command.
    """

    def __init__(self, period: float = 1.0) -> None:
        self.period = period

    @abstractmethod
    def f1(self, x1: float) -> float:
        """Return the next position at zero velocity."""

    @abstractmethod
    def g1(self, x1: float) -> float:
        """Return the gain from velocity to the next position. It must not vanish."""

    @abstractmethod
    def f2(self, x1: float, x2: float) -> float:
        """Return the next velocity at zero input."""

    @abstractmethod
    def g2(self, x1: float, x2: float) -> float:
        """Return the gain from input to the next velocity. It must not vanish."""


class HeldAxis(Model):
    """A real axis, whose effort is held between samples: inertia(q) q'' + load(q, q') = effort.

    Its f1, g1, f2 and g2 are one Euler step, which is what the published law takes it for.
    """

    @abstractmethod
    def inertia(self, q: float) -> float:
        """Return the mass or the moment of inertia at this position."""

    @abstractmethod
    def load(self, q: float, v: float) -> float:
        """Return the effort that keeps the velocity constant. It must be smooth."""

    def f1(self, x1: float) -> float:
        return x1

    def g1(self, x1: float) -> float:
        return self.period

    def f2(self, x1: float, x2: float) -> float:
        return x2 - self.period * self.load(x1, x2) / self.inertia(x1)

    def g2(self, x1: float, x2: float) -> float:
        return self.period / self.inertia(x1)
