"""What the guarantee assumes of the machine, and who says so."""

from __future__ import annotations

import os
import re
from typing import Any

from lift_control.config.sections import choose_entries
from lift_control.config.settings import Config
from lift_control.config.table import PARAMETERS
from lift_control.config.text import read_text
from lift_control.config.yaml_file import SIZE_LIMIT, parse_entries

GUESS, MEASURED = 'guess', 'measured'  # A comment that starts with one of these marks a value.
MARK = re.compile(rf'(?:^|\s)#\s*({GUESS}|{MEASURED})\b')
_ALWAYS = tuple(
    f'uncertainty.{key}' for key in ('latency', 'position', 'velocity', 'acceleration')
) + ('model.drive_lag',)
_IF_GIVEN = ('uncertainty.', 'model.', 'state.velocity_filter')


def marks(path: str | os.PathLike[str], node: str | None = None) -> dict[str, str]:
    """Return the keys of a parameter file that `init` or `identify` has marked."""
    text = read_text(path, SIZE_LIMIT)
    lines = [*text.split('\n'), '']
    found = {}
    for keys, value in choose_entries(parse_entries(text, str(path)), node):
        if mark := MARK.search(lines[value.end_mark.line][value.end_mark.column :]):
            found['.'.join(keys)] = mark[1]
    return found


def assumptions(config: Config, marked: dict[str, str]) -> dict[str, dict[str, Any]]:
    """Return each figure's `value`, and its `origin`: default, guess, declared or measured."""
    found = {}
    for key, row in PARAMETERS.items():
        numeric = row.kind in ('number', 'per joint') and key.startswith(_IF_GIVEN)
        if key in _ALWAYS or (numeric and config[key] != row.default):
            origin = marked.get(key, 'declared') if config.given(key) else 'default'
            value = config[key]
            found[key] = {'value': list(value) if isinstance(value, tuple) else value}
            found[key]['origin'] = origin
    return found
