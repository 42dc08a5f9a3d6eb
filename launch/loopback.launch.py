"""The controller in a loop with the simulated plant."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from lift_control.ros import launching


def _actions(context: LaunchContext) -> list[Any]:
    settings = context.launch_configurations
    config, namespace = launching.config_path(settings['config']), settings['namespace']
    lockstep = launching.flag(settings, 'use_sim_time')
    plant: dict[str, Any] = {'plant.lockstep': lockstep}
    if settings['duration']:
        plant['plant.duration'] = settings['duration']
    return [
        *launching.recorder(settings),
        launching.node('plant', namespace, [config, plant]),
        launching.node('controller', namespace, [config, {'use_sim_time': lockstep}]),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            launching.argument('config', 'demo', 'The parameter file, or a shipped name.'),
            launching.argument('use_sim_time', 'false', "Run in lockstep, on the plant's /clock."),
            launching.argument('duration', '', 'End after this many seconds of plant time.'),
            *launching.common_arguments(),
            OpaqueFunction(function=_actions),
        ]
    )
