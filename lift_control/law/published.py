"""The law of Portella Delgado and Goel, exactly as published, in plant units.

Since psi(phi(chi)) = chi, no lifting map lies on the way to u. That matters: z2d does not
exist whenever |x2d| reaches the velocity bound, which is most of a long move.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from lift_control.errors import SingularModelError
from lift_control.law.lifting import lift, lower

_VANISHING = 1e-12


class StrictFeedback(Protocol):
    """x1' = f1(x1) + g1(x1) x2 and x2' = f2(x1, x2) + g2(x1, x2) u, where ' is the next sample."""

    def f1(self, x1: float) -> float: ...
    def g1(self, x1: float) -> float: ...
    def f2(self, x1: float, x2: float) -> float: ...
    def g2(self, x1: float, x2: float) -> float: ...


def nonzero(name: str, value: float, x1: float) -> float:
    """Return a value that is about to be divided by, or name the function that vanished."""
    if not _VANISHING < abs(value) < math.inf:
        raise SingularModelError(
            f"The model's {name} is {value:g} at position {x1:g}, so no input steers the axis "
            'there. Correct the model, or narrow the position limits to exclude that point.'
        )
    return value


def next_position(model: StrictFeedback, x1: float, x2: float) -> float:
    """Return x1'."""
    return model.f1(x1) + model.g1(x1) * x2


def velocity_to(model: StrictFeedback, x1: float, x1_next: float) -> float:
    """Return the x2 that takes x1 to x1_next: the inverse of F1, in plant units."""
    return (x1_next - model.f1(x1)) / nonzero('g1', model.g1(x1), x1)


def input_to(model: StrictFeedback, x1: float, x2: float, x2_next: float) -> float:
    """Return the u that takes x2 to x2_next: the inverse of F2, in plant units."""
    return (x2_next - model.f2(x1, x2)) / nonzero('g2', model.g2(x1, x2), x1)


class Backstep(NamedTuple):
    """One evaluation of the law."""

    u: float
    rho2: float
    x1_next: float
    x2_next: float
    x2d: float
    x2d_next: float


def switching_rule(delta: float, x2_bound: float) -> float:
    """Return the paper's rho2: deadbeat once |delta x| is inside the velocity bound."""
    return 0.0 if abs(delta) < x2_bound else 1.0 - x2_bound / (2.0 * abs(delta))


def backstep(
    model: StrictFeedback,
    x1: float,
    x2: float,
    command: tuple[float, float, float],
    x2_bound: float,
    rho1: float = 0.0,
    rho2: float | None = None,
) -> Backstep:
    """Evaluate the law for the command at this sample and the next two.

    Without a `rho2`, the paper's switching rule chooses it. The rule's delta x is the velocity
    error for a held command, whatever the look-ahead says.
    """
    r, r_next, r_after = command
    x1_next = next_position(model, x1, x2)
    x2d = velocity_to(model, x1, r_next + rho1 * (x1 - r))
    x2d_next = velocity_to(model, x1_next, r_after + rho1 * (x1_next - r_next))
    if rho2 is None:
        rho2 = switching_rule(x2 - velocity_to(model, x1, r + rho1 * (x1 - r)), x2_bound)
    x2_next = x2d_next + rho2 * (x2 - x2d)
    return Backstep(input_to(model, x1, x2, x2_next), rho2, x1_next, x2_next, x2d, x2d_next)


@dataclass(frozen=True)
class LiftedSystem:
    """A model and its bounds in the lifted coordinates z, with the admissible sets."""

    model: StrictFeedback
    centre: float
    x1_bound: float
    x2_bound: float
    sigmoid: int = 0

    def lift(self, x1: float, x2: float) -> tuple[float, float]:
        """Return (z1, z2)."""
        return (
            lift(x1, self.centre, self.x1_bound, self.sigmoid),
            lift(x2, 0.0, self.x2_bound, self.sigmoid),
        )

    def lower(self, z1: float, z2: float) -> tuple[float, float]:
        """Return (x1, x2)."""
        return (
            lower(z1, self.centre, self.x1_bound, self.sigmoid),
            lower(z2, 0.0, self.x2_bound, self.sigmoid),
        )

    def F1(self, z1: float, z2: float) -> float:
        """Return the next position, normalised."""
        return (next_position(self.model, *self.lower(z1, z2)) - self.centre) / self.x1_bound

    def F2(self, z1: float, z2: float, u: float) -> float:
        """Return the next velocity, normalised."""
        x1, x2 = self.lower(z1, z2)
        return (self.model.f2(x1, x2) + self.model.g2(x1, x2) * u) / self.x2_bound

    def in_A1(self, z1: float, z2: float) -> bool:
        """Tell whether the next z1 exists."""
        return abs(self.F1(z1, z2)) < 1.0

    def in_A2(self, z1: float, z2: float, u: float) -> bool:
        """Tell whether the next z2 exists."""
        return abs(self.F2(z1, z2, u)) < 1.0

    def unmet_initial_conditions(self, x1: float, x2: float, r: float) -> list[str]:
        """List the paper's conditions on the initial state and command that do not hold."""
        conditions = {
            'the state is outside the safe set': (
                abs(x1 - self.centre) < self.x1_bound and abs(x2) < self.x2_bound
            ),
            'the state is outside A1': self.in_A1(*self.lift(x1, x2)),
            'the command is outside the position limits': abs(r - self.centre) < self.x1_bound,
            'rho2 = 0 is not admissible at the start': (
                abs(x2 - velocity_to(self.model, x1, r)) < self.x2_bound
            ),
        }
        return [failure for failure, holds in conditions.items() if not holds]
