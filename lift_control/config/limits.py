"""Merge a joint's limits from parameters, a URDF and a limits file. The tightest wins."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lift_control.config.table import LIMIT_PARAMETERS
from lift_control.config.yaml_file import read_entries, to_values
from lift_control.errors import ConfigError, suggestion

PREFIX = 'joint_limits.'
OPTIONAL = ('max_deceleration', 'max_jerk', 'max_following_error')  # For these, 0 means unset.
BOUNDS = (
    'min_position',
    'max_position',
    'max_velocity',
    'max_acceleration',
    'max_effort',
    *OPTIONAL,
)


@dataclass(frozen=True)
class Limits:
    """The limits of one joint. One that is not set is infinite."""

    min_position: float = -math.inf
    max_position: float = math.inf
    max_velocity: float = math.inf
    max_acceleration: float = math.inf
    max_effort: float = math.inf
    angle_wraparound: bool = False
    max_deceleration: float = math.inf
    max_jerk: float = math.inf
    max_following_error: float = math.inf
    continuous: bool = False

    @property
    def bounded(self) -> bool:
        """Tell whether the axis has ends."""
        return math.isfinite(self.max_position - self.min_position)

    @property
    def centre(self) -> float:
        """Return the middle of the range, or 0 for an axis without ends."""
        return 0.5 * (self.min_position + self.max_position) if self.bounded else 0.0


@dataclass(frozen=True)
class Source:
    """The limits that one place gives, and why any of its joints cannot be controlled."""

    name: str
    joints: dict[str, dict[str, Any]]
    refusals: dict[str, str]

    @classmethod
    def from_parameters(cls, name: str, values: Mapping[str, Any]) -> Source:
        """Collect the checked `joint_limits.<joint>.<limit>` values."""
        source = cls(name, {}, {})
        for key, value in values.items():
            if key.startswith(PREFIX):
                joint, _, limit = key.removeprefix(PREFIX).rpartition('.')
                source.joints.setdefault(joint, {})[limit] = value
        return source

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Source:
        """Read a limits file, wherever in it `joint_limits` is nested."""
        entries = []
        for keys, node in read_entries(path):
            parts = '.'.join(keys).split('.')
            if 'joint_limits' in parts[:-2]:
                entries.append((tuple(parts[parts.index('joint_limits') :]), node))
        try:
            if not entries:
                raise ConfigError('it has no joint_limits section. Is it the right file?')
            values = {}
            for key, value in to_values(entries).items():
                stem, _, limit = key.rpartition('.')
                if limit in ('soft_lower_limit', 'soft_upper_limit'):
                    values[key] = LIMIT_PARAMETERS['min_position'].check(key, value)
                elif limit in ('k_position', 'k_velocity', 'has_soft_limits', 'min_velocity'):
                    values[key] = value
                elif value is not None and value not in (math.inf, -math.inf) and value == value:
                    values[key] = check_limit(stem, limit, value)
        except ConfigError as error:
            raise ConfigError(f'{path}: {error}') from None
        return cls.from_parameters(str(path), values)


def check_limit(stem: str, limit: str, value: Any) -> Any:
    """Check the value of `<stem>.<limit>`, where the stem names the joint."""
    key = f'{stem}.{limit}'
    if limit not in LIMIT_PARAMETERS:
        raise ConfigError(f'{key} is not a limit.' + suggestion(limit, LIMIT_PARAMETERS))
    return LIMIT_PARAMETERS[limit].check(key, value)


def _in_force(given: Mapping[str, Any]) -> dict[str, float]:
    """Apply the has_*_limits flags of one source."""
    values = {
        key: float(value)
        for key, value in given.items()
        if key.startswith(('min_', 'max_'))
        and isinstance(value, int | float)
        and given.get(f'has_{key[4:]}_limits', True)
    }
    if given.get('has_soft_limits'):
        for soft, key, tightest in (('lower', 'min_position', max), ('upper', 'max_position', min)):
            if (value := given.get(f'soft_{soft}_limit')) is not None:
                values[key] = tightest(value, values.get(key, value))
    if value := abs(values.get('min_velocity', 0.0)):
        values['max_velocity'] = min(value, values.get('max_velocity') or math.inf)
    for key in OPTIONAL:
        if value := abs(values.pop(key, 0.0)):  # ros2_control allows a negative deceleration.
            values[key] = value
    return values


def merge(
    joint: str,
    sources: Sequence[Source],
    warnings: list[str],
    needed: Sequence[str] = (),
    used: Sequence[str] = (),
) -> Limits:
    """Return a joint's limits. The first source is the parameters.

    Each of `needed` must be given. Each of `used` may be absent, but not left at 0.
    """
    found: dict[str, tuple[float, str]] = {}
    zeros: dict[str, str] = {}
    endless = wraps = continuous = False
    for source in reversed(sources):
        if joint in source.refusals:
            raise ConfigError(source.refusals[joint])
        given = source.joints.get(joint, {})
        values, own = _in_force(given), source is sources[0]
        endless = endless or given.get('has_position_limits') is False
        wraps = given.get('angle_wraparound', wraps)
        continuous = given.get('continuous', continuous and 'angle_wraparound' not in given)
        for key in filter(values.__contains__, BOUNDS):
            value, sign = values[key], -1.0 if key == 'min_position' else 1.0
            pair = (values.get('min_position'), values.get('max_position'))
            if (pair == (0, 0)) if key.endswith('position') else value == 0:
                if own:
                    raise ConfigError(f'{PREFIX}{joint}.{key} is 0. Give the real limit.')
                zeros[key] = source.name
            elif key not in found or sign * value <= sign * found[key][0]:
                found[key] = value, source.name
            elif own:
                warnings.append(
                    f'{PREFIX}{joint}.{key} is {value:g}, but {found[key][1]} allows only '
                    f'{found[key][0]:g}. The tighter limit holds.'
                )
    if 'max_deceleration' in found:
        found.setdefault('max_acceleration', found['max_deceleration'])
    if not found and not zeros and not endless and needed:
        known = [name for source in sources for name in source.joints]
        places = ' or '.join(source.name for source in sources)
        raise ConfigError(
            f'{joint} has no limits in {places}.{suggestion(joint, known)} '
            f'Set {PREFIX}{joint}.min_position, max_position and max_velocity.'
        )
    ends = ('min_position', 'max_position')
    if endless and not any(key in found for key in ends):
        needed = [key for key in needed if key not in ends]
    for key in (*needed, *(key for key in used if key in zeros)):
        if key not in found:
            cause = f'is left at 0 in {zeros[key]}' if key in zeros else 'is missing'
            other = ', or has_position_limits: false for an axis without ends' * (key in ends)
            raise ConfigError(f'The {key} of {joint} {cause}. Set {PREFIX}{joint}.{key}{other}.')
    bounds = {key: value for key, (value, _) in found.items()}
    limits = Limits(**bounds, angle_wraparound=wraps, continuous=continuous)
    if not limits.min_position < limits.max_position:
        (low, low_place), (high, high_place) = found['min_position'], found['max_position']
        raise ConfigError(
            f'{PREFIX}{joint}.min_position is {low:g} (from {low_place}), but max_position is '
            f'{high:g} (from {high_place}). The minimum must be below the maximum.'
        )
    return limits
