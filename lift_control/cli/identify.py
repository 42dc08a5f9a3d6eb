"""`lift-control identify`."""

from __future__ import annotations

import argparse
import itertools
import json
import shlex
from pathlib import Path
from typing import Any

from lift_control.bags.storage.reader import Bag
from lift_control.cli import common
from lift_control.cli.progress import Meter
from lift_control.config import Config
from lift_control.config.rewrite import rewritten
from lift_control.config.sections import read_parameters
from lift_control.config.settings import PATHS
from lift_control.config.text import path_from
from lift_control.errors import BagError
from lift_control.identification import plot, recording
from lift_control.identification.outcome import outcome
from lift_control.identification.parameters import Parameters
from lift_control.identification.survey import Survey
from lift_control.simulation import figures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('bag', metavar='BAG', help='a folder, or a .mcap or .db3 file')
    parser.add_argument('--config', required=True, help='the parameter file to start from')
    parser.add_argument('--commands', metavar='TOPIC', help='needed if the bag has several')
    parser.add_argument('--topic', help='the states, if the bag has several')
    parser.add_argument('--output', metavar='FILE', required=True, help='the file to write')
    parser.add_argument('--plot', metavar='FILE', help='default: a new .png beside the output')
    parser.add_argument('--force', action='store_true', help='replace files that exist')
    parser.add_argument('--json', action='store_true', help='print the result as JSON')
    common.add_config_options(parser)


def run(arguments: argparse.Namespace) -> int:
    config, output = common.load_config(arguments.config, arguments), Path(arguments.output)
    picture = Path(arguments.plot or _picture_beside(output, arguments.force))
    figures.check_format(str(picture))
    common.check_outputs([str(output), str(picture)], [arguments.bag, *(config[k] for k in PATHS)])
    common.check_new([output, picture], arguments.force)
    with Bag(arguments.bag) as bag, Meter('Reading') as meter:
        found = recording.read(bag, config, arguments.topic, arguments.commands, meter)
    with Meter('Fitting', 'joints') as meter:
        survey = Survey(found, config, meter)
    if not survey.findings:
        reasons = ' '.join(f'{name} {why}.' for name, why in survey.unmeasured.items())
        raise BagError(f'{bag.path} shows no joint well enough, so nothing was written. {reasons}')
    parameters = Parameters(survey)
    result = {'output': str(output), 'plot': str(picture), **outcome(survey, parameters)}
    result['warnings'] += bag.warnings
    values = _carried(config, arguments, output.parent) | parameters.values
    text = rewritten(config.origin, arguments.node, values, parameters.remarks)
    with common.replacing(str(output)) as file:
        file.write(text)
    plot.draw(survey.findings, config, picture)
    common.warn(result['warnings'])
    if arguments.json:
        print(json.dumps(result, indent=2))
    else:
        _print(result, config)
    return 0 if result['holds'] else 1


def _picture_beside(output: Path, force: bool) -> Path:
    endings = itertools.chain([''], (f'_{number}' for number in itertools.count(2)))
    names = (output.with_name(f'{output.stem}{ending}.png') for ending in endings)
    return next(name for name in names if name != output and (force or not name.exists()))


def _carried(config: Config, arguments: argparse.Namespace, folder: Path) -> dict[str, Any]:
    """Return what the command line sets, and the paths that must change in another folder."""
    values, written = common.overrides(arguments), read_parameters(config.origin, arguments.node)
    stood_in = written.get('limits.robot_description') and arguments.urdf
    if stood_in:
        del values['limits.urdf'], values['limits.robot_description']
    moved = folder.resolve() != Path(config.origin).parent.resolve()
    for key in ('limits.file',) if stood_in else PATHS:
        old = str(written.get(key, ''))
        relative = old and not old.startswith(('/', '~', 'package://', 'file:///'))
        if config[key] and (key in values or not old or (moved and relative)):
            values[key] = path_from(folder, Path(config[key]))
        else:
            values.pop(key, None)
    return values


def _print(result: dict[str, Any], config: Config) -> None:
    print(f'From {common.printable(" and ".join(result["topics"]))}:\n')
    rows = [['joint', 'delay (ms)', 'resolution', 'largest error where not fitted']]
    costs = [['joint', 'usable range', 'usable speed', 'braking']]
    for name, joint in result['joints'].items():
        resolution = common.numbers(joint['resolution'] or '-')
        if joint['measured']:
            error = '{largest_error:.2g} in {quantity}'.format(**joint['held_out'])
            rows.append([name, f'{1e3 * joint["delay"]:.1f}', resolution, error])
        else:
            rows.append([name, '-', resolution, 'not measured'])
        costs.append(
            [
                name,
                *map(' -> '.join, zip(_cost(joint['before']), _cost(joint['after']), strict=True)),
            ]
        )
    changes = [['parameter', 'was', 'is']]
    for key, value in result['parameters'].items():
        old = config[key] if config.given(key) else 'not given'
        changes.append([key, common.numbers(old), common.numbers(value)])
    print('\n\n'.join(map(common.table, (rows, changes, costs))) + '\n')
    for line in (*result['notes'], *result['problems']):
        print(common.printable(line))
    print(f'Wrote {result["output"]} and {result["plot"]}.')
    if not result['holds']:
        print('The guarantee does not hold with it yet.')
        return
    print('It holds for the loads, the speeds and the computer of this recording. Next:\n')
    print(f'lift-control check {shlex.quote(result["output"])}')


def _cost(joint: dict[str, Any] | None) -> list[str]:
    if joint is None:
        return ['refused'] * 3
    share = 'no ends' if joint['share_of_range'] is None else f'{joint["share_of_range"]:.1%}'
    braking = min(joint['braking_up'], joint['braking_down'])
    return [share, f'{joint["share_of_speed"]:.0%}', f'{braking:.3g}']
