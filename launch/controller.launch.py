"""The controller alone, for a robot."""

from typing import Any

from lift_control.ros import launching


def _fill(processes: launching.Processes) -> None:
    settings = processes.settings
    parameters: list[Any] = [launching.config_path(settings['config'])]
    if settings['use_sim_time']:
        parameters.append({'use_sim_time': launching.flag(settings, 'use_sim_time')})
    remappings = [('~/commands', settings['commands'])] if settings['commands'] else []
    remappings += [(topic, settings[topic]) for topic in launching.STATE_TOPICS]
    processes.recorder([target for _, target in remappings])
    remappings.append(processes.urdf_topic())
    processes.node('controller', settings['namespace'], parameters, remappings)


def generate_launch_description() -> Any:
    arguments = [
        launching.argument('config', None, 'The parameter file.'),
        launching.argument('use_sim_time', '', 'Follow /clock. Empty: as the config says.'),
        launching.argument('commands', '', 'Where to publish commands, instead of ~/commands.'),
        *(
            launching.argument(topic, topic, f'Where to read {topic}, if state.type uses it.')
            for topic in launching.STATE_TOPICS
        ),
        launching.argument('robot_description', 'robot_description', 'The topic with the URDF.'),
        *launching.common_arguments(),
    ]
    return launching.description(__file__, arguments, _fill)
