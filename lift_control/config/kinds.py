"""Tell a user who has passed one of the robot's own files what it is, and what to do with it."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager

from lift_control.config.limits_file import VENDOR_KEYS
from lift_control.config.table import PARAMETERS
from lift_control.config.text import MEBIBYTE, read_text
from lift_control.config.yaml_file import read_entries
from lift_control.errors import ConfigError

_GROUPS = {key.partition('.')[0] for key in PARAMETERS}
_OURS_ALONE = {'lift_controller', 'command_interface', 'uncertainty', 'limits', 'law'}


def _kind(path: str | os.PathLike[str]) -> tuple[str, str] | None:
    """Return what a file is, and how `init` takes it."""
    name = shlex.quote(str(path))
    text = read_text(path, 8 * MEBIBYTE)
    if text.lstrip().startswith('<'):
        kind = 'a xacro' if '<xacro:' in text else 'a URDF'
        return (f'{kind} robot description', name) if '<robot' in text else None
    entries = [(re.split('[./]', '.'.join(keys)), node) for keys, node in read_entries(path)]
    words = {word for keys, _ in entries for word in keys}
    plugins = any(keys[-1] == 'type' and '/' in str(node.value) for keys, node in entries)
    if (plugins or 'controller_manager' in words) and not words & _OURS_ALONE:
        return "ros2_control's file of controllers", f'ROBOT.urdf --controllers {name}'
    if ('joint_limits' in words or words & set(VENDOR_KEYS)) and not words & _GROUPS:
        return 'a file of joint limits', f'ROBOT.urdf --limits {name}'
    return None


@contextmanager
def recognising(path: str | os.PathLike[str]) -> Iterator[None]:
    """Replace an error in reading a parameter file, if the file is of another kind."""
    try:
        yield
    except ConfigError as error:
        try:
            kind = _kind(path)
        except ConfigError:
            kind = None
        if kind is None:
            raise
        raise type(error)(
            f'{path}: this is {kind[0]}, not a parameter file. To write one from it, run: '
            f'lift-control init {kind[1]} --output robot.yaml'
        ) from None
