"""Read the joints, the interface and the rate from a controller manager's file."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from lift_control.config.parameter import Parameter
from lift_control.config.settings import blaming
from lift_control.config.table import PARAMETERS
from lift_control.config.yaml_file import Entry, read_entries, to_values
from lift_control.errors import ConfigError, listed, suggestion

_MANAGER, _MARKER = 'controller_manager', 'ros__parameters'
_JOINT_KEYS = ('joints', 'joint', 'left_wheel_names', 'right_wheel_names')
_INTERFACE_KEYS = ('command_interfaces', 'interface_name', 'interface_names')
_NAMES = Parameter('', 'names', None, '')


@dataclass
class Controllers:
    """What the file says of the controller that ours is to replace."""

    rate: float | None = None
    joints: list[str] = field(default_factory=list)
    commands: list[str] = field(default_factory=list)
    states: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Node:
    """One node's parameters. Only those that are asked for need be well formed."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []

    def get(self, key: str) -> Any:
        return to_values([each for each in self.entries if '.'.join(each[0]) == key]).get(key)

    def names(self, *keys: str) -> list[str]:
        return [name for key in keys for name in _NAMES.check(key, self.get(key) or [])]


def read_controllers(path: str, known: Collection[str], choice: str | None = None) -> Controllers:
    """Read the controller named `choice`, or else the one that has most of the known joints."""
    nodes: dict[str, _Node] = {}
    for keys, value in read_entries(path):
        if _MARKER in keys[1:]:
            at = keys.index(_MARKER)
            name = keys[at - 1].rpartition('/')[2]
            nodes.setdefault(name, _Node()).entries.append((keys[at + 1 :], value))
    with blaming(path):
        return _read(path, nodes, known, choice)


def _read(
    path: str, nodes: dict[str, _Node], known: Collection[str], choice: str | None
) -> Controllers:
    manager, found = nodes.get(_MANAGER, _Node()), Controllers()
    if (rate := manager.get('update_rate')) is not None:
        found.rate = PARAMETERS['update_rate'].check('update_rate', rate)
    kinds = {name: str(n.get('type') or manager.get(f'{name}.type')) for name, n in nodes.items()}
    joints = {
        name: names
        for name, node in nodes.items()
        if (names := node.names(*_JOINT_KEYS)) and 'broadcaster' not in kinds[name].lower()
    }
    if choice and choice not in joints:
        raise ConfigError(f'it has no controller {choice} with joints.{suggestion(choice, joints)}')
    if not joints:
        if found.rate is None:
            raise ConfigError('it has no update_rate and no joints. Is it the right file?')
        found.notes.append(f'{path}: no controller lists joints, so only update_rate is used.')
        return found
    name = choice or max(joints, key=lambda each: len(set(joints[each]) & set(known)))
    if strangers := [each for each in joints[name] if each not in known]:
        raise ConfigError(
            f'{name} has the joints {listed(strangers)}, which the robot description lacks.'
            + (suggestion(strangers[0], known) or " Is it this robot's file?")
        )
    node, found.joints = nodes[name], list(dict.fromkeys(joints[name]))
    found.commands, found.states = node.names(*_INTERFACE_KEYS), node.names('state_interfaces')
    if not found.commands and (kind := re.match(r'(position|velocity|effort)_', kinds[name])):
        found.commands = [kind[1]]
    if node.names('left_wheel_names'):
        found.commands = ['velocity']
        found.notes.append(
            f'{path}: {name} is a differential drive, whose body cannot be fenced. Its wheels '
            'are taken as joints, and its limits on the body are not used.'
        )
    found.notes.append(f'{path}: of {name}, only the joints and the interfaces are used.')
    if others := [each for each in joints if each != name]:
        found.notes.append(f'{path}: not used: {listed(others)}. Choose one with --controller.')
    return found
