"""Read the <ros2_control> tags of a URDF: each joint's interfaces, and the limits on them."""

from __future__ import annotations

import math
from typing import NamedTuple
from xml.etree.ElementTree import Element

from lift_control.config.limits import Source

_SYMMETRIC = ('velocity', 'effort', 'jerk')


class Interfaces(NamedTuple):
    """What the hardware offers for one joint."""

    commands: list[str]
    states: list[str]
    mimics: bool  # Said in Humble's way, which needs no <mimic> on the joint itself.


def _joints(robot: Element) -> list[Element]:
    return robot.findall('ros2_control/joint')


def interfaces(robot: Element) -> dict[str, Interfaces]:
    """Return the joints that the hardware has."""
    return {
        joint.get('name', ''): Interfaces(
            [each.get('name', '') for each in joint.findall('command_interface')],
            [each.get('name', '') for each in joint.findall('state_interface')],
            joint.find("param[@name='mimic']") is not None,
        )
        for joint in _joints(robot)
    }


def independent(robot: Element) -> set[str]:
    """Return the joints whose <mimic> ros2_control is told to ignore."""
    return {j.get('name', '') for j in _joints(robot) if j.get('mimic', '').lower() == 'false'}


def command_limits(robot: Element, origin: str) -> Source:
    """Return the `min` and `max` of each command interface."""
    source = Source(f'<ros2_control> of {origin}', open_ended=True)
    for joint in _joints(robot):
        name = joint.get('name', '')
        for interface in joint.findall('command_interface'):
            kind = interface.get('name', '')
            place = f'{source.name}: the {kind} interface of {name}'
            ends = _ends(interface, place, source.warnings)
            if not ends:
                continue
            if _disabled(joint) or _disabled(interface):
                source.notes.append(f'{place} has its limits disabled, so they are not used.')
            elif limits := _limits(kind, ends, place, source):
                source.joints.setdefault(name, {}).update(limits)
    return source


def _disabled(element: Element) -> bool:
    return any(each.get('enable', '').lower() == 'false' for each in element.findall('limits'))


def _ends(interface: Element, place: str, warnings: list[str]) -> dict[str, float]:
    ends = {}
    for param in interface.findall('param'):
        end, text = param.get('name'), (param.text or '').strip()
        if end in ('min', 'max'):
            try:
                value = float(text)
            except ValueError:
                value = math.nan
            if math.isnan(value):
                warnings.append(f'{place} has the {end} {text!r}, which is no number and not used.')
            elif abs(value) < 1e9:
                ends[end] = value
    return ends


def _limits(kind: str, ends: dict[str, float], place: str, source: Source) -> dict[str, float]:
    if kind == 'position':
        return {f'{end}_position': value for end, value in ends.items()}
    if kind == 'acceleration':  # As in ros2_control, the lower end limits braking.
        keys = {'min': 'max_deceleration', 'max': 'max_acceleration'}
        return {keys[end]: abs(value) for end, value in ends.items()}
    if kind not in _SYMMETRIC:
        source.notes.append(f'{place} has limits that are not used.')
        return {}
    if any(ends.values()) and not ends.get('min', -1.0) < 0.0 < ends.get('max', 1.0):
        source.warnings.append(f'{place} allows one direction only, which is not enforced.')
        return {f'max_{kind}': max(map(abs, ends.values()))}
    return {f'max_{kind}': min(map(abs, ends.values()))}
