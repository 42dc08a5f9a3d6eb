"""Commands that are velocities, for a drive that follows them with a lag."""

from __future__ import annotations

import math

from lift_control.errors import GuaranteeError
from lift_control.law.codes import DRIVE, PARK
from lift_control.law.copying import replace
from lift_control.law.design import (
    EASE,
    EXACT_EASE,
    GAIN_ERROR,
    SLOWEST,
    Authority,
    AxisDesign,
    Tuning,
    finished,
    range_error,
    shaped,
    speed_error,
    with_lags,
)
from lift_control.law.estimate import expected_delay, learn, settled
from lift_control.law.interfaces.drive import DriveAxis, duration, ramps, turning_room
from lift_control.law.interfaces.response import Response, response
from lift_control.law.memory import Tick
from lift_control.law.plan.goal import moving_target, positioning
from lift_control.law.stopping import approach, clip, hard_stop, hull
from lift_control.law.watch.evidence import stray

_LATENCY_LAG = 1.5  # The position loop's lag for each second of latency: it does not overshoot.
_NOISE_LAG = 8.0  # Position noise then changes the command by a quarter of a tick's ramp at most,
_HUM = 0.004  # or by this share of the speed, which is quiet at any rate.
_QUIET_LAG = 0.1  # Seconds: the least lag, which leaves room for a drive slower than declared.
_LOAD_TIME = 4.0  # The load estimate is this much slower than the position loop that it feeds.
_LEAST_LEASH = 0.1  # A command may always be this share of the speed ahead of its drive.
_OFFSET = 0.1  # Of the speed: an offset of the drive that nobody has declared.
_SPARE = 0.5  # Of a tick's ramp: the feedback that an axis at rest by a limit has room for.
_MEMORY = 3.0  # The intervals remember the fastest command for this many latencies.
_SWING = 0.03  # Of the speed: feedback that swings by this much more than its noise oscillates.


def design(name: str, axis: AxisDesign, authority: Authority, tuning: Tuning) -> AxisDesign:
    """Of the ramps for which no two safety intervals can conflict, take the quickest."""
    drive, best, obstacle = response(axis, tuning), None, None
    for ramp in ramps(axis, authority, tuning, drive):
        try:
            trial = _with_margins(name, ramp, tuning, drive)
        except GuaranteeError as error:
            obstacle = obstacle or error
            creeps = 2.0 * ramp.slip**2 >= ramp.reach * 0.5 * (
                axis.max_position - axis.min_position
            )
            if ramp.speed <= ramp.slip or creeps:
                break  # Gentler ramps only let a load carry the axis further.
            continue
        if best and duration(trial[0]) >= duration(best[0]):
            break
        best = trial
        if not drive.overshoot:
            break
    if best is None:
        raise obstacle or speed_error(name, axis)
    axis, margin, rest = best
    return finished(name, _tuned(axis, tuning), margin, rest, rest)


def _with_margins(
    name: str, axis: AxisDesign, tuning: Tuning, drive: Response
) -> tuple[AxisDesign, float, float]:
    """Return the axis with its speed, its margin at each end, and the room to rest in there."""
    h, slip, jerk = axis.period, axis.slip, axis.max_jerk
    speed = max(axis.speed - axis.reach * drive.ringing(axis.span), axis.speed / drive.gain)
    if speed <= slip:
        raise speed_error(name, axis)
    margin, creep = 2.0 * axis.position_error, 2.0 * slip * (h + slip / axis.brake)
    if tuning.damping[0]:  # It overshoots, and its acceleration stores some of the motion.
        stored = drive.gain * axis.reach + 2.0 * slip * drive.slowest
        stored += axis.reach * axis.span * 2.0 * drive.slowest / tuning.damping[0] ** 0.5
        margin += (speed + slip) * drive.overshoot + stored / drive.slowest**2
    lead = 2.0 * axis.latency + axis.drive_lag + (0.5 * h if axis.latency else 0.0)
    lead += h if tuning.ramp < math.inf else 0.0
    idle = 2.0 * (axis.velocity_error + slip) + axis.reach * h  # What may pass for rest.
    room = axis.half_range - margin - 2.0 * axis.rounding - creep
    if not math.isfinite(axis.max_position):
        room = 1e300
    if lead:  # In a short range, slow down until the two position intervals cannot conflict.
        speed = min(speed, room / lead - idle)
        if speed <= slip:
            raise range_error(name, axis, 2.0 * (margin + creep + lead * (idle + slip)))
    axis = replace(axis, lead=lead, speed=speed, speed_bound=speed, disturbance=slip)
    if (turning := turning_room(axis, idle)) > room - lead * speed * (jerk < math.inf):
        raise (
            speed_error(name, axis)
            if turning == math.inf
            else range_error(name, axis, 2.0 * turning)
        )
    if jerk < math.inf:
        creep += 4.0 * h * slip + hard_stop(2.0 * slip, 0.0, jerk, axis.brake)
    return axis, margin, 2.0 * axis.position_error + creep + lead * (idle + _SPARE * axis.reach * h)


def _tuned(axis: AxisDesign, tuning: Tuning) -> AxisDesign:
    """Choose a gain that delay cannot upset and noise cannot saturate."""
    h, slip, limited = axis.period, axis.slip, axis.max_jerk < math.inf
    exact = not (axis.lead or axis.position_error or slip)
    calm = min(_NOISE_LAG * axis.position_error / (axis.reach * h), SLOWEST * axis.reaction)
    calm = min(calm, axis.position_error / (_HUM * axis.speed))
    lag = max(h + _LATENCY_LAG * axis.latency + axis.fading, calm)
    lag = max(lag, _QUIET_LAG) if limited or not exact else lag
    axis = with_lags(replace(axis, tail=0.5 * axis.jitter), tuning, lag, h)
    trailing = (
        axis.reach * (axis.span + axis.fading + axis.sensor_delay) + axis.velocity_error + slip
    )
    memory = _MEMORY * axis.latency + axis.fading + h if axis.lead else 0.0
    axis = replace(
        axis,
        ease=EXACT_EASE if exact else EASE,
        edge_tail=axis.lead + memory + 3.0 * h * limited,
        settling=axis.span + _MEMORY * (axis.latency + axis.fading),
        leash=max(2.0 * trailing, _LEAST_LEASH * axis.speed) + axis.reach**2 / axis.max_jerk,
        load_time=_LOAD_TIME * axis.lag1,
        load_bound=slip + _OFFSET * axis.speed,
        ripple_share=GAIN_ERROR,
        swing=_SWING * axis.speed + 2.0 * axis.position_error / axis.lag1,
    )
    return shaped(axis, tuning)


class VelocityAxis(DriveAxis):
    """The command is `applied`."""

    def reckon(self, dt: float, sampled: bool) -> None:
        h, v = self.design.period, self.planned_velocity
        self.planned_velocity += self.planned_span * self.planned_acceleration
        self.planned_position += dt * self.planned_velocity + 0.5 * h * (v - self.planned_velocity)
        self.feedback = self.last + self.load - self.planned_velocity
        self.estimate_state(dt, sampled)

    def compare(self, tick: Tick, sampled: bool) -> None:
        """Compare where the commands so far will take the axis with where the plan's will.

        Of the places that the unknown timing allows, take the one nearest to the plan. A moving
        target must be met on time, and there the delay is taken at its middle.
        """
        design, before = self.design, self.position_error
        if not sampled:
            self.position_error += tick.dt * self.feedback
            return
        soonest = max(design.min_latency, self.age) + design.min_drive_lag
        low, high = self.peak_low + self.load, self.peak_high + self.load
        loss, gain = hull(low, high, soonest, design.latency + design.drive_lag)
        if moving_target(tick, self):
            loss = gain = expected_delay(self) * (self.recent + self.load)
        q = (
            self.planned_position
            + 0.5 * design.period * self.planned_velocity
            - self.measured_position
        )
        self.position_error = clip(q, loss, gain) - q
        if settled(self):
            self.position_error = 0.0
        elif positioning(tick, self):
            learn(tick, self, self.position_error - before)

    def prepare(self, tick: Tick) -> None:
        self.span = self.planned_span = self.jerk_time
        self.offset = self.load if positioning(tick, self) and tick.task != PARK else 0.0
        self.v = self.last + self.offset

    def comfort(self) -> tuple[float, float, int]:
        """Stay near the measured velocity, so that a blocked drive cannot wind the command up."""
        design, v = self.design, self.seen_velocity
        jerk, h = design.max_jerk, design.period
        low, high = min(0.0, v - design.leash) - self.v, max(0.0, v + design.leash) - self.v
        return (
            approach(low, jerk, jerk, self.span, h),
            approach(high, jerk, jerk, self.span, h),
            DRIVE,
        )

    def stopping_from(self) -> float:
        return self.seen_position

    def overruns(self, speed: float, room: float, brake: float) -> bool:
        design = self.design
        speed = max(0.0, speed - brake * design.period - design.velocity_error - design.disturbance)
        return 0.5 * speed * speed / brake >= room

    def issue(self, tick: Tick, output: float) -> None:
        self.ramp(output)
        self.command = self.applied

    def disobeys(self, change: float, interval: float) -> bool:
        design = self.design
        low, high = min(-design.slip, self.trusted_load), max(design.slip, self.trusted_load)
        allowed = interval * (0.5 * (high - low) + GAIN_ERROR * abs(self.last + self.trusted_load))
        delay = design.latency + design.period + design.fading
        miss = change - 0.5 * interval * (low + high)
        lost = stray(self, miss, allowed, delay, design.position_error, 0.0)
        return lost > design.following_error
