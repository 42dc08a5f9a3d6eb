"""Read YAML into dotted keys, with numbers as people write them."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from typing import Any

import yaml

from lift_control.config.table import names_zone
from lift_control.config.text import MEBIBYTE, read_text
from lift_control.errors import ConfigError

SIZE_LIMIT = MEBIBYTE
_MOST_KEYS = 100_000  # Aliases can make a small file expand without end.
_MOST_DEPTH = 32
_INTEGER = re.compile(r'[-+]?[0-9]{1,18}')
_REAL = re.compile(r'[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?')
_WORDS: dict[str, Any] = {
    **dict.fromkeys(('true', 'yes', 'on'), True),
    **dict.fromkeys(('false', 'no', 'off'), False),
    **dict.fromkeys(('null', '~', ''), None),
    '.inf': math.inf,
    '+.inf': math.inf,
    '-.inf': -math.inf,
    '.nan': math.nan,
}

Entry = tuple[tuple[str, ...], yaml.Node]


def read_entries(path: str | os.PathLike[str]) -> list[Entry]:
    """Return each leaf of a YAML file, unconverted, with the keys that lead to it."""
    return parse_entries(read_text(path, SIZE_LIMIT), str(path))


def parse_entries(text: str, path: str) -> list[Entry]:
    """The same for a file's text."""
    if text.lstrip().startswith(('<?xml', '<robot', '<!--')):
        raise ConfigError(
            f'{path}: this is XML, such as a URDF, where YAML is needed. `lift-control init` '
            'writes a parameter file from a URDF.'
        )
    entries: list[Entry] = []
    try:
        for root in yaml.compose_all(text, Loader=yaml.SafeLoader):
            if isinstance(root, yaml.MappingNode):
                entries.extend(_leaves(root, (), 0, iter(range(_MOST_KEYS - len(entries)))))
            elif root.value:
                raise ConfigError('it does not hold `key: value` pairs. Is it the right file?')
    except yaml.MarkedYAMLError as error:
        line = f'line {error.problem_mark.line + 1} ' if error.problem_mark else ''
        hint = _remedy(error, text)
        raise ConfigError(f'{path}: {line}is not valid YAML: {error.problem}. {hint}') from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise ConfigError(f'{path}: not valid YAML: {str(error).splitlines()[0]}.') from None
    except RecursionError:
        raise ConfigError(f'{path}: nested too deeply. Is it the right file?') from None
    except ConfigError as error:
        raise ConfigError(f'{path}: {error}') from None
    return entries


def _remedy(error: yaml.MarkedYAMLError, text: str) -> str:
    if '\\t' in str(error.problem):
        return 'Indent with spaces, not tabs.'
    if '\xa0' in text:  # Copying from a web page leaves these, and no editor shows them.
        line = text.partition('\xa0')[0].count('\n') + 1
        return f'Line {line} has a non-breaking space: replace it with a plain one.'
    return 'Correct it.'


def _leaves(
    node: yaml.Node, keys: tuple[str, ...], depth: int, budget: Iterator[int]
) -> Iterator[Entry]:
    if next(budget, None) is None or depth > _MOST_DEPTH:
        raise ConfigError(f'it expands to over {_MOST_KEYS} keys or {_MOST_DEPTH} levels.')
    if not isinstance(node, yaml.MappingNode):
        yield keys, node
        return
    if not node.value and names_zone('.'.join(keys)):  # As if it had no value, which is refused.
        yield keys, yaml.ScalarNode('tag:yaml.org,2002:null', '', node.start_mark, node.end_mark)
    own: list[Entry] = []
    merged: list[Entry] = []
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise ConfigError(f'line {key.start_mark.line + 1} has a key that is not plain text.')
        if key.tag.endswith(':merge'):
            for each in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                merged.extend(_leaves(each, keys, depth + 1, budget))
        else:
            own.extend(_leaves(value, (*keys, key.value), depth + 1, budget))
    yield from own
    taken = {each for each, _ in own}
    for each, value in merged:
        if each not in taken:
            taken.add(each)
            yield each, value


def to_values(entries: list[Entry]) -> dict[str, Any]:
    """Convert entries to values under dotted keys. A key given two values is an error."""
    values: dict[str, Any] = {}
    lines: dict[str, int] = {}
    for keys, node in entries:
        key, line = '.'.join(keys), node.start_mark.line + 1
        if isinstance(node, yaml.SequenceNode):
            value = [_scalar(key, each) for each in node.value]
        else:
            value = _scalar(key, node)
        if key in values and values[key] != value:
            raise ConfigError(
                f'{key} is {values[key]} on line {lines[key]} and {value} on line {line}. Keep one.'
            )
        values[key], lines[key] = value, line
    return values


def _scalar(key: str, node: yaml.Node) -> Any:
    if not isinstance(node, yaml.ScalarNode):
        raise ConfigError(f'{key} holds a nested list or mapping. Give a flat list.')
    text = node.value
    if node.tag in ('!degrees', '!radians'):
        if not _REAL.fullmatch(text):
            raise ConfigError(f'{key} is {node.tag} {text}, which is not a number. Give one.')
        return math.radians(float(text)) if node.tag == '!degrees' else float(text)
    if not node.tag.startswith('tag:yaml.org') or 'python' in node.tag:
        raise ConfigError(f'{key} has the unknown tag {node.tag}. Use !degrees or !radians.')
    if node.style:
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    if _REAL.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def parse_value(key: str, text: str) -> Any:
    """Convert one value that was typed on a command line."""
    try:
        node = yaml.compose(text, Loader=yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError):
        raise ConfigError(f'{key} is {text}, which is not a valid YAML value.') from None
    return None if node is None else to_values([((key,), node)])[key]
