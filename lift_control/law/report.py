"""Describe a finished tick in the paper's terms. Nothing here feeds back into a command."""

from __future__ import annotations

import math

from lift_control.law.layout import DYNAMIC, Axis, Head, Row, Work
from lift_control.law.lifting import lift
from lift_control.law.tracking import ramp_time


def describe(
    axis: Axis, row: Row, x1_next: float, x2_next: float, position_error: float, x2_error: float
) -> None:
    """Fill in the lifted states, F1, F2, the errors and the margins, from plant units."""
    if math.isfinite(axis.max_position):
        row.z1 = lift(row.position, axis.centre, axis.half_range, axis.sigmoid)
        row.F1 = (x1_next - axis.centre) / axis.half_range
    else:
        row.z1, row.F1 = row.position, 0.0
    row.z2 = lift(row.velocity, 0.0, axis.max_velocity, axis.sigmoid)
    row.F2 = x2_next / axis.max_velocity
    row.e1 = position_error / axis.half_range
    row.e2 = x2_error / axis.max_velocity
    row.lyapunov = 0.5 * (row.e1 * row.e1 + row.e2 * row.e2)
    row.lower_margin = row.position - axis.min_position
    row.upper_margin = axis.max_position - row.position
    row.velocity_margin = axis.max_velocity - abs(row.velocity)


def report(head: Head, axis: Axis, row: Row, work: Work) -> None:
    """Describe a tick of the admissible law, with the gains that were in effect."""
    h = axis.period
    if axis.kind == DYNAMIC:
        acceleration = row.applied
        v_next = work.v + h * (row.applied + work.offset)
    else:
        acceleration = (row.applied - row.last) / max(head.dt, ramp_time(head, axis))
        v_next = row.applied + work.offset
    e2 = work.v - work.x2d
    describe(axis, row, work.q + 0.5 * h * work.v, v_next, -work.gap, e2)
    tiny = 1e-9 * axis.max_velocity  # Below this, a ratio of errors is rounding noise.
    row.rho1, row.rho2 = 1.0 - h / axis.lag1, 1.0 - h / axis.lag2
    if abs(work.gap) > h * tiny:
        row.rho1 = 1.0 - h * (work.x2d - work.feed) / work.gap
    if abs(e2) > tiny:
        row.rho2 = (v_next - work.x2d_next) / e2
    row.acceleration_margin = axis.max_acceleration - abs(acceleration)
    row.effort_margin = axis.max_effort - abs(work.effort)
