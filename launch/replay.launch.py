"""The controller on sim time beside `ros2 bag play`, with nothing published to the robot.

Only states and references are played, and every topic but /clock moves under /replay.
"""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import ExecuteProcess, OpaqueFunction, Shutdown

from lift_control import Config
from lift_control.config.sections import CONTROLLER
from lift_control.ros import launching
from lift_control.ros.inputs import CARTESIAN_REFERENCES, REFERENCES, STATES

NAMESPACE = 'replay'


def _actions(context: LaunchContext) -> list[Any]:
    settings = context.launch_configurations
    recorded = settings['namespace']
    name = launching.resolve(recorded, CONTROLLER) if recorded else None
    config = Config.from_yaml(launching.config_path(settings['config']), name)
    topics = {settings[topic]: topic for topic, *_ in STATES[config['state.type']]}
    for topic, *_ in (*REFERENCES, *CARTESIAN_REFERENCES):
        topics[CONTROLLER + topic[1:]] = CONTROLLER + topic[1:]
    moves = {
        launching.resolve(recorded, old): launching.resolve(NAMESPACE, new)
        for old, new in topics.items()
    }
    play = ['ros2', 'bag', 'play', settings['bag'], '--rate', settings['rate']]
    play += ['--clock', str(max(200.0, 2.0 * config['update_rate'])), '--delay', settings['delay']]
    play += ['--loop'] if launching.flag(settings, 'loop') else []
    play += ['--topics', *moves, '--remap', *(f'{old}:={new}' for old, new in moves.items())]
    parameters = config.effective() | {'use_sim_time': True, 'autostart': True}
    return [
        launching.node('controller', NAMESPACE, [parameters], [('/diagnostics', 'diagnostics')]),
        ExecuteProcess(cmd=play, output='screen', on_exit=Shutdown(reason='the bag has ended')),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            launching.argument('bag', None, 'The bag to play.'),
            launching.argument('config', None, 'The parameter file.'),
            launching.argument('namespace', '', 'The namespace that the bag was recorded in.'),
            launching.argument('rate', '1.0', 'The speed of playback.'),
            launching.argument('loop', 'false', 'Start again at the end.'),
            launching.argument('delay', '3.0', 'Seconds for the controller to start in.'),
            *(
                launching.argument(topic, topic, f"The bag's name for {topic}.")
                for topic in launching.STATE_TOPICS
            ),
            OpaqueFunction(function=_actions),
        ]
    )
