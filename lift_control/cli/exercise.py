"""`lift-control exercise`."""

from __future__ import annotations

import argparse
import math
import os
import shlex
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from lift_control.bags.storage.writer import BagWriter
from lift_control.cli import common
from lift_control.cli.progress import Meter
from lift_control.config import Config
from lift_control.config.sections import CONTROLLER
from lift_control.controller import Controller
from lift_control.errors import BagError, ConfigError
from lift_control.identification.exercise import AMPLITUDE, Exercise, ExerciseError
from lift_control.ros.exercise_node import ExerciseNode
from lift_control.ros.run import running_ros

_SHORTEST = 10.0  # Seconds. Less is too little to both fit a model and check it.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--record', metavar='BAG', required=True, help='the new bag to write')
    parser.add_argument('--node', default=CONTROLLER, help="the running controller's full name")
    parser.add_argument('--joints', metavar='NAME', nargs='+', default=[], help='default: all')
    parser.add_argument('--seconds', type=float, default=40.0, help='default: %(default)g')
    parser.add_argument(
        '--amplitude',
        type=float,
        default=AMPLITUDE,
        help='the most that a joint moves each way, in rad or m; default: %(default)g',
    )
    parser.add_argument('--wait', type=float, default=15.0, help='seconds to look for it')
    parser.add_argument('--config', help="the controller's own file, needed for a custom model")
    parser.add_argument('--yes', action='store_true', help='move without asking')
    parser.add_argument('--storage', choices=('mcap', 'sqlite3'), default='mcap', help='of the bag')


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    with ExitStack() as stack:
        interrupted = stack.enter_context(_signals_noted())
        stack.enter_context(running_ros())
        node = ExerciseNode('/' + arguments.node.strip('/'), interrupted)
        stack.callback(node.destroy_node)
        config, step = node.find(arguments.wait)
        controller = _controller(config, arguments)
        plan = Exercise(
            controller, step.position, arguments.seconds, arguments.amplitude, arguments.joints
        )
        plan.check(step)
        _show(plan, config['reference_timeout'])
        if not arguments.yes and not _agreed():
            print('Nothing has moved.')
            return 1
        bag = stack.enter_context(BagWriter(arguments.record, arguments.storage))
        meter = stack.enter_context(Meter('Moving', 'seconds'))
        try:
            node.perform(plan, bag.raw, lambda time: meter(int(time), math.ceil(plan.seconds)))
        except ExerciseError as error:
            print(f'Stopped. {common.printable(str(error))}', file=sys.stderr)
            print(f'{arguments.record} holds what happened until then.', file=sys.stderr)
            return 1
    name, file = shlex.quote(arguments.record), shlex.quote(arguments.config or 'ROBOT.yaml')
    yours = '' if arguments.config else ', with the file that you launched in place of ROBOT.yaml'
    print(f'Recorded {name}. Next{yours}:\n')
    print(f'lift-control identify {name} --config {file} --output measured.yaml')
    return 0


def _check(arguments: argparse.Namespace) -> None:
    if not _SHORTEST <= arguments.seconds < math.inf:
        raise ConfigError(f'--seconds is {arguments.seconds:g}, but must be {_SHORTEST:g} or more.')
    if not 0.0 < arguments.amplitude < math.inf:
        raise ConfigError(f'--amplitude is {arguments.amplitude:g}, but must be above 0.')
    if os.path.lexists(arguments.record):
        raise BagError(
            f'{arguments.record} exists, and a bag is never overwritten. Choose another name.'
        )


@contextmanager
def _signals_noted() -> Iterator[Callable[[], bool]]:
    """Turn each signal into a request, so that none can cut the last references short."""
    received: list[int] = []
    numbers = [signal.SIGINT, signal.SIGTERM]
    numbers += [signal.SIGHUP] * (signal.getsignal(signal.SIGHUP) != signal.SIG_IGN)
    before = [signal.signal(each, lambda number, _: received.append(number)) for each in numbers]
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def _controller(config: Config, arguments: argparse.Namespace) -> Controller:
    """Design as the running controller did. A topic never chooses code to import."""
    if config['model.type'] == 'custom':
        if not arguments.config:
            raise ConfigError("The controller's model is custom, so give its file as --config.")
        own = Config.from_yaml(common.find_config(arguments.config), arguments.node)
        config = config.changed({'model.class': own['model.class']})
    return Controller(config.changed({'backend': 'auto'}))


def _show(plan: Exercise, timeout: float) -> None:
    rows = [['joint', 'is at', 'stays within', 'speed up to', 'acceleration up to']]
    for name, sweep in zip(plan.joints, plan.sweeps, strict=True):
        motion = [f'{sweep.low:.4g} to {sweep.high:.4g}', f'{sweep.speed:.3g}', f'{sweep.push:.3g}']
        rows.append([name, f'{sweep.start:.4g}', *(motion if sweep.speed else ['held', '', ''])])
    print(f'For {plan.seconds:g} s, these joints will move back and forth, all at once:\n')
    print(f'{common.table(rows)}\n')
    print('Nothing checks for collisions, so clear that space and keep the emergency stop at hand.')
    print('Ctrl-C stops it, as does any fault, or a joint that leaves its span.')
    print(
        f'If this command is killed or stalls, the controller brakes after {timeout:g} s.',
        flush=True,
    )


def _agreed() -> bool:
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(each, signal.default_int_handler) for each in numbers]
    try:
        return input('Move now? [y/N] ').strip().lower() in ('y', 'yes')
    except EOFError:
        print('\nThere is nobody to ask. Pass --yes to move without asking.')
        return False
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
