"""Stop an axis whose sensor cannot be trusted, by its commands and whatever agrees with them.

Only accelerations and efforts need this. A drive stops when it is told to.
"""

from __future__ import annotations

from lift_control.law.axis import Axis
from lift_control.law.codes import (
    COMMANDS,
    POSITIONS,
    REVERSED,
    REVERSED_VELOCITIES,
    SWAPPED,
    VELOCITIES,
)
from lift_control.law.memory import Tick

_AGREES = 0.3  # Of the speed: a signal this near the ghost's velocity may be the true one.
_DOUBTED = 0.5  # One that pulls the ghost this far from what the commands say is not.
_FORGIVING = 2.0  # Seconds over which those pulls are added up.


def lead(axis: Axis) -> float:
    """Return how far the ghost's velocity is ahead of a measured one, which is delayed."""
    return axis.design.mean_delay * (axis.recent + axis.load)


def choose_source(axis: Axis, axes: list[Axis]) -> None:
    """Trust the live signal that is nearest to what the commands say, if any is near."""
    design, expected = axis.design, axis.ghost_velocity - lead(axis)
    nearest = _AGREES * design.max_velocity
    axis.source, axis.ghost_correction = COMMANDS, 0.0
    moved = axis.measured_position - axis.sampled_position
    miswired = axis.cause == SWAPPED or axis.cause == REVERSED  # noqa: SIM109
    if (
        not miswired
        and moved != 0.0
        and axis.interval > 0.0
        and abs(moved / axis.interval - expected) < nearest
    ):
        axis.source, nearest = (
            POSITIONS,
            abs(moved / axis.interval - expected) + design.velocity_error,
        )
    for index, other in enumerate(axes):
        v = other.measured_velocity
        if v != 0.0 and v != other.sampled_velocity and index == axis.partner:
            if axis.cause != REVERSED and abs(v - expected) < nearest:
                axis.source, nearest = VELOCITIES, abs(v - expected)
            if axis.cause != SWAPPED and abs(v + expected) < nearest:
                axis.source, nearest = REVERSED_VELOCITIES, abs(v + expected)
    if axis.source == POSITIONS:
        axis.ghost_position = axis.measured_position + design.mean_delay * axis.ghost_velocity


def reckon_blind(tick: Tick, axis: Axis, axes: list[Axis]) -> None:
    """Move the ghost on by the last command, and toward what is still trusted."""
    design, dt, a = axis.design, tick.dt, axis.last + axis.load
    axis.ghost_position += dt * (axis.ghost_velocity + 0.5 * dt * a)
    axis.ghost_velocity += dt * a
    if axis.source == COMMANDS or axis.interval <= 0.0:
        return
    share, pull = axis.interval / (axis.interval + design.latency + 0.5 * design.lag2), 0.0
    if axis.source == POSITIONS and axis.measured_position != axis.sampled_position:
        miss = (
            axis.measured_position + design.mean_delay * axis.ghost_velocity - axis.ghost_position
        )
        axis.ghost_position += share * (2.0 - share) * miss
        pull = share * share * miss / axis.interval
    for index, other in enumerate(axes):
        v = (
            -other.measured_velocity
            if axis.source == REVERSED_VELOCITIES
            else other.measured_velocity
        )
        if (
            index == axis.partner
            and axis.source != POSITIONS
            and other.measured_velocity != other.sampled_velocity
        ):
            pull = share * (v + lead(axis) - axis.ghost_velocity)
    axis.ghost_velocity += pull
    axis.ghost_correction += pull - axis.ghost_correction * dt / (dt + _FORGIVING)
    if (
        abs(axis.ghost_correction)
        > _DOUBTED * design.max_velocity + design.disturbance * _FORGIVING
    ):
        axis.ghost_velocity -= axis.ghost_correction
        choose_source(axis, axes)
        take_up(axis)


def take_up(axis: Axis) -> None:
    """Plan a stop from the ghost's state, which has no delay."""
    axis.seat(axis.ghost_position, axis.ghost_velocity)
    axis.planned_position, axis.holding, axis.resting = axis.ghost_position, False, 0.0
