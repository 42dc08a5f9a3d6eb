"""The unit of each figure, and the digits that it deserves."""

from __future__ import annotations

import math

from lift_control.config import Config

_UNITS = {  # For a joint that turns, and one that slides.
    'position': ('rad', 'm'),
    'velocity': ('rad/s', 'm/s'),
    'acceleration': ('rad/s²', 'm/s²'),
    'effort': ('N m', 'N'),
}
_DIGITS = 4


def base_unit(config: Config, name: str) -> str | None:
    """Return 'rad' or 'm' for a joint's position, where its configuration tells."""
    if config['state.type'] != 'joint_state':
        return 'rad' if name == 'yaw' else 'm'
    if config.units or config.urdf:
        return (config.urdf.limits().units if config.urdf else config.units).get(name)
    if name in config.joints:
        limits, kind = config.limits[config.joints.index(name)], config['model.type']
        if kind == 'rigid_axis' and config['model.mass'] is not None:
            return 'm'
        if kind in ('rigid_axis', 'pendulum') or limits.continuous or limits.angle_wraparound:
            return 'rad'
    return None


def unit(quantity: str, base: str | None) -> str:
    """Return the unit of a signal or a limit, given that of the position where it is known."""
    turning, sliding = _UNITS[quantity.replace('_', ' ').split()[-1]]
    return {'rad': turning, 'm': sliding}.get(base or '', f'{turning} or {sliding}')


def figure(value: float | None, apart: float | None = None) -> str | None:
    """Return a number in few digits, but enough to show a difference of `apart`."""
    if value is None:
        return None
    digits = _DIGITS
    if value and apart:
        digits = min(12, max(digits, 2 + int(math.log10(abs(value)) - math.log10(abs(apart)))))
    return f'{value + 0.0:.{digits}g}'
