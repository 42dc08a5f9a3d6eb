"""Change some values of a parameter file, and keep the rest of its text as it is."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping
from typing import Any

import yaml

from lift_control.config.assumptions import MARK
from lift_control.config.sections import choose_entries
from lift_control.config.text import read_text
from lift_control.config.yaml_file import SIZE_LIMIT, Entry, parse_entries
from lift_control.config.yaml_text import comment, flow

_Edit = tuple[int, int, str]  # Replaces the text between two offsets.
_MAPPING = 'tag:yaml.org,2002:map'


def rewritten(
    path: str | os.PathLike[str],
    node: str | None,
    values: Mapping[str, Any],
    remarks: Mapping[str, str],
) -> str:
    """Return the file's text with these values, each followed by its remark.

    Only where aliases or braces leave no line to edit is it laid out anew, without its comments.
    """
    text = read_text(path, SIZE_LIMIT).rstrip('\n') + '\n'
    edits = _edits(text, str(path), node, values, remarks)
    if edits is None:
        text = _laid_out(parse_entries(text, str(path)))
        edits = _edits(text, str(path), node, values, remarks)
    assert edits is not None
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def _edits(
    text: str, name: str, node: str | None, values: Mapping[str, Any], remarks: Mapping[str, str]
) -> list[_Edit] | None:
    entries = parse_entries(text, name)
    uses = Counter(id(value) for _, value in entries)
    chosen = [('.'.join(keys), value) for keys, value in choose_entries(entries, node)]
    ends = Counter(_line_end(text, value) for _, value in entries)
    edits: list[_Edit] = []
    shared: dict[int, list[str]] = {}
    for key, value in chosen:
        if key not in values:
            continue
        start, end = value.start_mark.index, _end(value)
        if uses[id(value)] > 1 or text[start] == '&' or start == end:
            return None
        edits.append((start, end, flow(values[key])))
        if key in remarks:
            shared.setdefault(_line_end(text, value), []).append(remarks[key])
    for line_end, said in shared.items():
        # A mark stands for every value on its line, so all of them must have earned it.
        last = max(_end(value) for _, value in entries if _line_end(text, value) == line_end)
        if len(said) == ends[line_end]:
            edits.append(_remarked(text, last, line_end, min(said)))
    new = [key for key in values if key not in dict(chosen)]
    if new:
        place = _place(text, dict(chosen).get('joints'))
        if place is None:
            return None
        edits.append(
            (place[0], place[0], ''.join(_line(place[1], k, values, remarks) for k in new))
        )
    return edits


def _end(value: yaml.Node) -> int:
    """Return where a value ends. A list of dashes claims the space up to the next key."""
    dashes = isinstance(value, yaml.SequenceNode) and not value.flow_style and value.value
    return int((value.value[-1] if dashes else value).end_mark.index)


def _line_end(text: str, value: yaml.Node) -> int:
    return text.index('\n', min(_end(value), len(text) - 1))


def _remarked(text: str, start: int, end: int, remark: str) -> _Edit:
    """Put a remark at the end of a line, in place of a mark and before a user's own comment."""
    code, _, old = text[start:end].partition('#')
    kept = f'  #{old}' if old and not MARK.match(f'#{old}') else ''
    if '  #' in old and not kept:
        kept = old[old.index('  #') :]
    return start + len(code.rstrip()), end, f'  {comment(remark)}{kept}'


def _line(indent: int, key: str, values: Mapping[str, Any], remarks: Mapping[str, str]) -> str:
    remark = f'  {comment(remarks[key])}' if key in remarks else ''
    return f'{" " * indent}{flow(key)}: {flow(values[key])}{remark}\n'


def _place(text: str, joints: yaml.Node | None) -> tuple[int, int] | None:
    """Return the end and the indent of the block of keys that `joints` is in."""
    pending = list(yaml.compose_all(text, Loader=yaml.SafeLoader)) if joints else []
    found = []
    while pending and joints:
        block = pending.pop()
        if isinstance(block, yaml.MappingNode):
            pending += [value for _, value in block.value]
            for key, value in block.value:
                if key.value == 'joints' and value.start_mark.index == joints.start_mark.index:
                    found.append((block, key.start_mark.column))
    if len(found) != 1 or found[0][0].flow_style:
        return None
    lines = text[: found[0][0].end_mark.index].split('\n')[:-1]
    while not lines[-1].strip() or lines[-1].lstrip().startswith('#'):
        lines.pop()
    return sum(len(line) + 1 for line in lines), found[0][1]


def _laid_out(entries: list[Entry]) -> str:
    """Return the same keys and values, with one on each line and no alias."""
    root = yaml.MappingNode(_MAPPING, [], flow_style=False)
    for keys, value in entries:
        block = root
        for key in keys[:-1]:
            inner = [v for k, v in block.value if k.value == key and v.tag == _MAPPING]
            if not inner:
                inner = [yaml.MappingNode(_MAPPING, [], flow_style=False)]
                block.value.append((_key(key), inner[0]))
            block = inner[0]
        block.value.append((_key(keys[-1]), _copy(value)))
    return str(yaml.serialize(root, allow_unicode=True, width=1 << 30))


def _key(text: str) -> yaml.Node:
    return yaml.ScalarNode('tag:yaml.org,2002:str', text)


def _copy(value: yaml.Node) -> yaml.Node:
    if isinstance(value, yaml.ScalarNode):
        return yaml.ScalarNode(value.tag, value.value, style=value.style)
    if isinstance(value, yaml.SequenceNode):
        return yaml.SequenceNode(value.tag, list(map(_copy, value.value)), flow_style=True)
    return value
