"""`lift-control replay`."""

from __future__ import annotations

import argparse
import json
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

from lift_control.bags.analyzing.analysis import plain
from lift_control.bags.replaying.closed_loop import ClosedLoop
from lift_control.bags.replaying.open_loop import Comparison, Controllers, Replay, recorded_steps
from lift_control.bags.replaying.settings import ReplaySettings
from lift_control.bags.storage import ticks
from lift_control.bags.storage.reader import Bag, Topic
from lift_control.bags.storage.topic_choice import choose
from lift_control.bags.storage.writer import BagWriter
from lift_control.cli import common
from lift_control.cli.progress import Meter
from lift_control.errors import ConfigError
from lift_control.law.codes import REVISION

_MOST_GAPS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('bag', metavar='BAG', help='a folder, or a .mcap or .db3 file')
    parser.add_argument('--topic', help='the admissibility topic, if the bag has several')
    parser.add_argument('--config', help='show what these settings would have done')
    common.add_config_options(parser)
    parser.add_argument('--json', action='store_true', help='print the result as JSON')
    parser.add_argument('--record', metavar='BAG', help='write the closed loop as a new bag')


def run(arguments: argparse.Namespace) -> int:
    own = common.load_config(arguments.config, arguments) if arguments.config else None
    changes = {} if own else common.overrides(arguments)
    if not own and (arguments.urdf or arguments.limits):
        flag = '--urdf' if arguments.urdf else '--limits'
        raise ConfigError(f'{flag} needs --config. A bag holds the limits that it ran with.')
    if arguments.record and not (own or changes):
        raise ConfigError('--record writes what other settings would have done. Give --config.')
    with Bag(arguments.bag) as bag:
        topic = choose(bag, ticks.record_topics(bag), arguments.topic, 'admissibility records')
        result = plain(_replay(bag, topic, ReplaySettings(bag, topic, own, changes), arguments))
    common.warn(result['warnings'])
    if arguments.json:
        print(json.dumps(result, indent=2))
    else:
        _print(result)
    closed = result['closed_loop']
    broken = closed and (closed['limits_violated'] or closed['diverged'])
    promised = result['settings'] == 'recorded' and not result['law_changed']
    return 1 if broken or (promised and not result['identical']) else 0


def _replay(
    bag: Bag, topic: Topic, settings: ReplaySettings, arguments: argparse.Namespace
) -> dict[str, Any]:
    comparison = Comparison(settings.joints)
    replay = closed = None
    if settings.comparable:
        replay = Replay(Controllers(settings), comparison, settings.unchanged)
    with ExitStack() as stack:
        if settings.given:
            writer = stack.enter_context(BagWriter(arguments.record)) if arguments.record else None
            closed = ClosedLoop(Controllers(settings), bag.warn, writer)
        for step in recorded_steps(bag, topic, stack.enter_context(Meter('Replaying'))):
            follows = comparison.follows(step)
            if replay:
                replay.tick(step, follows)
            if closed:
                closed.tick(step)
    compared = comparison.summary()
    return {
        'bag': str(bag.path),
        'topic': topic.name,
        'settings': 'recorded' if settings.unchanged else 'other',
        'recorded_revision': comparison.revision,
        'law_changed': comparison.revision != REVISION,
        'ticks': comparison.ticks,
        'lost_records': comparison.lost,
        'gaps': comparison.gaps,
        'identical': compared['identical'] and bool(replay),
        'first_difference': compared['first_difference'],
        'open_loop': compared if replay else None,
        'closed_loop': closed.summary() if closed else None,
        'warnings': bag.warnings,
    }


def _print(result: Mapping[str, Any]) -> None:
    print(f'{result["ticks"]} ticks of {common.printable(result["topic"])}.')
    if result['law_changed']:
        print(
            f'The law has changed: revision {result["recorded_revision"]} wrote this bag, and this '
            f"is revision {REVISION}. Today's commands may differ from the recorded ones."
        )
    for gap in result['gaps'][:_MOST_GAPS]:
        print(f'Gap: {gap["lost"]} records lost before tick {gap["tick"]}, at {gap["time"]:.3f} s.')
    if result['gaps'][_MOST_GAPS:]:
        print(f'In all, {result["lost_records"]} records are lost: see --json.')
    opened, closed = result['open_loop'], result['closed_loop']
    if opened and closed:
        print('\n== Open loop: these settings on the recorded states, which do not respond')
    if result['identical']:
        print('Every command is identical to the recorded one.')
    elif opened:
        first = opened['first_difference']
        print(
            f'{opened["differing_ticks"]} ticks differ. The first is tick {first["tick"]}, at '
            f'{first["time"]:.3f} s: {common.printable(first["joint"])} was commanded '
            f'{first["recorded"]}, and now {first["replayed"]}.'
        )
        rows = [[name, _figure(size)] for name, size in opened['largest_difference'].items()]
        print(common.table([['joint', 'largest difference'], *rows]))
    if closed:
        _print_closed_loop(closed)


def _figure(value: float | None) -> str:
    return '-' if value is None else f'{value:.4g}'


def _print_closed_loop(closed: Mapping[str, Any]) -> None:
    print('\n== Closed loop: these settings on the simulated plant, with the recorded references')
    errors = [['joint', 'RMS error, recorded', 'simulated']]
    margins = [['joint', 'limit', 'closest approach', '']]
    for name, joint in closed['joints'].items():
        kinds = ('recorded', 'simulated')
        errors.append([name, *(_figure(joint.get(f'{kind}_rms_error')) for kind in kinds)])
        for key, margin in joint['margins'].items():
            margins.append([name, key, _figure(margin), 'VIOLATED' * ((margin or 0.0) < 0.0)])
    print(f'{common.table(errors)}\n\n{common.table(margins)}')
    for halt in closed['halts'][:_MOST_GAPS]:
        print(f'Halted at {halt["time"]:.3f} s. {common.printable(halt["text"])}')
    if closed['diverged']:
        print('The simulated plant diverged.')
    broken = closed['limits_violated']
    print(f'Limits violated: {broken}.' if broken else 'No limit was violated.')
