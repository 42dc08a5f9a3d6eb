"""The paper's two backstepping steps, with the plan as the moving command.

A held input, q' = q + h v + h^2 u / 2, is not in strict-feedback form, but y = q - h v / 2 is:
y' = y + h v. So y plays x1 and v plays x2, with f1 = x1, g1 = h, f2 = x2 and g2 = h. Nothing here
is needed for safety, which `admit.py` enforces afterwards.
"""

from __future__ import annotations

from math import inf

from lift_control.law.axis import Axis
from lift_control.law.codes import ACTUATOR, PARK
from lift_control.law.memory import Tick
from lift_control.law.plan.goal import positioning, strongest, stuck
from lift_control.law.stopping import approach, clip

_JERK_SHARE = 0.5  # Of max_jerk: what the feedback counts on, while the plan takes the rest.


def contraction(error: float, brake_up: float, brake_down: float, lag: float, h: float) -> float:
    """Return the fastest rho that can still stop at zero error. Near it, that is 1 - h / lag."""
    if abs(error) <= min(brake_up, brake_down) * lag * lag:
        return 1.0 - h / lag
    return 1.0 - h * approach(-error, brake_up, brake_down, lag, h) / -error


def backstep(axis: Axis, e1: float, lag1: float, lag2: float) -> float:
    """Return u by the paper's two lines, where ' is the next sample and r is the plan.

    x2d = (r' + rho1 e1 - f1) / g1
    u   = (x2d' + rho2 e2 - f2) / g2
    """
    design, x2, w = axis.design, axis.v, axis.planned_velocity  # w is (r' - r) / h.
    h, up, down = design.period, design.catch_up, design.catch_down
    w_next, e1_next = w + axis.span * axis.planned_acceleration, e1 + h * (x2 - w)
    rho1, rho1_next = contraction(e1, up, down, lag1, h), contraction(e1_next, up, down, lag1, h)
    x2d = admissible(axis, w, (rho1 - 1.0) * (e1 / h))
    x2d_next = admissible(axis, w_next, (rho1_next - 1.0) * (e1_next / h))
    e2, rho2 = x2 - x2d, 1.0 - h / lag2
    return (x2d_next + rho2 * e2 - x2) / axis.span


def admissible(axis: Axis, planned: float, correction: float) -> float:
    """Return a desired velocity that the correction does not take past the speed limit."""
    return clip(planned + correction, min(planned, axis.speed_low), max(planned, axis.speed_high))


def track(tick: Tick, axis: Axis) -> None:
    """Choose the acceleration that the axis should be commanded."""
    design, planned = axis.design, axis.planned_acceleration
    axis.binding, axis.wanted = axis.planned_binding, planned
    if axis.span == 0.0:
        return
    # While only a velocity matters, a drive is given the plan as it is.
    closed = (positioning(tick, axis) and tick.task != PARK) or stuck(tick, axis)
    lag1, lag2 = design.lag1 * axis.softening, design.lag2 * axis.softening
    if not design.dynamic:
        lag2 = design.lag2 if closed else design.period
    e1 = axis.position_error - 0.5 * design.period * (axis.v - axis.planned_velocity)
    u = backstep(axis, e1, lag1, lag2) if closed else backstep(axis, 0.0, inf, lag2)
    if design.max_jerk < inf:  # The correction must be able to ramp off as its error ends.
        jerk = _JERK_SHARE * design.max_jerk
        u = planned + approach((u - planned) * lag2, jerk, jerk, lag2, design.period)
    if tick.task == PARK and design.dynamic:
        u = 0.0  # A last command may stand for ever, so it only holds the load.
    low, high, reason = axis.comfort()
    if not low <= u <= high and not (tick.tripped or tick.stale):
        u = clip(u, low, high)
        axis.binding = reason
    u -= axis.offset if design.dynamic else 0.0
    # Within the sensor's error of rest, a push counts as speeding up.
    v = (
        axis.v - clip(axis.v, -design.velocity_error, design.velocity_error)
        if design.dynamic
        else axis.last
    )
    axis.wanted = clip(
        u,
        max(axis.reach_low, -strongest(axis, -1.0, v)),
        min(axis.reach_high, strongest(axis, 1.0, v)),
    )
    if axis.wanted != u:
        axis.binding = ACTUATOR
