"""Name the cause behind the evidence, and choose what a stop can still trust."""

from __future__ import annotations

from math import pi, remainder

from lift_control.law.axis import Axis
from lift_control.law.codes import (
    COMMANDS,
    FROZEN,
    IGNORED,
    INCONSISTENT,
    JUMPED,
    MOVED,
    OVERPOWERED,
    POSITIONS,
    REVERSED,
    REVERSED_VELOCITIES,
    SENSOR,
    SWAPPED,
    VELOCITIES,
)
from lift_control.law.estimate import leap

_MIRRORED = 0.3  # A reversed sign explains the motion if it leaves this share of the misfit,
_EXCHANGED = 0.4  # and an exchange with another axis if it leaves this share.


def after_jump(axis: Axis, axes: list[Axis]) -> tuple[int, int]:
    """Return the cause of a jump, and the source. Drives that are off let a resting axis jump."""
    before, q, v, near = (
        axis.sampled_position,
        axis.measured_position,
        axis.measured_velocity,
        0.5 * leap(axis),
    )
    if before == 0.0 and axis.sampled_velocity == 0.0 and axis.resting > 0.0:
        return MOVED, SENSOR
    smooth = (
        abs(v - axis.sampled_velocity)
        <= 2.0 * axis.design.rest_speed + axis.design.reach * axis.interval
    )
    if q == 0.0:
        return JUMPED, VELOCITIES if smooth and v != 0.0 else COMMANDS
    for index, other in enumerate(axes):
        exchanged = abs(other.measured_position - before) + abs(other.sampled_position - q)
        if other is not axis and exchanged <= near:
            axis.partner = index
            return SWAPPED, VELOCITIES
    if abs(remainder(q - before, 2.0 * pi)) <= near < pi:
        return JUMPED, VELOCITIES
    if abs(q + before) <= near:
        return (
            JUMPED,
            VELOCITIES
            if smooth and axis.resting == 0.0 and v * axis.sampled_velocity > 0.0
            else REVERSED_VELOCITIES,
        )
    if axis.resting > 0.0:
        return MOVED, SENSOR
    return JUMPED, VELOCITIES if smooth else COMMANDS


def after_disagreement(axis: Axis) -> tuple[int, int]:
    """Of a position and a velocity that disagree, trust the one that the commands explain."""
    slope, v = axis.observed, axis.measured_velocity
    if axis.resting > 0.0 and abs(v) <= axis.design.velocity_error:
        return MOVED, POSITIONS
    wrong_way = slope * axis.planned_velocity < 0.0 < v * axis.planned_velocity
    return INCONSISTENT, VELOCITIES if wrong_way else POSITIONS


def after_disobedience(axis: Axis, axes: list[Axis]) -> tuple[int, int]:
    """Tell an axis that is miswired from one that is stopped, pushed or overloaded."""
    design, miss = axis.design, abs(axis.pace - axis.asked)
    for index, other in enumerate(axes):
        exchanged = abs(other.pace - axis.asked) + abs(axis.pace - other.asked)
        own = abs(other.pace - other.asked)
        if other is not axis and 2.0 * own > miss and exchanged < _EXCHANGED * (miss + own):
            axis.partner = index
            return SWAPPED, VELOCITIES
    # A drive that is moved by hand is pulled back, which also looks like a reversal.
    if axis.mirrored_misfit < _MIRRORED * axis.misfit and (design.dynamic or axis.resting == 0.0):
        return REVERSED, REVERSED_VELOCITIES
    if design.closed and (
        axis.repeated > 0.0 or (axis.measured_velocity == 0.0 and axis.resting == 0.0)
    ):
        # Frozen feedback looks the same, and then each new try moves the axis unseen.
        q, retried = axis.measured_position, axis.adrift > 0.0
        axis.adrift += design.following_error + 2.0 * design.stop_distance
        room = min(design.max_position - q, q - design.min_position) - design.stop_distance
        if retried and axis.adrift + design.following_error + 2.0 * design.stop_distance > room:
            return FROZEN, COMMANDS
        return IGNORED, COMMANDS
    if axis.resting > 0.0 and axis.still < axis.resting:
        return MOVED, SENSOR
    return OVERPOWERED if design.dynamic and axis.still == 0.0 else IGNORED, SENSOR


def diagnose(finding: int, axis: Axis, axes: list[Axis]) -> tuple[int, int]:
    """Return the cause of a finding, and the source for the stop."""
    if finding == JUMPED:
        return after_jump(axis, axes)
    if finding == INCONSISTENT:
        return after_disagreement(axis)
    if finding == IGNORED:
        return after_disobedience(axis, axes)
    return finding, COMMANDS if axis.repeated > 0.0 else VELOCITIES
