"""Bring the memory up to the present: the state, the commands on their way, and the load."""

from __future__ import annotations

from math import pi, remainder

from lift_control.law.axis import Axis
from lift_control.law.codes import BLIND, RECOVERING, RUNNING, SENSOR, TIME_TOLERANCE
from lift_control.law.design import AxisDesign
from lift_control.law.memory import Tick
from lift_control.law.stopping import clip

_NO_LOAD = 0.01  # Of the reach: timing alone can make the estimate of the load this large.


def bin_width(design: AxisDesign) -> float:
    """Return the least time that a full bin of `remember` spans.

    A command acts for at most latency + period, and a sample is at most latency old, so two
    full bins hold every command that can act after the sample.
    """
    return design.latency + 0.5 * design.period


def late(tick: Tick, axis: Axis) -> bool:
    """Tell whether the measurement is older than the margins allow for."""
    return tick.stale or axis.age > axis.design.latency + TIME_TOLERANCE


def expected_delay(axis: Axis) -> float:
    """Return the middle of the times from this sample to the effect of its command."""
    design = axis.design
    return (
        0.5 * (clip(axis.age, design.min_latency, design.latency) + design.latency)
        + design.drive_lag
    )


def sense(tick: Tick, axis: Axis) -> None:
    """Unwrap the angle, and where no velocity is measured, filter the slope of the positions.

    That filter's noise is at most 2 position_error / sensor_lag, however uneven the samples are.
    """
    design, change = axis.design, axis.position - axis.earlier_position
    turned = design.wraps and abs(change) > pi and not tick.restart
    if turned and (tick.halt != RUNNING or abs(remainder(change, 2.0 * pi)) <= leap(axis)):
        change = remainder(change, 2.0 * pi)
        axis.position = axis.earlier_position + change
    if design.estimates and tick.restart:
        noise = 4.0 * design.position_error / design.period  # Of the caller's own difference.
        axis.velocity = axis.velocity if abs(axis.velocity) > noise else 0.0
    elif design.estimates:
        axis.velocity = v = axis.earlier_velocity
        if axis.interval > 0.0 and abs(change) <= leap(axis):
            axis.velocity += (change - axis.interval * v) / (design.sensor_lag + axis.interval)
    axis.measured_position, axis.measured_velocity = axis.position, axis.velocity


def leap(axis: Axis) -> float:
    """Return a change of position between two samples that no motion explains."""
    design = axis.design
    speed = max(design.max_velocity, abs(axis.earlier_velocity))
    moved = 2.0 * speed * (axis.interval + design.latency)
    return moved + 2.0 * design.position_error + design.feedback_error


def start(axis: Axis) -> None:
    """Forget every command and estimate, and take over from the measured state."""
    design, q, v = axis.design, axis.measured_position, axis.measured_velocity
    axis.estimated_position, axis.estimated_velocity = q + axis.age * v, v
    axis.load, axis.unproven = 0.0, True
    axis.kept_up, axis.kept_down = design.brake_up, design.brake_down
    axis.last = axis.recent = axis.filtered = axis.peak_low = axis.peak_high = (
        axis.last_acceleration
    ) = 0.0
    axis.seat(q, v if abs(v) > design.velocity_error else 0.0)
    axis.high0 = axis.high1 = axis.high2 = axis.low0 = axis.low1 = axis.low2 = axis.last
    axis.holding, axis.resting, axis.feedback = False, design.settling, 0.0


def remember(tick: Tick, axis: Axis) -> None:
    """Add the previous command to the bounds on those that may still be on their way.

    Three bins of time stand in for a queue, so that the memory has a fixed size and a single
    record holds all of it. A command that has left the bins fades as slowly as a lag can.
    """
    design, dt = axis.design, tick.dt
    # Jitter moves each change of the command in time, which the watch must not blame on the axis.
    excused = 0.5 * (design.latency - design.min_latency) * abs(axis.applied - axis.last)
    last = axis.last = axis.applied
    axis.ahead, axis.behind = axis.ahead - excused - dt * last, axis.behind - excused + dt * last
    axis.last_acceleration = axis.acceleration
    axis.recent += (last - axis.recent) * dt / (dt + design.mean_delay)
    if tick.window_age == 0.0:
        axis.high2, axis.high1, axis.high0 = axis.high1, axis.high0, last
        axis.low2, axis.low1, axis.low0 = axis.low1, axis.low0, last
    elif last > axis.high0:
        axis.high0 = last
    elif last < axis.low0:
        axis.low0 = last
    low, high = min(axis.low0, axis.low1), max(axis.high0, axis.high1)
    covered = tick.window_age + bin_width(design) >= axis.age + design.latency + design.period
    if not (covered and design.dynamic):
        low, high = min(low, axis.low2), max(high, axis.high2)
    keep = design.fading / (design.fading + dt) if design.fading > 0.0 else 0.0
    axis.peak_low = min(low, low + keep * (axis.peak_low - low))
    axis.peak_high = max(high, high + keep * (axis.peak_high - high))
    axis.unproven = axis.mode >= BLIND


def estimate(tick: Tick, axis: Axis) -> None:
    """Move the estimates and the plan on to this tick."""
    if tick.restart:
        start(axis)
        return
    remember(tick, axis)
    axis.kept_up, axis.kept_down = axis.brake_up, axis.brake_down
    axis.planned_acceleration += axis.withheld + axis.pulled  # The plan gives way with the command.
    axis.load, axis.trusted_load = axis.load + axis.pulled, axis.trusted_load + axis.pulled
    axis.foreseen, axis.withheld, axis.pulled = axis.foreseen + axis.pulled, 0.0, 0.0
    axis.reckon(tick.dt, axis.fresh and not tick.stale)
    if axis.mode == RECOVERING:  # Safety has overruled the plan, which starts again from there.
        axis.planned_position += axis.position_error
        axis.position_error = 0.0
        if axis.design.dynamic:
            axis.planned_velocity += axis.velocity_error
            axis.velocity_error = 0.0
        elif axis.binding != axis.planned_binding:
            axis.planned_velocity = axis.last + axis.load


def learn(tick: Tick, axis: Axis, change: float) -> None:
    """Estimate the load from a change in the error that the feedback does not explain.

    The feedback is what was really commanded, so saturation cannot wind the estimate up.
    """
    design = axis.design
    if tick.restart or tick.stale or axis.source != SENSOR:
        return
    if not tick.tripped or (design.dynamic and axis.still < design.load_time):
        load = axis.load + (change - axis.feedback * tick.dt) / (design.load_time * axis.softening)
        axis.load = clip(load, -design.load_bound, design.load_bound)
    else:  # If a brake holds the halted axis, what was learnt must be gone when its drive wakes.
        axis.load += (axis.trusted_load - axis.load) * tick.dt / (tick.dt + 0.5 * design.load_time)


def known_load(axis: Axis) -> float:
    """Return the load to count on without feedback: none, unless it stands out from the noise."""
    design = axis.design
    noise = _NO_LOAD * design.reach + design.velocity_error / design.load_time
    return axis.trusted_load if abs(axis.trusted_load) > noise else 0.0


def settled(axis: Axis) -> bool:
    """Tell whether the axis stands so near its resting plan that pushing on is pointless.

    It may be stuck, or its feedback frozen. In the one case a push would hunt, and in the
    other it would drive the axis away unseen.
    """
    design = axis.design
    near = abs(axis.position_error) <= design.dead_band
    return near and min(axis.repeated, axis.resting) > design.lag1


def see(tick: Tick, axis: Axis) -> None:
    """Gather what the plan and the command may count on at this tick."""
    design, overdue = axis.design, late(tick, axis) or axis.source != SENSOR
    axis.seen_position = axis.estimated_position if overdue else axis.measured_position
    axis.seen_velocity = axis.estimated_velocity if overdue else axis.measured_velocity
    axis.speed_high = 0.5 * design.speed if axis.hurried else design.speed
    axis.speed_low = -axis.speed_high
    axis.reach_low, axis.reach_high = -design.reach, design.reach
    axis.bound_low, axis.bound_high = -design.speed_bound, design.speed_bound
    axis.brake_up, axis.brake_down = design.brake_up, design.brake_down
    if not design.adapts:
        axis.kept_up, axis.kept_down = design.brake_up, design.brake_down
    axis.opposed = design.disturbance if design.dynamic else 0.0
    axis.span = axis.jerk_time = design.period
    if abs(tick.dt - design.period) > TIME_TOLERANCE:
        axis.jerk_time = tick.dt
    axis.prepare(tick)
