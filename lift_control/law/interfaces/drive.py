"""What the velocity and position interfaces share: a drive that closes its own loop."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from lift_control.law.admit import jerk_ceiling, jerk_window
from lift_control.law.axis import Axis
from lift_control.law.copying import replace
from lift_control.law.design import ROUNDING, SHRINK, TRIES, Authority, AxisDesign, Tuning
from lift_control.law.interfaces.response import Response
from lift_control.law.plan.goal import strongest
from lift_control.law.stopping import clip, eased, hard_stop, stopping_speed

_ESTIMATE_NOISE = 0.02  # Of the speed: an estimated velocity is filtered until it is this quiet,
_ESTIMATE_LAG = 0.1  # or until it lags by this many seconds.
_AT_REST = 1e-12  # Of the speed: a command this small is rounding, and is sent as zero.


def ramps(
    axis: AxisDesign, authority: Authority, tuning: Tuning, drive: Response
) -> Iterator[AxisDesign]:
    """Yield the axis with ever gentler ramps, and with what a load can do to its speed."""
    keep = 1.0 - ROUNDING
    slip = drive.gain * axis.disturbance * (axis.span + drive.decay)  # Before the drive answers.
    speed = authority.speed * keep - slip - axis.velocity_error
    axis = replace(axis, speed=speed, slip=slip, sensor_delay=axis.sensor_lag, fading=drive.decay)
    if axis.estimates:
        lag = min(2.0 * axis.position_error / (_ESTIMATE_NOISE * authority.speed), _ESTIMATE_LAG)
        noise = 2.0 * axis.position_error / lag if lag else 0.0
        axis = replace(
            axis, sensor_lag=lag, sensor_delay=lag + 0.5 * axis.span, velocity_error=noise
        )
    limit = max(authority.acceleration, axis.max_deceleration)
    reach = min(limit, authority.strongest, tuning.ramp) * keep
    for _ in range(TRIES):
        deceleration = min(reach, axis.max_deceleration * keep)
        yield replace(
            axis,
            reach=reach,
            push=min(reach, authority.acceleration * keep),
            deceleration=deceleration,
            brake_up=min(deceleration, authority.brake_up),
            brake_down=min(deceleration, authority.brake_down),
            rest_speed=reach * (axis.period + 0.5 * reach / axis.max_jerk) + slip,
            easing=axis.period,
        )
        reach *= SHRINK


def turning_room(axis: AxisDesign, idle: float) -> float:
    """Return the room in which a jerk-limited ramp can turn round, or infinity if it cannot.

    While it turns, both ends of the range have a say, and so does the speed limit behind it.
    """
    if axis.max_jerk == inf:
        return 0.0
    slow = idle + axis.reach * axis.span
    peak = slow + 0.5 * axis.reach * axis.reach / axis.max_jerk
    if slow + peak > axis.speed:
        return inf
    stop = hard_stop(slow, axis.reach, axis.max_jerk, axis.brake)
    return stop + (axis.lead + 2.0 * axis.period) * peak


def duration(axis: AxisDesign) -> float:
    """Return the time of a typical move, by which to choose among ramps."""
    return axis.half_range / axis.speed + 0.5 * axis.speed * (1.0 / axis.push + 1.0 / axis.brake)


class DriveAxis(Axis):
    """`applied` is a velocity. It stands for a period, so the plan is half a period behind."""

    def stopping_from(self) -> float:
        """Return the position from which the command must be able to stop."""
        raise NotImplementedError

    def seat(self, q: float, v: float) -> None:
        design = self.design
        self.setpoint = q + max(0.0, design.drive_lag - 0.5 * design.period) * v
        self.last = self.recent = self.peak_low = self.peak_high = self.planned_velocity = v
        self.planned_position = self.setpoint - 0.5 * design.period * v
        self.planned_acceleration = self.last_acceleration = self.filtered = 0.0
        self.position_error = self.velocity_error = 0.0

    def estimate_state(self, dt: float, sampled: bool) -> None:
        """Estimate the present state, by dead reckoning where no sample has come."""
        if sampled:
            self.estimated_velocity = self.measured_velocity
            self.estimated_position = self.measured_position + self.age * self.measured_velocity
        else:
            self.estimated_velocity = self.last + self.load
            self.estimated_position += dt * self.estimated_velocity

    def output_for(self, acceleration: float) -> float:
        return self.last + self.span * acceleration

    def room(self, sign: float, command: float) -> float:
        """Return the room that is left in a direction once the drive has answered a command."""
        design, up = self.design, sign > 0.0
        room = (design.upper if up else -design.lower) - sign * self.stopping_from()
        peak = self.peak_high if up else -self.peak_low
        measured = sign * self.seen_velocity + design.velocity_error
        return room - design.lead * (max(peak, measured, command, 0.0) + design.disturbance)

    def ceilings(self, sign: float) -> tuple[float, float, bool, bool]:
        """Allow the speed that can stop in that room."""
        design, up = self.design, sign > 0.0
        h, span, last = design.period, self.span, sign * self.last
        inside = sign * self.stopping_from() < (design.upper if up else -design.lower)
        brake = design.brake_up if up else design.brake_down
        if design.max_jerk < inf:
            braking = max(sign * self.last_acceleration - design.max_jerk * span, -brake)
            for_position, sure = jerk_ceiling(self, sign, brake)
            for_velocity = eased(design.speed_bound - last, design.max_jerk, max(span, 1e-9 * h))
            calm = last <= design.speed_bound and for_velocity >= braking
            return (
                last + span * for_position,
                last + span * max(for_velocity, braking),
                inside and sure,
                calm,
            )
        room = self.room(
            sign, (self.peak_high if up else -self.peak_low) + design.reach * max(h, span)
        )
        ceiling = stopping_speed(room, brake, h) - design.disturbance
        step = brake * max(h, span)
        return (
            ceiling,
            design.speed_bound,
            inside and last - step <= ceiling,
            last <= design.speed_bound + step,
        )

    def overshoots(self, sign: float, acceleration: float) -> bool:
        design = self.design
        v = sign * self.last + self.span * acceleration + design.disturbance
        peak = v + 0.5 * max(acceleration, 0.0) * acceleration / design.max_jerk
        brake = design.brake_up if sign > 0.0 else design.brake_down
        travel = design.period * peak + hard_stop(v, acceleration, design.max_jerk, brake)
        return peak > 0.0 and travel > self.room(sign, peak - design.disturbance)

    def ramp(self, output: float) -> None:
        """Set `applied` to the nearest velocity that the limits on its ramp allow."""
        design, last, span = self.design, self.last, self.span
        if span == 0.0:
            self.applied, self.acceleration = last, self.last_acceleration
            return
        # Braking goes on until the command has made up for the worst load.
        down = max(
            strongest(self, -1.0, last), design.deceleration if last > -design.disturbance else 0.0
        )
        up = max(
            strongest(self, 1.0, last), design.deceleration if last < design.disturbance else 0.0
        )
        gentlest, hardest = jerk_window(self)
        low = clip(clip(-down, gentlest, hardest), self.reach_low, self.reach_high)
        high = clip(clip(up, gentlest, hardest), self.reach_low, self.reach_high)
        self.applied = clip(output, last + span * low, last + span * high)
        if abs(self.applied) < _AT_REST * design.speed:
            self.applied = 0.0
        self.acceleration = clip((self.applied - last) / span, low, high)

    def response(self) -> float:
        return self.measured_position

    def misreading(self, pace: float) -> float:
        design = self.design
        pace = max(pace + design.disturbance, abs(self.velocity))
        return design.position_error + (design.latency + design.fading + design.period) * pace
