"""What the launch files share. It needs `launch` and `launch_ros`."""

from __future__ import annotations

import os
import re
import shutil
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import LaunchDescription, logging
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    GroupAction,
    OpaqueFunction,
    Shutdown,
)
from launch.events.process import ShutdownProcess
from launch_ros.actions import Node

from lift_control.config.sections import CONTROLLER
from lift_control.errors import BagError, ConfigError

STATE_TOPICS = ('joint_states', 'odom', 'pose', 'twist')
_STOP_SECONDS = '30'  # Before launch escalates a signal, while the axes are coming to rest.


def shipped(name: str) -> str:
    """Return the path of a shipped config."""
    return os.path.join(get_package_share_directory('lift_control'), 'config', f'{name}.yaml')


def config_path(text: str) -> str:
    """Return a path as it is, or the shipped config that a bare name means."""
    path = shipped(text) if text.isidentifier() and not os.path.isfile(text) else text
    if not os.path.isfile(path := os.path.expanduser(path)):
        names = sorted(os.listdir(os.path.dirname(shipped('demo'))))
        raise ConfigError(
            f'The config file {os.path.abspath(text)} is missing. Give the path of a parameter '
            f'file, or one of {", ".join(n[:-5] for n in names if n.endswith(".yaml"))}.'
        )
    return path


def argument(name: str, default: str | None, description: str) -> Any:
    """Declare a launch argument."""
    return DeclareLaunchArgument(name, default_value=default, description=description)


def description(path: str, arguments: Sequence[Any], fill: Callable[[Processes], None]) -> Any:
    """Return the launch file at `path`, whose processes `fill` adds."""
    alone = _named_on_the_command_line(path)
    shared = [
        argument('node_name', CONTROLLER, "The controller's name."),
        argument(
            'shutdown_on_exit',
            str(alone).lower(),
            'End the whole launch when one of these processes exits. False when included.',
        ),
    ]

    def actions(context: Any) -> list[Any]:
        fill(processes := Processes(dict(context.launch_configurations)))
        return processes.actions

    # The group keeps our defaults from becoming those of an including file.
    return LaunchDescription([GroupAction([*arguments, *shared, OpaqueFunction(function=actions)])])


def _named_on_the_command_line(path: str) -> bool:
    """Tell whether this file is the whole launch. Its context does not say."""
    words = sys.argv[1:]
    by_package = 'lift_control' in words and os.path.basename(path) in words
    return by_package or any(os.path.realpath(word) == os.path.realpath(path) for word in words)


def common_arguments() -> list[Any]:
    """Declare `namespace`, `record` and `bag`."""
    return [
        argument('namespace', '', 'The namespace of the nodes.'),
        argument('record', 'false', 'Record the run with ros2 bag.'),
        argument('bag', time.strftime('lift_%Y_%m_%d-%H_%M_%S'), 'The new bag to record to.'),
    ]


def flag(settings: Mapping[str, str], name: str) -> bool:
    """Read a launch argument that is true or false."""
    text = settings[name].lower()
    if text not in ('true', 'false', '1', '0'):
        raise ConfigError(f'{name} is {settings[name]}, but must be true or false.')
    return text in ('true', '1')


def resolve(namespace: str, topic: str) -> str:
    """Return the full name of a topic that is named from within a namespace."""
    parts = topic.split('/') if topic.startswith('/') else f'{namespace}/{topic}'.split('/')
    return '/' + '/'.join(filter(None, parts))


class Processes:
    """Those of one launch file. When a node or a player exits, so do the others."""

    def __init__(self, settings: Mapping[str, str]) -> None:
        self.settings, self.name = settings, settings['node_name']
        self.actions: list[Any] = []
        self._shutdown = flag(settings, 'shutdown_on_exit')
        self._ending = False

    def node(
        self,
        executable: str,
        namespace: str,
        parameters: Sequence[Any],
        remappings: Sequence[tuple[str, str]] = (),
    ) -> None:
        """Add one of our nodes."""
        node = Node(
            package='lift_control',
            executable=executable,
            name=self.name if executable == 'controller' else f'lift_{executable}',
            namespace=namespace,
            parameters=list(parameters),
            remappings=list(remappings),
            output='screen',
            sigterm_timeout=_STOP_SECONDS,
            on_exit=self._on_exit,
        )
        self.actions.append(node)

    def command(self, words: Sequence[str]) -> None:
        """Add another program."""
        self.actions.append(ExecuteProcess(cmd=words, output='screen', on_exit=self._on_exit))

    def urdf_topic(self) -> tuple[str, str]:
        """Return the remapping of `robot_description`."""
        topic = self.settings['robot_description']
        if not re.fullmatch(r'[\w/~]+', topic):
            raise ConfigError(
                f'robot_description is {topic[:40]!r}, but must name the topic that has the URDF. '
                'If an including file has an argument of that name, pass ours its own value.'
            )
        return 'robot_description', topic

    def recorder(self, topics: Sequence[str] = STATE_TOPICS) -> None:
        """With `record:=true`, record the controller's own topics, and these."""
        settings = self.settings
        if not flag(settings, 'record'):
            return
        _check_recording(settings['bag'])
        # An including file may have pushed a namespace.
        namespace = resolve(settings.get('ros_namespace', ''), settings['namespace'])
        patterns = [re.escape(resolve(namespace, each)) for each in (*topics, '/diagnostics')]
        patterns.append(re.escape(resolve(namespace, self.name)) + '/.*')
        words = ['ros2', 'bag', 'record', '--output', settings['bag']]
        if 'rosbag2_storage_mcap' in get_packages_with_prefixes():  # Humble may have only sqlite3.
            words += ['--storage', 'mcap']
        words += ['--regex', f'^({"|".join(patterns)})$']
        self.actions.append(ExecuteProcess(cmd=words, output='screen', on_exit=self._on_recorded))

    def _on_exit(self, event: Any, context: Any) -> list[Any]:
        ending, self._ending = self._ending or context.is_shutdown, True
        if ending:
            return []
        if self._shutdown:
            return [Shutdown(reason=f'{event.process_name} exited')]
        return [EmitEvent(event=ShutdownProcess(process_matcher=lambda each: each in self.actions))]

    def _on_recorded(self, event: Any, context: Any) -> None:
        if not (self._ending or context.is_shutdown):
            logging.get_logger('lift_control').error(
                f'record:=true, but ros2 bag has exited with status {event.returncode}, so nothing '
                f'more goes into {self.settings["bag"]}. Its own output says why.'
            )


def _check_recording(bag: str) -> None:
    if os.path.lexists(bag):
        raise BagError(f'{bag} exists, and a bag is never overwritten. Set bag:=NAME.')
    folder = os.path.dirname(os.path.abspath(bag))
    while not os.path.lexists(folder):
        folder = os.path.dirname(folder)
    if not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        raise BagError(f'record:=true cannot record: {folder} is no folder to write in. Set bag:=.')
    if not shutil.which('ros2'):
        raise BagError('record:=true cannot record: ros2 is not on the path. Source ROS 2.')
