"""The controller alone, for a robot."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from lift_control.ros import launching


def _actions(context: LaunchContext) -> list[Any]:
    settings = context.launch_configurations
    parameters: list[Any] = [launching.config_path(settings['config'])]
    if settings['use_sim_time']:
        parameters.append({'use_sim_time': launching.flag(settings, 'use_sim_time')})
    remappings = [('~/commands', settings['commands'])] if settings['commands'] else []
    remappings += [(topic, settings[topic]) for topic in launching.STATE_TOPICS]
    return [
        *launching.recorder(settings, [target for _, target in remappings]),
        launching.node('controller', settings['namespace'], parameters, remappings),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            launching.argument('config', None, 'The parameter file.'),
            launching.argument('use_sim_time', '', 'Follow /clock. Empty: as the config says.'),
            launching.argument('commands', '', 'Where to publish commands, instead of ~/commands.'),
            *(
                launching.argument(topic, topic, f'Where to read {topic}, if state.type uses it.')
                for topic in launching.STATE_TOPICS
            ),
            *launching.common_arguments(),
            OpaqueFunction(function=_actions),
        ]
    )
