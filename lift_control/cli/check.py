"""`lift-control check`."""

from __future__ import annotations

import argparse
import json
import os
from typing import Any

from lift_control.cli import common
from lift_control.config import Config, assumptions, sections
from lift_control.config.limits import PREFIX
from lift_control.controller import Controller
from lift_control.controller.check import assess
from lift_control.errors import GuaranteeError, listed

_EVIDENCE = {
    'proved': 'Every result is proved, for a machine that stays within the declared uncertainty.',
    'sampled': 'The bounds on the model are sampled. Given them, the limits are proved, for a '
    'machine that stays within the declared uncertainty.',
}
_ORIGINS = {
    'default': 'not given, so assumed',
    assumptions.GUESS: 'a guess',
    'declared': 'declared',
    assumptions.MEASURED: 'measured',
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
        result['warnings'] = list(config.warnings)
    marked = assumptions.marks(config.origin, arguments.node)
    marked = {key: mark for key, mark in marked.items() if key not in common.overrides(arguments)}
    strays, skipped = sections.unread(config.origin, arguments.node)
    result['limits'] = _limits(config, marked)
    result['assumptions'] = assumptions.assumptions(config, marked)
    result['notes'] = [*config.notes, *skipped, *result.get('notes', ())]
    result['warnings'] += strays
    if arguments.json:
        print(json.dumps(result, indent=2))
    else:
        _print(result, config['law'])
    return 0 if result['holds'] else 1


def _limits(config: Config, marked: dict[str, str]) -> dict[str, Any]:
    """Return each limit in force, with the place that it came from."""
    found: dict[str, Any] = {}
    for name, limits, origins in zip(config.joints, config.limits, config.origins, strict=True):
        found[name] = {}
        for key, origin in origins.items():
            written = f'{PREFIX}{name}.{key}' if origin == 'the parameters' else origin
            guessed = marked.get(written) == assumptions.GUESS
            found[name][key] = {'value': getattr(limits, key), 'origin': origin, 'guess': guessed}
            if key == 'max_effort' and config['model.type'].endswith('double_integrator'):
                found[name][key]['enforced'] = False
    return found


def _print(result: dict[str, Any], law: str) -> None:
    print(common.table([['joint', 'limits', 'from'], *_limit_rows(result['limits'])]) + '\n')
    rows = [['of the machine', 'value', 'which is']]
    for key, each in result['assumptions'].items():
        rows.append([key, common.numbers(each['value']), _ORIGINS[each['origin']]])
    print(common.table(rows) + '\n')
    if result.get('joints'):
        print(usable_table(result['joints']) + '\n')
    if 'workspace' in result:
        print(_workspace(result['workspace']))
    for line in (*result['notes'], *result.get('problems', ())):
        print(common.printable(line))
    for warning in result['warnings']:
        print(f'Warning: {common.printable(warning)}')
    print(_verdict(result, law))


def _workspace(found: dict[str, Any]) -> str:
    rows = [['link', 'hulls', 'points', 'the cover adds (mm)', 'and fills hollows of', '']]
    for name, link in found['links'].items():
        sizes = (f'{1e3 * link[key]:.1f}' for key in ('added', 'hollow'))
        still = '' if link['moves'] else 'cannot move, so exempt from the zones'
        rows.append([name, str(link['hulls']), str(link['points']), *sizes, still])
    speeds = [f'{link} below {speed:g} m/s' for link, speed in found['max_speed'].items()]
    kept = ', '.join(found['zones'] + speeds) or 'no zones'
    words = (
        f'Workspace, in the frame of {found["frame"]}: {kept}. '
        f'Covers keep a clearance of {1e3 * found["clearance"]:g} mm, and come to rest up to '
        f'{1e3 * found["standoff"]:.1f} mm further off.'
    )
    return (common.table(rows) + '\n\n') * bool(found['links']) + common.printable(words)


def _limit_rows(limits: dict[str, Any]) -> list[list[str]]:
    rows = []
    for name, found in limits.items():
        by_origin: dict[str, list[str]] = {}
        for key, each in found.items():
            origin = each['origin'].replace(os.getcwd() + os.sep, '') + ', a guess' * each['guess']
            idle = ' (not enforced: the model has no mass)' * (not each.get('enforced', True))
            by_origin.setdefault(origin, []).append(f'{key} {each["value"]:.5g}{idle}')
        rows += [[name, ', '.join(values), origin] for origin, values in by_origin.items()]
    return rows


def _verdict(result: dict[str, Any], law: str) -> str:
    if not result['holds']:
        return 'The guarantee does not hold.'
    if law == 'published':
        return (
            "The paper's assumptions hold. Its theorems also need a held command inside the\n"
            'limits, and a start in the admissible sets.'
        )
    origins = {key: each['origin'] for key, each in result['assumptions'].items()}
    unknown = [key for key, origin in origins.items() if origin in ('default', assumptions.GUESS)]
    mind = ' Mind the warnings above.' * bool(result['warnings'])
    if not unknown:
        return f'The guarantee holds. {_EVIDENCE[result["evidence"]]}{mind}'
    sampled = ' The bounds on the model are sampled.' * (result['evidence'] == 'sampled')
    return (
        f'The guarantee holds only if the machine is as assumed.{sampled}{mind}\n'
        f'Nobody has measured {listed(unknown)}.\n'
        'To measure the machine, run `lift-control exercise` and then `lift-control identify`.'
    )


def usable_table(joints: dict[str, Any]) -> str:
    """Return the table of what the margins leave."""
    rows = [['joint', 'usable range', 'usable speed', 'braking up, down', 'stopping distance']]
    return common.table(rows + [[name, *_cells(joint)] for name, joint in joints.items()])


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
