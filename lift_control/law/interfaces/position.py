"""Commands that are setpoints. The stream keeps the limits, and the drive stays near its span."""

from __future__ import annotations

import math
from math import exp

from lift_control.law.codes import DRIVE, RUNNING
from lift_control.law.copying import replace
from lift_control.law.design import (
    EXACT_EASE,
    GAIN_ERROR,
    Authority,
    AxisDesign,
    Tuning,
    finished,
    range_error,
    shaped,
    speed_error,
    with_lags,
)
from lift_control.law.interfaces.drive import DriveAxis, duration, ramps, turning_room
from lift_control.law.interfaces.response import Response, response
from lift_control.law.memory import Tick
from lift_control.law.stopping import approach, clip

_RINGING = 1.2  # An approach this much slower than an underdamped drive hardly makes it ring.
_LEAST_LEASH_TIME = 0.05  # Seconds. A quicker leash would pass the sensor's noise to the setpoint.
_SLUGGISH = 0.1  # Seconds: a drive that trails by this much more than declared earns a warning.
_LEASH = 1.5  # The leash allows this many following errors, so that a blocked drive is noticed.
_LOOK_LAGS = 4.0  # A drive has answered a step after this many of its time constants.
_LEAST_LOOK = 0.1  # Seconds, in case nobody has declared them.
_QUICKER = 0.8  # A drive that trails by less than this share of its least lag is not as declared.
_ONE_WAY = 0.02  # Of the speed: what may be left of an earlier motion the other way.
_CRUISING = 0.25  # Of the speed: above this, its trailing says something.


def design(name: str, axis: AxisDesign, authority: Authority, tuning: Tuning) -> AxisDesign:
    """Take the quickest ramp. The stream needs no feedback, so there are no gains to choose."""
    drive, best, obstacle = response(axis, tuning), None, speed_error(name, axis)
    jitter = axis.jitter if tuning.jitter is None else tuning.jitter
    hurry = _hurry(axis, tuning, drive, jitter)
    for ramp in ramps(axis, authority, tuning, drive):
        # A load that reverses lets go of one sag as it takes up the other.
        speed, sag = ramp.speed - ramp.slip, ramp.slip * (axis.span + drive.decay)
        speed = max(speed - ramp.reach * drive.ringing(axis.period), speed / drive.gain) / hurry
        if speed <= 0.0:
            break
        trial = replace(ramp, speed=speed, speed_bound=speed, disturbance=0.0)
        margin = 2.0 * axis.position_error + sag + hurry * speed * drive.overshoot
        turning = turning_room(trial, 0.0)
        if turning and 2.0 * (turning + margin) >= axis.max_position - axis.min_position:
            obstacle = range_error(name, axis, 2.0 * (turning + margin))
            continue
        if best and duration(trial) >= duration(best[0]):
            break
        best = trial, margin, sag
    if best is None:
        raise obstacle
    axis, margin, sag = best
    h, error = axis.period, axis.position_error + sag
    axis = with_lags(
        replace(axis, tail=_RINGING / drive.slowest if drive.overshoot else 0.0), tuning, h, h
    )
    axis = replace(
        axis,
        position_error=error,
        ease=EXACT_EASE,
        edge_tail=3.0 * h if axis.max_jerk < math.inf else 0.0,
        quickest=0.0 if tuning.damping[0] else axis.min_drive_lag,
        leash_time=max(_LEAST_LEASH_TIME, axis.reaction),
        ripples=axis.drive_lag > 0.0 or tuning.interpolates,
        ripple_share=GAIN_ERROR + _hurry(axis, tuning, drive, jitter * tuning.interpolates) - 1.0,
        look_time=max(_LEAST_LOOK, 1.5 * axis.span + _LOOK_LAGS * drive.decay),
    )
    # Wrong feedback cannot take a position drive astray, so a lower speed asks for no closer watch.
    axis = finished(name, replace(shaped(axis, tuning), speed=axis.max_velocity), margin, 0.0, 0.0)
    axis = replace(axis, speed=axis.speed_bound)
    trailing = axis.speed * (axis.span + drive.decay + _SLUGGISH + axis.leash_time)
    return replace(axis, leash=_LEASH * axis.feedback_error + trailing + 3.0 * error)


def _hurry(axis: AxisDesign, tuning: Tuning, drive: Response, jitter: float) -> float:
    """Return how much faster than its setpoints a drive can move, since they come in steps."""
    h = axis.period
    if tuning.interpolates:
        return 1.0 + jitter * min(drive.gain / h, 0.5 * drive.unevenness)
    if not axis.drive_lag:
        return 1.0  # It jumps to each setpoint, so the limit can bound only the stream.
    rate = 0.5 * drive.unevenness
    if drive.fastest == math.inf:
        return rate * (jitter - h / math.expm1(-h * rate))
    # The loop's gain at harmonic n of the steps is at most r² / (n² - r²), and Σ 2 / n² = π² / 3.
    r = drive.fastest * h / math.tau
    ripple = (math.pi * r) ** 2 / (3.0 * (1.0 - r * r)) if r < 1.0 else math.inf
    return 1.0 + rate * jitter + min(rate * h, ripple)


class PositionAxis(DriveAxis):
    """`applied` is the velocity of the setpoint. The stream is the plan, so it has no errors."""

    def reckon(self, dt: float, sampled: bool) -> None:
        if self.design.quickest > 0.0:  # How far the quickest drive would trail, with no delay.
            self.filtered = (self.filtered + self.command - self.setpoint) * exp(
                -dt / self.design.quickest
            )
        self.setpoint, self.planned_velocity = self.command, self.last
        self.planned_position = self.setpoint - 0.5 * self.design.period * self.last
        self.planned_acceleration = self.last_acceleration
        self.estimate_state(dt, sampled)

    def compare(self, tick: Tick, sampled: bool) -> None:
        """Learn how far the drive rests from its setpoint, and if it is quicker than declared."""
        design, strain = self.design, self.measured_position - self.setpoint
        if not sampled or tick.halt != RUNNING:
            return
        rested = design.look_time <= self.resting < design.look_time + tick.dt
        if rested and abs(self.pace) * design.look_time <= 0.5 * abs(strain):
            self.sag = clip(strain, -design.feedback_error, design.feedback_error)
        sign, against = (1.0, self.peak_low) if self.last > 0.0 else (-1.0, -self.peak_high)
        if (
            min(sign * self.last - _CRUISING * design.speed, against + _ONE_WAY * design.speed)
            > 0.0
        ):
            trailing = sign * (self.sag - strain) + 2.0 * design.position_error
            quicker = trailing < _QUICKER * sign * self.filtered
            self.hurried = self.hurried or (quicker and design.quickest > 0.0)

    def prepare(self, tick: Tick) -> None:
        self.jerk_time, self.offset, self.v = self.design.period, 0.0, self.last

    def comfort(self) -> tuple[float, float, int]:
        """Stay near the measured position, so that a blocked drive is not left behind."""
        design, strain = self.design, self.setpoint - self.seen_position + self.sag
        jerk, h = design.max_jerk, design.period
        low = (-design.leash - strain) / design.leash_time - self.v
        high = (design.leash - strain) / design.leash_time - self.v
        return approach(low, jerk, jerk, h, h), approach(high, jerk, jerk, h, h), DRIVE

    def stopping_from(self) -> float:
        return self.setpoint

    def overruns(self, speed: float, room: float, brake: float) -> bool:
        return False  # The setpoint, not the drive's speed, says where it will stop.

    def issue(self, tick: Tick, output: float) -> None:
        self.ramp(output)
        self.command = self.setpoint + self.design.period * self.applied

    def disobeys(self, change: float, interval: float) -> bool:
        design, trailing = self.design, self.setpoint + self.sag - self.measured_position
        longest = design.latency + design.period + design.fading + _SLUGGISH
        # A drive that overshoots gets ahead by what its fastest commands were, not its slowest.
        least = min(self.peak_low * longest, -self.peak_high * design.fading)
        most = max(self.peak_high * longest, -self.peak_low * design.fading)
        self.ahead = least - trailing - 2.0 * design.position_error
        self.behind = trailing - most - 2.0 * design.position_error
        return max(self.ahead, self.behind) > design.following_error
