"""Stop an axis whose sensor cannot be trusted, by its commands and whatever agrees with them.

Only accelerations and efforts need this. A drive stops when it is told to.
"""

from __future__ import annotations

from lift_control.law.axis import Axis
from lift_control.law.codes import (
    COMMANDS,
    FROZEN,
    POSITIONS,
    REVERSED,
    REVERSED_VELOCITIES,
    SWAPPED,
    VELOCITIES,
)
from lift_control.law.estimate import known_load, leap
from lift_control.law.memory import Tick
from lift_control.law.stopping import clip

_AGREES = 0.3  # Of the speed: a signal this near the ghost's velocity may be the true one.
_DOUBTED = 0.5  # One that pulls the ghost this far from what the commands say is not.
_FORGIVING = 2.0  # Seconds over which those pulls are added up.


def lead(axis: Axis) -> float:
    """Return how far the ghost's velocity is ahead of a measured one, which is delayed."""
    design = axis.design
    delay = design.mean_delay + (0.0 if design.estimates else design.sensor_lag)
    return delay * (axis.recent + known_load(axis))


def slope(axis: Axis) -> float:
    """Return the velocity that the last two positions show."""
    moved = axis.measured_position - axis.sampled_position
    return moved / axis.interval if axis.interval > 0.0 and abs(moved) <= leap(axis) else 0.0


def reading(axis: Axis) -> float:
    """Return the measured velocity. An estimate will not do: it remembers the wrong samples."""
    return slope(axis) if axis.design.estimates else axis.measured_velocity


def varies(axis: Axis) -> bool:
    """Tell whether that velocity shows a sign of life."""
    v = reading(axis)
    return v != 0.0 and v != axis.sampled_velocity


def miswired(axis: Axis) -> bool:
    """Tell whether the feedback is alive, but has the wrong sign or belongs to another axis."""
    return axis.cause == SWAPPED or axis.cause == REVERSED  # noqa: SIM109


def partner_of(axis: Axis, axes: list[Axis]) -> Axis:
    """Return the axis whose sensor answers this one's commands."""
    for index, other in enumerate(axes):
        if index == axis.partner:
            return other
    return axis


def choose_source(axis: Axis, axes: list[Axis], gradual: bool) -> None:
    """Trust the live signal that is nearest to what the commands say, if any is near.

    A `gradual` fault has misled the ghost, but has shown which signal answers the commands.
    """
    design, partner = axis.design, partner_of(axis, axes)
    axis.source, axis.ghost_correction = COMMANDS, 0.0
    if gradual and miswired(axis):
        axis.source = REVERSED_VELOCITIES if axis.cause == REVERSED else VELOCITIES
        sign = -1.0 if axis.cause == REVERSED else 1.0
        axis.ghost_velocity = sign * reading(partner) + lead(axis)
        return
    if gradual and slope(axis) != 0.0 and not varies(axis):
        axis.ghost_velocity = slope(axis) + lead(axis)
    expected, nearest = axis.ghost_velocity - lead(axis), _AGREES * design.max_velocity
    if not miswired(axis) and slope(axis) != 0.0 and abs(slope(axis) - expected) < nearest:
        axis.source, nearest = POSITIONS, abs(slope(axis) - expected) + design.velocity_error
    if varies(partner):
        v = reading(partner)
        if abs(v - expected) < nearest and not (design.estimates and axis.source == POSITIONS):
            axis.source, nearest = VELOCITIES, abs(v - expected)
        if axis.cause != SWAPPED and abs(v + expected) < nearest:
            axis.source = REVERSED_VELOCITIES
    if axis.source == POSITIONS:
        axis.ghost_position = axis.measured_position + design.mean_delay * axis.ghost_velocity


def reckon_blind(tick: Tick, axis: Axis, axes: list[Axis]) -> None:
    """Move the ghost on by the last command, and toward what is still trusted."""
    design, dt, a = axis.design, tick.dt, axis.last + axis.load
    axis.ghost_position += dt * (axis.ghost_velocity + 0.5 * dt * a)
    axis.ghost_velocity += dt * a
    telling = abs(axis.ghost_velocity) > _AGREES * design.max_velocity  # Near rest, any sign fits.
    if axis.source == COMMANDS and axis.cause > FROZEN and telling:
        choose_source(axis, axes, False)
    if axis.source == COMMANDS or axis.interval <= 0.0:
        return
    pull = pull_of_the_source(axis, partner_of(axis, axes))
    axis.ghost_velocity += pull
    # What no load explains counts against the source. Only one that must be alive may show a load.
    odd = pull
    if miswired(axis) or (axis.source == POSITIONS and not varies(axis)):
        load = axis.load + pull / design.load_time
        axis.load = clip(load, -design.load_bound, design.load_bound)
        odd = (load - axis.load) * design.load_time
    axis.ghost_correction += odd - axis.ghost_correction * dt / (dt + _FORGIVING)
    doubted = _DOUBTED * design.max_velocity + design.disturbance * _FORGIVING
    if abs(axis.ghost_correction) > doubted:
        axis.ghost_velocity -= (
            axis.ghost_correction + (axis.load - known_load(axis)) * design.load_time
        )
        choose_source(axis, axes, False)
        take_up(axis)


def pull_of_the_source(axis: Axis, partner: Axis) -> float:
    """Return the change of the ghost's velocity that this sample asks for."""
    design = axis.design
    share = axis.interval / (axis.interval + design.latency + 0.5 * design.lag2)
    if axis.source == POSITIONS:
        if axis.measured_position == axis.sampled_position:
            return 0.0
        ahead = axis.measured_position + design.mean_delay * axis.ghost_velocity
        miss = ahead - axis.ghost_position
        axis.ghost_position += share * (2.0 - share) * miss
        return share * share * miss / axis.interval
    if not design.estimates and partner.measured_velocity == partner.sampled_velocity:
        return 0.0
    v = -reading(partner) if axis.source == REVERSED_VELOCITIES else reading(partner)
    return share * (v + lead(axis) - axis.ghost_velocity)


def take_up(axis: Axis) -> None:
    """Plan a stop from the ghost's state, which has no delay."""
    axis.seat(axis.ghost_position, axis.ghost_velocity)
    axis.load = known_load(axis)
    axis.planned_position, axis.holding, axis.resting = axis.ghost_position, False, 0.0
