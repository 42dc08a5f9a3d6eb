"""What every simulated plant has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from lift_control.config import Config
from lift_control.simulation.extremes import Extremes

SUBSTEP = 1e-3
Values = Sequence[float]
Acceleration = Callable[[Values, Values, Values], Values]  # From position, velocity and command.


class Plant(ABC):
    """A true state, and the extremes that it has reached between samples too."""

    discrete = False

    def __init__(self, config: Config) -> None:
        middle = [limits.centre for limits in config.limits]
        unset = config['plant.initial_position'] is None
        self.position = middle if unset else config.per_joint('plant.initial_position')
        self.velocity = config.per_joint('plant.initial_velocity')
        self.extremes = Extremes(config)
        self.extremes.visit(self.position, self.velocity)

    def receive(self, command: Values) -> None:
        """Note that a new command has taken effect."""
        return

    @abstractmethod
    def advance(self, command: Values, load: Values, span: float) -> None:
        """Move on by `span` seconds under a held command and a disturbing acceleration."""


def true_value(config: Config, name: str, section: str = 'model') -> list[float]:
    """Return a `plant` parameter for each joint, or else what the controller was told."""
    return config.per_joint(f'{section if config[f"plant.{name}"] is None else "plant"}.{name}')
