"""Turn a configuration and a model into the law's constants."""

from __future__ import annotations

import math
from dataclasses import replace

from lift_control.config import Config
from lift_control.errors import GuaranteeError, LiftControlError, SingularModelError
from lift_control.law.design import Authority, Tuning, design
from lift_control.law.layout import DYNAMIC, POSITION_DRIVE, VELOCITY_DRIVE, Axis
from lift_control.law.lifting import SIGMOIDS
from lift_control.models.dynamics import Dynamics

_KINDS = {'velocity': VELOCITY_DRIVE, 'position': POSITION_DRIVE}


def design_axes(config: Config, dynamics: Dynamics) -> tuple[list[Axis], bool]:
    """Return each axis's constants, and whether they rest on proof alone, with no sampling.

    Raises one GuaranteeError with every joint's problem.
    """
    tuning = Tuning(
        config['gains.time_constant'],
        config['gains.rho1'],
        config['gains.rho2'],
        config['state.estimate_velocity'],
    )
    axes: list[Axis] = []
    failures: list[str] = []
    proved = True
    for index, name in enumerate(config.joints):
        declared = _declared(config, index, dynamics.discrete)
        axis = replace(declared)
        try:
            authority = _ask(dynamics, index, axis)
            design(name, axis, authority, tuning)
            proved = proved and authority.proved
        except SingularModelError as error:
            raise SingularModelError(f'{name}: {error}') from None
        except GuaranteeError as error:
            if config['law'] == 'admissible':
                failures.extend(error.problems)
                continue
            # The published law promises nothing, and needs these constants only to stop.
            axis = replace(declared, position_error=0.0, velocity_error=0.0, disturbance=0.0)
            design(name, axis, Authority(axis.max_velocity, axis.max_acceleration), Tuning())
        axes.append(axis)
    if failures:
        raise GuaranteeError(*failures)
    if config['synchronize']:
        lag1, lag2 = max(axis.lag1 for axis in axes), max(axis.lag2 for axis in axes)
        for axis in axes:
            axis.lag1, axis.lag2 = lag1, lag2
    return axes, proved


def _ask(dynamics: Dynamics, index: int, axis: Axis) -> Authority:
    try:
        return dynamics.authority(index, axis)
    except LiftControlError:
        raise
    except Exception as error:  # A user's model can raise anything.
        raise SingularModelError(
            f'The model fails within the limits ({type(error).__name__}: {error}). Correct it.'
        ) from error


def _declared(config: Config, index: int, discrete: bool) -> Axis:
    limits, h, latency = config.limits[index], config.period, config['uncertainty.latency']
    return Axis(
        kind=_KINDS.get(config['command_interface'], DYNAMIC),
        discrete=float(discrete),
        sigmoid=float(SIGMOIDS.index(config['sigmoid'])),
        synchronize=float(config['synchronize']),
        period=h,
        # A discrete plant takes its input at the samples, so only whole samples of delay exist.
        latency=h * math.floor(latency / h + 1e-9) if discrete else latency,
        timeout=config['state_timeout'],
        drive_lag=config.per_joint('model.drive_lag')[index],
        min_position=limits.min_position,
        max_position=limits.max_position,
        max_velocity=limits.max_velocity,
        max_acceleration=limits.max_acceleration,
        max_effort=limits.max_effort,
        position_error=config.per_joint('uncertainty.position')[index],
        velocity_error=config.per_joint('uncertainty.velocity')[index],
        disturbance=config.per_joint('uncertainty.acceleration')[index] + _turning(config, index),
    )


def _turning(config: Config, index: int) -> float:
    """Return the disturbance from a body-frame command that turns with the body while it acts."""
    limits = dict(zip(config.joints, config.limits, strict=True))
    body = config['command.type'] != 'array' and config['command.frame'] == 'body'
    if not body or 'yaw' not in limits or config.joints[index] not in ('x', 'y'):
        return 0.0
    other = 'y' if config.joints[index] == 'x' else 'x'
    if other not in limits:
        return 0.0
    rate = limits['yaw'].max_velocity
    span = config['uncertainty.latency'] + config.period
    lag = config.per_joint('model.drive_lag')[index]
    sizes = {}
    for name in ('x', 'y'):
        mass = config.per_joint('model.mass', 1.0)[config.joints.index(name)]
        strongest = min(limits[name].max_acceleration, limits[name].max_effort / mass)
        velocity = config['command_interface'] == 'velocity'
        sizes[name] = limits[name].max_velocity if velocity else strongest * span
    # Turning by t adds sin(t) of the other axis's command, and takes 1 - cos(t) of its own.
    return float(rate * (sizes[other] + 0.5 * rate * (span + lag) * sizes[config.joints[index]]))
