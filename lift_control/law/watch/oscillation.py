"""Soften the gains while the feedback swings to and fro. Safety does not rest on them."""

from __future__ import annotations

from lift_control.law.axis import Axis
from lift_control.law.memory import Tick

_SWINGS = 6.0  # This many in a row are an oscillation. A step of the load gives two at most.
_SOFTER = 1.5  # Each oscillation lengthens the lags by this factor,
_SOFTEST = 8.0  # up to this one.
_SLOWEST = 1.0  # Seconds: swings further apart are not in a row.


def soften(tick: Tick, axis: Axis) -> None:
    """Count the swings of the feedback about its mean."""
    design, dt = axis.design, tick.dt
    if tick.restart:
        axis.softening, axis.swings, axis.swing_mean, axis.swing_age = 1.0, 0.0, 0.0, 0.0
        return
    axis.swing_mean += (axis.feedback - axis.swing_mean) * dt / (dt + _SLOWEST)
    swing = axis.feedback - axis.swing_mean
    axis.swing_age += dt
    if axis.swing_age > _SLOWEST or axis.retargeted and axis.stream_count < 2.0:
        axis.swings = 0.0
    noise = design.swing
    if axis.target_velocity != 0.0:  # A moving target is met at the mean delay, so jitter shows.
        jitter = (design.latency - design.min_latency) * abs(axis.planned_velocity) / design.lag1
        noise += jitter / design.lag2 if design.dynamic else jitter
    if abs(swing) > noise and swing * axis.swings <= 0.0:
        count = abs(axis.swings) + 1.0
        if count >= _SWINGS:
            axis.softening, count = min(axis.softening * _SOFTER, _SOFTEST), 1.0
        axis.swings, axis.swing_age = count if swing > 0.0 else -count, 0.0
