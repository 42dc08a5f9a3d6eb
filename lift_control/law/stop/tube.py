"""Where an axis can be while its issued command acts, and during the stop after that.

Times count from the sample. As in `admit.py`, a lower bound is an upper one with signs reversed.
"""

from __future__ import annotations

from math import inf, sqrt

from lift_control.law.axis import Axis

_CALM = 2.5  # A stop ends with a time constant of this many delays, so that it does not rebound.


def fading_time(axis: Axis) -> float:
    """Return the time constant with which the last of a stop's speed fades."""
    design = axis.design
    return design.period + _CALM * (design.latency + design.fading)


def first_braking(axis: Axis, up: float, down: float) -> float:
    """Return the acceleration with which a stop begins. It has no jump where the axis turns."""
    return max(-up, min(-axis.seen_velocity / fading_time(axis), down))


def slowing(v: float, a: float, jerk: float, brake: float, t: float) -> tuple[float, float, float]:
    """Ramp an acceleration down to -brake, for `t` or until the axis has stopped going forward.

    Returns the distance, the speed and the time that this took.
    """
    ramp = distance = 0.0
    if jerk < inf and a > -brake:
        turn = a + sqrt(max(0.0, a * a + 2.0 * jerk * v))
        ramp = min(t, max(0.0, min(turn, a + brake)) / jerk)
        distance = ramp * (v + ramp * (0.5 * a - jerk * ramp / 6.0))
        v += ramp * (a - 0.5 * jerk * ramp)
    steady = min(t - ramp, max(v, 0.0) / brake)
    return distance + steady * (v - 0.5 * brake * steady), v - brake * steady, ramp + steady


def course(axis: Axis, sign: float, t: float) -> tuple[float, float, float]:
    """Return `furthest`, and how much of `t` the motion in that direction has lasted."""
    design, up = axis.design, sign > 0.0
    load, hold, jerk = design.disturbance, design.latency + design.period, design.max_jerk
    lag = fading_time(axis)
    brake = axis.brake_up if up else axis.brake_down
    hardest = (axis.brake_down if up else axis.brake_up) + 2.0 * load  # Against the other way.
    peak, own = axis.peak_high if up else -axis.peak_low, sign * axis.applied + load
    against = max(0.0, -axis.peak_low if up else axis.peak_high, -sign * axis.applied) + load
    back = max(0.0, design.velocity_error - sign * axis.seen_velocity + against * hold)
    # Earlier commands may act for the latency. The stop's may come after one period.
    early = max(peak + load, own)
    late = max(own, min(hardest, back / lag + load, own + jerk * design.latency))
    late = late if back > 0.0 and design.latency > 0.0 else own
    early = max(early, late) if design.latency > design.period else early
    first = min(t, design.latency)
    second = min(t, hold) - first
    v = sign * axis.seen_velocity + design.velocity_error + design.fading * max(0.0, peak + load)
    v = min(0.0, v + design.drag * hold) if v < 0.0 else v
    distance = design.position_error + design.drive_lag * max(v, 0.0)
    distance += first * (v + 0.5 * first * early)
    v += first * early
    distance += second * (v + 0.5 * second * late)
    v += second * late
    left = t - first - second
    slow = min(max(v, 0.0), brake * lag)  # From here on, the speed fades.
    easing = min(0.5 * brake / jerk, sqrt(0.5 * max(v, 0.0) / jerk))  # Off the brakes, at the end.
    tail = min(
        slow * (lag - 0.5 * slow / brake) + brake * easing * (lag + easing), max(v, 0.0) * left
    )
    if v < 0.0:
        hardest = max(late, hardest) + design.drag
        turning = min(left, -v / hardest)
        spare = late > 0.0 and late * late > -2.0 * jerk * v  # Too much to ramp off in time.
        distance += turning * (v + 0.5 * turning * hardest)
        v, left = min(0.0, v + turning * hardest), left - turning
        if not spare or v < 0.0:
            return distance + tail, v, first + second
    more, end, time = slowing(v, late, jerk, brake, left)
    return distance + more + tail, end, t - left + time


def furthest(axis: Axis, sign: float, t: float) -> tuple[float, float]:
    """Bound sign * (position - seen_position), and sign * velocity, at a time."""
    distance, speed, _time = course(axis, sign, t)
    return distance, speed


def resting_time(axis: Axis) -> float:
    """Return when the stop is over at the latest."""
    _distance, _speed, forward = course(axis, 1.0, 1e9)
    _distance, _speed, back = course(axis, -1.0, 1e9)
    return max(forward, back) + fading_time(axis)
