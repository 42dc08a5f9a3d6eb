"""The paper's two backstepping steps, with the fastest gains that the limits allow.

A held input, q' = q + h v + h^2 u / 2, is not in strict-feedback form, but y = q - h v / 2 is:
y' = y + h v. So y plays x1 and v plays x2, with f1 = x1 and g1 = h. Nothing here is needed for
safety, which `admit.py` enforces afterwards.
"""

from __future__ import annotations

from lift_control.law.axis import Axis, Tick
from lift_control.law.codes import (
    ACTUATOR,
    DRIVE,
    FOLLOW,
    FREE,
    PARK,
    POSITION,
    TRACK,
    UNLIMITED,
    VELOCITY,
)
from lift_control.law.stopping import approach, clip

_LOOK_AHEAD = 2.0  # Beyond this multiple of the limits, a target's own motion says nothing more.
_LEAST_BRAKE = 0.25  # The share of the brakes that closes a gap, however hard the target brakes.


def backstep(axis: Axis, rho2: float, ranged: bool) -> float:
    """Return the next velocity, x2', by the paper's two lines.

    x2d = (r' - r) / h + (1 - rho1) (r - x1) / h
    x2' = x2d' + rho2 e2
    """
    x2, half = axis.v, 0.5 * axis.design.period * axis.v
    axis.x2d = admissible(axis, axis.feed + axis.closing, axis.q - half, ranged)
    axis.x2d_next = admissible(axis, axis.feed_next + axis.closing_next, axis.q + half, ranged)
    e2 = x2 - axis.x2d
    return axis.x2d_next + rho2 * e2


def admissible(axis: Axis, x2d: float, x1: float, ranged: bool) -> float:
    """Keep a desired velocity within the speed limit, and able to stop in range if `ranged`."""
    design = axis.design
    x2d = clip(x2d, axis.speed_low, axis.speed_high)
    if not ranged:
        return x2d
    up, down = design.ease * design.brake_up, design.ease * design.brake_down
    low = approach(design.lowest - x1, up, down, design.lag1, design.period)
    high = approach(design.highest - x1, up, down, design.lag1, design.period)
    return clip(clip(x2d, low, high), axis.speed_low, axis.speed_high)


def positioning(tick: Tick, axis: Axis) -> bool:
    """Tell whether the axis is closing on a position, rather than keeping a velocity."""
    return (tick.request == TRACK and not tick.stale) or axis.holding


def choose_rho1(tick: Tick, axis: Axis) -> None:
    """Find the fastest contraction of the position error that can stop at the goal."""
    design = axis.design
    h = design.period
    axis.gap = axis.gap_next = axis.feed = axis.feed_next = axis.closing = axis.closing_next = 0.0
    axis.binding = FREE
    if positioning(tick, axis):
        up, down = design.ease * design.brake_up, design.ease * design.brake_down
        r = axis.goal
        if tick.request == TRACK and r != axis.target:
            axis.binding = POSITION
        elif tick.request == TRACK and (axis.target_velocity or axis.target_acceleration):
            fastest, hardest = _LOOK_AHEAD * design.speed_bound, _LOOK_AHEAD * design.reach
            w = clip(axis.target_velocity, -fastest, fastest)
            a = clip(axis.target_acceleration, -hardest, hardest)
            if design.discrete:  # The target is an x1: find the held motion that has it as its y.
                w += 0.5 * h * a
                r += 0.5 * h * w
            axis.feed = w + axis.ahead * a
            axis.feed_next = axis.feed + h * a
            r += 0.5 * axis.ahead * (w + axis.feed) - 0.5 * h * axis.feed
            # A target that brakes leaves less deceleration for closing the gap to it.
            up, down = (
                clip(up + a, _LEAST_BRAKE * up, up),
                clip(down - a, _LEAST_BRAKE * down, down),
            )
        axis.gap = r - (axis.q - 0.5 * h * axis.v)
        axis.gap_next = axis.gap + h * (axis.feed - axis.v)
        axis.closing = approach(axis.gap, up, down, design.lag1, h)
        axis.closing_next = approach(axis.gap_next, up, down, design.lag1, h)
    elif tick.request == FOLLOW and not tick.stale:
        axis.feed = axis.feed_next = axis.target_velocity
    if not axis.speed_low <= axis.feed_next + axis.closing_next <= axis.speed_high:
        axis.binding = VELOCITY


def share_rho1(axes: list[Axis]) -> None:
    """Give every axis the slowest rho1, which points the desired velocity straight at the goal."""
    rate = rate_next = UNLIMITED
    for axis in axes:
        if axis.gap != 0.0:
            x2d = admissible(axis, axis.feed + axis.closing, 0.0, False)
            rate = min(rate, max(0.0, (x2d - axis.feed) / axis.gap))
        if axis.gap_next != 0.0:
            x2d = admissible(axis, axis.feed_next + axis.closing_next, 0.0, False)
            rate_next = min(rate_next, max(0.0, (x2d - axis.feed_next) / axis.gap_next))
    for axis in axes:
        axis.closing, axis.closing_next = rate * axis.gap, rate_next * axis.gap_next


def choose_rho2(tick: Tick, axis: Axis) -> None:
    """Choose the next velocity, and the interval that it is comfortable in."""
    design, ending = axis.design, tick.stale or tick.request == PARK
    moving = axis.feed != 0.0 or axis.feed_next != 0.0 or not positioning(tick, axis)
    axis.wanted = backstep(axis, 1.0 - design.period / design.lag2, moving and not ending)
    if axis.x2d_next != admissible(axis, axis.feed_next + axis.closing_next, 0.0, False):
        axis.binding = POSITION
    low, high, reason = -UNLIMITED, UNLIMITED, DRIVE
    if ending:
        axis.wanted = axis.parting_velocity(tick)
    else:
        low, high, reason = axis.comfort()
    if not low <= axis.wanted <= high:
        axis.binding = reason
    slowest, fastest = axis.reachable(tick)
    if not slowest <= clip(axis.wanted, low, high) <= fastest:
        axis.binding = ACTUATOR
    axis.wanted_low, axis.wanted_high = clip(low, slowest, fastest), clip(high, slowest, fastest)


def share_rho2(axes: list[Axis]) -> None:
    """Scale every axis's change of velocity alike, so that saturation does not bend the path."""
    scale = 1.0
    for axis in axes:
        change = axis.wanted - axis.v
        allowed = clip(axis.wanted, axis.wanted_low, axis.wanted_high) - axis.v
        if allowed * change > 0.0:
            scale = min(scale, allowed / change)
    for axis in axes:
        axis.wanted = axis.v + scale * (axis.wanted - axis.v)


def track(tick: Tick, axes: list[Axis]) -> None:
    """Choose the velocity that each axis should have next."""
    together = tick.synchronize and tick.request == TRACK and not tick.stale
    for axis in axes:
        choose_rho1(tick, axis)
    if together:
        share_rho1(axes)
    for axis in axes:
        choose_rho2(tick, axis)
    if together:
        share_rho2(axes)
