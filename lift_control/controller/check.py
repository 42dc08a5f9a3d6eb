"""What the guarantee amounts to for a controller, before anything moves."""

from __future__ import annotations

import math
from typing import Any

from lift_control.config import Config
from lift_control.controller.core import Controller
from lift_control.errors import listed


def assess(controller: Controller) -> dict[str, Any]:
    """Return the verdict and each joint's usable limits. An axis without ends has None for them."""
    config, design = controller.config, controller.design
    joints = {}
    for name, limits, axis in zip(config.joints, config.limits, design.axes, strict=True):
        width = limits.max_position - limits.min_position
        joints[name] = {
            'lowest': axis.lowest if limits.bounded else None,
            'highest': axis.highest if limits.bounded else None,
            'share_of_range': (axis.highest - axis.lowest) / width if limits.bounded else None,
            'speed': axis.speed,
            'share_of_speed': axis.speed / axis.max_velocity,
            'acceleration': axis.reach,
            'braking_up': axis.brake_up,
            'braking_down': axis.brake_down,
            'stopping_distance_up': axis.stopping_distance(axis.brake_up),
            'stopping_distance_down': axis.stopping_distance(axis.brake_down),
            'rho1': 1.0 - axis.period / axis.lag1,
            'rho2': 1.0 - axis.period / axis.lag2,
        }
    warnings = list(controller.warnings)
    ramps = config.per_joint('model.drive_acceleration')
    for name, axis, ramp in zip(config.joints, design.axes, ramps, strict=True):
        abrupt = 0.25 * axis.max_velocity < axis.reach * axis.span
        if abrupt and axis.reach < 0.9 * min(axis.max_acceleration, ramp or math.inf) < math.inf:
            warnings.append(
                f'{name} accelerates at no more than {axis.reach:.3g}, to stay within max_velocity '
                'despite the latency. Lower uncertainty.latency to use more of max_acceleration.'
            )
    if not design.study:
        warnings += _placeholders(config, joints)
    keeper = controller.engine.keeper
    return {
        **({'workspace': keeper.summary()} if keeper else {}),
        'holds': not (design.study and design.study.unmet_assumptions),
        'evidence': 'proved' if design.proved else 'sampled',
        'joints': {} if design.study else joints,
        'notes': [*design.notes, *(keeper.notes if keeper else ())],
        'warnings': warnings,
    }


def _placeholders(config: Config, joints: dict[str, Any]) -> list[str]:
    """Warn of each speed limit from which a joint could not stop within its whole range."""
    cases = []
    for (name, joint), limits in zip(joints.items(), config.limits, strict=True):
        width = limits.max_position - limits.min_position
        stop = 0.5 * limits.max_velocity**2 / max(joint['braking_up'], joint['braking_down'])
        if stop > width:
            cases.append((name, limits.max_velocity, stop, width))
    if not cases:
        return []
    (name, speed, stop, width), others = cases[0], listed(case[0] for case in cases[1:])
    return [
        f'{name} never reaches its max_velocity of {speed:g}, which takes {stop:.3g} to stop from '
        f'in a range of {width:.3g}. '
        + f'Nor do {others}. ' * bool(others)
        + f'If that is a placeholder, set joint_limits.{name}.max_velocity.'
    ]
