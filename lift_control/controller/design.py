"""What a configuration yields: each axis's margins, gains and usable range."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

from lift_control.config import Config
from lift_control.controller.costs import costs
from lift_control.controller.study import Study
from lift_control.errors import GuaranteeError, LiftControlError, SingularModelError
from lift_control.law.copying import replace
from lift_control.law.design import ROUNDING, Authority, AxisDesign, Tuning
from lift_control.law.interfaces import acceleration_design, position, velocity
from lift_control.law.lifting import SIGMOIDS
from lift_control.models.dynamics import Dynamics
from lift_control.models.factory import dynamics_for

_JERK_DOUBLINGS = 6
_DESIGNS = {
    'acceleration': acceleration_design.design,
    'velocity': velocity.design,
    'position': position.design,
}


@dataclass(frozen=True)
class Design:
    """What `check`, health, simulation and bags know of a controller."""

    axes: tuple[AxisDesign, ...]  # In the order of `joints`.
    proved: bool  # No bound on the model was sampled.
    notes: tuple[str, ...]  # What was found about the model, and how.
    warnings: tuple[str, ...]
    study: Study | None  # The published law, where that runs.


def design_for(config: Config, dynamics: Dynamics) -> Design:
    """Derive the design, or raise one GuaranteeError with every joint's problem."""
    axes, proved = _axes(config, dynamics)
    warnings = [*config.warnings, *dynamics.warnings]
    study = Study(config, dynamics, axes) if config['law'] == 'published' else None
    if study and study.unmet_assumptions:
        warnings.append(study.warning)
    return Design(tuple(axes), proved, tuple(dynamics.notes), tuple(warnings), study)


def costs_of(config: Config, dynamics: Dynamics, design: Design) -> list[str]:
    """Return the warnings on what the margins cost, which can take a dozen more designs."""
    if design.study:
        return []

    def redesign(other: Config) -> list[AxisDesign]:
        return _axes(other, dynamics_for(other, dynamics.models))[0]

    return [*costs(config, design.axes, redesign)]


def _axes(config: Config, dynamics: Dynamics) -> tuple[list[AxisDesign], bool]:
    axes: list[AxisDesign] = []
    failures: list[str] = []
    proved = True
    for index, name in enumerate(config.joints):
        declared = _declared(config, index, dynamics.discrete)
        design = _DESIGNS[declared.interface]
        try:
            axis, authority = _ask(dynamics, index, declared)
            axis = _fitted(name, axis, authority, _tuning(config, index))
            axes.append(dynamics.adjust(index, axis))
            proved = proved and authority.proved
        except SingularModelError as error:
            raise SingularModelError(f'{name}: {error}') from None
        except GuaranteeError as error:
            if config['law'] == 'admissible':
                failures.extend(error.problems)
                continue
            # The published law promises nothing, and needs these constants only to stop.
            axis = replace(
                declared,
                position_error=0.0,
                velocity_error=0.0,
                disturbance=0.0,
                friction=0.0,
                max_jerk=math.inf,
            )
            authority = Authority(axis.max_velocity, axis.max_acceleration)
            axes.append(dynamics.adjust(index, design(name, axis, authority, Tuning())))
    if failures:
        raise GuaranteeError(*failures)
    return axes, proved


def _fitted(name: str, axis: AxisDesign, authority: Authority, tuning: Tuning) -> AxisDesign:
    """Design an axis. If max_jerk is too low to hold off the disturbance, the other limits win."""
    design = _DESIGNS[axis.interface]
    try:
        return design(name, axis, authority, tuning)
    except GuaranteeError:
        if axis.max_jerk == math.inf:
            raise
    unlimited = design(name, replace(axis, max_jerk=math.inf), authority, tuning)
    for doublings in range(1, _JERK_DOUBLINGS):
        with suppress(GuaranteeError):
            trial = replace(axis, max_jerk=axis.max_jerk * 2.0**doublings)
            return design(name, trial, authority, tuning)
    return unlimited


def _ask(dynamics: Dynamics, index: int, axis: AxisDesign) -> tuple[AxisDesign, Authority]:
    try:
        return dynamics.authority(index, axis)
    except LiftControlError:
        raise
    except Exception as error:  # A user's model can raise anything.
        raise SingularModelError(
            f'The model fails within the limits ({type(error).__name__}: {error}). Correct it.'
        ) from error


def _tuning(config: Config, index: int) -> Tuning:
    damping = config.per_joint('model.drive_damping')[index]
    return Tuning(
        config['gains.time_constant'],
        config['gains.rho1'],
        config['gains.rho2'],
        config.per_joint('model.resonance')[index],
        (damping, config.per_joint('model.max_drive_damping', damping)[index]),
        config['model.drive_interpolates'],
        config.per_joint('model.drive_acceleration')[index] or math.inf,
        config.limits[index].max_jerk * (1.0 - ROUNDING),
        config['uncertainty.jitter'] and config.per_joint('uncertainty.jitter')[index],
    )


def _declared(config: Config, index: int, discrete: bool) -> AxisDesign:
    limits, h, latency = config.limits[index], config.period, config['uncertainty.latency']
    interface = config['command_interface']
    lag, least_lag = config.per_joint('model.drive_lag')[index], 0.0
    if config['model.min_drive_lag'] is not None:
        least_lag = config.per_joint('model.min_drive_lag')[index]
    elif interface == 'position':
        least_lag = lag
    least = config['uncertainty.min_latency']
    if discrete:  # It takes its input at the samples, so only whole samples of delay exist.
        latency, least = (h * math.floor(each / h + 1e-9) for each in (latency, least))
    deceleration = limits.max_deceleration
    return AxisDesign(
        interface='acceleration' if interface == 'effort' else interface,
        discrete=discrete,
        sigmoid=SIGMOIDS.index(config['sigmoid']),
        period=h,
        dynamic=interface in ('acceleration', 'effort'),
        closed=interface != 'position',
        estimates=config['state.estimate_velocity'],
        wraps=limits.angle_wraparound or limits.continuous,
        latency=latency,
        min_latency=least,
        drive_lag=lag,
        min_drive_lag=least_lag,
        sensor_lag=config.per_joint('state.velocity_filter')[index],
        friction=config.per_joint('model.friction')[index],
        min_position=limits.min_position,
        max_position=limits.max_position,
        max_velocity=limits.max_velocity,
        max_acceleration=limits.max_acceleration,
        max_deceleration=limits.max_acceleration if deceleration == math.inf else deceleration,
        max_jerk=limits.max_jerk * (1.0 - ROUNDING),
        following_error=limits.max_following_error,
        max_effort=limits.max_effort,
        centre=limits.centre,
        half_range=0.5 * (limits.max_position - limits.min_position) if limits.bounded else 1.0,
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
