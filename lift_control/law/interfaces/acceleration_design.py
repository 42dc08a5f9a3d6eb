"""The margins and gains for commands that are accelerations or efforts."""

from __future__ import annotations

import math

from lift_control.errors import GuaranteeError
from lift_control.law.copying import replace
from lift_control.law.design import (
    EASE,
    EXACT_EASE,
    GAIN_ERROR,
    ROUNDING,
    SHRINK,
    SLOWEST,
    TRIES,
    Authority,
    AxisDesign,
    Tuning,
    finished,
    range_error,
    shaped,
    speed_error,
    with_lags,
)
from lift_control.law.stopping import hard_stop

_LEAST_PUSH = 0.05  # The tail of an approach is a push of this share, even with perfect sensors.
_LAG_RATIO = 2.2  # Of the position loop's lag to the velocity loop's: no overshoot under delay.
_LATENCY_LAG = 0.8  # The velocity loop's lag for each second of latency, which keeps it stable.
_LOAD_LAG = 4.0  # A full disturbance then takes a quarter of the reach to correct.
_VELOCITY_NOISE_LAG = 14.0  # Velocity noise then moves the command by 1/14 of the braking,
_POSITION_NOISE_LAG = 8.0  # and position noise by less than 1/8.
# The velocity loop's lag in s, unless more is needed. All the feedback on the velocity then comes
# to 19 /s, which cannot excite a mode above 15 Hz with 5% damping and a third of the inertia.
_QUIET_LAG = 0.1
_SAG = 0.01  # But the declared load may move the axis by only this share of its range.
_ARM_LAG = 2.5  # Spans. An arm's disturbance is a rare extreme, and gains fit for that would hunt.
_LOAD_TIME = 0.85  # Of the two lags together: the load estimate is about as quick as they are.
# The approach to a limit has a time constant of this many latencies. With fewer, the strongest
# command still on its way would trip the safety interval. A steady delay gives some of it back.
_EASING, _STEADY_EASING = 2.5, 0.6
_BIN_EASING = 1.3  # And of this many periods more, since the memory of commands is in whole ticks.
_FADING_EASING = 1.3  # The same for a lag, which must fade sooner than the approach does.
_WANDER = 0.35, 0.005  # Gentle gains let the load move the axis by this share of its sag, or range.
_RAMP = 0.05, 0.25  # The plan's ramps of acceleration take these seconds, or this share of a start.
_UNSURE = 0.05  # Of the reach: what the velocity estimate allows for the timing of the commands.
_STICTION = 0.1  # Of the reach: friction that nobody has declared.
_OVERLOAD = 0.85  # Of the reach: beyond this, a load leaves too little to control the axis with.
_SWING = 0.05  # Of the reach: feedback that swings by this much more than its noise oscillates.


def design(name: str, axis: AxisDesign, authority: Authority, tuning: Tuning) -> AxisDesign:
    """Of the accelerations for which no two safety intervals can conflict, take the quickest."""
    speed = authority.speed * (1.0 - 2.0 * ROUNDING)
    ceiling = max(authority.acceleration, axis.max_deceleration) * (1.0 - ROUNDING)
    axis = _sensed(replace(axis, disturbance=axis.disturbance + axis.friction), ceiling, authority)
    span, declared, noise = axis.span + axis.fading, axis.disturbance, axis.velocity_error
    base = authority.drift + authority.damping * noise
    slope = authority.drift_slope + authority.damping * (span - axis.period * axis.discrete)
    exact = not (span > axis.period or axis.position_error or noise or declared or base or slope)
    if slope >= 0.5:
        raise GuaranteeError(
            f'The load on {name} changes too fast to cancel with a command that may be {span:g} s '
            'old. Raise update_rate or lower uncertainty.latency.'
        )
    free = exact and axis.max_jerk == math.inf  # Then the intervals are exact, and never conflict.
    reach = min(ceiling, authority.strongest, (2.0 if exact else 0.5) * speed / span)
    obstacle, best, quickest = None, None, math.inf
    if reach < min(ceiling, authority.strongest):
        obstacle = speed_error(name, axis)
    for _ in range(TRIES):
        if reach <= declared + base:
            break
        # All disturbances together stay below the reach, or there would be no braking.
        change = noise + 2.0 * reach * (axis.fading + axis.latency)
        share = min(0.99, slope + authority.bend * change)
        drift = (base + share * (reach + declared)) / (1.0 - share)
        trial = _reaching(axis, authority, reach, drift)
        reach *= SHRINK
        if trial.reach + drift > ceiling or min(trial.brake, trial.push - trial.disturbance) <= 0.0:
            continue
        margin = 2.0 * axis.position_error
        if axis.discrete and not exact:
            margin += max(trial.brake_up, trial.brake_down) * axis.period**2 / 8.0
        least_speed, zones = needs(trial, trial.reach)
        zones += 2.0 * (margin + 2.0 * axis.rounding)
        if not free and least_speed > speed:
            obstacle = speed_error(name, axis)
        elif not free and zones > axis.max_position - axis.min_position:
            obstacle = range_error(name, axis, zones)
        else:
            # The largest need not be the quickest, since drift takes from the brakes.
            ramps = 2.0 / trial.push + 1.0 / trial.brake_up + 1.0 / trial.brake_down
            if ramps >= quickest:
                break
            best, quickest = (trial, margin), ramps
    if best:
        return _tuned(name, *best, tuning, speed, exact)
    usable = min(
        authority.brake_up, authority.brake_down, authority.acceleration, axis.max_deceleration
    )
    if obstacle is None or usable <= declared + base:
        obstacle = GuaranteeError(
            f'{name} can count on a deceleration of {usable:.4g}, but uncertainty.acceleration is '
            f'{declared:.4g}{" with model.friction" * bool(axis.friction)} and the model drifts '
            f'by {base:.4g} or more within one command. Raise joint_limits.{name}.max_acceleration '
            'or max_effort, or lower uncertainty.acceleration or uncertainty.latency.'
        )
    raise obstacle


def _sensed(axis: AxisDesign, ceiling: float, authority: Authority) -> AxisDesign:
    """Say how the velocity trails and errs. An estimate's filter weighs noise against its lag."""
    lag, noise, slack = axis.sensor_lag, axis.velocity_error, 2.0 * axis.velocity_error
    delay = lag
    if axis.estimates:
        reach = min(ceiling, authority.strongest, authority.speed / axis.span)
        lag = math.sqrt(2.0 * axis.position_error / (axis.disturbance + _UNSURE * reach))
        noise = slack = 2.0 * axis.position_error / lag if lag else 0.0
        delay = lag + 0.5 * axis.span
    return replace(
        axis,
        sensor_lag=lag,
        sensor_delay=delay,
        velocity_error=noise,
        velocity_slack=slack,
        fading=axis.drive_lag + delay,
    )


def _hold(axis: AxisDesign) -> float:
    """Return how long the intervals take a command to act before any braking shows."""
    return axis.span + axis.fading + (axis.latency if axis.max_jerk < math.inf else 0.0)


def _slow(axis: AxisDesign, strongest: float) -> float:
    """Return the speed below which both directions have a say."""
    return axis.velocity_slack + strongest * _hold(axis)


def needs(axis: AxisDesign, command: float) -> tuple[float, float]:
    """Return the speed and the range in which no intervals conflict, behind such commands."""
    strongest = command + axis.disturbance
    slow = _slow(axis, strongest)
    up = _travel(axis, slow + axis.velocity_slack, strongest, axis.brake_up)
    down = _travel(axis, slow + axis.velocity_slack, strongest, axis.brake_down)
    return 2.0 * slow + 0.5 * strongest * strongest / axis.max_jerk, up + down


def _reaching(axis: AxisDesign, authority: Authority, reach: float, drift: float) -> AxisDesign:
    """Return the axis with this reach."""
    disturbance, keep = axis.disturbance + drift, 1.0 - ROUNDING
    drag = authority.damping * _slow(axis, reach + disturbance)
    deceleration = min(reach, axis.max_deceleration * keep - drift)
    return replace(
        axis,
        reach=reach,
        push=min(reach, authority.acceleration * keep - drift),
        deceleration=deceleration,
        disturbance=disturbance,
        brake_up=min(deceleration, authority.brake_up - drag) - disturbance,
        brake_down=min(deceleration, authority.brake_down - drag) - disturbance,
    )


def _tuned(
    name: str, axis: AxisDesign, margin: float, tuning: Tuning, speed: float, exact: bool
) -> AxisDesign:
    """Choose gains that latency cannot upset and noise cannot saturate, and room to rest in."""
    h, brake, noise, load = axis.period, axis.brake, axis.velocity_error, axis.disturbance
    limited = axis.max_jerk < math.inf
    lag2 = max(
        h + _LATENCY_LAG * (axis.latency + axis.fading),
        h * (1.0 + _LOAD_LAG * load / axis.reach),
        min(_VELOCITY_NOISE_LAG * noise / brake, SLOWEST * axis.span),
        min(math.sqrt(_POSITION_NOISE_LAG * axis.position_error / brake), SLOWEST * axis.span),
        h + (tuning.time_constant - h) / _LAG_RATIO,
    )
    # The margins for noise are those of the stiffest gains, which also cover any softer ones.
    axis = replace(axis, tail=0.5 * axis.jitter)
    stiff = with_lags(axis, tuning, h + _LAG_RATIO * (lag2 - h), lag2)
    steady = min(axis.reach, 2.0 * noise / stiff.lag2)
    resting = min(axis.reach, steady + 2.0 * axis.position_error / (stiff.lag1 * stiff.lag2))
    if limited or not exact:
        loads = _LAG_RATIO * (load + axis.drag)
        firm = math.sqrt(_SAG * 2.0 * axis.half_range / loads) if loads else math.inf
        firm = max(firm, _ARM_LAG * axis.span * axis.adapts)
        lag2 = max(lag2, min(_QUIET_LAG, firm))
    axis = with_lags(axis, tuning, h + _LAG_RATIO * (lag2 - h), lag2)
    wobble = noise if axis.estimates else 2.0 * noise  # Of the measured speed, about the plan's.
    cruise = speed - (axis.velocity_slack + wobble) - (load + axis.friction + steady) * _hold(axis)
    cruise -= 0.5 * (2.0 * load + steady) ** 2 / axis.max_jerk
    easing = h + _EASING * axis.latency + _FADING_EASING * axis.fading + axis.latency * limited
    easing += _BIN_EASING * h if axis.latency else 0.0
    axis = replace(
        axis,
        ease=EXACT_EASE if exact else EASE,
        speed_bound=speed + ROUNDING * speed - axis.velocity_slack,
        speed=max(cruise, _LEAST_PUSH * speed),
        easing=easing - _STEADY_EASING * axis.min_latency,
        edge_tail=easing + h * limited if limited or not exact else 0.0,
        settling=axis.span + 2.0 * (axis.latency + axis.fading),
        load_time=max(
            _LOAD_TIME * (axis.lag1 + axis.lag2), 3.0 * (axis.span + axis.fading), 6.0 * h
        ),
        load_bound=max(load, _OVERLOAD * (brake + load)) + axis.drag,
        ripple_share=GAIN_ERROR,
        stiction=load + axis.drag + _STICTION * (brake + load),
        swing=_SWING * axis.reach
        + 2.0 * noise / axis.lag2
        + 3.0 * axis.position_error / (axis.lag1 * axis.lag2),
        look_time=axis.reaction + 5.0 * axis.lag1,
        rest_speed=2.0 * noise
        + load * axis.lag2
        + axis.reach * (axis.span + 0.5 * axis.reach / axis.max_jerk),
    )
    ramp = 0.0 if exact else min(_RAMP[0], _RAMP[1] * axis.speed / axis.reach)
    axis = shaped(axis, tuning, ramp)
    wander = 2.0 * axis.position_error + noise * stiff.lag1
    softer = axis.lag1 * axis.lag2 - stiff.lag1 * stiff.lag2
    wander += min(_WANDER[0] * load * softer, _WANDER[1] * axis.half_range)
    v, push = axis.velocity_slack + wobble, load + min(load, axis.resting_load) + resting
    if axis.latency:
        push = max(push, _LEAST_PUSH * axis.reach)
    rest_up = wander + _travel(axis, v, push, axis.brake_up)
    return finished(name, axis, margin, rest_up, wander + _travel(axis, v, push, axis.brake_down))


def _travel(axis: AxisDesign, v: float, acceleration: float, brake: float) -> float:
    """Bound the room that the intervals want before they allow this acceleration."""
    brake = min(brake, axis.least_brake)
    span, v = _hold(axis) - axis.fading, v + acceleration * axis.fading
    end = v + acceleration * span
    held = axis.drive_lag * v + 0.5 * span * (v + end)
    if axis.max_jerk < math.inf:
        return held + hard_stop(end, acceleration, axis.max_jerk, brake)
    return held + 0.5 * end * end / brake + min(0.5 * end * span, brake * span * span / 8.0)
