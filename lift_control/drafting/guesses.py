"""Cautious values for what no file says of a machine."""

from __future__ import annotations

import math
from typing import Any

from lift_control.config import Limits

FASTEST_RATE = 200.0  # Hz. What Python keeps up on an ordinary kernel.
_STALL = 0.03  # Seconds for the bus, and for an ordinary stall of the computer.
_ACCELERATION = {False: 2.0, True: 0.5}  # For a turning joint in rad/s², and a sliding one in m/s².
_RESOLUTION = {False: 0.002, True: 0.0005}  # A little over one count of a cheap encoder.
_ROTOR_ACCELERATION = 300.0  # A geared motor's full effort turns its own rotor about this fast.
# Time constants. With the whole latency counted as jitter, the second covers quicker drives too.
_SLOW_DRIVE, _QUICK_DRIVE = 0.1, 0.04


def short(value: float) -> float:
    """Return a value in the two digits that a guess deserves."""
    return float(f'{value:.2g}')


def rate(manager: float | None, interface: str = 'position') -> float:
    """Return the quickest rate that we can keep, and that divides the controller manager's."""
    if manager is None:  # With efforts there is no quicker loop in the drive.
        return FASTEST_RATE if interface == 'effort' else 100.0
    first = math.ceil(manager / FASTEST_RATE)
    return manager / next((n for n in range(first, 2 * first) if manager % n == 0), first)


def latency(period: float, manager_period: float) -> float:
    """Allow a period to compute in, one of the manager's each way, and a stall."""
    return short(period + 2.0 * manager_period + _STALL)


def acceleration(limits: Limits, slides: bool) -> float:
    """Take half a second or more to reach full speed."""
    return short(min(2.0 * limits.max_velocity, _ACCELERATION[slides]))


def rotor_inertia(limits: Limits) -> float:
    """Err on the light side, which makes the loop softer than it is meant to be, not stiffer."""
    return short(limits.max_effort / _ROTOR_ACCELERATION)


def machine(interface: str, limits: Limits, slides: bool = False) -> dict[str, Any]:
    """Return the guesses for one joint's sensor and drive."""
    width = limits.max_position - limits.min_position
    values = {
        'uncertainty.position': short(min(_RESOLUTION[slides], 0.005 * width)),
        'uncertainty.velocity': short(0.02 * min(limits.max_velocity, 2.0)),
    }
    if interface in ('acceleration', 'effort'):
        push = min(0.125 * limits.max_acceleration, acceleration(limits, slides))
        return values | {'uncertainty.acceleration': short(push)}
    values['model.drive_lag'] = _SLOW_DRIVE
    if interface == 'position':
        values['model.min_drive_lag'] = _QUICK_DRIVE
    return values
