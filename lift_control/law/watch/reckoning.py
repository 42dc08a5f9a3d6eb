"""Stop an axis whose sensor cannot be trusted, by what its commands and the rest still say."""

from __future__ import annotations

from lift_control.law.axis import Axis
from lift_control.law.codes import COMMANDS, POSITIONS, REVERSED_VELOCITIES
from lift_control.law.memory import Tick

_DOUBTED = 0.5  # Of the speed: a source that departs this far from the commands is wrong too.
_FORGIVING = 1.0  # Seconds over which its departures are added up.


def witness(axis: Axis, axes: list[Axis]) -> float:
    """Return the velocity that the trusted sensor gives."""
    for index, other in enumerate(axes):
        if index == axis.partner:
            return (
                -other.measured_velocity
                if axis.source == REVERSED_VELOCITIES
                else other.measured_velocity
            )
    return 0.0


def take_up(axis: Axis, axes: list[Axis]) -> None:
    """Start from the best that is known of the state."""
    axis.ghost_correction = 0.0
    if axis.source == POSITIONS:
        axis.ghost_position, axis.ghost_velocity = axis.measured_position, axis.observed
    elif axis.source != COMMANDS:
        axis.ghost_velocity = witness(axis, axes)
    axis.seat(axis.ghost_position, axis.ghost_velocity)
    axis.planned_position = axis.ghost_position  # The ghost has no delay.


def reckon_blind(tick: Tick, axis: Axis, axes: list[Axis]) -> None:
    """Move the ghost on by the last command, and toward what is still trusted."""
    design, dt, a = axis.design, tick.dt, axis.last + axis.load
    axis.ghost_position += dt * (axis.ghost_velocity + 0.5 * dt * a)
    axis.ghost_velocity += dt * a
    if axis.source == COMMANDS or axis.interval <= 0.0:
        return
    share = axis.interval / (axis.interval + design.latency + 0.5 * design.lag2)
    if axis.source == POSITIONS:
        miss = axis.measured_position - axis.ghost_position
        axis.ghost_position += share * (2.0 - share) * miss
        axis.ghost_velocity += share * share * miss / axis.interval
        return
    seen = witness(axis, axes) + design.mean_delay * (axis.recent + axis.load)
    correction = share * (seen - axis.ghost_velocity)
    axis.ghost_velocity += correction
    axis.ghost_correction += correction - axis.ghost_correction * dt / (dt + _FORGIVING)
    allowed = _DOUBTED * design.max_velocity + design.disturbance * _FORGIVING
    if abs(axis.ghost_correction) > allowed:
        axis.ghost_velocity -= axis.ghost_correction
        axis.source = COMMANDS
