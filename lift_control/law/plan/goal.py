"""Where the plan is heading, and what it has to get there with."""

from __future__ import annotations

from math import inf

from lift_control.law.axis import Axis
from lift_control.law.codes import FAR, FOLLOW, RUNNING, TIME_TOLERANCE, TRACK
from lift_control.law.design import EASE
from lift_control.law.memory import Tick
from lift_control.law.stopping import clip, eased

ARRIVED = 1e-13  # Of the range: what is left of a move is rounding.
_AT_REST = 1e-9  # Of the speed: the plan has stopped.
_LEAST_SHARE = 0.05  # Of the reach and the brakes: what a plan keeps, whatever the load.
_LATE = 1.5  # After this many periods, expect the next tick to be as late.


def moving_target(tick: Tick, axis: Axis) -> bool:
    """Tell whether the reference says how it moves."""
    return tick.task == TRACK and (axis.target_velocity != 0.0 or axis.target_acceleration != 0.0)


def positioning(tick: Tick, axis: Axis) -> bool:
    """Tell whether the axis is closing on a position, rather than keeping a velocity."""
    return tick.task == TRACK or axis.holding


def stuck(tick: Tick, axis: Axis) -> bool:
    """Tell whether a jog has left the axis standing. Its position must count, for that to show."""
    design = axis.design
    watched = design.dynamic and design.following_error < inf
    return watched and tick.task == FOLLOW and axis.repeated > 0.5 * design.lag1


def excess_load(axis: Axis, sign: float) -> float:
    """Return how much harder than declared the load pushes in a direction, noise aside."""
    design = axis.design
    allowed = design.disturbance + design.drag + 0.5 * (1.0 - EASE) * design.reach
    return max(0.0, sign * axis.load - allowed) if design.dynamic else 0.0


def end_of_range(axis: Axis, sign: float) -> float:
    """Return an end of the usable range. Holding an undeclared load takes room of its own."""
    design, push = axis.design, excess_load(axis, -sign)
    end = design.highest if sign > 0.0 else design.lowest
    if push == 0.0:
        return end
    push, span = push + 2.0 * design.disturbance + (1.0 - EASE) * design.reach, design.easing
    brake = design.brake_up if sign > 0.0 else design.brake_down
    return end - sign * min(0.25 * push * span * span * (1.0 + push / brake), design.feedback_error)


def choose_goal(tick: Tick, axis: Axis) -> None:
    """Set the position to aim for: the target, or where a stop has come to rest."""
    design = axis.design
    tiny = _AT_REST * design.speed
    if (
        abs(axis.planned_velocity) + design.period * abs(axis.planned_acceleration) <= tiny
        and not tick.stale
    ):
        axis.resting = min(axis.resting + tick.dt, FAR)
    else:
        axis.resting = 0.0
    if tick.task == TRACK:
        axis.goal = clip(axis.target, end_of_range(axis, -1.0), end_of_range(axis, 1.0))
        axis.holding = False
        return
    if tick.tripped and design.closed and not design.dynamic:  # A drive is simply told to rest.
        axis.holding = False
        shed(axis, 1.0)
    elif tick.stale or (tick.task == FOLLOW and axis.target_velocity != 0.0):
        axis.holding = False
    elif not axis.holding and axis.resting > design.settling:
        if axis.resting <= design.settling + tick.dt + TIME_TOLERANCE:  # It has only just stopped.
            shed(axis, 1.0)
        axis.goal, axis.holding = axis.planned_position, True
    if not axis.holding:
        shed(axis, 0.0 if stuck(tick, axis) else tick.dt / (tick.dt + design.lag1))
        axis.goal = axis.planned_position
    elif tick.halt == RUNNING and not design.min_position < axis.goal < design.max_position:
        real = axis.position != 0.0 or axis.velocity != 0.0  # A driver may start with zeros.
        if real:
            axis.goal = clip(axis.goal, design.lowest, design.highest)


def arrive(tick: Tick, axis: Axis) -> None:
    """End a move of which only rounding is left."""
    h = axis.design.period
    left = abs(axis.goal - axis.planned_position)
    left += h * (abs(axis.planned_velocity) + h * abs(axis.planned_acceleration))
    done = left <= ARRIVED * (axis.design.half_range + abs(axis.goal))
    if done and positioning(tick, axis) and not moving_target(tick, axis):
        axis.planned_position = axis.goal
        axis.planned_velocity = axis.planned_acceleration = 0.0


def shed(axis: Axis, share: float) -> None:
    """Move the plan toward the machine, while only the velocity matters."""
    axis.planned_position += share * axis.position_error
    axis.position_error -= share * axis.position_error


def strongest(axis: Axis, sign: float, v: float) -> float:
    """Return the largest acceleration in a direction, for an axis that moves at `v`.

    A deceleration above max_acceleration must have come down to it when the axis turns round.
    """
    design, against = axis.design, -sign * v
    if against <= 0.0 or design.deceleration == design.push:
        return design.push
    ramp = 0.5 * design.push * design.push / design.max_jerk
    return min(
        design.deceleration, max(design.push, eased(against + ramp, design.max_jerk, design.period))
    )


def take_stock(tick: Tick, axis: Axis) -> None:
    """Find the accelerations, the braking and the jerk that the plan may use."""
    design, v = axis.design, axis.planned_velocity
    load = axis.offset if design.dynamic else 0.0
    high = min(axis.reach_high, strongest(axis, 1.0, v))
    low = max(axis.reach_low, -strongest(axis, -1.0, v))
    # Speeding up leaves the feedback its share. Braking may take all, to make up for late ticks.
    high = high * (1.0 if v < 0.0 else design.ease) + load
    low = low * (1.0 if v > 0.0 else design.ease) + load
    least = _LEAST_SHARE * min(design.push, design.deceleration)
    axis.plan_low = clip(low, -design.plan_reach, -least)
    axis.plan_high = clip(high, least, design.plan_reach)
    up, down = design.ease * design.brake_up, design.ease * design.brake_down
    axis.plan_brake_up = clip(up - excess_load(axis, 1.0), _LEAST_SHARE * up, design.plan_reach)
    axis.plan_brake_down = clip(
        down - excess_load(axis, -1.0), _LEAST_SHARE * down, design.plan_reach
    )
    axis.plan_jerk = design.ease * design.max_jerk if tick.tripped else design.plan_jerk
    axis.plan_period = design.period
    if axis.jerk_time > _LATE * design.period:
        axis.plan_period = axis.jerk_time
