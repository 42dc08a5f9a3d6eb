"""Whether new limits hold for a motion that began under the old ones."""

from __future__ import annotations

import math

from lift_control.law.axis import Axis
from lift_control.law.codes import RECOVERING
from lift_control.law.design import AxisDesign
from lift_control.law.interfaces.acceleration_design import needs
from lift_control.law.interfaces.response import resonant_gain
from lift_control.law.plan.goal import end_of_range, strongest
from lift_control.law.plan.scurve import rest_distance

_RAMP_LIMITS = 'max_acceleration', 'max_deceleration', 'max_jerk'


def covers(axis: Axis, design: AxisDesign, old: AxisDesign, sent: float, damping: float) -> bool:
    """Tell whether a design's guarantee covers the state, and the commands already on their way.

    `damping` is the least damping ratio of a second-order drive, or 0.
    """
    if axis.mode == RECOVERING or not axis.floor <= sent <= axis.ceiling:
        return False
    if design.max_jerk < math.inf and not _ramps_within(axis, design, old, sent):
        return False
    if axis.mode > RECOVERING:
        return design.min_position < axis.position < design.max_position
    if _remembers_more(axis, design, old):
        return False
    peak = max(axis.peak_high, -axis.peak_low)
    if design.dynamic:
        return peak <= design.reach or _has_room(design, peak)
    # The intervals vouch only for the newest command, and a drive still follows earlier ones.
    ringing, harsher = _ringing(axis, damping), old.reach > design.reach
    for sign, edge, before in (1.0, design.upper, old.upper), (-1.0, -design.lower, -old.lower):
        tighter = edge < before or design.brake < old.brake
        if tighter and _furthest(axis, design, sign, ringing * harsher) > edge:
            return False
    faster, lowered = design.speed_bound > old.speed_bound, design.max_velocity < old.max_velocity
    return peak + ringing * ((harsher and faster) or lowered) <= design.speed_bound


def shuts_out(axis: Axis, design: AxisDesign, old: AxisDesign) -> bool:
    """Tell whether an end of the range has been moved in, to behind the axis."""
    above = design.max_position < old.max_position and axis.position >= design.max_position
    return above or (
        design.min_position > old.min_position and axis.position <= design.min_position
    )


def _remembers_more(axis: Axis, design: AxisDesign, old: AxisDesign) -> bool:
    """Tell whether a filtered velocity may yet read above a lowered limit, as its noise turns."""
    if not (design.sensor_lag > 0.0 and design.max_velocity < old.max_velocity):
        return False
    noise = 0.0 if design.estimates else design.velocity_error  # An estimate is allowed its own.
    return abs(axis.velocity) + noise >= design.max_velocity


def _gentler(design: AxisDesign, old: AxisDesign) -> bool:
    return any(getattr(design, key) < getattr(old, key) for key in _RAMP_LIMITS)


def _eases_in_time(axis: Axis, design: AxisDesign, old: AxisDesign) -> bool:
    """Tell whether braking above max_acceleration can ramp off before the axis turns round.

    The intervals brake in full down to rest, so the plan's own stop must fit.
    """
    v, a, jerk = axis.planned_velocity, axis.planned_acceleration, design.plan_jerk
    if design.deceleration <= design.push:
        return True
    up, down = design.ease * design.brake_up, design.ease * design.brake_down
    travel = rest_distance(v, a, up, down, jerk, design.period)
    sign = math.copysign(1.0, travel)
    edge, before = (design.upper, old.upper) if sign > 0.0 else (-design.lower, -old.lower)
    if edge >= before and design.brake >= old.brake and not _gentler(design, old):
        return True
    travel += v * design.edge_tail
    gentle = abs(v) + 0.5 * a * a / jerk <= 0.5 * design.push**2 / jerk
    return gentle or sign * (axis.planned_position + travel - end_of_range(axis, sign)) <= 0.0


def _ramps_within(axis: Axis, design: AxisDesign, old: AxisDesign, sent: float) -> bool:
    """Tell whether the last acceleration, which max_jerk lets change only slowly, is allowed."""
    a = axis.last_acceleration
    if not (axis.reach_low <= a <= axis.reach_high and _eases_in_time(axis, design, old)):
        return False
    if not _gentler(design, old):
        return True
    v = axis.v if design.dynamic else sent
    return abs(a) <= strongest(axis, math.copysign(1.0, a), v)


def _has_room(design: AxisDesign, command: float) -> bool:
    """Tell whether the intervals stay apart behind a command stronger than the design's own."""
    speed, room = needs(design, command)
    return speed <= design.max_velocity and room <= design.upper - design.lower


def _ringing(axis: Axis, damping: float) -> float:
    """Return the speed to leave for an underdamped drive that harsher commands have stirred.

    A design allows only for the ringing of its own ramps. The spread of the remembered commands
    fades as the ringing does.
    """
    if not 0.0 < damping < 1.0:
        return 0.0
    return resonant_gain(damping) * (axis.peak_high - axis.peak_low)


def _furthest(axis: Axis, design: AxisDesign, sign: float, ringing: float) -> float:
    """Bound sign * position, as far as a drive's earlier commands can take it."""
    away, toward = sorted((sign * axis.peak_low, sign * axis.peak_high))
    speed = max(toward, sign * axis.velocity + design.velocity_error, 0.0) + design.slip + ringing
    if design.closed:
        return sign * axis.position + speed * (design.lead + 0.5 * speed / design.brake)
    turned = sign * axis.setpoint - 2.0 * design.span * min(away, 0.0)
    return max(sign * axis.position + design.fading * speed, turned)
