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
from lift_control.law.watch.reckoning import slope

_MIRRORED = 0.3  # A reversed sign explains the motion if it leaves this share of the misfit,
_TRADED = 0.2  # as does a trade of velocities that leaves this share of a sudden change,
_EXCHANGED = 0.4  # and an exchange with another axis if it leaves this share.


def exchanged(axis: Axis, axes: list[Axis]) -> bool:
    """Find another axis that has taken this one's position, and given it its own."""
    before, q = axis.sampled_position, axis.measured_position
    near = 0.5 * min(leap(axis), abs(q - before))
    for index, other in enumerate(axes):
        miss = abs(other.measured_position - before) + abs(other.sampled_position - q)
        if other is not axis and q != 0.0 and miss <= near:
            axis.partner = index
            return True
    return False


def zeroed_or_mirrored(axis: Axis) -> bool:
    """Tell whether the position has become exactly zero, or its own negative."""
    before, q = axis.sampled_position, axis.measured_position
    return q == 0.0 or abs(q + before) <= 0.5 * min(leap(axis), _MIRRORED * abs(q - before))


def telltale(axis: Axis, axes: list[Axis]) -> bool:
    """Tell whether a jump too small to prove a fault has the very shape of one."""
    design, v, interval = axis.design, axis.sampled_velocity, axis.interval
    if not design.dynamic or interval <= 0.0:
        return False
    unsure = sudden(axis, interval) * interval + (abs(v) + design.velocity_error) * design.latency
    miss = abs(axis.measured_position - axis.sampled_position - v * interval)
    return miss > unsure + 2.0 * design.position_error and (
        zeroed_or_mirrored(axis) or exchanged(axis, axes)
    )


def after_jump(axis: Axis, axes: list[Axis]) -> int:
    """Drives that are off let a resting axis jump, but not in the ways that wrong feedback does."""
    before, q, near = axis.sampled_position, axis.measured_position, 0.5 * leap(axis)
    if before == 0.0 and axis.sampled_velocity == 0.0 and axis.resting > 0.0:
        return MOVED
    if exchanged(axis, axes):
        return SWAPPED
    wrong = zeroed_or_mirrored(axis) or abs(remainder(q - before, 2.0 * pi)) <= near < pi
    return JUMPED if wrong or axis.resting == 0.0 else MOVED


def traded(axis: Axis, axes: list[Axis]) -> bool:
    """Find another axis that answers this one's commands, or has suddenly taken its velocity."""
    v, before, miss = axis.measured_velocity, axis.sampled_velocity, abs(axis.pace - axis.asked)
    for index, other in enumerate(axes):
        crossed = abs(other.pace - axis.asked) + abs(axis.pace - other.asked)
        own = abs(other.pace - other.asked)
        trade = abs(other.measured_velocity - before) + abs(other.sampled_velocity - v)
        gradual = 2.0 * own > miss and crossed < _EXCHANGED * (miss + own)
        if other is not axis and (
            gradual or trade < _TRADED * (abs(v - before) - sudden(axis, axis.interval))
        ):
            axis.partner = index
            return True
    return False


def after_disobedience(axis: Axis, axes: list[Axis]) -> int:
    """Tell an axis that is miswired from one that is stopped, pushed or overloaded."""
    design, v = axis.design, axis.measured_velocity
    if traded(axis, axes):
        return SWAPPED
    if design.dynamic and not design.estimates and v != 0.0:
        unsure = 2.0 * design.position_error / axis.interval + sudden(axis, axis.interval)
        if abs(slope(axis) - axis.ghost_velocity) + unsure < abs(slope(axis) - v):
            return INCONSISTENT  # Only the velocity says that it disobeys.
    # A drive that is moved by hand is pulled back, which also looks like a reversal.
    if axis.mirrored_misfit < _MIRRORED * axis.misfit and (design.dynamic or axis.resting == 0.0):
        return REVERSED
    if axis.resting > 0.0 and axis.still < axis.resting:
        return MOVED
    moving = abs(v) > design.velocity_error
    return OVERPOWERED if design.dynamic and moving and axis.repeated == 0.0 else IGNORED


def diagnose(finding: int, axis: Axis, axes: list[Axis]) -> int:
    """Return the cause of a finding."""
    if finding == JUMPED:
        return after_jump(axis, axes)
    if finding == IGNORED:
        return after_disobedience(axis, axes)
    if finding == REVERSED and traded(axis, axes):
        return SWAPPED
    unasked = axis.resting > 0.0 and abs(axis.measured_velocity) <= axis.design.velocity_error
    return MOVED if finding == INCONSISTENT and unasked else finding
