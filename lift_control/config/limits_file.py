"""Read a file of joint limits, as MoveIt, ros2_control or a vendor writes it."""

from __future__ import annotations

import json
import math
import os
from typing import Any

from lift_control.config.limits import PREFIX, Source, check_limit
from lift_control.config.table import LIMIT_PARAMETERS
from lift_control.config.yaml_file import Entry, read_entries, to_values
from lift_control.errors import ConfigError, listed

# A vendor's file feeds a xacro, and so spells its limits as a URDF does.
VENDOR_KEYS = {
    'lower': 'min_position',
    'upper': 'max_position',
    'velocity': 'max_velocity',
    'effort': 'max_effort',
    'acceleration': 'max_acceleration',
    'deceleration': 'max_deceleration',
    'jerk': 'max_jerk',
}
_UNUSED = ('k_position', 'k_velocity')
# Few joints turn more than twice each way, or five times a second. In degrees, nearly all do.
_PLAUSIBLE = {'min_position': 13.0, 'max_position': 13.0, 'max_velocity': 32.0}


def read_limits(path: str | os.PathLike[str]) -> Source:
    """Read a limits file, wherever in it `joint_limits` is nested."""
    entries = [(tuple('.'.join(keys).split('.')), node) for keys, node in read_entries(path)]
    ours, others = _standard(entries)
    vendor = not ours
    if vendor:
        ours, others = _vendor(entries)
    try:
        if not ours:
            raise ConfigError(
                'it has no joint_limits section, and no joint with `lower`, `upper` or `velocity`. '
                'Is it the right file?'
            )
        values = _checked(ours)
        large = _large(ours, values)
        if large and vendor:
            raise ConfigError(_in_degrees(large[0], values))
    except ConfigError as error:
        raise ConfigError(f'{path}: {error}') from None
    source = Source.from_parameters(str(path), values, unprefixed=vendor)
    if ends := [key for key in large if key.endswith('position') and values[key] % 5 == 0]:
        source.warnings.append(
            f'{path}: {ends[0]} is {values[ends[0]]:g}, which is read as radians or metres. If it '
            f'is in degrees, write `!degrees {values[ends[0]]:g}`, and otherwise `!radians`.'
        )
    if blank := ['.'.join(keys[1:]) for keys, node in ours if node.tag.endswith(':null')]:
        source.warnings.append(f'{path}: {listed(blank)} has no value, and so limits nothing.')
    others += [keys[-1] for keys, _ in ours if keys[-1] in _UNUSED]
    if others:
        source.notes.append(f'{path}: not used: {listed(others)}.')
    return source


def _standard(entries: list[Entry]) -> tuple[list[Entry], list[str]]:
    """Return the entries under `joint_limits`, and the keys of the rest."""
    ours, others = [], []
    for keys, node in entries:
        if 'joint_limits' in keys[:-2]:
            ours.append((keys[keys.index('joint_limits') :], node))
        else:
            others.append('.'.join(keys))
    return ours, others


def _vendor(entries: list[Entry]) -> tuple[list[Entry], list[str]]:
    """The same for `JOINT: {lower: ...}` and `JOINT: {limit: {lower: ...}}`, in our spelling."""
    ours: list[Entry] = []
    others = []
    for keys, node in entries:
        if keys[-1] in VENDOR_KEYS and len(keys) > 1 and keys[1:-1] in ((), ('limit',)):
            ours.append((('joint_limits', keys[0], VENDOR_KEYS[keys[-1]]), node))
        else:
            others.append('.'.join(keys))
    return ours, others


def _checked(entries: list[Entry]) -> dict[str, Any]:
    values = {}
    for key, value in to_values(entries).items():
        stem, _, limit = key.rpartition('.')
        if limit in ('soft_lower_limit', 'soft_upper_limit'):
            values[key] = LIMIT_PARAMETERS['min_position'].check(key, value)
        elif limit in (*_UNUSED, 'has_soft_limits', 'min_velocity'):
            values[key] = value
        elif value is not None and value not in (math.inf, -math.inf) and value == value:
            values[key] = check_limit(stem, limit, value)
    return values


def _large(entries: list[Entry], values: dict[str, Any]) -> list[str]:
    """Return the keys whose values have no unit, and look like degrees."""
    return [
        '.'.join(keys)
        for keys, node in entries
        if keys[-1] in _PLAUSIBLE
        and not node.tag.startswith('!')
        and abs(values.get('.'.join(keys), 0.0)) > _PLAUSIBLE[keys[-1]]
    ]


def _in_degrees(key: str, values: dict[str, Any]) -> str:
    joint, _, limit = key.removeprefix(PREFIX).rpartition('.')
    given = Source.from_parameters('', values).joints[joint]
    tag = {name: '' if name == 'max_effort' else '!degrees ' for name in given}
    if limit == 'max_velocity':  # The ends were plausible, so they have their unit already.
        tag |= {'min_position': '', 'max_position': ''}
    line = ', '.join(f'{name}: {tag[name]}{value:g}' for name, value in given.items())
    name = joint if joint.isidentifier() else json.dumps(joint)
    return (
        f'the {limit} of {joint} is {values[key]:g}, which looks like degrees, but no unit is '
        'marked. Put `!degrees` before each angle and speed, or `!radians` if they are in radians '
        f'or metres. For example:\njoint_limits:\n  {name}: {{{line}}}'
    )
