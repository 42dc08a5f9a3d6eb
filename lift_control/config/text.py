"""Read a text file as its author saved it."""

from __future__ import annotations

import codecs
import os
from pathlib import Path

from lift_control.errors import ConfigError

MEBIBYTE = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, 'utf-32'),
    (codecs.BOM_UTF32_BE, 'utf-32'),
    (codecs.BOM_UTF8, 'utf-8-sig'),
    (codecs.BOM_UTF16_LE, 'utf-16'),
    (codecs.BOM_UTF16_BE, 'utf-16'),
)


def read_text(path: str | os.PathLike[str], limit: int) -> str:
    """Return a file's text, reading no more than `limit` bytes to find that it is too long."""
    try:
        with open(path, 'rb') as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, 'strerror', None) or error
        raise ConfigError(f'{path}: cannot be read ({reason}). Check the path.') from None
    if len(data) > limit:
        raise ConfigError(
            f'{path}: larger than the limit of {limit // MEBIBYTE} MiB. Is it the right file?'
        )
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != 'utf-8':
            raise ConfigError(f'{path}: not valid {encoding} text. Save it as UTF-8.') from None
        text = data.decode('cp1252', errors='replace')
    text = text.replace('\r\n', '\n').replace('\r', '\n').lstrip('\ufeff').rstrip('\x1a')
    if '\0' in text:
        raise ConfigError(f'{path}: holds NUL bytes, so it is not text. Save it as UTF-8.')
    if not text.strip():
        raise ConfigError(f'{path}: the file is empty.')
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:8:2], data[1:8:2]
    if even and odd and all(even) and not any(odd):
        return 'utf-16-le'
    if even and odd and all(odd) and not any(even):
        return 'utf-16-be'
    return 'utf-8'


def locate(key: str, value: str, folder: Path) -> Path:
    """Resolve a path parameter: relative to the parameter file, or `package://name/path`."""
    if not value.startswith('package://'):
        return folder / os.path.expanduser(value.removeprefix('file://'))
    package, _, rest = value.removeprefix('package://').partition('/')
    for prefix in filter(None, os.environ.get('AMENT_PREFIX_PATH', '').split(os.pathsep)):
        if Path(prefix, 'share', package).is_dir():
            return Path(prefix, 'share', package, rest)
    raise ConfigError(
        f'{key} is {value}, but no sourced workspace has the package {package}. '
        'Source the workspace, or give a plain path.'
    )


def path_from(folder: Path, path: Path) -> str:
    """Invert `locate`: relative for a file nearby, so that both can move, and else absolute."""
    path, folder = path.resolve(), folder.resolve()
    near = any(path.is_relative_to(each) for each in [folder, *folder.parents][:-1][:3])
    return os.path.relpath(path, folder) if near else str(path)
