"""Targets that come one after another trace a motion. Keep to its pace, and do not dash at each."""

from __future__ import annotations

from lift_control.law.axis import Axis
from lift_control.law.codes import UNLIMITED
from lift_control.law.memory import Tick
from lift_control.law.stopping import approach

_LONGEST_INTERVAL = 0.15  # Seconds. Targets further apart than this are separate moves.
_MEMORY = 50.0  # A line is fitted to at most this many targets.
_TURNED = 3.0  # It starts again from this many, when a target strays from the line
_JITTER = 0.3  # by more than the motion in this share of an interval, and in two periods.
# The plan trails the line by between these many intervals, beside its stopping distance. So the
# next target always comes before it has to brake, and within the band its speed is the line's.
_NEAREST, _FURTHEST = 1.3, 2.3
_CATCH_UP = 0.06  # Seconds: the time constant with which it returns to that band.


def fit(tick: Tick, axis: Axis) -> None:
    """Fit a line to the recent targets, by least squares."""
    axis.stream_age += tick.dt
    axis.stream_position += tick.dt * axis.stream_velocity
    if tick.restart or axis.stream_age > _LONGEST_INTERVAL:
        axis.stream_count = axis.stream_velocity = 0.0
    if not axis.retargeted or axis.stream_age == 0.0:
        return
    miss, n = axis.target - axis.stream_position, min(axis.stream_count + 1.0, _MEMORY)
    jitter = _JITTER * axis.stream_interval + 2.0 * axis.design.period
    if n > _TURNED and abs(miss) > abs(axis.stream_velocity) * jitter:
        n = _TURNED
    axis.stream_position += miss * 2.0 * (2.0 * n - 1.0) / (n * (n + 1.0))
    if n > 1.0:
        axis.stream_interval += (axis.stream_age - axis.stream_interval) / (n - 1.0)
        axis.stream_velocity += miss * 6.0 / (n * (n + 1.0) * axis.stream_interval)
    axis.stream_count, axis.stream_age = n, 0.0


def pace(axis: Axis) -> float:
    """Return the speed at which to close on the newest target."""
    design, interval, speed = axis.design, axis.stream_interval, abs(axis.stream_velocity)
    h, sign = design.period, 1.0 if axis.stream_velocity > 0.0 else -1.0
    ended = axis.stream_count < 2.0 or axis.stream_age > _FURTHEST * interval + h
    if ended or speed == 0.0 or sign * (axis.goal - axis.planned_position) <= 0.0:
        return UNLIMITED
    brake = axis.plan_brake_up if sign > 0.0 else axis.plan_brake_down
    speed = min(speed, design.speed)
    stopping = 3.0 * h + design.tail + 0.5 * (speed / brake + brake / axis.plan_jerk)
    trailing = sign * (axis.stream_position - axis.planned_position) - speed * stopping
    excess = trailing - min(
        max(trailing, _NEAREST * interval * speed), _FURTHEST * interval * speed
    )
    lag = _CATCH_UP + design.tail + brake / axis.plan_jerk + h
    return max(0.0, speed + approach(excess, brake, brake, lag, h))
