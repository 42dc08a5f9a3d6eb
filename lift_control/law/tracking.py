"""The paper's two backstepping steps, with the fastest gains that the limits allow.

A held input, q' = q + h v + h^2 u / 2, is not in strict-feedback form, but y = q - h v / 2 is:
y' = y + h v. So y plays x1 and v plays x2. Nothing here is needed for safety, which
`intervals.py` enforces afterwards.
"""

from __future__ import annotations

from collections.abc import Sequence

from lift_control.law.layout import (
    ACTUATOR,
    DRIVE,
    DYNAMIC,
    FOLLOW,
    FREE,
    PARK,
    POSITION,
    POSITION_DRIVE,
    TRACK,
    VELOCITY,
    Axis,
    Head,
    Row,
    Work,
)
from lift_control.law.observer import overdue
from lift_control.law.stopping import approach, clip, stopping_speed


def positioning(head: Head, row: Row) -> bool:
    """Tell whether the axis is closing on a position, rather than keeping a velocity."""
    return (head.request == TRACK and not head.stale) or row.holding != 0.0


def predict(head: Head, axis: Axis, row: Row, work: Work) -> None:
    """Find the state that this tick's command will meet, taking the unseen latency at half."""
    late = head.stale != 0.0 or overdue(axis, row)
    work.position = row.estimated_position if late else work.measured_position
    work.velocity = row.estimated_velocity if late else work.measured_velocity
    ahead = 0.0 if late else 0.5 * (axis.latency - row.age)
    work.speed_low, work.speed_high = -axis.speed, axis.speed
    if axis.kind == DYNAMIC:
        change = ahead * (row.recent + row.load)
        work.q = row.estimated_position + ahead * (row.estimated_velocity + 0.5 * change)
        work.v = row.estimated_velocity + change
        work.ahead, work.offset = ahead, row.load
        # A load that pushes one way has used up that much of the worst case in that direction.
        work.speed_low += row.load * (axis.latency + axis.period)
        work.speed_high += row.load * (axis.latency + axis.period)
    else:
        # The last command stands for the period just gone, whose middle is half a period ago.
        ahead += axis.drive_lag
        closed = axis.kind != POSITION_DRIVE and positioning(head, row)
        work.offset = row.load if closed else 0.0
        work.v = row.last + work.offset
        now = row.estimated_position + ahead * (row.recent + work.offset)
        work.q = (row.setpoint if axis.kind == POSITION_DRIVE else now) - 0.5 * axis.period * work.v
        work.ahead = ahead - 0.5 * axis.period
    work.reach_low, work.reach_high = -axis.reach, axis.reach
    work.bound_low, work.bound_high = -axis.speed_bound, axis.speed_bound


def first_step(head: Head, axis: Axis, row: Row, work: Work) -> None:
    """Choose x2d, now and next: the fastest contraction that can stop at the goal."""
    h = axis.period
    work.gap = work.gap_next = work.feed = work.feed_next = 0.0
    row.binding = FREE
    x2d = x2d_next = 0.0
    if positioning(head, row):
        up, down = axis.ease * axis.brake_up, axis.ease * axis.brake_down
        r = row.goal
        if head.request == TRACK and r != row.target:
            row.binding = POSITION
        elif head.request == TRACK and (row.target_velocity or row.target_acceleration):
            w = clip(row.target_velocity, -2.0 * axis.speed_bound, 2.0 * axis.speed_bound)
            a = clip(row.target_acceleration, -2.0 * axis.reach, 2.0 * axis.reach)
            if axis.discrete:  # The target is an x1: find the held motion that has it as its y.
                w += 0.5 * h * a
                r += 0.5 * h * w
            work.feed = w + work.ahead * a
            work.feed_next = work.feed + h * a
            r += 0.5 * work.ahead * (w + work.feed) - 0.5 * h * work.feed
            # A target that brakes leaves less deceleration for closing the gap to it.
            up, down = clip(up + a, 0.25 * up, up), clip(down - a, 0.25 * down, down)
        work.gap = r - (work.q - 0.5 * h * work.v)
        work.gap_next = work.gap + h * (work.feed - work.v)
        x2d = work.feed + approach(work.gap, up, down, axis.lag1, h)
        x2d_next = work.feed_next + approach(work.gap_next, up, down, axis.lag1, h)
    elif head.request == FOLLOW and not head.stale:
        x2d = x2d_next = work.feed = work.feed_next = row.target_velocity
    work.x2d = clip(x2d, work.speed_low, work.speed_high)
    work.x2d_next = clip(x2d_next, work.speed_low, work.speed_high)
    if work.x2d_next != x2d_next:
        row.binding = VELOCITY


def share_first_gain(works: Sequence[Work]) -> None:
    """Give every axis the slowest rho1, which points the desired velocity straight at the goal."""
    rate = rate_next = 1e300
    for work in works:
        if work.gap != 0.0:
            rate = min(rate, max(0.0, (work.x2d - work.feed) / work.gap))
        if work.gap_next != 0.0:
            rate_next = min(rate_next, max(0.0, (work.x2d_next - work.feed_next) / work.gap_next))
    for work in works:
        low, high = work.speed_low, work.speed_high
        work.x2d = clip(work.feed + rate * work.gap, low, high)
        work.x2d_next = clip(work.feed_next + rate_next * work.gap_next, low, high)


def within_range(axis: Axis, work: Work, y: float, x2d: float) -> float:
    """Slow a desired velocity just enough to stop at the ends of the usable range."""
    up, down = axis.ease * axis.brake_up, axis.ease * axis.brake_down
    low = approach(axis.lowest - y, up, down, axis.lag1, axis.period)
    high = approach(axis.highest - y, up, down, axis.lag1, axis.period)
    return clip(clip(x2d, low, high), work.speed_low, work.speed_high)


def ramp_time(head: Head, axis: Axis) -> float:
    """Return the time over which this tick's acceleration acts on the next velocity."""
    if axis.kind in (DYNAMIC, POSITION_DRIVE):
        return axis.period
    return min(head.dt, axis.period)


def easy_speeds(axis: Axis, work: Work, span: float) -> tuple[float, float]:
    """Return the velocities that may be reached in `span` and then stop in the usable range."""
    if axis.latency == 0.0:
        return work.speed_low, work.speed_high
    coasted = work.q + 0.5 * span * work.v
    low = -stopping_speed(coasted - axis.lowest, axis.brake_down, span)
    high = stopping_speed(axis.highest - coasted, axis.brake_up, span)
    return max(low, work.speed_low), min(high, work.speed_high)


def second_step(head: Head, axis: Axis, row: Row, work: Work) -> None:
    """Choose the next velocity, x2d' + rho2 e2, and the interval that it is comfortable in."""
    h, v = axis.period, work.v
    ending = head.stale != 0.0 or head.request == PARK
    if not ending and (work.feed or work.feed_next or not positioning(head, row)):
        asked = work.x2d_next
        work.x2d = within_range(axis, work, work.q - 0.5 * h * v, work.x2d)
        work.x2d_next = within_range(axis, work, work.q + 0.5 * h * v, asked)
        if work.x2d_next != asked:
            row.binding = POSITION
    if not ending:
        work.wanted = work.x2d_next + (1.0 - h / axis.lag2) * (v - work.x2d)
    elif axis.kind == DYNAMIC and not head.stale:
        work.wanted = v  # A last command may stand for ever, so it only holds the load.
    else:
        work.wanted = 0.0

    wanted = work.wanted
    low, high, reason = -1e300, 1e300, DRIVE
    if axis.kind == DYNAMIC and not ending:
        # Ease toward each limit. Otherwise the commands still on their way trip the safety
        # interval, whose hard braking provokes the next hard push, for ever.
        span = h + 2.5 * axis.latency
        low, high = easy_speeds(axis, work, span)
        at_speed = high == work.speed_high if wanted > v else low == work.speed_low
        reason = VELOCITY if at_speed else POSITION
        low, high = v + h / span * min(0.0, low - v), v + h / span * max(0.0, high - v)
    elif axis.kind == POSITION_DRIVE and not ending:
        strain = row.setpoint - work.position
        low, high = (
            (-axis.leash - strain) / axis.leash_time,
            (axis.leash - strain) / axis.leash_time,
        )
    elif not ending:
        low, high = min(0.0, work.velocity - axis.leash), max(0.0, work.velocity + axis.leash)
    if not low <= wanted <= high:
        row.binding = reason
    span = ramp_time(head, axis)
    load = work.offset if axis.kind == DYNAMIC else 0.0
    slowest, fastest = v + span * (work.reach_low + load), v + span * (work.reach_high + load)
    if not slowest <= clip(wanted, low, high) <= fastest:
        row.binding = ACTUATOR
    work.wanted_low, work.wanted_high = clip(low, slowest, fastest), clip(high, slowest, fastest)


def share_second_gain(works: Sequence[Work]) -> None:
    """Scale every axis's change of velocity alike, so that saturation does not bend the path."""
    scale = 1.0
    for work in works:
        change = work.wanted - work.v
        allowed = clip(work.wanted, work.wanted_low, work.wanted_high) - work.v
        if allowed * change > 0.0:
            scale = min(scale, allowed / change)
    for work in works:
        work.wanted = work.v + scale * (work.wanted - work.v)
