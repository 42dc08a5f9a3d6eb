"""The range and the velocities that one axis can be kept within, whatever its uncertainty.

A cage is to its axis what the joint's own range is in `admit.py`: an output is allowed if the worst
case can still stop inside, and braking always is. The two ends must never both refuse, so a cage
has a least width. That grows with the commands, so each cage also has a reach of its own, and near
rest both are small.
"""

from __future__ import annotations

from math import inf, sqrt

from lift_control.law.admit import jerk_window
from lift_control.law.axis import Axis
from lift_control.law.codes import RECOVERING
from lift_control.law.stopping import hard_stop, stopping_distance

_CAGE_HALVINGS = 30
_DOUBLINGS = 12  # Of the reach, for a stop that would not end within the joint's range.
_LEAST_REACH = 1e-3  # Of the axis's own.
# These make a cage narrowest: braking at twice the disturbance, or with this share of the peak of
# the quickest jerk-limited stop.
_OVER_LOAD, _JERK_PEAK = 2.0, 0.7
# A drive may come to rest where only a lucky sample passed the check. So that it can back away, its
# cage has this many position errors to spare, and allows this share of the speed.
_WAY_BACK, _CREEP = 4.0, 2e-3


class Cage:
    """The cage for an axis's issued command. The one in force is in the axis's memory."""

    axis: Axis
    ringing: float = 0.0  # How far a second-order drive may swing out for each unit of speed.
    hurry: float = 1.0  # A drive's speed is within this many times its commands,
    gain: float = 1.0  # and within this many times their half range of their middle.
    stop_time: float = 0.0  # Braking that takes less than this only widens it.
    low: float = 0.0
    high: float = 0.0
    reach: float = 0.0
    slow: float = 0.0  # Of the true velocity, or of a drive's commands.
    fast: float = 0.0
    spare: float = 0.0  # The width that it lacks, which may go on either side.


def cage_brake(cage: Cage, sign: float) -> float:
    """Return the deceleration that a cage counts on."""
    axis = cage.axis
    own = cage.reach - axis.design.disturbance if axis.design.dynamic else cage.reach
    return min(own, axis.brake_up if sign > 0.0 else axis.brake_down)


def unanswered(axis: Axis) -> float:
    """Return how long an acceleration acts, after the latency, before any braking shows."""
    design = axis.design
    return design.period + (design.latency if design.max_jerk < inf else 0.0)


def coasting(axis: Axis, v: float, push: float, a: float, brake: float) -> tuple[float, float]:
    """Return the furthest and the fastest that earlier pushes, `a` and then a stop take a mass."""
    design, a = axis.design, max(a, -brake)
    latency, span, jerk = design.latency, unanswered(axis), design.max_jerk
    late = v + max(push, a) * latency
    end = late + a * span
    travel = design.drive_lag * max(v, 0.0) + 0.5 * latency * (v + late)
    peak = end + 0.5 * max(a, 0.0) * a / jerk
    if peak > 0.0:
        travel += 0.5 * span * (late + end)
        travel += hard_stop(end, a, jerk, brake) if jerk < inf else 0.5 * end * end / brake
    elif late > 0.0:
        travel -= 0.5 * late * late / a
    return max(travel, design.drive_lag * max(v, 0.0)), max(late, peak)


def ramping(axis: Axis, u: float, a: float, brake: float) -> tuple[float, float]:
    """Return the furthest that a drive's commands take it from `u` to rest, and their peak."""
    design, h = axis.design, axis.design.period
    v, more = u + design.disturbance, 0.5 * max(a, 0.0) * a / design.max_jerk
    if v + more <= 0.0:
        return 0.0, u + more
    if design.max_jerk < inf:
        return h * (v + more) + hard_stop(v, a, design.max_jerk, brake), u + more
    return 0.5 * h * v + stopping_distance(v, brake, h), u


def outlook(cage: Cage, sign: float, a: float) -> tuple[float, float]:
    """Return the furthest and the fastest in a direction, if the acceleration that way is `a`."""
    axis, design, brake = cage.axis, cage.axis.design, cage_brake(cage, sign)
    peak = axis.peak_high if sign > 0.0 else -axis.peak_low
    if design.dynamic:
        push = max(0.0, peak + design.disturbance)
        v = sign * axis.seen_velocity + design.velocity_error + design.fading * push
        if v < 0.0 < design.drag:  # Friction may cut short a motion the other way.
            v = min(0.0, v + design.drag * (design.latency + unanswered(axis) + design.fading))
        return coasting(axis, v, push, a + design.disturbance, brake)
    travel, top = ramping(axis, sign * axis.last + axis.span * a, a, brake)
    return travel + design.lead * (max(peak, top, 0.0) + design.disturbance), top


def cage_margin(cage: Cage) -> float:
    """Return how far the axis may be from where its travel is counted from, or swing past that."""
    design = cage.axis.design
    if design.dynamic:
        return design.position_error
    swing = cage.ringing * (max(cage.fast, -cage.slow) + design.slip)
    unseen = design.drive_lag * design.velocity_error if design.closed else 0.0
    return design.position_error + swing + unseen


def start_of_travel(axis: Axis) -> float:
    """Return where an axis's travel is counted from."""
    return axis.seen_position if axis.design.closed else axis.setpoint


def turning(cage: Cage) -> float:
    """Return the speed above which no command within the reach can turn the axis round."""
    axis, design = cage.axis, cage.axis.design
    if design.dynamic:
        a, time = cage.reach + design.disturbance, design.latency + unanswered(axis) + design.fading
        return design.velocity_error + (a + design.drag) * time + 0.5 * a * a / design.max_jerk
    if design.max_jerk == inf:
        return design.disturbance
    return design.disturbance + cage.reach * (design.period + 0.5 * cage.reach / design.max_jerk)


def rebound(cage: Cage) -> float:
    """Return the speed that braking for one end can leave toward the other."""
    design = cage.axis.design
    if design.dynamic:
        return 2.0 * turning(cage)
    return turning(cage) + design.disturbance + _CREEP * design.speed


def least_width(cage: Cage) -> float:
    """Return a width in which one end or the other allows all that the other can demand."""
    axis, design, v = cage.axis, cage.axis.design, turning(cage)
    brake = min(cage_brake(cage, 1.0), cage_brake(cage, -1.0))
    if design.dynamic:
        a = cage.reach + design.disturbance
        travel, _top = coasting(axis, v + design.velocity_error + design.fading * a, a, a, brake)
    else:
        travel, _top = ramping(axis, v, cage.reach, brake)
        travel += design.lead * (cage.fast - cage.slow + 2.0 * design.disturbance)
    return travel + 2.0 * cage_margin(cage)


def gentlest(cage: Cage, speed: float) -> float:
    """Return the reach that makes the narrowest cage at a speed."""
    design = cage.axis.design
    if not design.dynamic and design.max_jerk == inf:
        return design.reach
    reach = _JERK_PEAK * sqrt(speed * design.max_jerk) if design.max_jerk < inf else inf
    reach = min(reach, speed / cage.stop_time) if cage.stop_time > 0.0 else reach
    load = design.disturbance if design.dynamic else 0.0
    return load + max(reach, _OVER_LOAD * load, _LEAST_REACH * design.reach)


def cage_at_rest(cage: Cage) -> float:
    """Set the reach and the velocities for an axis at rest, and return the width."""
    design = cage.axis.design
    unseen = 2.0 * design.velocity_error if design.dynamic else design.disturbance
    cage.reach = min(gentlest(cage, unseen), design.reach)
    cage.fast = rebound(cage)
    cage.slow = -cage.fast
    return least_width(cage)


def fit_cage(cage: Cage) -> None:
    """Find the cage for the issued command, but for its `spare` width."""
    axis, design, a = cage.axis, cage.axis.design, cage.axis.acceleration
    speed, sent = abs(axis.applied) + design.disturbance, abs(a)
    if design.dynamic:
        speed = abs(axis.seen_velocity) + design.velocity_error
        sent = max(sent, axis.peak_high, -axis.peak_low)
    cage.reach, x = max(min(gentlest(cage, speed), design.reach), sent), start_of_travel(axis)
    for _ in range(_DOUBLINGS):
        up, fast = outlook(cage, 1.0, a)
        down, slow = outlook(cage, -1.0, -a)
        if not design.dynamic:
            fast, slow = max(fast, axis.peak_high), max(slow, -axis.peak_low)
        cage.fast, cage.slow = max(fast, rebound(cage)), -max(slow, rebound(cage))
        cage.high, cage.low = x + up + cage_margin(cage), x - down - cage_margin(cage)
        inside = design.min_position <= cage.low and cage.high <= design.max_position
        if inside or cage.reach >= design.reach:
            break
        cage.reach = min(2.0 * cage.reach, design.reach)
    cage.spare = max(0.0, least_width(cage) - (cage.high - cage.low))
    if not design.dynamic:
        cage.spare += _WAY_BACK * design.position_error
    if not design.closed:  # The drive is still on its way through earlier setpoints.
        margin, time = cage_margin(cage), design.latency + design.period
        q, error = axis.seen_position, design.position_error
        cage.high = max(cage.high, max(q + error, x - time * axis.peak_low) + margin)
        cage.low = min(cage.low, min(q - error, x - time * axis.peak_high) - margin)


def widened(cage: Cage, share: float) -> tuple[float, float]:
    """Return the ends, with a share of the spare width above. The joint's own range still holds."""
    design, bottom, top = cage.axis.design, cage.low, cage.high
    if cage.axis.mode != RECOVERING:
        bottom, top = max(bottom, design.min_position), min(top, design.max_position)
    spare = cage.spare + (cage.high - top) + (bottom - cage.low) if cage.spare > 0.0 else 0.0
    above, below = max(0.0, design.max_position - top), max(0.0, bottom - design.min_position)
    up = min(max(share * spare, spare - below), above)
    return bottom - min(spare - up, below), top + up


def true_speeds(cage: Cage) -> tuple[float, float]:
    """Return the least and the greatest velocity that the axis can have in a cage."""
    design = cage.axis.design
    if design.dynamic:
        return cage.slow, cage.fast
    middle, half = 0.5 * (cage.fast + cage.slow), 0.5 * (cage.fast - cage.slow) * cage.gain
    slip = design.slip if design.closed else 2.0 * design.slip
    return cage.hurry * (middle - half) - slip, cage.hurry * (middle + half) + slip


def stays_in(cage: Cage, sign: float, a: float) -> bool:
    """Tell whether an acceleration toward an end keeps that end, and the velocity that way."""
    axis, load = cage.axis, cage.axis.design.disturbance
    travel, top = outlook(cage, sign, a)
    room = (cage.high if sign > 0.0 else -cage.low) - sign * start_of_travel(axis)
    room, calm = room - cage_margin(cage), top <= (cage.fast if sign > 0.0 else -cage.slow)
    if axis.design.dynamic:
        return travel <= max(room, 0.0) and (calm or a <= -load)
    return calm and (travel <= room or top <= -load)


def cage_ceiling(cage: Cage, sign: float) -> float:
    """Bound sign * acceleration. Braking by one more step is always allowed."""
    axis = cage.axis
    lowest, highest = jerk_window(axis)
    load = axis.design.disturbance if axis.design.dynamic else 0.0
    low = max(lowest if sign > 0.0 else -highest, -cage_brake(cage, sign) - load)
    high = max(low, min(highest if sign > 0.0 else -lowest, cage.reach))
    if stays_in(cage, sign, high):
        return high
    if stays_in(cage, sign, low):
        for _ in range(_CAGE_HALVINGS):
            middle = 0.5 * (low + high)
            if stays_in(cage, sign, middle):
                low = middle
            else:
                high = middle
    return low
