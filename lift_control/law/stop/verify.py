"""Issue a command only if a stop after it keeps every limit. Otherwise give way to the last stop.

This is backup, or fail-safe, control. The bold command is the one that each axis has admitted,
and the meek one carries on with the stop that was verified a tick ago. Each axis's invariant set
is convex in its command and its brakes, so any mixture of the two keeps the axis's own limits.
"""

from __future__ import annotations

from lift_control.law.admit import braking_to, confine, trusted
from lift_control.law.axis import Axis
from lift_control.law.codes import BLIND, RECOVERING, STOP
from lift_control.law.memory import Tick
from lift_control.law.stop.limit import Limit
from lift_control.law.stop.tube import fading_time
from lift_control.law.stopping import approach, clip

_ROUNDS = 4  # Of the search for the boldest mixture.
_SETTLING = 3  # Of finding the meek command, where its disturbance depends on the command itself.
_EASINGS, _GENTLER = 3, 0.06  # The k-th gentler stop gives up k squared times this of its braking.
_FIRMING = 0.01  # Seconds unchecked, over which the braking grows by as much again.
_PATIENCE = 0.1  # Seconds for which a stop that no longer passes may rest on its earlier check.
_SHORT = 0.999  # Each aims this share of the way to the edge, so that rounding cannot fail it.


def damping(axis: Axis, share: float) -> float:
    """Return the acceleration that takes the measured speed away, whatever the plan believes."""
    design, jerk = axis.design, axis.design.max_jerk
    learned = axis.offset - axis.foreseen  # The rest of the load belongs to the plan's motion.
    load = clip(learned + axis.presumed, -design.disturbance, design.disturbance)
    a = approach(-axis.seen_velocity, jerk, jerk, fading_time(axis), design.period) - load
    # Unless an interval objects, the payload is as estimated, with what feedback has added to that.
    # Its doubt can pass the cap on `opposed`, and must not then eat into the brakes.
    known = max(axis.opposed - axis.doubted, min(abs(learned), axis.doubted))
    up, down = share * (axis.kept_up + known), share * (axis.kept_down + known)
    return clip(a, -up - axis.presumed, down - axis.presumed)


def meek(axis: Axis, share: float) -> float:
    """Return the output that brakes as the last verified stop does, or with a multiple of that."""
    mode, floor, ceiling, binding = axis.mode, axis.floor, axis.ceiling, axis.binding
    axis.brake_up, axis.brake_down = axis.kept_up, axis.kept_down
    output = confine(axis, damping(axis, share) if axis.design.dynamic else braking_to(axis, 0.0))
    axis.mode, axis.floor, axis.ceiling, axis.binding = mode, floor, ceiling, binding
    up, down = axis.kept_up + axis.opposed, axis.kept_down + axis.opposed
    most = axis.design.deceleration
    low, high = -max(up, min(share * up, most)), max(down, min(share * down, most))
    return clip(output, axis.output_for(low), axis.output_for(high))


def mix(tick: Tick, axes: list[Axis], share: float) -> None:
    """Issue the candidate that has a share of the bold command, and of its brakes."""
    for axis in axes:
        axis.brake_up = axis.kept_up + share * (axis.bold_up - axis.kept_up)
        axis.brake_down = axis.kept_down + share * (axis.bold_down - axis.kept_down)
        axis.issue(tick, axis.meek + share * (axis.bold - axis.meek))


def passes(tick: Tick, axes: list[Axis], limits: list[Limit]) -> bool:
    """Tell whether the issued candidate keeps every limit, and note it as an end of the search."""
    kept = True
    for limit in limits:
        limit.latest = limit.margin(tick, axes)
        kept = kept and limit.latest >= 0.0
    for limit in limits:
        if kept:
            limit.passed = limit.latest
            limit.approve(tick)
        else:
            limit.failed = limit.latest
            limit.binds = limit.binds or not limit.latest >= 0.0
    return kept


def boldest(tick: Tick, axes: list[Axis], limits: list[Limit]) -> float:
    """Search by false position, between the meek command, which passes, and the bold one."""
    low, high, caution = 0.0, 1.0, _SHORT
    for _ in range(_ROUNDS):
        part = 1.0
        for limit in limits:
            if limit.failed < 0.0:
                part = min(part, limit.passed / (limit.passed - limit.failed))
        share = low + caution * part * (high - low)
        mix(tick, axes, share)
        if passes(tick, axes, limits):
            low, caution = share, _SHORT
        else:
            high, caution = share, 0.5 * caution
    return low


def admits(axis: Axis, sign: float) -> bool:
    """Tell whether the issued command and brake are sure to stop the axis before a limit."""
    top, _fast, sure, _calm = axis.ceilings(sign)
    return sure and sign * axis.applied <= top


def ease_stop(tick: Tick, axis: Axis, share: float) -> None:
    """Issue a stop with a share of the kept brakes, as far as the axis's own limits allow."""
    axis.issue(tick, meek(axis, share))
    least = min(axis.design.least_brake, axis.design.brake_up)
    axis.brake_up = max(least, share * axis.kept_up)
    axis.brake_down = max(least, share * axis.kept_down)
    axis.brake_up = axis.brake_up if admits(axis, 1.0) else axis.kept_up
    axis.brake_down = axis.brake_down if admits(axis, -1.0) else axis.kept_down


def ease_off(tick: Tick, axes: list[Axis], limits: list[Limit], easings: int) -> bool:
    """Try the meek command on the limits' reserves, and then gentler stops. Tell if one passes.

    A stop is checked at other poses as it goes on, so it may need more than was seen at first.
    """
    again = False
    for limit in limits:
        again = limit.relent(tick) or again
    if not again:
        return False
    if passes(tick, axes, limits):
        return True
    for k in range(1, easings + 1):
        for axis in axes:
            ease_stop(tick, axis, 1.0 - _GENTLER * k * k)
        if passes(tick, axes, limits):
            return True
    mix(tick, axes, 0.0)
    return False


def brake_harder(tick: Tick, axes: list[Axis], limits: list[Limit]) -> None:
    """With no stop that passes, shed speed as fast as the present command safely can.

    A stop's brakes are for its worst moment, so they can leave much unused now, and take long.
    """
    for limit in limits:
        limit.concede(tick)
    if not passes(tick, axes, limits):
        return
    for axis in axes:
        axis.issue(tick, meek(axis, 1.0 + tick.unchecked_age / _FIRMING))
        axis.bold, axis.bold_up, axis.bold_down = axis.applied, axis.kept_up, axis.kept_down
    if not passes(tick, axes, limits):
        mix(tick, axes, boldest(tick, axes, limits))


def fall_back(tick: Tick, axes: list[Axis], limits: list[Limit]) -> bool:
    """Search once more, within what a limit has kept from an earlier tick. Tell if that passes."""
    again = False
    for limit in limits:
        again = limit.retreat(tick, axes) or again
    if not again:
        if ease_off(tick, axes, limits, _EASINGS):
            return True
        brake_harder(tick, axes, limits)
        return False
    mix(tick, axes, 1.0)
    if passes(tick, axes, limits):
        tick.granted = 1.0
        return True
    mix(tick, axes, 0.0)
    if not passes(tick, axes, limits):
        return ease_off(tick, axes, limits, 0)  # What was kept holds only for the kept brakes.
    tick.granted = boldest(tick, axes, limits)
    mix(tick, axes, tick.granted)
    return True


def verify(tick: Tick, axes: list[Axis], limits: list[Limit]) -> None:
    """Check the admitted commands, and give way as little as the limits allow."""
    seen = True
    for axis in axes:
        seen, axis.withheld, axis.pulled = seen and trusted(tick, axis), 0.0, 0.0
    for limit in limits:
        limit.binds = False
        limit.oppose(tick, axes)
    tick.granted, tick.unchecked = 1.0, False
    if not seen or passes(tick, axes, limits):
        return
    for axis in axes:
        axis.bold, axis.withheld = axis.applied, -axis.acceleration
        axis.bold_up, axis.bold_down = axis.brake_up, axis.brake_down
    for _ in range(_SETTLING):
        for limit in limits:
            limit.oppose(tick, axes)
        for axis in axes:
            axis.issue(tick, meek(axis, 1.0))
            axis.meek = axis.applied
    tick.granted = 0.0
    if passes(tick, axes, limits):
        tick.granted = boldest(tick, axes, limits)
        mix(tick, axes, tick.granted)
    else:
        tick.unchecked = not fall_back(tick, axes, limits)
    for axis in axes:
        if tick.unchecked and tick.unchecked_age > _PATIENCE and axis.mode < BLIND:
            axis.mode = RECOVERING
        if axis.doubted > 0.0:  # A payload pulls as in the stop, and no longer as in the plan.
            axis.pulled = (1.0 - tick.granted) * (axis.presumed - axis.foreseen)
        axis.withheld += axis.acceleration
        if axis.withheld != 0.0:
            axis.binding = STOP
