"""The safety intervals. The guarantee rests on this file, `observer.py` and `design`.

Each limit puts a ceiling on the command: the worst case of latency, sensor error and
disturbance must leave the axis able to stop. A floor is a ceiling with the signs reversed.
docs/guarantee.md has the proof.
"""

from __future__ import annotations

from lift_control.law.layout import (
    ACTUATOR,
    BLIND,
    DYNAMIC,
    FOLLOW,
    FOLLOWING,
    HOLDING,
    PARK,
    POSITION,
    POSITION_DRIVE,
    RECOVERING,
    STOPPING,
    TRACK,
    TRACKING,
    VELOCITY,
    Axis,
    Head,
    Row,
    Work,
)
from lift_control.law.stopping import clip, stopping_distance, stopping_speed
from lift_control.law.tracking import ramp_time


def stoppable(room: float, v: float, brake: float, span: float) -> float:
    """Return the highest acceleration that can act for `span` and leave a stop within `room`."""
    beyond = room - 0.5 * span * v
    if v <= 0.0 or beyond >= 0.0:
        return (stopping_speed(beyond, brake, span) - v) / span
    return -0.5 * v * v / room if room > 0.0 else -brake  # It must stop within the span.


def dynamic_ceilings(
    axis: Axis, room: float, v: float, headroom: float, peak: float, brake: float
) -> tuple[float, float, bool, bool]:
    """Bound an acceleration command, for the position limit and for the velocity limit.

    Two timings dominate all others: the command arrives late, behind the strongest of its
    predecessors, or it arrives at once and stays for as long as a command can. Also returns
    whether the state is certain to be inside each limit's invariant set when it arrives.
    """
    h, latency = axis.period, axis.latency
    push = max(0.0, peak + axis.disturbance)
    v += 2.0 * axis.velocity_error
    v_late = v + push * latency
    room_late = room - 0.5 * latency * (v + v_late)
    headroom_late = headroom - push * latency
    for_position = stoppable(room_late, v_late, brake, h)
    for_velocity = headroom_late / h
    if latency > 0.0:
        for_position = min(for_position, stoppable(room, v, brake, latency + h))
        for_velocity = min(for_velocity, headroom / (latency + h))
    needed = 0.5 * v_late * v_late / brake if v_late > 0.0 else 0.0
    return (
        max(for_position, -brake) - axis.disturbance,
        max(for_velocity, 0.0) - axis.disturbance,
        room > 0.0 and room_late > needed,
        headroom_late >= 0.0,
    )


def drive_ceilings(
    axis: Axis, room: float, v: float, last: float, peak: float, brake: float
) -> tuple[float, float, bool, bool]:
    """Bound a velocity command, or the velocity of a position setpoint, in the same way."""
    h = axis.period
    fastest = max(peak, v + axis.velocity_error, last + axis.reach * h, 0.0) + axis.disturbance
    ceiling = stopping_speed(room - axis.lead * fastest, brake, h) - axis.disturbance
    return (
        ceiling,
        axis.speed_bound,
        room > 0.0 and last - brake * h <= ceiling,
        last <= axis.speed_bound + brake * h,
    )


def ceilings(axis: Axis, row: Row, work: Work, sign: float) -> tuple[float, float, bool, bool]:
    """Return the ceilings on sign * command that keep the limits in direction `sign`."""
    if sign > 0.0:
        edge, bound, brake = axis.upper, work.bound_high, axis.brake_up
        peak = work.peak_high
    else:
        edge, bound, brake = -axis.lower, -work.bound_low, axis.brake_down
        peak = -work.peak_low
    v = sign * work.velocity
    if axis.kind == DYNAMIC:
        return dynamic_ceilings(axis, edge - sign * work.position, v, bound - v, peak, brake)
    q = row.setpoint if axis.kind == POSITION_DRIVE else work.position
    return drive_ceilings(axis, edge - sign * q, v, sign * row.last, peak, brake)


def outside(axis: Axis, row: Row, work: Work) -> bool:
    """Tell whether the measured state is on or past a limit, or too fast to stop before one."""
    if not axis.min_position < row.position < axis.max_position:
        return True
    if abs(row.velocity) >= axis.max_velocity:
        return True
    q, speed = work.measured_position, abs(work.measured_velocity)
    if work.measured_velocity > 0.0:
        room, brake = axis.max_position - q, axis.brake_up
    else:
        room, brake = q - axis.min_position, axis.brake_down
    if axis.discrete:
        return stopping_distance(speed, brake, axis.period) >= room
    if axis.kind == POSITION_DRIVE:
        return False  # The setpoint, not the drive's speed, says where it will stop.
    if axis.kind != DYNAMIC:
        speed = max(0.0, speed - brake * axis.period - axis.velocity_error - axis.disturbance)
    return 0.5 * speed * speed / brake >= room


def command_for(axis: Axis, work: Work, next_velocity: float) -> float:
    """Return the value of Row.applied that leads to `next_velocity`."""
    if axis.kind == DYNAMIC:
        return (next_velocity - work.v) / axis.period - work.offset
    return next_velocity - work.offset


def confine(axis: Axis, row: Row, work: Work, command: float) -> float:
    """Move a command into the safety intervals, and brake where the guarantee is lost."""
    top, top_speed, sure_top, sure_fast = ceilings(axis, row, work, 1.0)
    bottom, bottom_speed, sure_bottom, sure_back = ceilings(axis, row, work, -1.0)
    bottom, bottom_speed = -bottom, -bottom_speed
    lost = outside(axis, row, work) or (
        row.unproven != 0.0 and not (sure_top and sure_bottom and sure_fast and sure_back)
    )
    if lost:
        # Stop as hard as the actuator allows, and leave the way back to the tracking law.
        if not sure_top:
            top = command_for(axis, work, 0.0)
        if not sure_bottom:
            bottom = command_for(axis, work, 0.0)
        if not sure_fast:
            top_speed = min(top_speed, command_for(axis, work, work.speed_high))
        if not sure_back:
            bottom_speed = max(bottom_speed, command_for(axis, work, work.speed_low))
    if lost or max(bottom, bottom_speed) > min(top, top_speed):
        row.mode = RECOVERING
    if not bottom <= command <= top:
        command, row.binding = clip(command, bottom, top), POSITION
    if not bottom_speed <= command <= top_speed:
        command, row.binding = clip(command, bottom_speed, top_speed), VELOCITY
    work.floor = clip(bottom, bottom_speed, top_speed)
    work.ceiling = clip(top, bottom_speed, top_speed)
    return command


def admit(head: Head, axis: Axis, row: Row, work: Work) -> None:
    """Turn the wanted velocity into the nearest command that every interval allows."""
    command = command_for(axis, work, clip(work.wanted, work.wanted_low, work.wanted_high))
    work.floor, work.ceiling = -1e300, 1e300
    if head.stale:
        row.mode = BLIND
    elif head.request == PARK:
        row.mode = HOLDING
    else:
        row.mode = HOLDING if row.holding else STOPPING
        if head.request == TRACK:
            row.mode = TRACKING
        elif head.request == FOLLOW:
            row.mode = FOLLOWING
        command = confine(axis, row, work, command)

    low, high = work.reach_low, work.reach_high
    if axis.kind != DYNAMIC:
        span = ramp_time(head, axis)
        low, high = row.last + span * low, row.last + span * high
        if axis.kind != POSITION_DRIVE:
            # Braking that a limit demands makes up for late and missed ticks.
            low = min(low, max(work.ceiling, row.last - head.dt * axis.brake_up))
            high = max(high, min(work.floor, row.last + head.dt * axis.brake_down))
    row.applied = row.command = clip(command, low, high)
    if row.applied != command and row.binding != POSITION:
        row.binding = ACTUATOR
    if axis.kind == POSITION_DRIVE:
        row.command = row.setpoint + axis.period * row.applied
    work.effort = 0.0
