"""The controller on sim time beside `ros2 bag play`, with nothing published to the robot.

Only states and references are played, and every topic but /clock moves under /replay.
"""

from pathlib import Path
from typing import Any

from lift_control import Config, ConfigError
from lift_control.config.sections import CONTROLLER, read_parameters
from lift_control.config.settings import anchored
from lift_control.ros import launching
from lift_control.ros.inputs import CARTESIAN_REFERENCES, REFERENCES, STATES

NAMESPACE = '/replay'


def _config(text: str, node: str | None, urdf: str) -> Config:
    path = launching.config_path(text)
    values = anchored(read_parameters(path, node), Path(path).parent)
    if urdf:
        values |= {'limits.urdf': str(Path(urdf).absolute()), 'limits.robot_description': False}
    elif values.get('limits.robot_description'):
        raise ConfigError(f'{path} takes its URDF from a topic, which is not played. Set urdf:=.')
    return Config(values, origin=path)


def _fill(processes: launching.Processes) -> None:
    settings, name = processes.settings, processes.name
    recorded = settings['namespace']
    node = launching.resolve(recorded, name) if recorded or name != CONTROLLER else None
    config = _config(settings['config'], node, settings['urdf'])
    topics = {settings[topic]: topic for topic, *_ in STATES[config['state.type']]}
    for topic, *_ in (*REFERENCES, *CARTESIAN_REFERENCES):
        topics[name + topic[1:]] = name + topic[1:]
    moves = {
        launching.resolve(recorded, old): launching.resolve(NAMESPACE, new)
        for old, new in topics.items()
    }
    play = ['ros2', 'bag', 'play', settings['bag'], '--rate', settings['rate']]
    play += ['--clock', str(max(200.0, 2.0 * config['update_rate'])), '--delay', settings['delay']]
    play += ['--loop'] if launching.flag(settings, 'loop') else []
    play += ['--topics', *moves, '--remap', *(f'{old}:={new}' for old, new in moves.items())]
    parameters = config.effective() | {'use_sim_time': True, 'autostart': True}
    processes.node('controller', NAMESPACE, [parameters], [('/diagnostics', 'diagnostics')])
    processes.command(play)


def generate_launch_description() -> Any:
    arguments = [
        launching.argument('bag', None, 'The bag to play.'),
        launching.argument('config', None, 'The parameter file.'),
        launching.argument('urdf', '', 'A URDF file, in place of the robot_description topic.'),
        launching.argument('namespace', '', 'The namespace that the bag was recorded in.'),
        launching.argument('rate', '1.0', 'The speed of playback.'),
        launching.argument('loop', 'false', 'Start again at the end.'),
        launching.argument('delay', '3.0', 'Seconds for the controller to start in.'),
        *(
            launching.argument(topic, topic, f"The bag's name for {topic}.")
            for topic in launching.STATE_TOPICS
        ),
    ]
    return launching.description(__file__, arguments, _fill)
