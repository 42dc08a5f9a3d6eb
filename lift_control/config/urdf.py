"""Read the joints of a URDF."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass
from xml.etree import ElementTree

from lift_control.config import control_tags
from lift_control.config.limits import Source
from lift_control.config.text import MEBIBYTE, read_text
from lift_control.errors import ConfigError

SIZE_LIMIT = 8 * MEBIBYTE
_SINGLE_AXIS = ('revolute', 'continuous', 'prismatic')


@dataclass(frozen=True)
class Urdf:
    """A robot description, and where it came from."""

    name: str
    text: str

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Urdf:
        """Read a file."""
        return cls(str(path), read_text(path, SIZE_LIMIT))

    def robot(self) -> ElementTree.Element:
        """Parse the text into a fresh <robot> element."""
        if len(self.text) > SIZE_LIMIT:
            raise ConfigError(f'{self.name}: over the limit of {SIZE_LIMIT // MEBIBYTE} MiB.')
        if '<!ENTITY' in self.text:
            raise ConfigError(f'{self.name}: XML entities are not supported. Expand them first.')
        # The text is decoded already, so its declared encoding no longer applies.
        text = re.sub(r'^\s*<\?xml\s[^>]*\?>', '', self.text.lstrip('\ufeff'))
        try:
            robot = ElementTree.fromstring(text)
        except (ElementTree.ParseError, ValueError) as error:
            raise ConfigError(f'{self.name}: not valid XML: {error}. Is it a URDF?') from None
        for element in robot.iter():
            if 'xacro' in element.tag:
                raise ConfigError(
                    f'{self.name}: this is a xacro file. Expand it with xacro first, '
                    'or give it to `lift-control init`.'
                )
            element.tag = element.tag.rpartition('}')[2]
        if robot.tag != 'robot':
            raise ConfigError(f'{self.name}: its root is <{robot.tag}>, but a URDF has <robot>.')
        return robot

    def sources(self) -> list[Source]:
        """Return the limits of its joints, and those in its <ros2_control> tags."""
        return [self.limits(), control_tags.command_limits(self.robot(), self.name)]

    def limits(self) -> Source:
        """Return each joint's limits. A <safety_controller> tightens the range."""
        source, robot = Source(self.name), self.robot()
        independent = control_tags.independent(robot)
        for joint in robot.findall('joint'):  # Not those nested in a <transmission>.
            name, kind = joint.get('name', ''), joint.get('type')
            if name in source.joints or name in source.refusals:
                raise ConfigError(f'{self.name}: two joints are named {name}. Rename one.')
            source.units[name] = 'm' if kind == 'prismatic' else 'rad'
            try:
                if kind not in _SINGLE_AXIS:
                    raise ConfigError(f'is of type {kind}, not one of {", ".join(_SINGLE_AXIS)}')
                if (mimic := joint.find('mimic')) is not None and name not in independent:
                    raise ConfigError(f'mimics {mimic.get("joint")}. Control that joint instead')
                source.joints[name] = _joint_limits(joint)
                if kind == 'continuous' and _has_ends(joint):
                    source.notes.append(
                        f'{self.name}: {name} is continuous, so its lower and upper are not used.'
                    )
            except ConfigError as error:
                source.refusals[name] = f'{self.name}: joint {name} {error}.'
        return source


def number(element: ElementTree.Element | None, attribute: str) -> float | None:
    """Return a numeric attribute, or None if it or its element is absent."""
    text = None if element is None else element.get(attribute)
    if text is None:
        return None
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise ConfigError(f'has {attribute}="{text}", which is not a number')
    return value


def _has_ends(joint: ElementTree.Element) -> bool:
    ends = [limit.get(end, '0') for limit in joint.findall('limit') for end in ('lower', 'upper')]
    return any(each.strip(' -0.') for each in ends)


def _joint_limits(joint: ElementTree.Element) -> dict[str, float]:
    limit, soft = joint.find('limit'), joint.find('safety_controller')
    values: dict[str, float] = {}
    for attribute in ('velocity', 'effort'):
        if (value := number(limit, attribute)) is not None:
            values[f'max_{attribute}'] = abs(value)
    if joint.get('type') == 'continuous':
        return {**values, 'has_position_limits': False, 'continuous': True}
    low, high = number(limit, 'lower') or 0.0, number(limit, 'upper') or 0.0
    soft_low, soft_high = number(soft, 'soft_lower_limit'), number(soft, 'soft_upper_limit')
    if (low or high) and (soft_low or soft_high):
        low = low if soft_low is None else max(low, soft_low)
        high = high if soft_high is None else min(high, soft_high)
    return {**values, 'min_position': low, 'max_position': high}
