"""The values of a first parameter file, each with a remark on where it came from."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from lift_control.config import Config
from lift_control.config.assumptions import GUESS
from lift_control.config.limits import PREFIX
from lift_control.config.urdf import number
from lift_control.config.yaml_text import comment, flow
from lift_control.controller import Controller
from lift_control.drafting import guesses
from lift_control.drafting.controllers_file import Controllers
from lift_control.drafting.joints import Joint, Robot, first_usable
from lift_control.errors import ConfigError, GuaranteeError, listed

_REMARKS = {
    'uncertainty.latency': "seconds from a state's sample to the effect of its command",
    'uncertainty.position': "the sensor's largest error",
    'uncertainty.velocity': "the sensor's largest error",
    'uncertainty.acceleration': 'from friction, payload and errors of the model',
    'model.drive_lag': "the drive's longest time constant, in s",
    'model.min_drive_lag': 'and its shortest',
    'model.inertia': "each rotor's inertia, times its gear ratio squared",
}
_EASINGS = 5  # How often the guesses of uncertainty may be halved to find some that fit.


class Draft:
    """Raises ConfigError where the files leave nothing to control."""

    def __init__(self, robot: Robot, controllers: Controllers, interface: str | None) -> None:
        self.robot, self.notes = robot, list(controllers.notes)
        self.values: dict[str, Any] = {}
        self.remarks: dict[str, str] = {}
        names = controllers.joints or list(robot.elements)
        stated = interface or first_usable([*controllers.commands, *robot.offered(names)])
        self.interface = stated or 'position'
        self.joints = self._choose(names)
        rate = guesses.rate(controllers.rate, self.interface)
        known = controllers.rate and f'the controller manager runs at {controllers.rate:g} Hz'
        self._set('update_rate', rate, known or 'Hz')
        self._set('joints', [joint.name for joint in self.joints])
        self._set(
            'command_interface', self.interface, '' if stated else f'{GUESS}: no file names one'
        )
        latency = guesses.latency(1.0 / rate, 1.0 / (controllers.rate or rate))
        self._set('state_timeout', max(0.25, 4.0 * latency), 'stop when the state is this old')
        offers = [robot.hardware[j.name].states for j in self.joints if j.name in robot.hardware]
        if any(each and 'velocity' not in each for each in offers or [controllers.states]):
            self._set('state.estimate_velocity', True, 'the hardware gives no velocity')
        self._guess_accelerations()
        self._guess_machine(latency)

    def _set(self, key: str, value: Any, remark: str = '') -> None:
        self.values[key], self.remarks[key] = value, remark

    def _guess(self, key: str, each: Sequence[float], remark: str) -> None:
        self._set(key, each[0] if len(set(each)) == 1 else list(each), f'{GUESS}: {remark}')

    def _choose(self, names: Sequence[str]) -> list[Joint]:
        robot = self.robot
        joints, skipped = robot.joints(names, self.interface)
        for name in [each for each in robot.elements if each not in names]:
            fixed = robot.elements[name].get('type') == 'fixed'
            skipped[name] = 'fixed' if fixed else 'not a joint of that controller'
        lines = [
            f'Skipped {listed(name for name in skipped if skipped[name] == why)}: {why}.'
            for why in dict.fromkeys(skipped.values())
        ]
        if not joints:
            raise ConfigError(
                f'{robot.urdf.name}: no joint can be commanded in {self.interface}. '
                + ' '.join([*lines, 'Give the limits with --limits, or another --interface.'])
            )
        if self.interface == 'effort' and not robot.has_inertia:
            raise ConfigError(
                f'{robot.urdf.name}: no link has a mass, so the efforts that hold it up are '
                'unknown. Give its links an <inertial>, or choose another --interface.'
            )
        self.notes += lines
        speeds = {(joint.limits.max_velocity, joint.limits.max_effort) for joint in joints}
        if len(joints) > 1 and len({value for pair in speeds for value in pair}) == 1:
            self.notes.append(
                f'Every speed and effort is {joints[0].limits.max_velocity:g}, which looks like a '
                'placeholder. Put the real ones under joint_limits.'
            )
        return joints

    def _guess_accelerations(self) -> None:
        lacking = [each for each in self.joints if each.limits.max_acceleration == float('inf')]
        if self.interface == 'effort':  # The efforts bound it.
            return
        values = [guesses.acceleration(joint.limits, joint.slides) for joint in lacking]
        remark = 'no file gives one. Raise it to what the machine may do'
        if len(lacking) == len(self.joints):
            self._guess('limits.max_acceleration', values, remark)
            return
        for joint, value in zip(lacking, values, strict=True):
            self._guess(f'{PREFIX}{joint.name}.max_acceleration', [value], remark)

    def _guess_machine(self, latency: float) -> None:
        if self.interface == 'effort':
            self._set('model.type', 'rigid_body')
            rotors = [guesses.rotor_inertia(joint.limits) for joint in self.joints]
            self._guess('model.inertia', rotors, _REMARKS['model.inertia'])
            tags = [self.robot.elements[joint.name].find('dynamics') for joint in self.joints]
            if any(friction := [abs(number(tag, 'friction') or 0.0) for tag in tags]):
                self._set('model.friction', friction, 'from the URDF')
        self._guess('uncertainty.latency', [latency], _REMARKS['uncertainty.latency'])
        rows = [guesses.machine(self.interface, j.limits, j.slides) for j in self.joints]
        for key in rows[0]:
            self._guess(key, [row[key] for row in rows], _REMARKS[key])

    def fitted(self) -> Controller:
        """Return its controller, with less uncertainty guessed if the limits cannot bear more."""
        robot, keys = self.robot, [key for key in self.values if key.startswith('uncertainty.')]
        for easing in range(_EASINGS + 1):
            config = Config(self.values, description=robot.urdf, sources=robot.sources)
            try:
                controller = Controller(config)
                break
            except GuaranteeError:
                if easing == _EASINGS:
                    raise
            for key in keys:
                halves = [guesses.short(0.5 * each) for each in config.per_joint(key)]
                least = config.period * (key == 'uncertainty.latency')
                self._guess(key, [max(least, each) for each in halves], _REMARKS[key])
        if easing:
            self.notes.append(
                f'The limits cannot bear the usual guesses of uncertainty, so these are 1/'
                f'{2**easing} of them. They are not cautious: measure before any larger move.'
            )
        return controller

    def text(self, urdf: str, limits: str | None) -> str:
        """Return the file, given the paths by which it names the URDF and any limits file."""
        values = self.values | {'model.urdf' if self.interface == 'effort' else 'limits.urdf': urdf}
        values |= {'limits.file': limits} if limits else {}
        head = [
            f'Written by `lift-control init`. Nobody has measured a value marked `{GUESS}`.',
            "`lift-control exercise` and `lift-control identify` measure the machine's.",
        ]
        lines = [*map(comment, head), '/**:', '  ros__parameters:', *self._lines(values)]
        return '\n'.join(lines) + '\n'

    def _lines(self, values: dict[str, Any]) -> Iterator[str]:
        groups = ('state', 'limits', 'joint_limits', 'model', 'uncertainty')
        for group in ('', *groups):
            keys = [key for key in values if (key.partition('.')[0] if '.' in key else '') == group]
            if group and keys:
                yield f'    {group}:'
            for key in keys:
                name, value = key.removeprefix(f'{group}.'), flow(values[key])
                if group == 'joint_limits':
                    name, _, limit = name.rpartition('.')
                    value = f'{{{limit}: {value}}}'
                remark = f'  {comment(self.remarks[key])}' if self.remarks.get(key) else ''
                yield f'{"      " if group else "    "}{flow(name)}: {value}{remark}'


def forward_controller(config: Config, name: str) -> str:
    """Return what to add to the controller manager's file."""
    return f"""\
controller_manager:
  ros__parameters:
    joint_state_broadcaster: {{type: joint_state_broadcaster/JointStateBroadcaster}}
    {name}: {{type: forward_command_controller/ForwardCommandController}}
{name}:
  ros__parameters:
    joints: {flow(config.joints)}
    interface_name: {config['command_interface']}"""
