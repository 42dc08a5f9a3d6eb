"""The design for the velocity and position interfaces."""

from __future__ import annotations

import math

from lift_control.law.design.common import (
    ROUNDING,
    Authority,
    Tuning,
    differenced,
    range_error,
    rounding,
    set_edges,
    set_lags,
    speed_error,
)
from lift_control.law.layout import POSITION_DRIVE, VELOCITY_DRIVE, Axis


def fit_drive(name: str, axis: Axis, authority: Authority, tuning: Tuning) -> None:
    """Derive the margins for a drive that closes its own velocity or position loop."""
    h, span = axis.period, axis.latency + axis.period
    reaction = span + axis.drive_lag
    axis.reach = min(authority.acceleration, authority.strongest) * (1.0 - ROUNDING)
    axis.brake_up = min(axis.reach, authority.brake_up)
    axis.brake_down = min(axis.reach, authority.brake_down)
    brake = min(axis.brake_up, axis.brake_down)
    slip = axis.disturbance * reaction  # What a load does to the speed before the drive answers.
    speed = authority.speed * (1.0 - ROUNDING) - slip - axis.velocity_error
    if axis.kind == POSITION_DRIVE:
        speed -= slip  # A load that reverses lets go of one sag as it takes up the other.
    if speed <= (slip if axis.kind == VELOCITY_DRIVE else 0.0):
        raise speed_error(name, axis)
    if tuning.estimate_velocity:
        noise, lag = differenced(axis)
        axis.velocity_error = noise + lag * axis.reach
    margin = 2.0 * axis.position_error
    if axis.kind == VELOCITY_DRIVE:
        axis.disturbance = slip
        axis.lead = 2.0 * axis.latency + axis.drive_lag + (0.5 * h if axis.latency else 0.0)
        creep = 2.0 * slip * (h + slip / brake)
        if axis.lead and math.isfinite(axis.max_position):
            # In a short range, slow down until the two position intervals cannot conflict.
            room = axis.half_range - margin - 2.0 * rounding(axis) - creep
            spare = axis.reach * h + 2.0 * (axis.velocity_error + slip)
            speed = min(speed, room / axis.lead - spare)
            if speed <= slip:
                needed = margin + creep + axis.lead * (spare + slip)
                raise range_error(name, axis, 2.0 * needed)
        calm = min(8.0 * axis.position_error / (axis.reach * h), 100.0 * reaction)
        set_lags(axis, tuning, max(h + 1.5 * axis.latency + axis.drive_lag, calm), h)
        axis.ease = 0.92 if axis.lead or axis.position_error or slip else 1.0 - 1e-6
        axis.leash = max(2.0 * (axis.reach * reaction + axis.velocity_error + slip), 0.1 * speed)
        idle = 2.0 * (axis.velocity_error + slip) + axis.reach * h
        rest = 2.0 * axis.position_error + creep + axis.lead * idle
    else:
        assert axis.kind == POSITION_DRIVE
        sag = slip * reaction
        margin += sag
        axis.position_error += sag
        axis.disturbance = 0.0
        if axis.drive_lag:
            # Setpoints arrive as uneven steps, and a drive with this lag hurries after each.
            speed /= 1.0 + span / axis.drive_lag
        set_lags(axis, tuning, h, h)
        axis.ease = 1.0 - 1e-6
        axis.leash_time = max(0.05, reaction)
        axis.leash = 2.0 * (speed * axis.leash_time + axis.position_error)
        rest = 0.0
    axis.speed = axis.speed_bound = speed
    axis.rest_speed = brake * h + slip
    axis.load_time = 6.0 * axis.lag1
    set_edges(axis, margin, rest, rest)
