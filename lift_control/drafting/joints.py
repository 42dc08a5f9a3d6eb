"""Choose the interface and the joints that a robot's files allow, and say why others are out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from lift_control.config import Limits, control_tags
from lift_control.config.limits import ENDS, MissingLimitError, Source, merge
from lift_control.config.sources import prefixed
from lift_control.config.table import COMMAND_TYPES
from lift_control.config.urdf import Urdf
from lift_control.errors import ConfigError

_PREFERRED = ('position', 'velocity', 'effort', 'acceleration')  # The least demanding first.


class Joint(NamedTuple):
    """A joint that can be controlled."""

    name: str
    limits: Limits
    slides: bool


class Robot:
    """A description, with the limits from it and from any limits file."""

    def __init__(self, urdf: Urdf, files: Sequence[Source]) -> None:
        self.urdf, self._root = urdf, urdf.robot()
        self.sources = prefixed([*urdf.sources(), *files])
        self.elements = {each.get('name', ''): each for each in self._root.findall('joint')}
        self.hardware = control_tags.interfaces(self._root)

    @property
    def has_inertia(self) -> bool:
        """Tell whether any link has a mass."""
        masses = (each.get('value', '') for each in self._root.findall('link/inertial/mass'))
        return any(each.strip(' 0.') for each in masses)

    def offered(self, names: Sequence[str]) -> list[str]:
        """Return the command interfaces that most of these joints have."""
        lists = [self.hardware[name].commands for name in names if name in self.hardware]
        counts = {kind: sum(kind in each for each in lists) for kind in _PREFERRED}
        return [kind for kind, count in counts.items() if 0 < count == max(counts.values())]

    def joints(self, names: Sequence[str], interface: str) -> tuple[list[Joint], dict[str, str]]:
        """Return those of the joints that can be controlled, and the reason for each other one."""
        joints, skipped = [], {}
        for name in names:
            found = self._obstacle(name, interface) or self._joint(name, interface)
            if isinstance(found, Joint):
                joints.append(found)
            else:
                skipped[name] = found
        return joints, skipped

    def _obstacle(self, name: str, interface: str) -> str:
        element, hardware = self.elements[name], self.hardware.get(name)
        if element.get('type') in ('fixed', 'floating', 'planar'):
            return str(element.get('type'))
        if name in self.sources[0].refusals and (mimic := element.find('mimic')) is not None:
            return f'mimics {mimic.get("joint")}'
        if hardware and hardware.mimics:
            return 'mimics another joint'
        if self.hardware and not (hardware and interface in hardware.commands):
            return f'no {interface} command interface in <ros2_control>'
        leaders = {each.get('joint') for each in self._root.findall('joint/mimic')}
        if interface == 'effort' and name in leaders:
            return 'another joint mimics it, which the model of an arm cannot hold'
        return ''

    def _joint(self, name: str, interface: str) -> Joint | str:
        needed = [*ENDS, 'max_velocity', *['max_effort'] * (interface == 'effort')]
        try:
            limits = merge(name, [Source(''), *self.sources], [], needed)
        except MissingLimitError as error:
            return f'{", ".join(key for _, key, _ in error.gaps)} missing or left at 0'
        except ConfigError as error:
            return str(error).rstrip('.')
        return Joint(name, limits, self.elements[name].get('type') == 'prismatic')


def first_usable(interfaces: Sequence[str]) -> str | None:
    """Return the first interface that we can command."""
    return next((each for each in interfaces if each in COMMAND_TYPES['array']), None)
