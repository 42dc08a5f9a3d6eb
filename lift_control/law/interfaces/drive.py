"""What the velocity and position interfaces share: a drive that closes its own loop."""

from __future__ import annotations

from dataclasses import replace

from lift_control.law.axis import Axis, Tick
from lift_control.law.design import ROUNDING, Authority, AxisDesign, Tuning, differenced
from lift_control.law.stopping import stopping_speed

LOAD_TIME = 6.0  # The load estimate is this much slower than the position loop that it feeds.


def ramped(axis: AxisDesign, authority: Authority, tuning: Tuning) -> AxisDesign:
    """Set how fast the command may ramp, and what a load can do to the speed."""
    reach = min(authority.acceleration, authority.strongest) * (1.0 - ROUNDING)
    slip = axis.disturbance * axis.reaction  # What a load does before the drive answers.
    noise, lag = differenced(axis)
    ramp = replace(
        axis,
        reach=reach,
        brake_up=min(reach, authority.brake_up),
        brake_down=min(reach, authority.brake_down),
        disturbance=slip,
        speed=authority.speed * (1.0 - ROUNDING) - slip - axis.velocity_error,
        velocity_error=noise + lag * reach if tuning.estimate_velocity else axis.velocity_error,
    )
    return replace(ramp, rest_speed=ramp.brake * axis.period + slip)


class DriveAxis(Axis):
    """`applied` is a velocity."""

    def ramp_time(self, tick: Tick) -> float:
        """Return the time over which this tick's acceleration acts on the command."""
        raise NotImplementedError

    def stopping_from(self) -> float:
        """Return the position from which the command must be able to stop."""
        raise NotImplementedError

    def steady_output(self, v: float) -> float:
        return v

    def advance(self, dt: float, sampled: bool) -> float:
        self.estimated_velocity = self.last + self.load
        self.estimated_position += dt * self.estimated_velocity
        if not sampled:
            return 0.0
        q = self.measured_position + self.age * self.measured_velocity
        surprise = q - self.estimated_position
        self.estimated_position, self.estimated_velocity = q, self.measured_velocity
        return surprise

    def meet(self, q: float, ahead: float) -> None:
        """Set the state that the command will meet, given the position `ahead` seconds on.

        The last command stands for the period just gone, whose middle is half a period ago.
        """
        self.v = self.last + self.offset
        self.q = q - 0.5 * self.design.period * self.v
        self.ahead = ahead - 0.5 * self.design.period

    def parting_velocity(self, tick: Tick) -> float:
        return 0.0

    def reachable(self, tick: Tick) -> tuple[float, float]:
        span = self.ramp_time(tick)
        return self.v + span * self.reach_low, self.v + span * self.reach_high

    def output_for(self, next_velocity: float) -> float:
        return next_velocity - self.offset

    def ceilings(self, sign: float) -> tuple[float, float, bool, bool]:
        """Allow the speed that can stop in the room left once the drive has answered."""
        design, up = self.design, sign > 0.0
        h, last = design.period, sign * self.last
        room = (design.upper if up else -design.lower) - sign * self.stopping_from()
        brake = design.brake_up if up else design.brake_down
        peak = self.peak_high if up else -self.peak_low
        measured = sign * self.seen_velocity + design.velocity_error
        fastest = max(peak, measured, last + design.reach * h, 0.0) + design.disturbance
        ceiling = stopping_speed(room - design.lead * fastest, brake, h) - design.disturbance
        return (
            ceiling,
            design.speed_bound,
            room > 0.0 and last - brake * h <= ceiling,
            last <= design.speed_bound + brake * h,
        )

    def response(self) -> float:
        return self.measured_position

    def misreading(self, pace: float) -> float:
        design = self.design
        pace = max(pace + design.disturbance, abs(self.velocity))
        return design.position_error + (design.latency + design.drive_lag + design.period) * pace

    def outcome(self, tick: Tick) -> tuple[float, float]:
        span = max(tick.dt, self.ramp_time(tick))
        return (self.applied - self.last) / span if span else 0.0, self.applied + self.offset
