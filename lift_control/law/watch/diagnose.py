"""Name the likely cause behind the evidence."""

from __future__ import annotations

from math import pi, remainder

from lift_control.law.axis import Axis
from lift_control.law.codes import (
    IGNORED,
    INCONSISTENT,
    JUMPED,
    MOVED,
    OVERPOWERED,
    REVERSED,
    SWAPPED,
)
from lift_control.law.estimate import leap
from lift_control.law.watch.evidence import sudden

_MIRRORED = 0.3  # A reversed sign explains the motion if it leaves this share of the misfit,
_TRADED = 0.2  # as does a trade of velocities that leaves this share of a sudden change,
_EXCHANGED = 0.4  # and an exchange with another axis if it leaves this share.


def after_jump(axis: Axis, axes: list[Axis]) -> int:
    """Drives that are off let a resting axis jump, but not in the ways that wrong feedback does."""
    before, q, near = axis.sampled_position, axis.measured_position, 0.5 * leap(axis)
    if before == 0.0 and axis.sampled_velocity == 0.0 and axis.resting > 0.0:
        return MOVED
    for index, other in enumerate(axes):
        exchanged = abs(other.measured_position - before) + abs(other.sampled_position - q)
        if other is not axis and q != 0.0 and exchanged <= near:
            axis.partner = index
            return SWAPPED
    wrong = q == 0.0 or abs(q + before) <= near or abs(remainder(q - before, 2.0 * pi)) <= near < pi
    return JUMPED if wrong or axis.resting == 0.0 else MOVED


def after_disobedience(axis: Axis, axes: list[Axis]) -> int:
    """Tell an axis that is miswired from one that is stopped, pushed or overloaded."""
    design, miss = axis.design, abs(axis.pace - axis.asked)
    for index, other in enumerate(axes):
        exchanged = abs(other.pace - axis.asked) + abs(axis.pace - other.asked)
        own = abs(other.pace - other.asked)
        v, before = axis.measured_velocity, axis.sampled_velocity
        traded = abs(other.measured_velocity - before) + abs(other.sampled_velocity - v)
        gradual = 2.0 * own > miss and exchanged < _EXCHANGED * (miss + own)
        if other is not axis and (
            gradual or traded < _TRADED * (abs(v - before) - sudden(axis, axis.interval))
        ):
            axis.partner = index
            return SWAPPED
    # A drive that is moved by hand is pulled back, which also looks like a reversal.
    if axis.mirrored_misfit < _MIRRORED * axis.misfit and (design.dynamic or axis.resting == 0.0):
        return REVERSED
    if axis.resting > 0.0 and axis.still < axis.resting:
        return MOVED
    moving = abs(axis.measured_velocity) > design.velocity_error
    return OVERPOWERED if design.dynamic and moving and axis.repeated == 0.0 else IGNORED


def diagnose(finding: int, axis: Axis, axes: list[Axis]) -> int:
    """Return the cause of a finding."""
    if finding == JUMPED:
        return after_jump(axis, axes)
    if finding == IGNORED:
        return after_disobedience(axis, axes)
    unasked = axis.resting > 0.0 and abs(axis.measured_velocity) <= axis.design.velocity_error
    return MOVED if finding == INCONSISTENT and unasked else finding
