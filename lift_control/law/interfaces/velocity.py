"""Commands that are velocities, for a drive that follows them with a lag."""

from __future__ import annotations

import math
from dataclasses import replace

from lift_control.law.axis import Tick
from lift_control.law.codes import DRIVE
from lift_control.law.design import (
    EASE,
    EXACT_EASE,
    SLOWEST,
    Authority,
    AxisDesign,
    Tuning,
    finished,
    range_error,
    speed_error,
    with_lags,
)
from lift_control.law.interfaces.drive import LOAD_TIME, DriveAxis, ramped
from lift_control.law.stopping import clip
from lift_control.law.track import positioning

_LATENCY_LAG = 1.5  # The position loop's lag for each second of latency: it does not overshoot.
_NOISE_LAG = 8.0  # Position noise then changes the command by a quarter of a tick's ramp at most.
_LEAST_LEASH = 0.1  # A command may always be this share of the speed ahead of its drive.


def design(name: str, axis: AxisDesign, authority: Authority, tuning: Tuning) -> AxisDesign:
    """Derive the margins and the gain."""
    axis = ramped(axis, authority, tuning)
    h, speed, slip = axis.period, axis.speed, axis.disturbance
    if speed <= slip:
        raise speed_error(name, axis)
    margin, creep = 2.0 * axis.position_error, 2.0 * slip * (h + slip / axis.brake)
    lead = 2.0 * axis.latency + axis.drive_lag + (0.5 * h if axis.latency else 0.0)
    idle = 2.0 * (axis.velocity_error + slip) + axis.reach * h  # What may pass for rest.
    if lead and math.isfinite(axis.max_position):
        # In a short range, slow down until the two position intervals cannot conflict.
        speed = min(speed, (axis.half_range - margin - 2.0 * axis.rounding - creep) / lead - idle)
        if speed <= slip:
            raise range_error(name, axis, 2.0 * (margin + creep + lead * (idle + slip)))
    calm = min(_NOISE_LAG * axis.position_error / (axis.reach * h), SLOWEST * axis.reaction)
    axis = with_lags(axis, tuning, max(h + _LATENCY_LAG * axis.latency + axis.drive_lag, calm), h)
    trailing = axis.reach * axis.reaction + axis.velocity_error + slip
    axis = replace(
        axis,
        lead=lead,
        speed=speed,
        speed_bound=speed,
        ease=EASE if lead or axis.position_error or slip else EXACT_EASE,
        leash=max(2.0 * trailing, _LEAST_LEASH * speed),
        load_time=LOAD_TIME * axis.lag1,
    )
    rest = 2.0 * axis.position_error + creep + lead * idle
    return finished(name, axis, margin, rest, rest)


class VelocityAxis(DriveAxis):
    """The command is `applied`."""

    def resting_point(self) -> tuple[float, float]:
        delay = self.design.latency + self.design.drive_lag
        return self.estimated_position + self.recent * delay, self.last

    def predict(self, tick: Tick, ahead: float) -> None:
        ahead += self.design.drive_lag
        self.offset = self.load if positioning(tick, self) else 0.0
        self.meet(self.estimated_position + ahead * (self.recent + self.offset), ahead)

    def comfort(self) -> tuple[float, float, int]:
        """Stay near the measured velocity, so that a blocked drive cannot wind the command up."""
        v, leash = self.seen_velocity, self.design.leash
        return min(0.0, v - leash), max(0.0, v + leash), DRIVE

    def ramp_time(self, tick: Tick) -> float:
        return min(tick.dt, self.design.period)

    def stopping_from(self) -> float:
        return self.seen_position

    def overruns(self, speed: float, room: float, brake: float) -> bool:
        design = self.design
        speed = max(0.0, speed - brake * design.period - design.velocity_error - design.disturbance)
        return 0.5 * speed * speed / brake >= room

    def issue(self, tick: Tick, output: float) -> None:
        design, last, span = self.design, self.last, self.ramp_time(tick)
        low, high = last + span * self.reach_low, last + span * self.reach_high
        # Braking that a limit demands makes up for late and missed ticks.
        low = min(low, max(self.ceiling, last - tick.dt * design.brake_up))
        high = max(high, min(self.floor, last + tick.dt * design.brake_down))
        self.applied = self.command = clip(output, low, high)
