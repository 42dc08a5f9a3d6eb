"""Derive an axis's margins and gains from its limits, its rate and its uncertainty."""

from __future__ import annotations

import math
from dataclasses import dataclass

from lift_control.errors import GuaranteeError
from lift_control.law.layout import DYNAMIC, FAR, POSITION_DRIVE, VELOCITY_DRIVE, Axis

ROUNDING = 1e-9  # Bounds are strict, so everything stays this share inside them.
_SHRINK = 0.97
_TRIES = 400
_LAG_RATIO = 2.2  # Of the position loop's lag to the velocity loop's, beyond one period.


@dataclass(frozen=True)
class Authority:
    """What a model says about an axis over its whole safe set, as a double integrator."""

    speed: float  # Every speed up to this is within the velocity limit.
    acceleration: float  # The limit on the true acceleration, or infinity.
    brake_up: float = math.inf  # What the actuator can always take off an upward velocity.
    brake_down: float = math.inf
    strongest: float = math.inf  # No use commanding more than this.
    # A command is computed for a state that has moved on by the time it acts. The acceleration
    # is then off by at most drift + drift_slope * (largest acceleration) + damping * (the change
    # of velocity). Damping also weakens the brakes of an axis that has just begun to reverse.
    drift: float = 0.0
    drift_slope: float = 0.0
    damping: float = 0.0
    bend: float = 0.0  # What drift_slope grows by, per unit of that change of velocity.
    proved: bool = True


@dataclass(frozen=True)
class Tuning:
    """The user's optional say in the gains, and in how the velocity is measured."""

    time_constant: float = 0.0
    rho1: float | None = None
    rho2: float | None = None
    estimate_velocity: bool = False


def design(name: str, axis: Axis, authority: Authority, tuning: Tuning) -> None:
    """Complete an axis whose limits, timing and declared worst cases are filled in.

    Raises GuaranteeError if no margins exist for which the safety intervals always overlap.
    """
    if math.isfinite(axis.max_position):
        axis.centre = 0.5 * (axis.max_position + axis.min_position)
        axis.half_range = 0.5 * (axis.max_position - axis.min_position)
    if axis.kind == DYNAMIC:
        _fit_dynamic(name, axis, authority, tuning)
    else:
        _fit_drive(name, axis, authority, tuning)
    reaction = axis.latency + axis.period + axis.drive_lag
    axis.watch_time = max(0.2, 25.0 * reaction)
    axis.stop_time = axis.speed_bound / min(axis.brake_up, axis.brake_down) + 10.0 * max(
        axis.lag2, reaction
    )
    if not axis.lowest < axis.highest:
        raise _range_error(name, axis, (axis.lowest - axis.highest) + 2.0 * axis.half_range)


def _rounding(axis: Axis) -> float:
    """Return a distance that rounding errors in the position stay well below."""
    return ROUNDING * axis.half_range + 1e-12 * abs(axis.centre)


def _set_edges(axis: Axis, margin: float, rest_up: float, rest_down: float) -> None:
    """Place the edges that safety enforces, and inside them the ends of the usable range."""
    tiny = _rounding(axis)
    axis.lower = axis.min_position + margin + tiny
    axis.upper = axis.max_position - margin - tiny
    axis.lowest = max(-FAR, axis.lower + rest_down + tiny)
    axis.highest = min(FAR, axis.upper - rest_up - tiny)


def _set_lags(axis: Axis, tuning: Tuning, lag1: float, lag2: float) -> None:
    h = axis.period
    axis.lag1 = max(lag1, tuning.time_constant) if tuning.rho1 is None else h / (1 - tuning.rho1)
    axis.lag2 = lag2 if tuning.rho2 is None else h / (1 - tuning.rho2)


def _travel(v: float, acceleration: float, span: float, brake: float) -> float:
    """Bound the room that `intervals.stoppable` wants before it allows this acceleration."""
    end = v + acceleration * span
    chord = min(0.5 * end * span, brake * span * span / 8.0)
    return 0.5 * span * (v + end) + 0.5 * end * end / brake + chord


def _differenced(axis: Axis) -> tuple[float, float]:
    """Return the noise and the lag of a velocity from positions half a period or more apart."""
    lag = 0.5 * (axis.latency + axis.period) + axis.period
    return 4.0 * axis.position_error / axis.period, lag


def _fit_dynamic(name: str, axis: Axis, authority: Authority, tuning: Tuning) -> None:
    """Find the largest acceleration for which no two safety intervals can conflict."""
    h, span = axis.period, axis.latency + axis.period
    declared, noise = axis.disturbance, axis.velocity_error
    speed = authority.speed * (1.0 - 2.0 * ROUNDING)
    # The velocity error is noise + lag * (largest acceleration).
    noise, lag = _differenced(axis) if tuning.estimate_velocity else (noise, 0.0)
    base = authority.drift + authority.damping * noise
    slope = authority.drift_slope + authority.damping * (
        lag + (axis.latency if axis.discrete else span)
    )
    exact = not (axis.latency or axis.position_error or noise or lag or declared or base or slope)
    if slope >= 0.5:
        raise GuaranteeError(
            f'The load on {name} changes too fast to cancel with a command that may be {span:g} s '
            'old. Raise update_rate or lower uncertainty.latency.'
        )
    ceiling = authority.acceleration * (1.0 - ROUNDING)
    reach = min(ceiling, authority.strongest, (2.0 if exact else 0.5) * speed / span)
    obstacle = None
    if reach < min(ceiling, authority.strongest):
        obstacle = _speed_error(name, axis)
    for _ in range(_TRIES):
        # All disturbances together stay below the reach, or there would be no braking.
        share = min(0.99, slope + authority.bend * (noise + 2.0 * reach * (lag + axis.latency)))
        drift = (base + share * (reach + declared)) / (1.0 - share)
        axis.reach, axis.disturbance = reach, declared + drift
        strongest = axis.reach + axis.disturbance
        axis.velocity_error = noise + lag * strongest
        # Below this speed, limits in both directions can have a say at once.
        slow = 2.0 * axis.velocity_error + strongest * span
        drag = authority.damping * slow
        axis.brake_up = min(reach, authority.brake_up - drag) - axis.disturbance
        axis.brake_down = min(reach, authority.brake_down - drag) - axis.disturbance
        reach *= _SHRINK
        if axis.reach + drift > ceiling or min(axis.brake_up, axis.brake_down) <= 0.0:
            continue
        margin = 2.0 * axis.position_error
        if axis.discrete and not exact:
            margin += max(axis.brake_up, axis.brake_down) * h * h / 8.0
        zones = 2.0 * (margin + 2.0 * _rounding(axis)) + sum(
            _travel(slow + 2.0 * axis.velocity_error, strongest, span, brake)
            for brake in (axis.brake_up, axis.brake_down)
        )
        if not exact and 2.0 * slow > speed:
            obstacle = _speed_error(name, axis)
        elif not exact and zones > axis.max_position - axis.min_position:
            obstacle = _range_error(name, axis, zones)
        else:
            _tune_dynamic(axis, tuning, speed, noise, margin, exact)
            return
    axis.disturbance = declared
    usable = min(authority.brake_up, authority.brake_down, ceiling)
    if obstacle is None or usable <= declared + base:
        obstacle = GuaranteeError(
            f'{name} can count on a deceleration of {usable:.4g}, but uncertainty.acceleration is '
            f'{declared:.4g} and the model drifts by {base:.4g} or more within one '
            f'command. Raise joint_limits.{name}.max_acceleration or max_effort, or lower '
            'uncertainty.acceleration or uncertainty.latency.'
        )
    raise obstacle


def _tune_dynamic(
    axis: Axis, tuning: Tuning, speed: float, noise: float, margin: float, exact: bool
) -> None:
    """Choose gains that latency cannot upset and noise cannot saturate, and room to rest in."""
    h, span = axis.period, axis.latency + axis.period
    brake = min(axis.brake_up, axis.brake_down)
    lag2 = max(
        h + 0.8 * axis.latency,
        h * (1.0 + 4.0 * axis.disturbance / axis.reach),
        min(14.0 * noise / brake, 100.0 * span),
        min(math.sqrt(8.0 * axis.position_error / brake), 100.0 * span),
        h + (tuning.time_constant - h) / _LAG_RATIO,
    )
    _set_lags(axis, tuning, h + _LAG_RATIO * (lag2 - h), lag2)
    axis.ease = 1.0 - 1e-6 if exact else 0.92
    axis.load_time = 3.0 * (axis.lag1 + axis.lag2)
    # What noise does to the command of an axis that is at rest, or at a steady speed.
    steady = min(axis.reach, 2.0 * noise / axis.lag2)
    resting = min(axis.reach, steady + 2.0 * axis.position_error / (axis.lag1 * axis.lag2))
    axis.speed_bound = speed + ROUNDING * speed - 2.0 * axis.velocity_error
    axis.speed = speed - 2.0 * (axis.velocity_error + noise) - (axis.disturbance + steady) * span
    axis.rest_speed = 2.0 * noise + axis.disturbance * axis.lag2 + brake * h
    wander = 2.0 * axis.position_error + noise * axis.lag1
    v, push = 2.0 * (axis.velocity_error + noise), 2.0 * axis.disturbance + resting
    _set_edges(
        axis,
        margin,
        wander + _travel(v, push, span, axis.brake_up),
        wander + _travel(v, push, span, axis.brake_down),
    )


def _fit_drive(name: str, axis: Axis, authority: Authority, tuning: Tuning) -> None:
    """Derive the margins for a drive that closes its own velocity or position loop."""
    h, span = axis.period, axis.latency + axis.period
    reaction = span + axis.drive_lag
    axis.reach = min(authority.acceleration, authority.strongest) * (1.0 - ROUNDING)
    axis.brake_up = min(axis.reach, authority.brake_up)
    axis.brake_down = min(axis.reach, authority.brake_down)
    brake = min(axis.brake_up, axis.brake_down)
    slip = axis.disturbance * reaction  # What a load does to the speed before the drive answers.
    speed = authority.speed * (1.0 - ROUNDING) - slip - axis.velocity_error
    if axis.kind == POSITION_DRIVE:
        speed -= slip  # A load that reverses lets go of one sag as it takes up the other.
    if speed <= (slip if axis.kind == VELOCITY_DRIVE else 0.0):
        raise _speed_error(name, axis)
    if tuning.estimate_velocity:
        noise, lag = _differenced(axis)
        axis.velocity_error = noise + lag * axis.reach
    margin = 2.0 * axis.position_error
    if axis.kind == VELOCITY_DRIVE:
        axis.disturbance = slip
        axis.lead = 2.0 * axis.latency + axis.drive_lag + (0.5 * h if axis.latency else 0.0)
        creep = 2.0 * slip * (h + slip / brake)
        if axis.lead and math.isfinite(axis.max_position):
            # In a short range, slow down until the two position intervals cannot conflict.
            room = axis.half_range - margin - 2.0 * _rounding(axis) - creep
            spare = axis.reach * h + 2.0 * (axis.velocity_error + slip)
            speed = min(speed, room / axis.lead - spare)
            if speed <= slip:
                needed = margin + creep + axis.lead * (spare + slip)
                raise _range_error(name, axis, 2.0 * needed)
        calm = min(8.0 * axis.position_error / (axis.reach * h), 100.0 * reaction)
        _set_lags(axis, tuning, max(h + 1.5 * axis.latency + axis.drive_lag, calm), h)
        axis.ease = 0.92 if axis.lead or axis.position_error or slip else 1.0 - 1e-6
        axis.leash = max(2.0 * (axis.reach * reaction + axis.velocity_error + slip), 0.1 * speed)
        idle = 2.0 * (axis.velocity_error + slip) + axis.reach * h
        rest = 2.0 * axis.position_error + creep + axis.lead * idle
    else:
        assert axis.kind == POSITION_DRIVE
        sag = slip * reaction
        margin += sag
        axis.position_error += sag
        axis.disturbance = 0.0
        if axis.drive_lag:
            # Setpoints arrive as uneven steps, and a drive with this lag hurries after each.
            speed /= 1.0 + span / axis.drive_lag
        _set_lags(axis, tuning, h, h)
        axis.ease = 1.0 - 1e-6
        axis.leash_time = max(0.05, reaction)
        axis.leash = 2.0 * (speed * axis.leash_time + axis.position_error)
        rest = 0.0
    axis.speed = axis.speed_bound = speed
    axis.rest_speed = brake * h + slip
    axis.load_time = 6.0 * axis.lag1
    _set_edges(axis, margin, rest, rest)


def _speed_error(name: str, axis: Axis) -> GuaranteeError:
    return GuaranteeError(
        f'joint_limits.{name}.max_velocity is {axis.max_velocity:g}, and the margins for sensor '
        f'error and for {axis.latency + axis.period:g} s of disturbance leave none of it. Raise '
        'it or update_rate, or lower uncertainty.latency, .velocity or .acceleration.'
    )


def _range_error(name: str, axis: Axis, needed: float) -> GuaranteeError:
    return GuaranteeError(
        f'The range of {name} is {axis.max_position - axis.min_position:g}, but its margins take '
        f'{needed:.4g}. Widen joint_limits.{name}, raise update_rate, or lower '
        'uncertainty.latency, .position, .velocity or .acceleration.'
    )
