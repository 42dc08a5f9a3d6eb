"""The safety intervals. The guarantee rests on this file, `estimate.py` and the interfaces.

Each limit puts a ceiling on the command: the worst case of latency, sensor error and
disturbance must leave the axis able to stop. A floor is a ceiling with the signs reversed.
docs/guarantee.md has the proof.
"""

from __future__ import annotations

from lift_control.law.axis import Axis, Tick
from lift_control.law.codes import (
    ACTUATOR,
    BLIND,
    FOLLOW,
    FOLLOWING,
    HOLDING,
    PARK,
    POSITION,
    RECOVERING,
    STOPPING,
    TRACK,
    TRACKING,
    UNLIMITED,
    VELOCITY,
)
from lift_control.law.stopping import clip


def outside(axis: Axis) -> bool:
    """Tell whether the measured state is on or past a limit, or too fast to stop before one."""
    design, q, v = axis.design, axis.measured_position, axis.measured_velocity
    if not design.min_position < axis.position < design.max_position:
        return True
    if abs(axis.velocity) >= design.max_velocity:
        return True
    if v > 0.0:
        return axis.overruns(v, design.max_position - q, design.brake_up)
    return axis.overruns(-v, q - design.min_position, design.brake_down)


def confine(axis: Axis, output: float) -> float:
    """Move an output into the safety intervals, and brake where the guarantee is lost."""
    top, top_speed, sure_top, sure_fast = axis.ceilings(1.0)
    bottom, bottom_speed, sure_bottom, sure_back = axis.ceilings(-1.0)
    bottom, bottom_speed = -bottom, -bottom_speed
    sure = sure_top and sure_bottom and sure_fast and sure_back
    lost = outside(axis) or (axis.unproven and not sure)
    if lost:
        # Stop as hard as the actuator allows, and leave the way back to the tracking law.
        if not sure_top:
            top = axis.output_for(0.0)
        if not sure_bottom:
            bottom = axis.output_for(0.0)
        if not sure_fast:
            top_speed = min(top_speed, axis.output_for(axis.speed_high))
        if not sure_back:
            bottom_speed = max(bottom_speed, axis.output_for(axis.speed_low))
    if lost or max(bottom, bottom_speed) > min(top, top_speed):
        axis.mode = RECOVERING
    if not bottom <= output <= top:
        output, axis.binding = clip(output, bottom, top), POSITION
    if not bottom_speed <= output <= top_speed:
        output, axis.binding = clip(output, bottom_speed, top_speed), VELOCITY
    axis.floor = clip(bottom, bottom_speed, top_speed)
    axis.ceiling = clip(top, bottom_speed, top_speed)
    return output


def admit(tick: Tick, axis: Axis) -> None:
    """Turn the wanted velocity into the nearest command that every interval allows."""
    output = axis.output_for(clip(axis.wanted, axis.wanted_low, axis.wanted_high))
    axis.floor, axis.ceiling, axis.effort = -UNLIMITED, UNLIMITED, 0.0
    if tick.stale:
        axis.mode = BLIND
    elif tick.request == PARK:
        axis.mode = HOLDING
    else:
        axis.mode = HOLDING if axis.holding else STOPPING
        if tick.request == TRACK:
            axis.mode = TRACKING
        elif tick.request == FOLLOW:
            axis.mode = FOLLOWING
        output = confine(axis, output)
    axis.issue(tick, output)
    if axis.applied != output and axis.binding != POSITION:
        axis.binding = ACTUATOR
