"""What the benchmarks of whole processes share."""

from __future__ import annotations

import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import rclpy
import yaml
from rclpy.action import ActionClient

from lift_control.ros import processes
from lift_control.ros.run import running_ros
from support import configs, interfaces

JOINTS = [f'joint{n}' for n in range(7)]
LIMITS = {'min_position': -1, 'max_position': 1, 'max_velocity': 1, 'max_acceleration': 5}
CACHE = configs.ROOT / 'build' / 'benchmarks'


@functools.cache
def _control_msgs() -> dict[str, str]:
    """Return the paths on which a process finds control_msgs, or the tests' stand-in."""
    return interfaces.provide(ExitStack(), CACHE / 'stand_in')


class Bench:
    """A private domain, a node in it, and processes that end with it."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self._environment = stack.enter_context(processes.private_domain())
        for name, path in _control_msgs().items():
            self._environment[name] = ':'.join(filter(None, [path, self._environment.get(name)]))
        # An installed package has its bytecode, whatever this shell says.
        self._environment.pop('PYTHONDONTWRITEBYTECODE', None)
        self._environment['PYTHONPYCACHEPREFIX'] = str(CACHE / 'bytecode')
        stack.enter_context(processes.applied(self._environment))
        stack.enter_context(running_ros())
        self.node = rclpy.create_node('bench')
        stack.callback(self.node.destroy_node)

    def run(self, words: list[str]) -> subprocess.Popen[bytes]:
        """Start Python with these arguments."""
        log = self._stack.enter_context((self.folder / 'log').open('ab'))
        process = processes.start(words, self._environment, log)
        self._stack.callback(processes.stop, process)
        return process

    def start(self, verb: str, changes: dict[str, Any]) -> subprocess.Popen[bytes]:
        """Start one of our nodes, for seven axes."""
        values = {'joints': JOINTS, 'joint_limits': dict.fromkeys(JOINTS, LIMITS)} | changes
        file = self.folder / f'{verb}.yaml'
        file.write_text(yaml.safe_dump({'/**': {'ros__parameters': values}}))
        return self.run(['-m', 'lift_control', verb, '--ros-args', '--params-file', str(file)])

    def action(self) -> tuple[Any, Any]:
        """Return a client of the controller's action, and the type of its goals."""
        from control_msgs.action import FollowJointTrajectory

        name = 'lift_controller/follow_joint_trajectory'
        client = ActionClient(self.node, FollowJointTrajectory, name)
        self._stack.callback(client.destroy)
        if not client.wait_for_server(30.0):
            raise RuntimeError((self.folder / 'log').read_text())
        return client, FollowJointTrajectory.Goal


@contextmanager
def bench() -> Iterator[Bench]:
    """Set a bench up for a block."""
    with ExitStack() as stack:
        yield Bench(stack)


@contextmanager
def awake() -> Iterator[None]:
    """Keep each CPU busy at idle priority, as booting with idle=poll would.

    A host is slow to wake a halted virtual CPU, which punishes whichever node sleeps the most.
    """
    with ExitStack() as stack:
        for cpu in os.sched_getaffinity(0):
            spinner = subprocess.Popen([sys.executable, '-m', 'benchmarks.node_idle', str(cpu)])
            stack.enter_context(spinner)
            stack.callback(spinner.terminate)
        yield


def cpu_seconds(pid: int) -> float:
    """Return the CPU time of all of a process's threads."""
    tasks = Path(f'/proc/{pid}/task').glob('*/schedstat')
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9


def stolen_seconds() -> float:
    """Return the CPU time that a virtual machine's host has kept from it."""
    return int(Path('/proc/stat').read_text().split()[8]) / os.sysconf('SC_CLK_TCK')


def resident_megabytes(pid: int) -> float:
    """Return a process's resident memory."""
    lines = Path(f'/proc/{pid}/status').read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith('VmRSS')) / 1024
