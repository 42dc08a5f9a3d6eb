"""Write values as YAML that both our reader and ROS take back as they were."""

from __future__ import annotations

import re
from typing import Any

import yaml

_WORDS = ('y', 'n', 'yes', 'no', 'on', 'off', 'true', 'false', 'null', 'inf', 'infinity', 'nan')


def flow(value: Any) -> str:
    """Return a flag, a number, a text or a list of them, on one line."""
    if isinstance(value, list | tuple):
        return f'[{", ".join(map(flow, value))}]'
    if isinstance(value, str):
        if re.fullmatch(r'(\.\.?/)*[A-Za-z_/][\w./-]*', value) and value.lower() not in _WORDS:
            return value
        return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=1 << 30).strip()
    plain = float(value) if isinstance(value, float) else value
    return yaml.safe_dump(plain).partition('\n')[0]


def comment(text: str) -> str:
    """Return a comment that no character of the text can end."""
    return '# ' + (text if text.isprintable() else ascii(text))
