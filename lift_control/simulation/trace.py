"""What a figure needs to know of a run."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from lift_control.config import Config
from lift_control.controller import Step

FIELDS = ('position', 'velocity', 'target', 'command', 'rho1', 'rho2')


class Trace:
    """A few fields of every tick."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.time = array('d')
        self._values = {field: array('d') for field in FIELDS}

    def add(
        self,
        time: float,
        step: Step,
        position: Sequence[float] | None = None,
        velocity: Sequence[float] | None = None,
    ) -> None:
        """Append a tick, with the true state in place of the measured one if that is known."""
        self.time.append(time)
        known = {'position': position, 'velocity': velocity}
        if step.request:  # There is no target.
            known['target'] = step.goal
        for field, values in self._values.items():
            values.extend(known.get(field) or getattr(step, field))

    def series(self, field: str, joint: int) -> array[float]:
        """Return one joint's values of a field."""
        return self._values[field][joint :: len(self.config.joints)]
