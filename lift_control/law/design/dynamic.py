"""The design for the acceleration and effort interfaces."""

from __future__ import annotations

import math
from dataclasses import fields, replace

from lift_control.errors import GuaranteeError
from lift_control.law.design.common import (
    ROUNDING,
    Authority,
    Tuning,
    differenced,
    range_error,
    rounding,
    set_edges,
    set_lags,
    speed_error,
)
from lift_control.law.layout import Axis

_SHRINK = 0.97
_TRIES = 400
_LEAST_PUSH = 0.05
_LAG_RATIO = 2.2  # Of the position loop's lag to the velocity loop's, beyond one period.


def _travel(v: float, acceleration: float, span: float, brake: float) -> float:
    """Bound the room that `intervals.stoppable` wants before it allows this acceleration."""
    end = v + acceleration * span
    chord = min(0.5 * end * span, brake * span * span / 8.0)
    return 0.5 * span * (v + end) + 0.5 * end * end / brake + chord


def fit_dynamic(name: str, axis: Axis, authority: Authority, tuning: Tuning) -> None:
    """Of the accelerations for which no two safety intervals can conflict, take the quickest."""
    h, span = axis.period, axis.latency + axis.period
    declared, noise = axis.disturbance, axis.velocity_error
    speed = authority.speed * (1.0 - 2.0 * ROUNDING)
    # The velocity error is noise + lag * (largest acceleration).
    noise, lag = differenced(axis) if tuning.estimate_velocity else (noise, 0.0)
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
    obstacle, best, quickest = None, None, math.inf
    if reach < min(ceiling, authority.strongest):
        obstacle = speed_error(name, axis)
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
        zones = 2.0 * (margin + 2.0 * rounding(axis)) + sum(
            _travel(slow + 2.0 * axis.velocity_error, strongest, span, brake)
            for brake in (axis.brake_up, axis.brake_down)
        )
        if not exact and 2.0 * slow > speed:
            obstacle = speed_error(name, axis)
        elif not exact and zones > axis.max_position - axis.min_position:
            obstacle = range_error(name, axis, zones)
        else:
            # The largest need not be the quickest, since drift takes from the brakes.
            ramps = 2.0 / axis.reach + 1.0 / axis.brake_up + 1.0 / axis.brake_down
            if ramps >= quickest:
                break
            best, quickest = (replace(axis), margin), ramps
    if best:
        for field in fields(axis):
            setattr(axis, field.name, getattr(best[0], field.name))
        _tune_dynamic(axis, tuning, speed, noise, best[1], exact)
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
    set_lags(axis, tuning, h + _LAG_RATIO * (lag2 - h), lag2)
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
    if axis.latency:  # The tail of an approach is a small push, even with perfect sensors.
        push = max(push, _LEAST_PUSH * axis.reach)
    set_edges(
        axis,
        margin,
        wander + _travel(v, push, span, axis.brake_up),
        wander + _travel(v, push, span, axis.brake_down),
    )
