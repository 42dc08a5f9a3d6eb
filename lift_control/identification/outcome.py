"""What `identify --json` prints."""

from __future__ import annotations

import math
from typing import Any

from lift_control.bags.analyzing.analysis import plain
from lift_control.config import Config
from lift_control.controller import Controller
from lift_control.controller.check import assess
from lift_control.errors import GuaranteeError
from lift_control.identification.parameters import Parameters
from lift_control.identification.survey import Survey

_SLACK = 1.1


def _assessed(config: Config) -> dict[str, Any]:
    try:
        return assess(Controller(config))
    except GuaranteeError as error:
        problems = [each.removeprefix(f'{config.origin}: ') for each in error.problems]
        return {'holds': False, 'problems': problems, 'joints': {}, 'warnings': []}


def _joint(survey: Survey, name: str) -> dict[str, Any]:
    sensor, found = survey.sensors.get(name), survey.findings.get(name)
    joint = {
        'measured': found is not None,
        'delay': found and found.delay,
        'resolution': (sensor.resolution or None) if sensor else None,
        'position_error': sensor and sensor.position,
        'velocity_error': sensor and sensor.velocity,
    }
    if found is None:
        return joint | {'reason': survey.unmeasured[name]}
    curves = found.curves
    misses = (curves.recorded - curves.modelled)[curves.held_out]
    misses = misses[misses == misses]
    held_out = {
        'quantity': curves.quantity,
        'samples': len(misses),
        'largest_error': float(abs(misses).max(initial=0.0)),
        'widened': found.widened,
    }
    return joint | {'fit': found.fit, 'held_out': held_out}


def outcome(survey: Survey, parameters: Parameters) -> dict[str, Any]:
    """Return each joint's measurements, the values to write, and what they cost."""
    config = survey.config
    before, after = _assessed(config), _assessed(config.changed(parameters.values))
    joints = {name: _joint(survey, name) for name in config.joints}
    notes, warnings = list(parameters.notes), list(after['warnings'])
    problems = [*parameters.problems, *after.get('problems', ())]
    for name, joint in joints.items():
        joint['before'], joint['after'] = (each['joints'].get(name) for each in (before, after))
    for name, reason in survey.unmeasured.items():
        said = problems if name in survey.mismatched else warnings
        said.append(f'{name} {reason}. It is not measured, and its values are left cautious.')
    for name, seconds in survey.contacts.items():
        warnings.append(
            f'{name} stood far from its setpoint for {seconds:.1f} s, which is left out. The '
            'controller halts at that. If it grips or presses on purpose, raise '
            f'joint_limits.{name}.max_following_error.'
        )
    for name, trace in survey.recording.traces.items():
        if trace.leaps:
            warnings.append(
                f'{name} leaps off and back in {trace.leaps} samples, which are left out. The '
                'controller halts at such feedback, so mend the driver or the encoder.'
            )
    if (late := survey.recording.timing.lateness) > 0.5 * config.period:
        notes.append(
            f'Commands came up to {1e3 * late:.0f} ms late, or were lost, and the bounds cover '
            'that. If the controller or the recorder can be made steadier, measure again.'
        )
    for name, found in survey.findings.items():
        covered, usable = found.fit.get('covers_acceleration', math.inf), joints[name]['after']
        if usable and usable['acceleration'] > _SLACK * covered:
            problems.append(
                f'The bounds of {name} cover accelerations up to {covered:.3g}, but it may command '
                f'{usable["acceleration"]:.3g}. Run identify again on the new file, or set its '
                'max_acceleration.'
            )
        notes += [f'{name} {each}.' for each in found.notes]
        warnings += [f'{name} {each}.' for each in found.warnings]
        notes += [
            f'{name} did worse in the part that was not fitted, so {key} was widened to cover it.'
            for key in found.widened
        ]
    result = {
        'topics': survey.recording.topics,
        'holds': not problems,
        'joints': joints,
        'parameters': parameters.values,
        'notes': notes,
        'warnings': warnings,
        'problems': problems,
    }
    return dict(plain(result))
