"""Derive an axis's margins and gains from its limits, its rate and its uncertainty."""

from __future__ import annotations

import math

from lift_control.law.design.common import ROUNDING, Authority, Tuning, range_error
from lift_control.law.design.drives import fit_drive
from lift_control.law.design.dynamic import fit_dynamic
from lift_control.law.layout import DYNAMIC, Axis

__all__ = ['ROUNDING', 'Authority', 'Tuning', 'design']


def design(name: str, axis: Axis, authority: Authority, tuning: Tuning) -> None:
    """Complete an axis whose limits, timing and declared worst cases are filled in.

    Raises GuaranteeError if no margins exist for which the safety intervals always overlap.
    """
    if math.isfinite(axis.max_position):
        axis.centre = 0.5 * (axis.max_position + axis.min_position)
        axis.half_range = 0.5 * (axis.max_position - axis.min_position)
    if axis.kind == DYNAMIC:
        fit_dynamic(name, axis, authority, tuning)
    else:
        fit_drive(name, axis, authority, tuning)
    reaction = axis.latency + axis.period + axis.drive_lag
    axis.watch_time = max(0.2, 25.0 * reaction)
    axis.stop_time = axis.speed_bound / min(axis.brake_up, axis.brake_down) + 10.0 * max(
        axis.lag2, reaction
    )
    if not axis.lowest < axis.highest:
        raise range_error(name, axis, (axis.lowest - axis.highest) + 2.0 * axis.half_range)
