"""Warn of a design that leaves little of a limit, and say which declared value costs most."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from lift_control.config import Config
from lift_control.errors import ConfigError
from lift_control.law.design import AxisDesign

_ENOUGH = 0.8  # Of the range and of the speed.
Redesign = Callable[[Config], Sequence[AxisDesign]]


def _shares(axis: AxisDesign) -> dict[str, float]:
    width = axis.max_position - axis.min_position
    return {
        'range': (axis.highest - axis.lowest) / width if math.isfinite(width) else 1.0,
        'speed': axis.speed / axis.max_velocity,
    }


def _ideals(config: Config) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each value that can cost something, with the change that takes its cost away."""
    yield 'uncertainty.latency', {'uncertainty.latency': config['uncertainty.min_latency']}
    yield 'uncertainty.min_latency', {'uncertainty.latency': 0.0, 'uncertainty.min_latency': 0.0}
    for key in ('position', 'velocity', 'acceleration'):
        yield f'uncertainty.{key}', {f'uncertainty.{key}': 0.0}
    for key in ('model.friction', 'state.velocity_filter'):
        yield key, {key: 0.0}
    yield 'model.min_drive_lag', {'model.min_drive_lag': None}
    yield 'model.drive_damping', {'model.drive_damping': 0.0, 'model.max_drive_damping': None}
    if config['command_interface'] == 'position':
        yield 'uncertainty.jitter', {'uncertainty.jitter': 0.0}
        yield 'model.drive_interpolates: false', {'model.drive_interpolates': True}
    else:
        yield 'model.drive_lag', {'model.drive_lag': 0.0, 'model.min_drive_lag': None}


def costs(config: Config, axes: Sequence[AxisDesign], redesign: Redesign) -> Iterator[str]:
    """Yield a warning for each share that is low, and for each max_jerk that may be exceeded."""
    ideals: dict[str, Sequence[AxisDesign]] = {}
    low = any(share < _ENOUGH for axis in axes for share in _shares(axis).values())
    if low and config['model.type'] != 'rigid_body':  # An arm's design takes seconds.
        for key, change in _ideals(config):
            if any(config[name] != value for name, value in change.items()):
                with suppress(ConfigError):
                    ideals[key] = redesign(config.changed(change))
    for index, (name, axis) in enumerate(zip(config.joints, axes, strict=True)):
        for what, share in _shares(axis).items():
            if share < _ENOUGH:
                gains = {key: _shares(each[index])[what] for key, each in ideals.items()}
                cause = 'What the actuators can be sure of, under the uncertainty, costs most.'
                if max(gains.values(), default=0.0) >= share + 0.01:
                    key = max(gains, key=gains.__getitem__)
                    cause = f'{key} costs most: without it, {gains[key]:.0%}.'
                yield f'{name} can use only {share:.0%} of its {what}. {cause}'
        if axis.max_jerk > (asked := config.limits[index].max_jerk):
            yield (
                f'The max_jerk of {name}, {asked:g}, is too low to hold off the declared '
                f'uncertainty. Moves keep to it, but corrections may reach {axis.max_jerk:.3g}.'
            )
