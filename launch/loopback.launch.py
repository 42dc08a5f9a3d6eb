"""The controller in a loop with the simulated plant."""

from typing import Any

from lift_control.config.sections import CONTROLLER
from lift_control.ros import launching


def _fill(processes: launching.Processes) -> None:
    settings = processes.settings
    config, namespace = launching.config_path(settings['config']), settings['namespace']
    lockstep = launching.flag(settings, 'use_sim_time')
    plant: dict[str, Any] = {'plant.lockstep': lockstep, 'plant.deactivate': True}
    if settings['duration']:
        plant['plant.duration'] = settings['duration']
    names = [(f'{CONTROLLER}/{n}', f'{processes.name}/{n}') for n in ('commands', 'change_state')]
    processes.recorder()
    processes.node('plant', namespace, [config, plant], names)
    processes.node('controller', namespace, [config, {'use_sim_time': lockstep}])


def generate_launch_description() -> Any:
    arguments = [
        launching.argument('config', 'demo', 'The parameter file, or a shipped name.'),
        launching.argument('use_sim_time', 'false', "Run in lockstep, on the plant's /clock."),
        launching.argument('duration', '', 'End after this many seconds of plant time.'),
        *launching.common_arguments(),
    ]
    return launching.description(__file__, arguments, _fill)
