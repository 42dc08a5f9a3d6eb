"""While halted, let the held position follow whatever else moves the axis, but not its own sag.

A servo that rests below its setpoint would walk down for ever if the setpoint followed it. So the
setpoint stands still for a look. What keeps moving meanwhile is moved by something else. What
moves as far as the setpoint's last stride, and then rests, was only answering that stride.
"""

from __future__ import annotations

from lift_control.law.axis import Axis
from lift_control.law.memory import Tick

_LAST_PART = 1.0 / 3.0  # Of a look: by then a servo has done nearly all of its moving,
_STILL_MOVING = 0.2  # so more than this share of the motion in it is not the servo's.
_STEADY = 0.25  # A motion is followed closely while it stays within this share of its pace,
_LONGEST = 8.0  # and for at most this many looks.
_ANSWER = 0.4  # An answer is within this share of the stride.


def move_to(axis: Axis, q: float, stride: float) -> None:
    """Hold another position from now on, and begin a look."""
    axis.seat(q, 0.0)
    axis.goal, axis.stride, axis.mark, axis.look, axis.drift = q, stride, q, 0.0, 0.0


def give_way(tick: Tick, axis: Axis, position: float) -> None:
    """Take in the position of an axis whose plan is at rest."""
    design, x = axis.design, position - axis.sag
    noise, moved = 2.0 * design.dead_band, x - axis.planned_position
    axis.look += tick.dt
    if axis.drift != 0.0:
        travel = axis.drift * axis.look
        steady = abs(x - axis.mark - travel) <= _STEADY * abs(travel) + noise
        if steady and axis.look < _LONGEST * design.look_time:
            axis.seat(x, 0.0)
            axis.goal = x
        else:
            move_to(axis, x, 0.0)
    elif axis.look <= (1.0 - _LAST_PART) * design.look_time:
        axis.mark = x
    elif axis.look >= design.look_time:
        lately, time = x - axis.mark, axis.look - (1.0 - _LAST_PART) * design.look_time
        if abs(moved) <= noise:
            axis.look = axis.stride = 0.0
        elif abs(lately) > max(noise, _STILL_MOVING * abs(moved)):
            move_to(axis, x, 0.0)
            axis.drift = lately / (time + 0.5 * tick.dt)
        elif abs(moved - axis.stride) <= _ANSWER * abs(axis.stride):
            axis.sag += moved
            move_to(axis, axis.planned_position - axis.stride, 0.0)
        else:
            move_to(axis, x, moved)
