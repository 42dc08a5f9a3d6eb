"""Choose the plan's acceleration for this tick."""

from __future__ import annotations

from math import inf

from lift_control.law.axis import Axis
from lift_control.law.codes import ACTUATOR, FOLLOW, FREE, POSITION, TRACK, UNLIMITED, VELOCITY
from lift_control.law.estimate import expected_delay
from lift_control.law.memory import Tick
from lift_control.law.plan.goal import ARRIVED, end_of_range, moving_target, positioning, take_stock
from lift_control.law.plan.scurve import aim
from lift_control.law.plan.stream import fit, pace
from lift_control.law.stop.limit import Limit
from lift_control.law.stopping import approach, clip, eased

_LOOK_AHEAD = 2.0  # Beyond this multiple of the limits, a target's own motion says nothing more.
_LEAST_BRAKE = 0.25  # The share of the brakes that closes a gap, however hard the target brakes.
_BRISK = 0.5  # A moving target is joined with this share of the feedback's lags.


def next_x1(axis: Axis) -> float:
    """Return the plan's next x1, which this tick's acceleration cannot change."""
    h = axis.plan_period if axis.design.dynamic else axis.design.period
    return axis.planned_position + 0.5 * h * axis.planned_velocity


def window(axis: Axis) -> tuple[float, float]:
    """Return the accelerations that the plan's jerk and its reach allow."""
    if axis.plan_jerk == inf:
        return axis.plan_low, axis.plan_high
    a, step = axis.planned_acceleration, axis.plan_jerk * axis.jerk_time
    return clip(axis.plan_low, a - step, a + step), clip(axis.plan_high, a - step, a + step)


def toward(axis: Axis, velocity: float) -> float:
    """Return the acceleration that reaches a velocity soonest."""
    jerk, h = axis.design.jerk_ease * axis.plan_jerk, axis.plan_period
    return approach(velocity - axis.planned_velocity, jerk, jerk, h, h)


def stopping_at(axis: Axis, point: float, tail: float, low: float, high: float) -> float:
    """Return the acceleration in [low, high] that comes to rest at a point soonest."""
    up, down, jerk = (
        axis.plan_brake_up,
        axis.plan_brake_down,
        axis.design.jerk_ease * axis.plan_jerk,
    )
    gap, v = point - next_x1(axis), axis.planned_velocity
    return aim(gap, v, low, high, up, down, jerk, tail, axis.plan_period)


def joining(axis: Axis, low: float, high: float) -> float:
    """Return the acceleration that joins a moving target, where it is when the command acts."""
    design, h = axis.design, axis.plan_period
    fastest, hardest = _LOOK_AHEAD * design.speed_bound, _LOOK_AHEAD * design.reach
    r, w = axis.goal, clip(axis.target_velocity, -fastest, fastest)
    a = clip(axis.target_acceleration, -hardest, hardest)
    if design.discrete:  # The target is an x1: find the held motion that has it as its y.
        w += 0.5 * h * a
        r += 0.5 * h * w
    ahead = expected_delay(axis) - min(axis.age, design.latency)
    ahead -= 0.0 if design.dynamic else 0.5 * design.period
    r, w = r + ahead * (w + 0.5 * ahead * a), w + ahead * a
    gap, v = r - axis.planned_position, axis.planned_velocity - w
    # A target that brakes leaves less deceleration for closing the gap to it.
    up, down = axis.plan_brake_up, axis.plan_brake_down
    up, down = clip(up + a, _LEAST_BRAKE * up, up), clip(down - a, _LEAST_BRAKE * down, down)
    lag1, lag2 = max(h, _BRISK * design.lag1), max(h, _BRISK * design.lag2)
    tail, jerk = max(lag1 - h, design.tail), design.jerk_ease * axis.plan_jerk
    closing = aim(gap - 0.5 * h * v, v, low - a, high - a, up, down, jerk, tail, h)
    # A rough reference gives small gaps at every tick, which deserve only small corrections.
    most = abs(gap) / (lag1 * lag2) + abs(v) * (1.0 / lag1 + 1.0 / lag2)
    return clip(a + clip(closing, -most, most), low, high)


def speed_window(tick: Tick, axis: Axis) -> tuple[float, float]:
    """Return the accelerations that ease into the speed limits, or into a stream's pace."""
    low, high, v = axis.speed_low, axis.speed_high, axis.planned_velocity
    hold = axis.design.easing + axis.plan_period - axis.design.period
    if tick.task == TRACK and axis.stream_count > 1.0 and not moving_target(tick, axis):
        speed = pace(axis)
        low, high = max(low, -speed), min(high, speed)
    return eased(low - v, axis.plan_jerk, hold), eased(high - v, axis.plan_jerk, hold)


def short_of_the_end(axis: Axis, a: float, sign: float, low: float, high: float) -> float:
    """Slow an acceleration just enough to stop within the usable range. It never turns back."""
    design, end = axis.design, end_of_range(axis, sign)
    push, h = max(0.0, sign * a), axis.plan_period
    top = sign * axis.planned_velocity + push * (h + push / axis.plan_jerk)
    if top <= 0.0:
        return a
    brake = axis.plan_brake_up if sign > 0.0 else axis.plan_brake_down
    time = design.edge_tail + 2.0 * h + top / brake + (push + brake) / axis.plan_jerk
    if sign * (end - axis.planned_position) > top * time:
        return a
    stop = clip(toward(axis, 0.0), low, high)
    if sign * a <= sign * stop:
        return a
    return stopping_at(axis, end, design.edge_tail, min(a, stop), max(a, stop))


def plan_axis(tick: Tick, axis: Axis) -> None:
    """Choose the acceleration. With `synchronize`, `wanted` holds the one along the line."""
    design, binding = axis.design, FREE
    low, high = window(axis)
    slowest, fastest = speed_window(tick, axis)
    least, most = clip(slowest, low, high), clip(fastest, low, high)
    if not positioning(tick, axis):
        a = toward(axis, axis.target_velocity if tick.task == FOLLOW else 0.0)
    elif moving_target(tick, axis) and axis.goal == axis.target:
        a = joining(axis, least, most)
    elif axis.wanted != UNLIMITED:
        a = axis.wanted
    elif axis.goal == axis.planned_position and axis.planned_velocity == 0.0:
        a = clip(0.0, least, most)
    else:
        a = stopping_at(axis, axis.goal, design.tail, least, most)
    a = clip(a, least, most)
    if tick.task == TRACK and axis.goal != axis.target:
        binding = POSITION
    if not slowest < a < fastest:
        binding = VELOCITY
    elif not low < a < high:
        binding = ACTUATOR
    allowed = short_of_the_end(axis, short_of_the_end(axis, a, 1.0, low, high), -1.0, low, high)
    axis.planned_acceleration = allowed
    axis.planned_binding = binding if allowed == a else POSITION


def along_a_line(tick: Tick, axes: list[Axis]) -> None:
    """Plan one motion along the line to the goals, within the limits of every axis.

    What an axis has of a velocity across that line is braked on its own.
    """
    length = norm = v = a = tail = h = 0.0
    for axis in axes:
        if moving_target(tick, axis):
            return
        gap = axis.goal - next_x1(axis)
        weight = gap / (axis.design.speed * axis.design.speed)
        norm, length = norm + weight * gap, max(length, abs(gap) / axis.design.half_range)
        v, a = v + weight * axis.planned_velocity, a + weight * axis.planned_acceleration
    if length <= ARRIVED:
        return
    v, a = v / norm, a / norm  # On a line of length 1.
    low, high, up, down, jerk, stop_jerk = -UNLIMITED, UNLIMITED, inf, inf, inf, inf
    speed, hold, time = UNLIMITED, 0.0, 0.0
    for axis in axes:
        design, gap = axis.design, axis.goal - next_x1(axis)
        if abs(gap) > ARRIVED * design.half_range:
            size, forward = abs(gap), gap > 0.0
            low = max(low, (axis.plan_low if forward else axis.plan_high) / gap)
            high = min(high, (axis.plan_high if forward else axis.plan_low) / gap)
            up = min(up, (axis.plan_brake_up if forward else axis.plan_brake_down) / size)
            down = min(down, (axis.plan_brake_down if forward else axis.plan_brake_up) / size)
            jerk = min(jerk, axis.plan_jerk / size)
            stop_jerk = min(stop_jerk, design.jerk_ease * axis.plan_jerk / size)
            top = axis.speed_high if forward else -axis.speed_low
            speed = min(speed, min(top, pace(axis)) / size)
            h, time, hold = axis.plan_period, axis.jerk_time, max(hold, design.easing)
            beyond = abs(end_of_range(axis, 1.0 if forward else -1.0) - axis.goal)
            tail = max(tail, design.tail, design.edge_tail - beyond / top)
    if jerk < inf:
        low, high = (
            clip(low, a - jerk * time, a + jerk * time),
            clip(high, a - jerk * time, a + jerk * time),
        )
    high = clip(eased(speed - v, jerk, max(hold, h)), low, high)
    a = aim(1.0, v, low, high, up, down, stop_jerk, tail, h)
    for axis in axes:
        gap = axis.goal - next_x1(axis)
        axis.wanted = a * gap + toward(axis, v * gap)


def plan(tick: Tick, axes: list[Axis], limits: list[Limit]) -> None:
    """Choose every axis's planned acceleration."""
    for axis in axes:
        take_stock(tick, axis)
        fit(tick, axis)
        axis.wanted = UNLIMITED
    if tick.synchronize and tick.task == TRACK:
        along_a_line(tick, axes)
    for limit in limits:
        limit.allot(tick, axes)
    for axis in axes:
        plan_axis(tick, axis)
    for limit in limits:
        limit.steer(tick, axes)
