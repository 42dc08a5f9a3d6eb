"""Check parameters one by one, then against each other."""

from __future__ import annotations

import difflib
import operator
from collections.abc import Iterator, Mapping
from typing import Any

from lift_control.config.limits import PREFIX, check_limit
from lift_control.config.table import (
    CARTESIAN_AXES,
    COMMAND_TYPES,
    LIMIT_PARAMETERS,
    MODEL_ARGUMENTS,
    PARAMETERS,
    ROS_OWN,
    ZONES,
    has_workspace,
    names_zone,
    zone_parameter,
)
from lift_control.errors import ConfigError

MOST_JOINTS = 1024
_DRIVES_ONLY = ('drive_damping', 'max_drive_damping', 'drive_acceleration', 'drive_interpolates')
_ANY_MODEL = ('drive_lag', 'min_drive_lag', 'friction', 'resonance', *_DRIVES_ONLY)
_RANGES = (  # Each least value, and its greatest.
    ('uncertainty.min_latency', 'uncertainty.latency'),
    ('model.min_drive_lag', 'model.drive_lag'),
    ('model.drive_damping', 'model.max_drive_damping'),
)
_PAYLOAD = ('max_payload', 'payload_link', 'payload_radius')
_MODEL_KEYS = {
    'rigid_axis': ('mass', 'inertia', 'damping', 'gravity', 'load'),
    'pendulum': ('mass', 'inertia', 'damping', 'gravity', 'length'),
    'custom': ('class', 'arguments'),
    'rigid_body': ('urdf', 'gravity', 'inertia', 'locked_joints', 'locked_positions', *_PAYLOAD),
}


def flatten(parameters: Mapping[str, Any], prefix: str = '') -> Iterator[tuple[str, Any]]:
    """Turn nested mappings into dotted keys. An empty zone stays, to be refused."""
    for key, value in parameters.items():
        if isinstance(value, Mapping) and (value or not names_zone(f'{prefix}{key}')):
            yield from flatten(value, f'{prefix}{key}.')
        else:
            yield f'{prefix}{key}', value


def check_each(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the set parameters in their normal forms."""
    values = {}
    for key, value in flatten(parameters):
        if key.startswith(ROS_OWN):
            continue
        if key in PARAMETERS:
            if value is not None:
                values[key] = PARAMETERS[key].check(key, value)
        elif zone := zone_parameter(key):
            if value is None:
                raise ConfigError(f'{key} has no value. Give one, or remove the line.')
            values[key] = zone.check(key, value)
        elif (
            key.startswith('workspace.')
            and names_zone(key)
            and (value is None or isinstance(value, Mapping))
        ):
            raise ConfigError(
                f'{key} has no keys, so it would keep nothing. Give it min and max, or for a '
                'sphere center and radius. To remove a zone live, unset both of its keys.'
            )
        elif key.startswith(tuple(f'workspace.{each.name}'.partition('.<')[0] for each in ZONES)):
            raise ConfigError(
                f'{key} (given {value!r}) is not a parameter. Write keep_in.NAME.min and .max, '
                'keep_out.NAME.min and .max or .center and .radius, or max_speed.LINK.'
            )
        elif key.startswith(MODEL_ARGUMENTS):
            values[key] = value.tolist() if hasattr(value, 'tolist') else value
        elif key.startswith(PREFIX) and key.count('.') > 1:
            stem, _, limit = key.rpartition('.')
            if value is None:
                raise ConfigError(f'{key} has no value. Give one, or remove the line.')
            values[key] = check_limit(stem, limit, value)
        elif key.startswith(PREFIX):
            raise ConfigError(f'{key} is {value!r}, but should be like {PREFIX}JOINT.max_velocity.')
        elif not any(name.startswith(f'{key}.') for name in (*PARAMETERS, PREFIX, MODEL_ARGUMENTS)):
            raise ConfigError(f'{key} (given {value!r}) is not a parameter. {_nearest(key)}')
        elif value is not None:
            example = next((name for name in PARAMETERS if name.startswith(f'{key}.')), None)
            raise ConfigError(
                f'{key} is {value!r}, but it is a group of keys'
                + (f'. Write {example}, for example.' if example else '.')
            )
    return values


def _nearest(key: str) -> str:
    joint = key.partition('.')[2].rpartition('.')[0] or 'JOINT'
    known = [*PARAMETERS, *(f'{PREFIX}{joint}.{limit}' for limit in LIMIT_PARAMETERS)]
    name = ''.join(key.split('.')[2:3]) or 'NAME'
    known += [f'workspace.{each.name}'.replace('<name>', name) for each in ZONES]
    near = [name for name in known if name.endswith(f'.{key}')]
    near = near or difflib.get_close_matches(key, known, n=1, cutoff=0.5)
    return f'Did you mean {near[0]}?' if near else 'Remove it, or see docs/parameters.md.'


def check_together(values: Mapping[str, Any]) -> None:
    """Refuse combinations that cannot work. `values` holds every default too."""
    joints = values['joints']
    if not joints:
        raise ConfigError('joints is missing. List the axes to control, as in `joints: [lift]`.')
    if len(joints) > MOST_JOINTS:
        raise ConfigError(f'joints has {len(joints)} names, but at most {MOST_JOINTS} are allowed.')
    if twice := [name for name in joints if joints.count(name) > 1]:
        raise ConfigError(f'joints lists {twice[0]} twice. Remove one.')
    for key, parameter in PARAMETERS.items():
        value = values[key]
        several = parameter.kind == 'per joint' and isinstance(value, tuple)
        if several and len(value) not in (1, len(joints)):
            raise ConfigError(
                f'{key} is {list(value)}, but joints has {len(joints)} names. '
                'Give one value, or one for each joint.'
            )
    if values['state_timeout'] < values['uncertainty.latency']:
        raise ConfigError(
            f'state_timeout is {values["state_timeout"]:g}, so a state within uncertainty.latency '
            f'({values["uncertainty.latency"]:g}) would count as stale. Raise state_timeout.'
        )
    if values['limits.robot_description'] and (values['limits.urdf'] or values['model.urdf']):
        raise ConfigError('limits.robot_description is true, but a URDF file is set too. Keep one.')
    _check_model(values)
    _check_drive(values)
    _check_messages(values)
    targets = values['scenario.targets']
    if values['scenario.type'] == 'steps' and (not targets or len(targets) % len(joints)):
        raise ConfigError(
            f'scenario.targets is {list(targets or ())}, but needs {len(joints)} values a step.'
        )


def doubts(values: Mapping[str, Any]) -> list[str]:
    """Return warnings on combinations that are allowed, but seldom describe a real machine."""
    planar = [axis for axis in ('x', 'y') if axis in values['joints']]
    if values['command.type'] != 'array' and 'yaw' in values['joints'] and len(planar) == 1:
        return [
            f'joints has {planar[0]} and yaw alone, as for a differential drive, but the fence '
            'needs a holonomic base. The limits are in the fixed frame, so once such a base has '
            'turned, it moves along an axis that nothing limits.'
        ]
    return []


def _check_model(values: Mapping[str, Any]) -> None:
    kind, interface = values['model.type'], values['command_interface']
    allowed = ('type', *_ANY_MODEL, *_MODEL_KEYS.get(kind, ()))
    if has_workspace(values):
        allowed += ('locked_joints', 'locked_positions')
        if values['law'] != 'admissible':
            raise ConfigError('law published keeps no workspace. Set law to admissible.')
    for key, value in values.items():
        default = PARAMETERS[key].default if key in PARAMETERS else None
        if key.startswith('model.') and key.split('.')[1] not in allowed and value != default:
            raise ConfigError(
                f'{key} is {value!r}, but model.type {kind} has no use for it. '
                'Remove it, or correct model.type.'
            )
    required = ('mass', 'length') if kind == 'pendulum' else ()
    for name in required:
        if values[f'model.{name}'] is None:
            raise ConfigError(f'model.{name} is missing. model.type {kind} needs it.')
    absent = [name for name in _PAYLOAD if values[f'model.{name}'] is None]
    if 0 < len(absent) < len(_PAYLOAD) and values['model.max_payload'] != 0.0:
        raise ConfigError(
            f'model.{absent[0]} is missing. A payload needs all of model.max_payload, '
            '.payload_link and .payload_radius.'
        )
    if kind == 'rigid_axis':
        mass, gravity = values['model.mass'], values['model.gravity']
        if (mass is None) == (values['model.inertia'] is None):
            raise ConfigError('model.type rigid_axis needs model.mass or model.inertia: give one.')
        if mass is not None and gravity is None:
            raise ConfigError('model.gravity is missing. Set 9.81 for a lift, 0 for a level axis.')
        if mass is None and gravity:
            raise ConfigError(
                f'model.gravity is {gravity}, but needs model.mass. For a turning axis, give the '
                'torque as model.load, or use model.type pendulum.'
            )
    if interface == 'effort' and kind == 'double_integrator':
        raise ConfigError(
            'command_interface is effort, but model.type double_integrator has no mass. '
            'Set model.type to rigid_axis, pendulum, rigid_body or custom.'
        )
    if kind == 'rigid_body' and (interface != 'effort' or values['law'] != 'admissible'):
        raise ConfigError(
            f'model.type is rigid_body with command_interface {interface} and law {values["law"]}, '
            "but it needs effort and admissible. For an arm's own velocity or position loops, "
            'use model.type double_integrator and limits.urdf.'
        )
    papers = values['law'] == 'published' or kind == 'discrete_double_integrator'
    if papers and interface in ('velocity', 'position'):
        raise ConfigError(
            f"command_interface is {interface}, but the paper's law and plant have an "
            'acceleration or an effort as input. Use one of those.'
        )


def _check_drive(values: Mapping[str, Any]) -> None:
    interface, count = values['command_interface'], len(values['joints'])

    def each(key: str) -> list[float]:
        given = list(values[key]) if isinstance(values[key], tuple) else [values[key] or 0.0]
        return given * (count // len(given))

    for least, greatest in _RANGES:
        if values[greatest] is not None and any(map(operator.gt, each(least), each(greatest))):
            raise ConfigError(
                f'{least} is {values[least]}, which is more than {greatest}, {values[greatest]}.'
            )
    useless = {'velocity': ('friction', 'drive_interpolates'), 'position': ('friction',)}
    for name in useless.get(interface, _DRIVES_ONLY):
        if any(each(f'model.{name}')):
            raise ConfigError(
                f'model.{name} is {values[f"model.{name}"]}, but command_interface {interface} has '
                'no use for it. Remove it, or correct command_interface.'
            )
    if values['uncertainty.jitter'] is not None and interface != 'position':
        raise ConfigError(
            f'uncertainty.jitter is for position drives, but command_interface is {interface}. '
            'Remove it: uncertainty.latency and .min_latency cover the timing.'
        )
    for name, needed in (('drive_damping', 'drive_lag'), ('max_drive_damping', 'drive_damping')):
        if any(
            a and not b for a, b in zip(each(f'model.{name}'), each(f'model.{needed}'), strict=True)
        ):
            raise ConfigError(
                f'model.{name} is {values[f"model.{name}"]}, which needs model.{needed}.'
            )
    springs = each('model.resonance' if values['plant.resonance'] is None else 'plant.resonance')
    if any(play and not hertz for play, hertz in zip(each('plant.backlash'), springs, strict=True)):
        raise ConfigError('plant.backlash is the play in a spring, so it needs plant.resonance.')


def _check_messages(values: Mapping[str, Any]) -> None:
    state, command = values['state.type'], values['command.type']
    if values['command_interface'] not in COMMAND_TYPES[command]:
        raise ConfigError(
            f'command.type is {command}, which cannot carry command_interface '
            f'{values["command_interface"]}. Set that to {COMMAND_TYPES[command][0]}.'
        )
    joints = values['joints']
    if state != 'joint_state' or command != 'array':
        if strangers := [name for name in joints if name not in CARTESIAN_AXES]:
            raise ConfigError(
                f'joints has {strangers[0]}, but with state.type {state} and command.type '
                f'{command} the axes must be named from {", ".join(CARTESIAN_AXES)}.'
            )
        if state == 'joint_state' and values['command.frame'] == 'body' and 'yaw' in joints:
            raise ConfigError(
                'command.frame is body, which needs the orientation from state.type odometry or '
                'pose. Use one of those, or set command.frame to fixed.'
            )
