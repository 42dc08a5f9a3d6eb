"""`lift-control demo`."""

from __future__ import annotations

import argparse
import functools
import itertools
import json
import signal
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import yaml

from lift_control.cli import common
from lift_control.config import Config
from lift_control.config.sections import CONTROLLER
from lift_control.controller import Controller
from lift_control.errors import LiftControlError
from lift_control.ros import processes
from lift_control.ros.demo_node import RELAY, DemoNode, Motion
from lift_control.ros.run import running_ros
from lift_control.ros.spin import spin
from lift_control.simulation.scenario import Scenario

_SPACING = 0.02  # Seconds between the targets that are taken from a bag.
_LAST_STOP = 20.0
_SILENCE = 90.0  # Seconds without a tick before giving up. A first start may have to compile.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('config', metavar='CONFIG', nargs='?', help='default: the shipped `demo`')
    parser.add_argument('--config', dest='named', metavar='CONFIG', help='the same')
    parser.add_argument('--reference-bag', metavar='BAG', help='follow the motion recorded here')
    parser.add_argument('--topic', help='the JointState topic of that bag, if it has several')
    parser.add_argument('--wall-time', action='store_true', help='run free, not in lockstep')
    parser.add_argument('--plot', metavar='FILE', default='lift_demo.png', help='%(default)s')
    parser.add_argument('--record', metavar='BAG', help='write a new bag')
    parser.add_argument('--storage', choices=('mcap', 'sqlite3'), default='mcap', help='of the bag')
    common.add_config_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from lift_control.simulation import figures

    config = common.load_config(arguments.named or arguments.config or 'demo', arguments)
    common.check_outputs([arguments.plot], [config.origin, arguments.record])
    figures.check_format(arguments.plot)
    controller = Controller(config)
    source: Scenario | Motion = Scenario(controller)
    rest = max(2.0 * axis.stop_time for axis in controller.design.axes)
    with ExitStack() as stack:
        if arguments.reference_bag:
            source, start = _recorded(stack, arguments.reference_bag, arguments.topic, controller)
            if config['plant.initial_position'] is None:
                config = config.changed({'plant.initial_position': start})
        elif config['scenario.type'] == 'sine':
            source = _sampled(Scenario(controller), config.period)
        record = None
        if arguments.record:
            from lift_control.bags.storage.writer import BagWriter

            record = stack.enter_context(BagWriter(arguments.record, arguments.storage)).raw
        player = functools.partial(
            DemoNode, config, source, rest, record, as_targets=bool(arguments.reference_bag)
        )
        node, margins = _loop(config, player, lockstep=not arguments.wall_time)
    status = common.verdict(config, margins, [node.trace])
    figures.draw_run([node.trace], Path(arguments.plot))
    print(f'Saved {arguments.plot}.')
    return status


def _sampled(scenario: Scenario, period: float) -> Motion:
    for tick in range(round(scenario.duration / period) + 1):
        yield tick * period, scenario.at(tick * period)[0]


def _recorded(
    stack: ExitStack, path: str, topic: str | None, controller: Controller
) -> tuple[Motion, list[float]]:
    """Return a bag's motion, and the usable position nearest to its start."""
    from lift_control.bags.storage.reader import Bag
    from lift_control.bags.storage.reference_motion import read_motion

    bag = stack.enter_context(Bag(path))
    stack.callback(common.warn, bag.warnings)
    motion = read_motion(bag, controller.joints, topic)
    first = next(motion)
    pairs = zip(first[1], controller.design.axes, strict=True)
    start = [min(max(q, axis.lowest), axis.highest) for q, axis in pairs]
    return _thinned(itertools.chain([first], motion), max(controller.period, _SPACING)), start


def _thinned(motion: Motion, spacing: float) -> Iterator[tuple[float, Sequence[float]]]:
    due, skipped = 0.0, None
    for sample in motion:
        skipped = sample if sample[0] < due else None
        if skipped is None:
            due = sample[0] + spacing
            yield sample
    if skipped:
        yield due, skipped[1]


def _loop(
    config: Config, player: Callable[..., DemoNode], lockstep: bool
) -> tuple[DemoNode, dict[str, dict[str, float]]]:
    """Run the two nodes as processes, and return what we heard and the plant's own margins."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        environment = stack.enter_context(processes.private_domain())
        report, file = folder / 'margins.json', folder / 'demo.yaml'
        settings = config.effective() | {
            'use_sim_time': lockstep,
            'autostart': True,
            'publish_admissibility': True,
            'clock_timeout': 0.0,
            'plant.lockstep': lockstep,
            'plant.duration': 0.0,
            'plant.report': str(report),
        }
        if config['model.type'].endswith('double_integrator'):  # The nodes would warn of a URDF's.
            settings = {k: v for k, v in settings.items() if not k.endswith('.max_effort')}
        file.write_text(yaml.safe_dump({'/**': {'ros__parameters': settings}}), encoding='utf-8')
        stack.enter_context(processes.applied(environment))
        stack.enter_context(running_ros())
        node = player(lockstep=lockstep)
        stack.callback(node.destroy_node)
        timing = 'in lockstep' if lockstep else 'on wall time'
        print(f'Running both nodes {timing}, in domain {environment["ROS_DOMAIN_ID"]}.', flush=True)
        children = []
        for verb in ('plant', 'controller'):
            words = ['-m', 'lift_control', verb, '--ros-args', '--params-file', str(file)]
            if lockstep and verb == 'plant':
                words += ['-r', f'{CONTROLLER}/commands:={RELAY}']
            children.append(processes.start(words, environment))
            stack.callback(processes.stop, children[-1])

        def over() -> bool:
            silent = time.monotonic() - node.heard > _SILENCE + config.period
            return node.done or silent or any(child.poll() is not None for child in children)

        spin(node, node.pacer, over)
        children[-1].send_signal(signal.SIGINT)  # Its last stop needs the relay too.
        deadline = time.monotonic() + _LAST_STOP
        spin(
            node, node.pacer, lambda: children[-1].poll() is not None or time.monotonic() > deadline
        )
        statuses = [processes.stop(child) for child in reversed(children)]
        if not node.done or statuses[0] or not report.is_file():
            raise LiftControlError('The loop ended before the references did: see the log above.')
        return node, json.loads(report.read_text(encoding='utf-8'))
