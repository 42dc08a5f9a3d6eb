"""`lift-control init`."""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path

from lift_control.cli import common
from lift_control.cli.check import usable_table
from lift_control.config.assumptions import GUESS
from lift_control.config.limits_file import read_limits
from lift_control.config.table import COMMAND_TYPES
from lift_control.config.text import path_from
from lift_control.config.urdf import Urdf
from lift_control.controller import Controller
from lift_control.controller.check import assess
from lift_control.drafting import description
from lift_control.drafting.controllers_file import Controllers, read_controllers
from lift_control.drafting.draft import Draft, forward_controller
from lift_control.drafting.joints import Robot
from lift_control.errors import ConfigError, listed

_DRIVE = 'lift_drive'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('description', metavar='DESCRIPTION', help='a URDF or a xacro')
    parser.add_argument('mappings', metavar='NAME:=VALUE', nargs='*', help='arguments of a xacro')
    parser.add_argument('--limits', metavar='FILE', help="a joint_limits.yaml, or a vendor's")
    parser.add_argument('--controllers', metavar='FILE', help="the controller manager's file")
    parser.add_argument('--controller', metavar='NAME', help='the one in it whose joints to take')
    parser.add_argument(
        '--interface', choices=COMMAND_TYPES['array'], help='default: from the files, or position'
    )
    parser.add_argument('--output', metavar='FILE', required=True, help='the file to write')
    parser.add_argument('--force', action='store_true', help='replace that file if it exists')


def run(arguments: argparse.Namespace) -> int:
    urdf, output = Urdf.read(arguments.description), Path(arguments.output)
    files = {output: ''}
    if description.is_xacro(urdf):
        urdf = description.expanded(urdf, _mappings(arguments.mappings))
        files = {output.with_name(f'{output.stem}.expanded.urdf'): urdf.text, **files}
    elif arguments.mappings:
        raise ConfigError(f'{urdf.name} is no xacro, so it has no use for {arguments.mappings[0]}.')
    common.check_outputs(map(str, files), [urdf.name, arguments.limits, arguments.controllers])
    common.check_new(files, arguments.force)
    draft = _draft(urdf, arguments)
    controller = draft.fitted()
    named = path_from(output.parent, next(iter(files)) if len(files) > 1 else Path(urdf.name))
    limits = arguments.limits and path_from(output.parent, Path(arguments.limits))
    files[output] = draft.text(named, limits)
    for path, text in files.items():
        with common.replacing(str(path)) as file:
            file.write(text)
    _report(draft, controller, list(files))
    return 0


def _mappings(words: list[str]) -> dict[str, str]:
    if wrong := [word for word in words if ':=' not in word]:
        raise ConfigError(f'{wrong[0]} is not an argument of a xacro. Write NAME:=VALUE.')
    return dict(word.split(':=', 1) for word in words)


def _draft(urdf: Urdf, arguments: argparse.Namespace) -> Draft:
    robot = Robot(urdf, [read_limits(arguments.limits)] if arguments.limits else [])
    if arguments.limits and not any(map(robot.sources[-1].name_for, robot.elements)):
        raise ConfigError(
            f'{arguments.limits} has limits for {listed(robot.sources[-1].joints)}, but '
            f"{urdf.name} has {listed(robot.sources[0].joints)}. Is it this robot's file?"
        )
    controllers = Controllers()
    if arguments.controllers:
        controllers = read_controllers(arguments.controllers, robot.elements, arguments.controller)
    elif arguments.controller:
        raise ConfigError('--controller needs the file that has it, as --controllers.')
    return Draft(robot, controllers, arguments.interface)


def _report(draft: Draft, controller: Controller, written: list[Path]) -> None:
    config, result = controller.config, assess(controller)
    for note in (*draft.notes, *config.notes):
        print(common.printable(note))
    common.warn(result['warnings'])
    print(f'\n{usable_table(result["joints"])}\n')
    print(f'Wrote {" and ".join(map(str, written))}, with commands in {draft.interface}.')
    guessed = [key for key, remark in draft.remarks.items() if remark.startswith(GUESS)]
    print(common.printable(f'Read it, since these are guesses: {listed(guessed)}.'))
    name = shlex.quote(str(written[-1]))
    print(f"""
Add this to the controller manager's file:

{forward_controller(config, _DRIVE)}

Then, with any other controller of these joints stopped:

lift-control check {name}
ros2 run controller_manager spawner joint_state_broadcaster {_DRIVE}
ros2 launch lift_control controller.launch.py config:={name} commands:=/{_DRIVE}/commands
lift-control exercise --record exercise
lift-control identify exercise --config {name} --output measured.yaml""")
