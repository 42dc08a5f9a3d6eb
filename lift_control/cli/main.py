"""`lift-control VERB`. Exit status: 0 fine, 1 a violation or a failed check, 2 unusable input."""

from __future__ import annotations

import argparse
import gc
import importlib
import os
import signal
import sys
from collections.abc import Sequence

from lift_control import __version__, optional
from lift_control.errors import GuaranteeError, LiftControlError

VERBS = {
    'init': "Write a first parameter file from a robot's URDF or xacro.",
    'exercise': 'Move each joint of a running controller gently, and record that.',
    'identify': 'Measure the machine from a bag, and write its parameter file again.',
    'controller': 'Run the controller node. Takes --ros-args.',
    'plant': 'Run the simulated-plant node. Takes --ros-args.',
    'demo': 'Run both nodes in a loop, then give a verdict and a plot.',
    'simulate': 'Run the same loop without ROS, as fast as it will go.',
    'check': 'Say whether the guarantee holds for a file, and if not, what to change.',
    'analyze': 'Say whether a recorded run stayed inside its limits, and how close it came.',
    'replay': "Run a bag's ticks through the controller again.",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one verb, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        status = _run(words)
        sys.stdout.flush()
        return status
    except GuaranteeError as error:
        return _fail(str(error), 1)
    except LiftControlError as error:
        return _fail(str(error), 2)
    except ModuleNotFoundError as error:
        package = optional.part((error.name or '').partition('.')[0])
        if package == 'lift_control':
            raise
        return _fail(f'{words[0]} needs {package}. {optional.advice(package)}', 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f'{error.filename or words[0]}: {error.strerror or error}.', 2)
    except KeyboardInterrupt:
        return _fail('Interrupted.', 130)


def controller() -> int:
    """Serve `ros2 run lift_control controller`."""
    return main(['controller', *sys.argv[1:]])


def plant() -> int:
    """Serve `ros2 run lift_control plant`."""
    return main(['plant', *sys.argv[1:]])


def _run(words: list[str]) -> int:
    parser = argparse.ArgumentParser(prog='lift-control', epilog=__doc__.partition('. ')[2])
    parser.add_argument('--version', action='version', version=f'lift-control {__version__}')
    verbs = parser.add_subparsers(dest='verb', metavar='VERB', required=True)
    parsers = {
        verb: verbs.add_parser(verb, help=text, description=text) for verb, text in VERBS.items()
    }
    verb = words[0] if words else ''
    if verb in ('controller', 'plant'):
        parsers[
            verb
        ].usage = '%(prog)s --ros-args --params-file CONFIG [-r FROM:=TO] [-p KEY:=VALUE]'
        parser.parse_args(words[: words.index('--ros-args')] if '--ros-args' in words else words)
        received: list[int] = []  # From here on, a signal asks for an orderly stop.
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, lambda number, _: received.append(number))
        gc.disable()  # Until the node is up. Starting leaves little garbage, and goes faster.
        from lift_control.ros.run import run_node

        return run_node(verb, words[1:], lambda: bool(received))
    if verb not in VERBS:
        parser.parse_args(words)  # Prints the help, the version or the error, and exits.
        parser.error('the verb must come first')
    module = importlib.import_module(f'lift_control.cli.{verb}')
    module.add_arguments(parsers[verb])
    from lift_control.cli.progress import Meter
    from lift_control.models.dynamics import PROGRESS

    PROGRESS.set(lambda: Meter('Designing', 'poses'))
    return int(module.run(parser.parse_args(words)))


def _fail(message: str, status: int) -> int:
    print(message, file=sys.stderr)
    return status
