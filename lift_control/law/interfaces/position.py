"""Commands that are setpoints. The stream keeps the limits, and the drive stays within its span."""

from __future__ import annotations

from dataclasses import replace

from lift_control.law.axis import Tick
from lift_control.law.codes import DRIVE
from lift_control.law.design import (
    EXACT_EASE,
    Authority,
    AxisDesign,
    Tuning,
    finished,
    speed_error,
    with_lags,
)
from lift_control.law.interfaces.drive import LOAD_TIME, DriveAxis, ramped
from lift_control.law.stopping import clip

_LEAST_LEASH_TIME = 0.05  # Seconds. A quicker leash would pass the sensor's noise to the setpoint.


def design(name: str, axis: AxisDesign, authority: Authority, tuning: Tuning) -> AxisDesign:
    """Derive the margins. The stream needs no feedback, so its gains are deadbeat."""
    axis = ramped(axis, authority, tuning)
    # A load that reverses lets go of one sag as it takes up the other.
    speed, sag = axis.speed - axis.disturbance, axis.disturbance * axis.reaction
    if speed <= 0.0:
        raise speed_error(name, axis)
    if axis.drive_lag:
        # Setpoints arrive as uneven steps, and a drive with this lag hurries after each.
        speed /= 1.0 + axis.span / axis.drive_lag
    margin, error = 2.0 * axis.position_error + sag, axis.position_error + sag
    leash_time = max(_LEAST_LEASH_TIME, axis.reaction)
    axis = with_lags(axis, tuning, axis.period, axis.period)
    axis = replace(
        axis,
        position_error=error,
        disturbance=0.0,
        speed=speed,
        speed_bound=speed,
        ease=EXACT_EASE,
        leash_time=leash_time,
        leash=2.0 * (speed * leash_time + error),
        load_time=LOAD_TIME * axis.lag1,
    )
    return finished(name, axis, margin, 0.0, 0.0)


class PositionAxis(DriveAxis):
    """`applied` is the velocity of the setpoint."""

    def advance(self, dt: float, sampled: bool) -> float:
        self.setpoint = self.command
        return DriveAxis.advance(self, dt, sampled)

    def resting_point(self) -> tuple[float, float]:
        return self.setpoint, self.last

    def predict(self, tick: Tick, ahead: float) -> None:
        self.offset = 0.0
        self.meet(self.setpoint, ahead + self.design.drive_lag)

    def comfort(self) -> tuple[float, float, int]:
        """Stay near the measured position, so that a blocked drive is not left behind."""
        leash, time = self.design.leash, self.design.leash_time
        strain = self.setpoint - self.seen_position
        return (-leash - strain) / time, (leash - strain) / time, DRIVE

    def ramp_time(self, tick: Tick) -> float:
        return self.design.period

    def stopping_from(self) -> float:
        return self.setpoint

    def overruns(self, speed: float, room: float, brake: float) -> bool:
        return False  # The setpoint, not the drive's speed, says where it will stop.

    def issue(self, tick: Tick, output: float) -> None:
        h, last = self.design.period, self.last
        self.applied = clip(output, last + h * self.reach_low, last + h * self.reach_high)
        self.command = self.setpoint + h * self.applied
