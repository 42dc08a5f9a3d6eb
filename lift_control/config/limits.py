"""Merge a joint's limits from parameters, a URDF and a limits file. The tightest wins."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lift_control.config.table import LIMIT_PARAMETERS
from lift_control.errors import ConfigError, suggestion

PREFIX = 'joint_limits.'
OPTIONAL = ('max_deceleration', 'max_jerk', 'max_following_error')  # For these, 0 means unset.
ENDS = ('min_position', 'max_position')
_OPEN_RANGE = 1000.0  # The width given to a range that has only one end, since the law needs two.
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
    joints: dict[str, dict[str, Any]] = field(default_factory=dict)
    refusals: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)  # 'rad' or 'm', where it tells.
    notes: list[str] = field(default_factory=list)  # On what it holds that is not used.
    unprefixed: bool = False  # A xacro puts a prefix before each of its names.
    prefixes: tuple[str, ...] = ()  # Those that may be meant, where that is known.
    open_ended: bool = False  # It may give one end of a range alone.

    @classmethod
    def from_parameters(
        cls, name: str, values: Mapping[str, Any], unprefixed: bool = False
    ) -> Source:
        """Collect the checked `joint_limits.<joint>.<limit>` values."""
        source = cls(name, unprefixed=unprefixed)
        for key, value in values.items():
            if key.startswith(PREFIX):
                joint, _, limit = key.removeprefix(PREFIX).rpartition('.')
                source.joints.setdefault(joint, {})[limit] = value
        return source

    def name_for(self, joint: str) -> str | None:
        """Return what this place calls a joint, if it has it."""
        if joint in self.joints or not self.unprefixed:
            return joint if joint in self.joints else None
        tails = [name for name in self.joints if joint.endswith((f'_{name}', f'/{name}'))]
        tails = [t for t in tails if not self.prefixes or joint.removesuffix(t) in self.prefixes]
        return max(tails, key=len, default=None)

    def given(self, joint: str) -> dict[str, Any]:
        """Return all that it says of a joint."""
        name = self.name_for(joint)
        return {} if name is None else self.joints[name]

    def switched_off(self, joint: str) -> list[str]:
        """Return the limits of a joint that it holds, but that a flag beside them disables."""
        given = self.given(joint)
        return [key for key in BOUNDS if given.get(key) and key not in _in_force(given)]


class MissingLimitError(ConfigError):
    """A joint lacks limits that are needed."""

    def __init__(self, *gaps: tuple[str, str, str]) -> None:
        """Take the joint, the limit and the cause of each."""
        self.gaps = gaps
        joints: dict[tuple[str, str], list[str]] = {}
        for joint, key, cause in gaps:
            joints.setdefault((key, cause), []).append(joint)
        super().__init__('\n'.join(_lacking(names, *gap) for gap, names in joints.items()))


def _lacking(joints: list[str], key: str, cause: str) -> str:
    remedy = f'Set {PREFIX}{joints[0]}.{key}' + ' and so on' * (len(joints) > 1)
    if key in ENDS:
        remedy += ', or has_position_limits: false for an axis without ends'
    elif key == 'max_acceleration':
        remedy += ', or limits.max_acceleration for all joints at once'
    return f'The {key} of {", ".join(joints)} {cause}. {remedy}.'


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
    origins: dict[str, str] | None = None,
) -> Limits:
    """Return a joint's limits. The first source is the parameters.

    Each of `needed` must be given. Each of `used` may be absent, but not left at 0.
    `origins` is filled with the name of the source of each limit.
    """
    found: dict[str, tuple[float, str]] = {}
    zeros: dict[str, str] = {}
    endless = wraps = continuous = False
    for source in reversed(sources):
        if joint in source.refusals:
            raise ConfigError(source.refusals[joint])
        given = source.given(joint)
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
    given_ends = [key for key in ENDS if key in found]
    if endless and len(given_ends) == 1:
        (value, place), other = found[given_ends[0]], ENDS[given_ends[0] == ENDS[0]]
        if any(source.open_ended and source.name == place for source in sources):
            found[other] = value + (_OPEN_RANGE if other == 'max_position' else -_OPEN_RANGE), place
            warnings.append(
                f'{place} gives {joint} only a {given_ends[0]}, so its {other} is taken to be '
                f'{found[other][0]:g}. Set {PREFIX}{joint}.{other}.'
            )
    if not found and not zeros and not endless and needed:
        known = [name for source in sources for name in source.joints]
        places = ' or '.join(each.name for each in sources if each.joints or not each.open_ended)
        raise ConfigError(
            f'{joint} has no limits in {places}.{suggestion(joint, known)} '
            f'Set {PREFIX}{joint}.min_position, max_position and max_velocity.'
        )
    if endless and not given_ends:
        needed = [key for key in needed if key not in ENDS]
    gaps = []
    for key in (*needed, *(key for key in used if key in zeros)):
        if key not in found:
            cause = f'is left at 0 in {zeros[key]}' if key in zeros else 'is missing'
            gaps.append((joint, key, cause))
    if gaps:
        raise MissingLimitError(*gaps)
    if origins is not None:
        origins.update((key, found[key][1]) for key in BOUNDS if key in found)
    bounds = {key: value for key, (value, _) in found.items()}
    limits = Limits(**bounds, angle_wraparound=wraps, continuous=continuous)
    if not limits.min_position < limits.max_position:
        (low, low_place), (high, high_place) = found['min_position'], found['max_position']
        raise ConfigError(
            f'{PREFIX}{joint}.min_position is {low:g} (from {low_place}), but max_position is '
            f'{high:g} (from {high_place}). The minimum must be below the maximum.'
        )
    return limits
