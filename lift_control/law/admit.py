"""The safety intervals. The guarantee rests on this file, `estimate.py` and the interfaces.

Each limit puts a ceiling on the command: the worst case of latency, sensor error and
disturbance must leave the axis able to stop. A floor is a ceiling with the signs reversed.
docs/guarantee.md has the proof.
"""

from __future__ import annotations

from math import inf

from lift_control.law.axis import Axis
from lift_control.law.codes import (
    ACTUATOR,
    BLIND,
    FAULTED,
    FOLLOW,
    FOLLOWING,
    FROZEN,
    HOLDING,
    INTERRUPTED,
    PARK,
    POSITION,
    RECOVERING,
    SENSOR,
    STOPPING,
    TRACK,
    TRACKING,
    UNLIMITED,
    UNTIL_RELEASE,
    VELOCITY,
)
from lift_control.law.memory import Tick
from lift_control.law.stopping import approach, clip

_HALVINGS = 24  # A jerk-limited ceiling is found to this many bits of one tick's change.
_ROUNDING = 1e-9  # Of a tick's reach: a change of the output below this is no limit binding.


def jerk_window(axis: Axis) -> tuple[float, float]:
    """Return the accelerations that max_jerk allows: the third step, with the least rho3."""
    if axis.design.max_jerk == inf:
        return -inf, inf
    step = axis.design.max_jerk * axis.jerk_time
    return axis.last_acceleration - step, axis.last_acceleration + step


def jerk_ceiling(axis: Axis, sign: float, hardest: float) -> tuple[float, bool]:
    """Bound sign * acceleration for a position limit, and tell whether braking is sure to hold.

    Braking by one more step, to at most `hardest`, is always allowed.
    """
    step, last = axis.design.max_jerk * axis.jerk_time, sign * axis.last_acceleration
    low, high = max(last - step, -hardest), max(last + step, -hardest)
    if not axis.overshoots(sign, high):
        return high, True
    if axis.overshoots(sign, low):
        return low, False
    for _ in range(_HALVINGS):
        middle = 0.5 * (low + high)
        if axis.overshoots(sign, middle):
            high = middle
        else:
            low = middle
    return low, True


def outside(axis: Axis) -> bool:
    """Tell whether the measured state is on or past a limit, or too fast to stop before one."""
    design, q, v = axis.design, axis.measured_position, axis.measured_velocity
    if not design.min_position < axis.position < design.max_position:
        return True
    noise = design.velocity_error if design.estimates else 0.0  # Others have room for theirs.
    if abs(axis.velocity) - noise >= design.max_velocity:
        return True
    speed = max(0.0, abs(v) - noise - design.sensor_delay * (design.reach + design.disturbance))
    if v > 0.0:
        return axis.overruns(speed, design.max_position - q, axis.brake_up)
    return axis.overruns(speed, q - design.min_position, axis.brake_down)


def braking_to(axis: Axis, velocity: float) -> float:
    """Return the output that reaches a velocity as soon as latency and max_jerk allow."""
    design, h = axis.design, axis.design.period
    lag = h + design.latency + design.fading if design.dynamic else max(axis.span, 1e-9 * h)
    a = approach(velocity - axis.v, design.max_jerk, design.max_jerk, lag, h)
    a -= axis.offset if design.dynamic else 0.0
    return axis.output_for(clip(a, -design.deceleration, design.deceleration))


def confine(axis: Axis, output: float) -> float:
    """Move an output into the safety intervals, and brake where the guarantee is lost."""
    top, top_speed, sure_top, sure_fast = axis.ceilings(1.0)
    bottom, bottom_speed, sure_bottom, sure_back = axis.ceilings(-1.0)
    bottom, bottom_speed = -bottom, -bottom_speed
    sure = sure_top and sure_bottom and sure_fast and sure_back
    lost = outside(axis) or (axis.unproven and not sure)
    if lost:
        # Stop as hard as the actuator allows, and leave the way back to the plan.
        if not sure_top:
            top = braking_to(axis, 0.0)
        if not sure_bottom:
            bottom = braking_to(axis, 0.0)
        if not sure_fast:
            top_speed = min(top_speed, braking_to(axis, axis.speed_high))
        if not sure_back:
            bottom_speed = max(bottom_speed, braking_to(axis, axis.speed_low))
    if lost or max(bottom, bottom_speed) > min(top, top_speed):
        axis.mode = RECOVERING
    tiny = abs(axis.output_for(_ROUNDING * axis.design.reach) - axis.output_for(0.0))
    if not bottom - tiny <= output <= top + tiny:
        axis.binding = POSITION
    output = clip(output, bottom, top)
    if not bottom_speed - tiny <= output <= top_speed + tiny:
        axis.binding = VELOCITY
    axis.floor = clip(bottom, bottom_speed, top_speed)
    axis.ceiling = clip(top, bottom_speed, top_speed)
    return clip(output, bottom_speed, top_speed)


def trusted(tick: Tick, axis: Axis) -> bool:
    """Tell whether the measurement has a say in this tick's command."""
    return axis.source == SENSOR and axis.cause < FROZEN and not tick.stale and tick.task != PARK


def admit(tick: Tick, axis: Axis) -> None:
    """Turn the wanted acceleration into the nearest command that every interval allows."""
    low, high = jerk_window(axis)
    output = axis.output_for(clip(axis.wanted, low, high))
    if not low <= axis.wanted <= high:
        axis.binding = ACTUATOR
    axis.floor, axis.ceiling, axis.effort = -UNLIMITED, UNLIMITED, 0.0
    axis.mode = HOLDING if axis.holding or tick.task == PARK else STOPPING
    if tick.task == TRACK:
        axis.mode = TRACKING
    elif tick.task == FOLLOW:
        axis.mode = FOLLOWING
    if trusted(tick, axis):
        output = confine(axis, output)
    if tick.stale:
        axis.mode = BLIND
    elif tick.tripped:
        axis.mode = FAULTED if tick.halt == UNTIL_RELEASE else INTERRUPTED
    axis.issue(tick, output)
