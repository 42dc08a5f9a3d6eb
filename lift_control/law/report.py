"""Describe a finished tick in the paper's terms. Nothing here feeds back into a command."""

from __future__ import annotations

from math import inf

from lift_control.law.axis import Axis
from lift_control.law.codes import FOLLOW
from lift_control.law.lifting import lift
from lift_control.law.memory import Tick
from lift_control.law.plan.goal import moving_target, positioning
from lift_control.law.stopping import approach, clip

_NOISE = 1e-9  # Below this share of the speed limit, a ratio of errors is rounding noise.


def describe(
    axis: Axis, x1_next: float, x2_next: float, position_error: float, x2_error: float
) -> None:
    """Fill in the lifted states, F1, F2, the errors and the margins, from plant units."""
    design = axis.design
    per_range, per_speed = 1.0 / design.half_range, 1.0 / design.max_velocity
    if design.max_position < inf:
        axis.z1 = lift(axis.position, design.centre, design.half_range, design.sigmoid)
        axis.F1 = (x1_next - design.centre) * per_range
    else:
        axis.z1, axis.F1 = axis.position, 0.0
    axis.z2 = lift(axis.velocity, 0.0, design.max_velocity, design.sigmoid)
    axis.F2 = x2_next * per_speed
    axis.e1 = position_error * per_range
    axis.e2 = x2_error * per_speed
    axis.lyapunov = 0.5 * (axis.e1 * axis.e1 + axis.e2 * axis.e2)
    axis.lower_margin = axis.position - design.min_position
    axis.upper_margin = design.max_position - axis.position
    axis.velocity_margin = design.max_velocity - abs(axis.velocity)


def report(tick: Tick, axis: Axis) -> None:
    """Describe a tick by the gains with which the paper's law would have closed on the goal."""
    design, v, a = axis.design, axis.v, axis.acceleration
    h, tiny = design.period, _NOISE * design.max_velocity
    x1 = axis.planned_position + axis.position_error - 0.5 * h * v
    v_next = v + axis.span * (a + axis.offset if design.dynamic else a)
    feed = axis.target_velocity if tick.task == FOLLOW or moving_target(tick, axis) else 0.0
    gap = 0.0
    if positioning(tick, axis):
        gap = axis.goal + feed * design.mean_delay - x1
    closing = approach(gap, axis.design.catch_up, axis.design.catch_down, design.lag1, h)
    x2d = clip(feed + closing, axis.speed_low, axis.speed_high)
    if gap * (v - feed) > 0.0 and gap * (v_next - v) < 0.0 < gap * (x2d - v):
        x2d = v  # The plan has chosen a gentler approach, which is a larger rho1.
    e2 = v - x2d
    describe(axis, x1 + h * v, v_next, -gap, e2)
    axis.rho1 = 1.0 - (h * (x2d - feed) / gap if abs(gap) > h * tiny else h / design.lag1)
    axis.rho2 = (v_next - x2d) / e2 if abs(e2) > tiny else 1.0 - h / design.lag2
    axis.F3 = axis.rho3 = 0.0
    if design.max_jerk < inf and axis.jerk_time > 0.0:
        e3 = axis.last_acceleration - axis.wanted
        axis.F3 = (a - axis.last_acceleration) / (design.max_jerk * axis.jerk_time)
        axis.rho3 = (a - axis.wanted) / e3 if abs(e3) * h > tiny else 0.0
    limit = design.max_acceleration
    if design.max_deceleration != limit:  # Near rest, either may be the one that applies.
        v = v if design.dynamic else axis.last
        limit = design.max_deceleration if a * v < 0.0 else limit
        if abs(v) <= design.rest_speed:
            limit = max(design.max_acceleration, design.max_deceleration)
    axis.acceleration_margin = limit - abs(a)
    axis.effort_margin = design.max_effort - abs(axis.effort)
