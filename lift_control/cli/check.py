"""`lift-control check`."""

from __future__ import annotations

import argparse
import json
from typing import Any

from lift_control.cli import common
from lift_control.controller import Controller
from lift_control.controller.check import assess
from lift_control.errors import GuaranteeError

_EVIDENCE = {
    'proved': 'Every result is proved, for a machine that stays within the declared uncertainty.',
    'sampled': 'The bounds on the model are sampled. Given them, the limits are proved, for a '
    'machine that stays within the declared uncertainty.',
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('config', metavar='CONFIG', help='a parameter file, or a shipped name')
    parser.add_argument('--json', action='store_true', help='print the result as JSON')
    common.add_config_options(parser)


def run(arguments: argparse.Namespace) -> int:
    config = common.load_config(arguments.config, arguments)
    try:
        result = assess(Controller(config))
    except GuaranteeError as error:
        result = {'holds': False, 'problems': list(error.problems)}
    if arguments.json:
        print(json.dumps(result, indent=2))
    else:
        _print(result, config['law'])
    return 0 if result['holds'] else 1


def _print(result: dict[str, Any], law: str) -> None:
    if result.get('joints'):
        rows = [['joint', 'usable range', 'usable speed', 'braking up, down', 'stopping distance']]
        rows += [[name, *_cells(joint)] for name, joint in result['joints'].items()]
        print(common.table(rows) + '\n')
    for line in (*result.get('notes', ()), *result.get('problems', ())):
        print(line)
    for warning in result.get('warnings', ()):
        print(f'Warning: {warning}')
    if not result['holds']:
        print('The guarantee does not hold.')
    elif law == 'published':
        print("The paper's assumptions hold. Its theorems also need a held command inside the")
        print('limits, and a start in the admissible sets.')
    else:
        print(f'The guarantee holds. {_EVIDENCE[result["evidence"]]}')


def _cells(joint: dict[str, Any]) -> list[str]:
    ends = 'no ends'
    if joint['lowest'] is not None:
        ends = f'{joint["lowest"]:.5g} to {joint["highest"]:.5g} ({joint["share_of_range"]:.1%})'
    return [
        ends,
        f'{joint["speed"]:.4g} ({joint["share_of_speed"]:.0%})',
        f'{joint["braking_up"]:.3g}, {joint["braking_down"]:.3g}',
        f'{joint["stopping_distance_up"]:.3g}, {joint["stopping_distance_down"]:.3g}',
    ]
