"""What the launch files share. It needs `launch` and `launch_ros`."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Mapping, Sequence
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, ExecuteProcess, Shutdown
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
    return shipped(text) if text.isidentifier() and not os.path.isfile(text) else text


def argument(name: str, default: str | None, description: str) -> Any:
    """Declare a launch argument."""
    return DeclareLaunchArgument(name, default_value=default, description=description)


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


def node(
    executable: str,
    namespace: str,
    parameters: Sequence[Any],
    remappings: Sequence[tuple[str, str]] = (),
) -> Any:
    """Return one of our nodes. When it exits, so does the launch."""
    return Node(
        package='lift_control',
        executable=executable,
        name=f'lift_{executable}',
        namespace=namespace,
        parameters=list(parameters),
        remappings=list(remappings),
        output='screen',
        sigterm_timeout=_STOP_SECONDS,
        on_exit=Shutdown(reason=f'lift_{executable} exited'),
    )


def recorder(settings: Mapping[str, str], topics: Sequence[str] = STATE_TOPICS) -> list[Any]:
    """Return the action for `record:=true`: the controller's own topics, and these."""
    if not flag(settings, 'record'):
        return []
    if os.path.lexists(settings['bag']):
        raise BagError(f'{settings["bag"]} exists, and a bag is never overwritten. Set bag:=NAME.')
    namespace = settings['namespace']
    patterns = [re.escape(resolve(namespace, each)) for each in (*topics, '/diagnostics')]
    patterns.append(re.escape(resolve(namespace, CONTROLLER)) + '/.*')
    words = [
        '--output',
        settings['bag'],
        '--storage',
        'mcap',
        '--regex',
        f'^({"|".join(patterns)})$',
    ]
    return [ExecuteProcess(cmd=['ros2', 'bag', 'record', *words], output='screen')]
