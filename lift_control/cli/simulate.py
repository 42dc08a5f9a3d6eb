"""`lift-control simulate`."""

from __future__ import annotations

import argparse
import csv
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from lift_control.cli import common
from lift_control.config import Config
from lift_control.controller import Controller
from lift_control.simulation import loop
from lift_control.simulation.extremes import Extremes
from lift_control.simulation.rig import NANO, Rig
from lift_control.simulation.trace import Trace

Sink = Callable[[int, loop.Sample], None]  # Takes the number of the run, and one of its ticks.
_CSV_FIELDS = (
    'target', 'command', 'mode', 'binding', 'z1', 'z2', 'F1', 'F2', 'e1', 'e2', 'rho1', 'rho2',
    'lyapunov',
)  # fmt: skip


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('config', metavar='CONFIG', help='a parameter file, or a shipped name')
    parser.add_argument(
        '--plot', metavar='FILE', help='draw the run in FILE, and its phase portrait beside it'
    )
    parser.add_argument('--csv', metavar='FILE', help='write every tick')
    parser.add_argument('--record', metavar='BAG', help='write a new bag')
    parser.add_argument('--storage', choices=('mcap', 'sqlite3'), default='mcap', help='of the bag')
    common.add_config_options(parser)


def run(arguments: argparse.Namespace) -> int:
    config = common.load_config(arguments.config, arguments)
    common.check_outputs([arguments.plot, arguments.csv], [config.origin, arguments.record])
    if arguments.plot:
        from lift_control.simulation import figures

        figures.check_format(arguments.plot)
    controller = Controller(config)
    common.warn(controller.warnings)
    runs = list(loop.starts(controller))
    traces, extremes = [Trace(config) for _ in runs], Extremes(config)
    with ExitStack() as stack:
        sinks: list[Sink] = []
        if arguments.record:
            sinks.append(_bag(stack, arguments.record, arguments.storage, config))
        if arguments.csv:
            sinks.append(_csv(stack, arguments.csv, config))
        for number, (plant_config, scenario) in enumerate(runs):
            rig, halted = Rig(plant_config), False
            for sample in loop.run(controller, rig, scenario):
                for sink in sinks:
                    sink(number, sample)
                if sample.step and sample.step.halt != 'none' and not halted:
                    halted, why = True, controller.explain(sample.step)
                    common.warn([f'Halted at {sample.time:.3f} s. {why}'])
                if (arguments.plot or config.workspace) and sample.step:
                    traces[number].add(sample.time, sample.step, sample.position, sample.velocity)
            extremes.include(rig.plant.extremes)
    status = common.verdict(config, extremes.margins(), traces)
    if arguments.plot:
        path = Path(arguments.plot)
        portrait = path.with_stem(f'{path.stem}_phase')
        figures.draw_run(traces, path)
        figures.draw_portraits(traces, controller, portrait)
        print(f'Saved {path} and {portrait}.')
    return status


def _csv(stack: ExitStack, path: str, config: Config) -> Sink:
    writer = csv.writer(stack.enter_context(common.replacing(path)))
    # The field comes first, so that no joint's name can start a spreadsheet formula.
    fields = ('position', 'velocity', *_CSV_FIELDS)
    writer.writerow(['run', 'time', *(f'{f}:{name}' for f in fields for name in config.joints)])

    def write(number: int, sample: loop.Sample) -> None:
        blank = [''] * len(config.joints)
        cells = [each for field in _CSV_FIELDS for each in getattr(sample.step, field, blank)]
        writer.writerow([number, sample.time, *sample.position, *sample.velocity, *cells])

    return write


def _bag(stack: ExitStack, path: str, storage: str, config: Config) -> Sink:
    from lift_control.bags.storage.writer import BagWriter

    bag = stack.enter_context(BagWriter(path, storage))
    bag.run_configuration(loop.EPOCH, config)
    time, period = loop.EPOCH, round(config.period * NANO)

    def write(number: int, sample: loop.Sample) -> None:
        nonlocal time
        bag.run_sample(time, config.joints, sample)
        time += period

    return write
