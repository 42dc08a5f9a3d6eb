"""The seam between a plant and the law, which knows only double integrators."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass

from lift_control.config import Config, Limits
from lift_control.errors import SingularModelError
from lift_control.law.axis import Axis
from lift_control.law.backend import Backend
from lift_control.law.design import Authority, AxisDesign
from lift_control.law.published import nonzero
from lift_control.law.stop.limit import Limit
from lift_control.models.base import Model

POSITIONS, VELOCITIES = 201, 21  # The grid on which a user's model is sampled.
ALLOWANCE = 1.05  # For what lies between the samples.
# A long design opens one of these, and tells it how many of how many poses are done.
PROGRESS: ContextVar[Callable[[], AbstractContextManager[Callable[[int, int], None]]]] = ContextVar(
    'progress', default=lambda: nullcontext(lambda done, total: None)
)


class Dynamics(ABC):
    """Steps in between the steps of a tick. The hooks run in the order they stand here."""

    passive = False  # No hook has anything to do.
    discrete = False
    models: Sequence[Model] = ()

    def __init__(self, config: Config) -> None:
        self.config = config
        self.notes: list[str] = []  # For `check`: what was found, and how.
        self.warnings: list[str] = []

    @abstractmethod
    def authority(self, index: int, axis: AxisDesign) -> tuple[AxisDesign, Authority]:
        """Return what was declared of an axis in the law's terms, and what the axis can do."""

    def adjust(self, index: int, axis: AxisDesign) -> AxisDesign:
        """Have the last word on an axis's design."""
        return axis

    def limits(self, backend: Backend, axes: Sequence[Axis]) -> list[Limit]:
        """Return the limits that couple the axes."""
        return []

    def measure(self, axes: Sequence[Axis]) -> None:
        """Map the measured state to that of a double integrator, if it is not one."""
        return

    @abstractmethod
    def reach(self, axes: Sequence[Axis]) -> None:
        """Narrow the accelerations to those that the actuators can give in this state."""

    @abstractmethod
    def actuate(self, axes: Sequence[Axis]) -> None:
        """Turn the chosen accelerations into commands."""

    def amend(self, axes: Sequence[Axis]) -> None:
        """Restate the report in the model's own coordinates."""
        return


def grid(low: float, high: float, count: int) -> list[float]:
    """Return evenly spaced values, ends included."""
    return [low + (high - low) * i / (count - 1) for i in range(count)]


def sampled_positions(limits: Limits) -> list[float]:
    """Return the positions to sample: the range, or one turn of an axis without ends."""
    if limits.bounded:
        return grid(limits.min_position, limits.max_position, POSITIONS)
    return grid(-math.pi, math.pi, POSITIONS)


def keeps_its_sign(name: str, values: Iterable[tuple[float, float]]) -> None:
    """Refuse a gain that vanishes at, or between, (position, value) samples."""
    samples = [(position, nonzero(name, value, position)) for position, value in values]
    for (before, earlier), (after, later) in itertools.pairwise(samples):
        if earlier * later < 0.0:
            raise SingularModelError(
                f"The model's {name} vanishes near position {0.5 * (before + after):.4g}, so no "
                'input steers the axis there. Correct the model, or narrow the limits.'
            )


@dataclass(frozen=True)
class Sensitivity:
    """How fast the acceleration from a fixed input changes with the state."""

    stiffness: float = 0.0  # Per unit of position.
    damping: float = 0.0  # Per unit of velocity.
    gain_by_position: float = 0.0  # As shares of the commanded acceleration.
    gain_by_velocity: float = 0.0

    @classmethod
    def sample(
        cls, affine: Callable[[float, float], tuple[float, float]], mesh: list[list[Point | None]]
    ) -> Sensitivity:
        """Take the steepest slopes of (inertia, load) between neighbours in a mesh of states."""
        table = [[(*point, *affine(*point)) if point else None for point in line] for line in mesh]
        slopes = []
        for column, lines in ((0, zip(*table, strict=True)), (1, table)):
            load = gain = 0.0
            for line in lines:
                for a, b in itertools.pairwise(line):
                    if a and b:
                        scale = ALLOWANCE / abs(b[column] - a[column]) / min(abs(a[2]), abs(b[2]))
                        load = max(load, scale * abs(b[3] - a[3]))
                        gain = max(gain, scale * abs(b[2] - a[2]))
            slopes.append((load, gain))
        return cls(slopes[0][0], slopes[1][0], slopes[0][1], slopes[1][1])


Point = tuple[float, float]
