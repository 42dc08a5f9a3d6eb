"""Pick our parameters out of a ROS parameter file that other nodes may share."""

from __future__ import annotations

import os
import re
from typing import Any

from lift_control.config.table import PARAMETERS
from lift_control.config.yaml_file import Entry, read_entries, to_values
from lift_control.errors import ConfigError, listed

CONTROLLER, PLANT = 'lift_controller', 'lift_plant'
_MARKER = 'ros__parameters'
_OUR_KEYS = ('joint_limits', 'limits', 'uncertainty', 'law', 'model')


class NoSectionError(ConfigError):
    """A parameter file has nothing for the node in question."""


def read_parameters(
    path: str | os.PathLike[str], node: str | None = None, reader: str | None = None
) -> dict[str, Any]:
    """Return the parameters for a controller and its plant, later sections overriding earlier.

    `node` is the controller's full name. Without it, the file must describe just one.
    `reader` is the full name of the node that asks, if it may have been renamed.
    """
    entries = read_entries(path)
    try:
        values: dict[str, Any] = {}
        for section in _chosen(_sections(entries), node, reader).values():
            values.update(to_values(section))
            # `ros2 param dump` writes null for whatever is unset.
            for key in ['.'.join(keys) for keys, value in section if value.value == 'null']:
                optional = key in PARAMETERS and PARAMETERS[key].default is None
                if (optional or key.startswith('joint_limits.')) and values.get(key, 0) is None:
                    del values[key]
        # A blank such as `uncertainty.position:` must not quietly declare a perfect sensor.
        if blank := [key for key, value in values.items() if value is None and key in PARAMETERS]:
            raise ConfigError(f'{blank[0]} has no value. Give one, or remove the line.')
        return values
    except ConfigError as error:
        raise type(error)(f'{path}: {error}') from None


def choose_entries(entries: list[Entry], node: str | None = None) -> list[Entry]:
    """Return the entries behind `read_parameters`, each with its place in the file."""
    chosen = _chosen(_sections(entries), node, None)
    return [entry for section in chosen.values() for entry in section]


def unread(path: str | os.PathLike[str], node: str | None = None) -> tuple[list[str], list[str]]:
    """Return warnings on the keys that are in no section, and notes on the other sections."""
    entries = read_entries(path)
    sections = _sections(entries)
    placed = {id(value) for section in sections.values() for _, value in section}
    strays = ['.'.join(k) for k, value in entries if id(value) not in placed and _MARKER not in k]
    others = [name for name in sections if name not in _chosen(sections, node, None)]
    return (
        [f'{path}: outside {_MARKER}, so not used: {listed(strays)}.'] * bool(strays),
        [f'{path}: for other nodes, so not used: {listed(others)}.'] * bool(others),
    )


def _chosen(
    sections: dict[str, list[Entry]], node: str | None, reader: str | None
) -> dict[str, list[Entry]]:
    node = '/' + node.strip('/') if node else _only_controller(sections)
    namespace, _, name = node.rpartition('/')
    ours = (node, f'/{name}', f'{namespace}/{PLANT}', f'/{PLANT}', reader or node)
    chosen = [each for each in sections if any(_matches(each, one) for one in ours)]
    if sections and not chosen:
        raise NoSectionError(
            f'no section is for {node}; there are {", ".join(sections)}. '
            'Start the node with a matching name and namespace, or write /** instead.'
        )
    return {pattern: sections[pattern] for pattern in chosen}


def controller_beside(path: str | os.PathLike[str], plant: str) -> str:
    """Return the full name of the controller whose section a plant node should read."""
    namespace = plant.rpartition('/')[0]
    sections = {
        pattern: entries
        for pattern, entries in _sections(read_entries(path)).items()
        if pattern.rpartition('/')[0] in ('', '/**', namespace)
    }
    return f'{namespace}/{_only_controller(sections).rpartition("/")[2]}'


def _sections(entries: list[Entry]) -> dict[str, list[Entry]]:
    """Group the entries by node name. A file of bare parameters is for every node."""
    split = [(tuple('.'.join(keys).split('.')), node) for keys, node in entries]
    if not any(_MARKER in keys for keys, _ in split):
        for keys, _ in split:
            if near := [key for key in keys if re.fullmatch(r'ros_*param\w*', key)]:
                raise ConfigError(f'{near[0]} should be {_MARKER}, with two underscores.')
            if keys[0].startswith('/') or keys[0] == CONTROLLER:
                raise ConfigError(f'{keys[0]} has no {_MARKER} line below it. Add one.')
        return {'/**': split}
    sections: dict[str, list[Entry]] = {}
    for keys, node in split:
        if _MARKER not in keys:
            if any(key in (*_OUR_KEYS, 'state_timeout', 'update_rate') for key in keys[:2]):
                raise ConfigError(
                    f'{".".join(keys)} on line {node.start_mark.line + 1} is outside {_MARKER}. '
                    'Indent it.'
                )
            continue
        at = keys.index(_MARKER)
        pattern = '/' + ('/'.join(key.strip('/') for key in keys[:at]) or '**')
        section = sections.setdefault(pattern, [])
        if keys[at + 1 :]:
            section.append((keys[at + 1 :], node))
    return sections


def _matches(pattern: str, node: str) -> bool:
    parts = {'**': '(/[^/]+)*', '*': '/[^/]+'}
    regex = ''.join(parts.get(part, '/' + re.escape(part)) for part in pattern.split('/')[1:])
    return pattern.count('**') < 8 and re.fullmatch(regex, node) is not None


def _only_controller(sections: dict[str, list[Entry]]) -> str:
    named = [pattern for pattern in sections if pattern.endswith('/' + CONTROLLER)]
    likely = named or [
        pattern
        for pattern, entries in sections.items()
        if not pattern.endswith('/' + PLANT) and any(keys[0] in _OUR_KEYS for keys, _ in entries)
    ]
    names = [re.sub(r'/\*\*?$', '/' + CONTROLLER, pattern) for pattern in likely]
    names = [name.replace('/**', '') for name in names]
    for name in names:
        bare = '/' + name.rpartition('/')[2]
        if all(_matches(pattern, name) or pattern == bare for pattern in likely):
            return name
    if names:
        raise ConfigError(
            f'it configures several controllers: {", ".join(likely)}. Choose one with --node.'
        )
    return '/' + CONTROLLER
