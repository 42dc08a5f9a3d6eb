"""`lift-control analyze`."""

from __future__ import annotations

import argparse
import json
from contextlib import ExitStack

from lift_control.bags.analyzing.analysis import Analysis
from lift_control.bags.analyzing.limit_overrides import GivenLimits
from lift_control.bags.reporting import tables
from lift_control.bags.storage.reader import Bag
from lift_control.cli import common
from lift_control.cli.progress import Meter
from lift_control.config.kinds import recognising
from lift_control.config.settings import blaming

_MOST_VIOLATIONS = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('bag', metavar='BAG', help='a folder, or a .mcap or .db3 file')
    parser.add_argument('--topic', help='the topic to read, if the bag has several')
    parser.add_argument('--config', help='take limits from this parameter file')
    common.add_config_options(parser)
    parser.add_argument('--json', action='store_true', help='print the result as JSON')
    parser.add_argument('--csv', metavar='FILE', help='write a row for each joint')
    parser.add_argument('--samples', metavar='FILE', help='write CSV with a row for each sample')
    parser.add_argument('--html', metavar='FILE', help='write a report with plots')


def run(arguments: argparse.Namespace) -> int:
    outputs = [arguments.csv, arguments.samples, arguments.html]
    inputs = [arguments.bag, arguments.config, arguments.urdf, arguments.limits]
    common.check_outputs(outputs, inputs)
    given = _given(arguments)
    if arguments.html:
        from lift_control.bags.reporting import html_page
    with ExitStack() as stack:
        bag = stack.enter_context(Bag(arguments.bag))
        analysis = Analysis(bag, arguments.topic, given, draw=bool(arguments.html))
        samples = None
        if arguments.samples:
            samples = tables.SampleWriter(stack.enter_context(common.replacing(arguments.samples)))
        result = analysis.run(stack.enter_context(Meter('Reading')), samples)
    if arguments.csv:
        with common.replacing(arguments.csv) as file:
            tables.write_summary(file, result)
    if arguments.html:
        with common.replacing(arguments.html) as file:
            file.writelines(f'{line}\n' for line in html_page.page(analysis, result))
    common.warn(result['warnings'])
    if arguments.json:
        print(json.dumps(result, indent=2))
    else:
        print(f'{result["duration"]:.3f} s of {common.printable(", ".join(result["topics"]))}\n')
        for title, rows, notes in tables.tables(result, _MOST_VIOLATIONS):
            lines = [f'== {title}', common.table(rows), *map(common.printable, notes), '']
            print('\n'.join(lines))
        print(common.printable(tables.verdict(result)))
    return 1 if result['violations'] else 0


def _given(arguments: argparse.Namespace) -> GivenLimits:
    if arguments.config:
        values = common.load_parameters(arguments.config, arguments)
    else:
        values = common.overrides(arguments)
    with recognising(arguments.config or ''), blaming(arguments.config or ''):
        return GivenLimits(values)
