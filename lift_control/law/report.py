"""Describe a finished tick in the paper's terms. Nothing here feeds back into a command."""

from __future__ import annotations

from math import inf

from lift_control.law.axis import Axis, Tick
from lift_control.law.lifting import lift

_NOISE = 1e-9  # Below this share of the speed limit, a ratio of errors is rounding noise.


def describe(
    axis: Axis, x1_next: float, x2_next: float, position_error: float, x2_error: float
) -> None:
    """Fill in the lifted states, F1, F2, the errors and the margins, from plant units."""
    design = axis.design
    if design.max_position < inf:
        axis.z1 = lift(axis.position, design.centre, design.half_range, design.sigmoid)
        axis.F1 = (x1_next - design.centre) / design.half_range
    else:
        axis.z1, axis.F1 = axis.position, 0.0
    axis.z2 = lift(axis.velocity, 0.0, design.max_velocity, design.sigmoid)
    axis.F2 = x2_next / design.max_velocity
    axis.e1 = position_error / design.half_range
    axis.e2 = x2_error / design.max_velocity
    axis.lyapunov = 0.5 * (axis.e1 * axis.e1 + axis.e2 * axis.e2)
    axis.lower_margin = axis.position - design.min_position
    axis.upper_margin = design.max_position - axis.position
    axis.velocity_margin = design.max_velocity - abs(axis.velocity)


def report(tick: Tick, axis: Axis) -> None:
    """Describe a tick of the admissible law, with the gains that were in effect."""
    design = axis.design
    h, tiny, e2 = design.period, _NOISE * design.max_velocity, axis.v - axis.x2d
    acceleration, v_next = axis.outcome(tick)
    describe(axis, axis.q + 0.5 * h * axis.v, v_next, -axis.gap, e2)
    axis.rho1, axis.rho2 = 1.0 - h / design.lag1, 1.0 - h / design.lag2
    if abs(axis.gap) > h * tiny:
        axis.rho1 = 1.0 - h * (axis.x2d - axis.feed) / axis.gap
    if abs(e2) > tiny:
        axis.rho2 = (v_next - axis.x2d_next) / e2
    axis.acceleration_margin = design.max_acceleration - abs(acceleration)
    axis.planned_position, axis.planned_velocity = axis.q, axis.v
    axis.planned_acceleration = acceleration
    axis.effort_margin = design.max_effort - abs(axis.effort)
