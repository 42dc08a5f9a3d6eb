"""What a drive's fit leaves over on the whole recording, and the timing that would explain it."""

from __future__ import annotations

import numpy as np

from lift_control.bags.analyzing.sensor_error import SensorError
from lift_control.bags.storage.cdr import Array
from lift_control.identification import jitter
from lift_control.identification.drive_fit import Fit, Model
from lift_control.identification.remainder import remainder
from lift_control.identification.windows import covering


class Trial:
    """A fit, tried on the whole recording."""

    def __init__(self, whole: Model, fit: Fit, held_out: Array, sensor: SensorError) -> None:
        self.fit, self.drive, windows = fit, fit.drive, whole.windows
        self.columns = whole.columns(fit.drive)
        self.motion = windows.levelled(whole.position)
        self.residual = self.motion - windows.levelled(self.columns @ fit.coefficients)
        grid, output = whole.grid(fit.drive), whole.output(fit.drive)
        self.output = grid.at(output, whole.times - fit.drive.delay)
        span = min(whole.trace.period, 0.05)
        ends = [grid.at(output, whole.times - fit.drive.delay + s * span) for s in (-0.5, 0.5)]
        self.speed = self.output if whole.integrates else (ends[1] - ends[0]) / span
        self.remainder = (
            None if whole.integrates else remainder(whole, fit.drive, self.residual, held_out)
        )
        left = self.remainder.left if self.remainder else self.residual
        usual, needs = jitter.flutter(whole, fit.drive, left, sensor)
        self.flutter = covering(needs, held_out, usual)[0]  # From one command to the next.
        needs = np.maximum(needs, jitter.wander(windows, left, self.speed))
        self.stray, self.widened = covering(needs, held_out, usual)
