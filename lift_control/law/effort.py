"""An independent axis with a mass: effort = inertia * acceleration + load."""

from __future__ import annotations

from math import sin

from lift_control.law.axis import Axis
from lift_control.law.design import ROUNDING
from lift_control.law.stopping import clip


def rigid_load(axis: Axis) -> float:
    """Return the load of a built-in model in the measured state."""
    design = axis.design
    hanging = design.pendulum * sin(axis.seen_position)
    return design.weight + hanging + design.damping * axis.seen_velocity


def afford(axis: Axis, inertia: float, load: float) -> None:
    """Narrow the accelerations to those that max_effort allows."""
    design = axis.design
    low, high = design.afforded_low, design.afforded_high
    if design.exerts:
        effort = design.max_effort * (1.0 - ROUNDING)
        low, high = (-effort - load) / inertia, (effort - load) / inertia
    axis.reach_low = clip(axis.reach_low, low, high)
    axis.reach_high = clip(axis.reach_high, low, high)


def exert(axis: Axis, inertia: float, load: float) -> None:
    """Find the effort for the chosen acceleration, and command it if that is the interface."""
    axis.effort = inertia * axis.acceleration + load
    if axis.design.exerts:
        axis.command = axis.effort
