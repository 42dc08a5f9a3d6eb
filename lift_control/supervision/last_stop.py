"""The stop before the commands end."""

from __future__ import annotations

from collections.abc import Sequence

from lift_control.controller.step import Step
from lift_control.law.codes import PARK
from lift_control.law.design import AxisDesign

_LAST_COMMANDS = 3  # The command that stands for ever is repeated, in case one is lost.


class LastStop:
    """Waits for the axes to rest. From then on `parked` counts the last commands."""

    def __init__(self, time: float) -> None:
        self._began = self._moving = time
        self.parked = 0

    def is_over(self, step: Step, axes: Sequence[AxisDesign], time: float) -> bool:
        """Take in a tick, and tell whether it was the last."""
        if step.request == PARK:
            self.parked += axes[0].dynamic or not any(step.applied)
            return self.parked > _LAST_COMMANDS
        speeds = step.estimated_velocity if axes[0].dynamic else step.applied
        loaded = axes[0].interface == 'velocity' and not step.stale
        for axis, speed, load in zip(axes, speeds, step.load, strict=True):
            if abs(speed + load * loaded) > 1e-6 * axis.max_velocity + 2.0 * axis.velocity_error:
                self._moving = time
        settling = max(2.0 * axis.lag1 + axis.latency + 8.0 * axis.drive_lag for axis in axes)
        longest = max(axis.stop_time + 12.0 * axis.lag1 for axis in axes) + settling
        if time - self._moving > settling or time - self._began > longest:
            self.parked = 1
        return False
