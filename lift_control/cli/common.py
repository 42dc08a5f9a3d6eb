"""What the verbs share: finding a config, and printing."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from lift_control.config import Config
from lift_control.config.kinds import recognising
from lift_control.config.sections import read_parameters
from lift_control.config.settings import anchored, blaming
from lift_control.config.yaml_file import parse_value
from lift_control.errors import ConfigError


def find_config(name: str) -> Path:
    """Return a path as it is, or the shipped config that a bare name such as `lift` means."""
    path = Path(name)
    if path.is_file() or not name.isidentifier():
        return path
    package = Path(__file__).parents[1]
    shares = [parent / 'share' / 'lift_control' for parent in package.parents]
    for folder in (package.parent, *shares):
        if (folder / 'package.xml').is_file() and (folder / 'config' / f'{name}.yaml').is_file():
            return folder / 'config' / f'{name}.yaml'
    return path


def add_config_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `overrides` and `load_config` read."""
    parser.add_argument('--node', help="the controller's name, if the file configures several")
    parser.add_argument('--urdf', metavar='FILE', help='take limits from this URDF')
    parser.add_argument('--limits', metavar='FILE', help='take limits from this joint_limits.yaml')
    parser.add_argument(
        '-p', '--param', action='append', default=[], metavar='KEY:=VALUE', help='set a parameter'
    )


def overrides(arguments: argparse.Namespace) -> dict[str, object]:
    """Return the parameters that the command line sets."""
    values: dict[str, object] = {}
    for setting in arguments.param:
        key, separator, text = setting.partition('=')
        if not separator:
            raise ConfigError(f'-p {setting} has no value. Write -p {setting}:=VALUE.')
        values[key.removesuffix(':')] = parse_value(key.removesuffix(':'), text)
    if arguments.urdf:
        values.update({'limits.urdf': arguments.urdf, 'limits.robot_description': False})
    if arguments.limits:
        values['limits.file'] = arguments.limits
    return values


def load_parameters(name: str, arguments: argparse.Namespace) -> dict[str, object]:
    """Read a parameter file, with the command line's parameters on top."""
    path, changes = find_config(name), overrides(arguments)
    with recognising(path), blaming(str(path)):
        values = anchored(read_parameters(path, arguments.node), path.parent)
    for key in ('limits.urdf', 'limits.file'):
        old, new = values.get(key), changes.get(key)
        if old and new and Path(str(old)).resolve() != Path(str(new)).resolve():
            warn([f'{new} takes the place of {old}, whose limits are not used.'])
    values |= changes
    if arguments.urdf and values.get('model.type') == 'rigid_body' and 'model.urdf' not in values:
        values['model.urdf'] = values.pop('limits.urdf')
    return values


def load_config(name: str, arguments: argparse.Namespace) -> Config:
    """Return those parameters, checked."""
    with recognising(find_config(name)):
        return Config(load_parameters(name, arguments), origin=str(find_config(name)))


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | Path | None]) -> None:
    """Before any long work, refuse an output that cannot be written or would replace an input."""
    taken = [Path(each).resolve() for each in inputs if each]
    for output in filter(None, outputs):
        path = Path(output).resolve()
        if path in taken or (path.parent in taken and path.exists()):
            raise ConfigError(f'{output} is in use by this command already. Choose another name.')
        if path.is_dir() or not path.parent.is_dir():
            raise ConfigError(
                f'{output} cannot be written: it must be a file in an existing folder.'
            )
        taken.append(path)


def check_new(outputs: Iterable[str | Path], force: bool) -> None:
    """Refuse to replace a file, unless --force asks for that."""
    for output in outputs:
        if os.path.lexists(output) and not force:
            raise ConfigError(f'{output} exists. Choose another name, or pass --force.')


@contextmanager
def replacing(name: str) -> Iterator[TextIO]:
    """Open a text file that takes the place of any old one only once it is complete."""
    path = Path(name).resolve()
    direct = path.exists() and not path.is_file()  # Such as /dev/stdout.
    draft = path if direct else path.with_name(f'.{path.name[:200]}.{os.getpid()}')
    try:
        with draft.open('w', newline='', encoding='utf-8', errors='replace') as file:
            yield file
        if not direct:
            draft.replace(path)
    finally:
        if not direct:
            draft.unlink(missing_ok=True)


def printable(text: str) -> str:
    """Escape what a terminal would act on."""
    return text if text.isprintable() else ascii(text)


def warn(warnings: Iterable[str]) -> None:
    """Print warnings where they cannot spoil --json."""
    for warning in warnings:
        print(f'Warning: {printable(warning)}', file=sys.stderr)


def numbers(value: object) -> str:
    """Return a parameter's value, or its list of them, in few digits."""
    if isinstance(value, list | tuple):
        return ', '.join(map(numbers, value))
    return f'{value:.4g}' if isinstance(value, float) else str(value).lower()


def table(rows: Sequence[Sequence[str]]) -> str:
    """Align rows of text in columns."""
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return '\n'.join('  '.join(map(str.ljust, row, widths)).rstrip() for row in cells)


def verdict(
    config: Config, margins: Mapping[str, Mapping[str, float]], traces: Sequence[Any] = ()
) -> int:
    """Print each closest approach to a limit, and return the exit status."""
    rows, broken = [['joint', 'limit', 'value', 'closest approach', '']], 0
    for name, limits in zip(config.joints, config.limits, strict=True):
        for key, margin in margins[name].items():
            held = margin >= 0.0
            broken += not held
            rows.append(
                [name, key, f'{getattr(limits, key):g}', f'{margin:.4g}', 'VIOLATED' * (not held)]
            )
    if config.workspace:
        from lift_control.workspace.audit import audited

        for key, each in audited(config.workspace, traces)['limits'].items():
            broken += bool(each['violations'])
            sizes = f'{each["limit"]:g}', f'{each["margin"]:.4g}'
            rows.append([each['link'], key, *sizes, 'VIOLATED' * bool(each['violations'])])
    print(table(rows))
    print(f'Limits violated: {broken}.' if broken else 'No limit was violated.')
    return 1 if broken else 0
