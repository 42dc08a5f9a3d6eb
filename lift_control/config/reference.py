"""Print docs/parameters.md from the parameter table."""

from __future__ import annotations

import json
from collections.abc import Iterable

from lift_control.config.parameter import Parameter
from lift_control.config.table import GROUPS, JOINT_LIMITS, ZONES

_HEADER = """\
# Parameters

<!-- Generated from lift_control/config/table.py by `make docs`. -->

[Parameter files](files.md) says how files are read. A **live** parameter can change while the
node runs; the others are read-only. A *per joint* parameter takes one value, or a list in the
order of `joints`.
"""


def _table(title: str, parameters: Iterable[Parameter]) -> str:
    lines = [f'## {title}', '', '| Name | Type | Default | Meaning |', '| --- | --- | --- | --- |']
    for each in parameters:
        kind = ', '.join(f'`{choice}`' for choice in each.choices) or each.kind
        default = '' if each.default is None else f'`{json.dumps(each.default).strip(chr(34))}`'
        live = ', **live**' if each.live else ''
        lines.append(f'| `{each.name}` | {kind}{live} | {default} | {each.description} |')
    return '\n'.join(lines) + '\n'


def page() -> str:
    """Return the whole page."""
    tables = [_table(title, parameters) for title, parameters in GROUPS.items()]
    tables.insert(list(GROUPS).index('Workspace') + 1, _table('Under `workspace`', ZONES))
    tables.insert(1, _table('Under `joint_limits.<joint>`', JOINT_LIMITS))
    return '\n'.join([_HEADER, *tables])


if __name__ == '__main__':
    print(page(), end='')
