"""Run a node as a process: its arguments, its signals and its exit."""

from __future__ import annotations

import gc
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import rclpy
from rclpy.signals import SignalHandlerOptions

from lift_control.errors import ConfigError
from lift_control.ros.parameters import split_files
from lift_control.ros.spin import spin

_SWITCH_INTERVAL = 2e-4  # How long a redesign's thread may keep the interpreter from the loop.


@contextmanager
def running_ros(words: Sequence[str] = ()) -> Iterator[None]:
    """Keep rclpy up for a block. Signals are ours, since rclpy would stop publishing at one."""
    try:
        rclpy.init(args=['lift-control', *words], signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:
        raise ConfigError(f'ROS cannot start with {" ".join(words)}: {error}') from None
    try:
        yield
    finally:
        rclpy.try_shutdown()


def run_node(verb: str, words: Sequence[str], interrupted: Callable[[], bool]) -> int:
    """Run the controller or the plant until it is done or interrupted."""
    rest, files = split_files(words)
    with running_ros(rest):
        return (_controller if verb == 'controller' else _plant)(files, interrupted)


def _settle() -> None:
    """Put start-up's objects beyond the collector's sight, and allow no full collection."""
    gc.freeze()
    gc.enable()
    gc.set_threshold(2000, 10, 2**31 - 1)


def _controller(files: list[str], interrupted: Callable[[], bool]) -> int:
    from lift_control.ros.controller_node import ControllerNode

    sys.setswitchinterval(_SWITCH_INTERVAL)
    node = ControllerNode(files)
    try:
        _settle()
        pacer = node.loop.pacer if node.get_parameter('executor').value == 'lean' else None
        spin(node, pacer, lambda: interrupted() or node.failure is not None)
        node.loop.finish()
        spin(node, pacer, lambda: node.loop.session is None)
        if node.failure:
            raise node.failure
        return 0
    finally:
        node.destroy_node()


def _plant(files: list[str], interrupted: Callable[[], bool]) -> int:
    from lift_control.ros.plant_node import PlantNode

    node = PlantNode(files)
    try:
        _settle()
        spin(node, node.pacer, lambda: interrupted() or node.done)
        spin(node, None, node.deactivate_controller())
        margins = node.rig.plant.extremes.margins()
        if node.config['plant.report']:
            Path(node.config['plant.report']).write_text(json.dumps(margins), encoding='utf-8')
        for name, found in margins.items():
            approaches = ', '.join(f'{key} {value:.4g}' for key, value in found.items())
            node.get_logger().info(f'Closest approach of {name} to its limits: {approaches}.')
        return int(any(not value >= 0.0 for found in margins.values() for value in found.values()))
    finally:
        node.destroy_node()
