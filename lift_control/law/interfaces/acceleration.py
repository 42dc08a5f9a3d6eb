"""Commands that are accelerations, or efforts once a model has had its say."""

from __future__ import annotations

import math
from dataclasses import replace

from lift_control.errors import GuaranteeError
from lift_control.law.axis import Axis, Tick
from lift_control.law.codes import POSITION, VELOCITY
from lift_control.law.design import (
    EASE,
    EXACT_EASE,
    ROUNDING,
    SLOWEST,
    Authority,
    AxisDesign,
    Tuning,
    differenced,
    finished,
    range_error,
    speed_error,
    with_lags,
)
from lift_control.law.estimate import bin_width
from lift_control.law.stopping import clip, stopping_distance, stopping_speed

_SHRINK, _TRIES = 0.97, 400  # The design tries accelerations 3% apart, over five decades.
_LEAST_PUSH = 0.05  # The tail of an approach is a push of this share, even with perfect sensors.
_LAG_RATIO = 2.2  # Of the position loop's lag to the velocity loop's: no overshoot under delay.
_LATENCY_LAG = 0.8  # The velocity loop's lag for each second of latency, which keeps it stable.
_LOAD_LAG = 4.0  # A full disturbance then takes a quarter of the reach to correct.
_VELOCITY_NOISE_LAG = 14.0  # Velocity noise then moves the command by 1/14 of the braking,
_POSITION_NOISE_LAG = 8.0  # and position noise by less than 1/8.
_LOAD_TIME = 3.0  # The load estimate is this much slower than the loops that it feeds.
# The approach to a limit has a time constant of this many latencies. Below about e, the strongest
# command still on its way would trip the safety interval.
_EASING = 2.5


def design(name: str, axis: AxisDesign, authority: Authority, tuning: Tuning) -> AxisDesign:
    """Of the accelerations for which no two safety intervals can conflict, take the quickest."""
    h, span, declared = axis.period, axis.span, axis.disturbance
    speed = authority.speed * (1.0 - 2.0 * ROUNDING)
    # The velocity error is noise + lag * (largest acceleration).
    noise, lag = differenced(axis) if tuning.estimate_velocity else (axis.velocity_error, 0.0)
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
        disturbance = declared + drift
        strongest = reach + disturbance
        velocity_error = noise + lag * strongest
        # Below this speed, limits in both directions can have a say at once.
        slow = 2.0 * velocity_error + strongest * span
        drag = authority.damping * slow
        trial = replace(
            axis,
            reach=reach,
            disturbance=disturbance,
            velocity_error=velocity_error,
            brake_up=min(reach, authority.brake_up - drag) - disturbance,
            brake_down=min(reach, authority.brake_down - drag) - disturbance,
        )
        reach *= _SHRINK
        if trial.reach + drift > ceiling or trial.brake <= 0.0:
            continue
        margin = 2.0 * axis.position_error
        if axis.discrete and not exact:
            margin += max(trial.brake_up, trial.brake_down) * h * h / 8.0
        zones = 2.0 * (margin + 2.0 * axis.rounding) + sum(
            _travel(slow + 2.0 * velocity_error, strongest, span, brake)
            for brake in (trial.brake_up, trial.brake_down)
        )
        if not exact and 2.0 * slow > speed:
            obstacle = speed_error(name, axis)
        elif not exact and zones > axis.max_position - axis.min_position:
            obstacle = range_error(name, axis, zones)
        else:
            # The largest need not be the quickest, since drift takes from the brakes.
            ramps = 2.0 / trial.reach + 1.0 / trial.brake_up + 1.0 / trial.brake_down
            if ramps >= quickest:
                break
            best, quickest = (trial, margin), ramps
    if best:
        return _tuned(name, *best, tuning, speed, noise, exact)
    usable = min(authority.brake_up, authority.brake_down, ceiling)
    if obstacle is None or usable <= declared + base:
        obstacle = GuaranteeError(
            f'{name} can count on a deceleration of {usable:.4g}, but uncertainty.acceleration is '
            f'{declared:.4g} and the model drifts by {base:.4g} or more within one '
            f'command. Raise joint_limits.{name}.max_acceleration or max_effort, or lower '
            'uncertainty.acceleration or uncertainty.latency.'
        )
    raise obstacle


def _tuned(
    name: str,
    axis: AxisDesign,
    margin: float,
    tuning: Tuning,
    speed: float,
    noise: float,
    exact: bool,
) -> AxisDesign:
    """Choose gains that latency cannot upset and noise cannot saturate, and room to rest in."""
    h, span, brake = axis.period, axis.span, axis.brake
    lag2 = max(
        h + _LATENCY_LAG * axis.latency,
        h * (1.0 + _LOAD_LAG * axis.disturbance / axis.reach),
        min(_VELOCITY_NOISE_LAG * noise / brake, SLOWEST * span),
        min(math.sqrt(_POSITION_NOISE_LAG * axis.position_error / brake), SLOWEST * span),
        h + (tuning.time_constant - h) / _LAG_RATIO,
    )
    axis = with_lags(axis, tuning, h + _LAG_RATIO * (lag2 - h), lag2)
    # What noise does to the command of an axis that is at rest, or at a steady speed.
    steady = min(axis.reach, 2.0 * noise / axis.lag2)
    resting = min(axis.reach, steady + 2.0 * axis.position_error / (axis.lag1 * axis.lag2))
    axis = replace(
        axis,
        ease=EXACT_EASE if exact else EASE,
        load_time=_LOAD_TIME * (axis.lag1 + axis.lag2),
        speed_bound=speed + ROUNDING * speed - 2.0 * axis.velocity_error,
        speed=speed - 2.0 * (axis.velocity_error + noise) - (axis.disturbance + steady) * span,
        rest_speed=2.0 * noise + axis.disturbance * axis.lag2 + brake * h,
    )
    wander = 2.0 * axis.position_error + noise * axis.lag1
    v, push = 2.0 * (axis.velocity_error + noise), 2.0 * axis.disturbance + resting
    if axis.latency:
        push = max(push, _LEAST_PUSH * axis.reach)
    rest_up = wander + _travel(v, push, span, axis.brake_up)
    return finished(name, axis, margin, rest_up, wander + _travel(v, push, span, axis.brake_down))


def _travel(v: float, acceleration: float, span: float, brake: float) -> float:
    """Bound the room that `stoppable` wants before it allows this acceleration."""
    end = v + acceleration * span
    chord = min(0.5 * end * span, brake * span * span / 8.0)
    return 0.5 * span * (v + end) + 0.5 * end * end / brake + chord


def stoppable(room: float, v: float, brake: float, span: float) -> float:
    """Return the highest acceleration that can act for `span` and leave a stop within `room`."""
    beyond = room - 0.5 * span * v
    if v <= 0.0 or beyond >= 0.0:
        return (stopping_speed(beyond, brake, span) - v) / span
    return -0.5 * v * v / room if room > 0.0 else -brake  # It must stop within the span.


class AccelerationAxis(Axis):
    """`applied` is an acceleration."""

    def steady_output(self, v: float) -> float:
        return 0.0

    def advance(self, dt: float, sampled: bool) -> float:
        change = (self.last + self.load) * dt
        self.estimated_position += dt * (self.estimated_velocity + 0.5 * change)
        self.estimated_velocity += change
        if not sampled:
            return 0.0
        v, change = self.measured_velocity, (self.recent + self.load) * self.age
        surprise = v + change - self.estimated_velocity
        self.estimated_position = self.measured_position + self.age * (v + 0.5 * change)
        self.estimated_velocity = v + change
        return surprise

    def resting_point(self) -> tuple[float, float]:
        v = self.estimated_velocity
        return self.estimated_position + v * (self.design.lag1 - 0.5 * self.design.period), v

    def predict(self, tick: Tick, ahead: float) -> None:
        design = self.design
        if tick.window_age + bin_width(design) >= self.age + design.latency + design.period:
            self.peak_low, self.peak_high = min(self.low0, self.low1), max(self.high0, self.high1)
        change = ahead * (self.recent + self.load)
        self.q = self.estimated_position + ahead * (self.estimated_velocity + 0.5 * change)
        self.v = self.estimated_velocity + change
        self.ahead, self.offset = ahead, self.load
        # A load that pushes one way has used up that much of the worst case in that direction.
        self.speed_low += self.load * (design.latency + design.period)
        self.speed_high += self.load * (design.latency + design.period)

    def parting_velocity(self, tick: Tick) -> float:
        return 0.0 if tick.stale else self.v  # A last command may stand for ever: hold the load.

    def comfort(self) -> tuple[float, float, int]:
        """Ease toward each limit.

        Otherwise the commands still on their way trip the safety interval, whose hard braking
        provokes the next hard push, for ever.
        """
        design, v, low, high = self.design, self.v, self.speed_low, self.speed_high
        h, span = design.period, design.period + _EASING * design.latency
        if design.latency != 0.0:
            coasted = self.q + 0.5 * span * v
            low = max(-stopping_speed(coasted - design.lowest, design.brake_down, span), low)
            high = min(stopping_speed(design.highest - coasted, design.brake_up, span), high)
        at_speed = (high - self.speed_high if self.wanted > v else low - self.speed_low) == 0.0
        low, high = v + h / span * min(0.0, low - v), v + h / span * max(0.0, high - v)
        return low, high, VELOCITY if at_speed else POSITION

    def reachable(self, tick: Tick) -> tuple[float, float]:
        h, v = self.design.period, self.v
        return v + h * (self.reach_low + self.offset), v + h * (self.reach_high + self.offset)

    def output_for(self, next_velocity: float) -> float:
        return (next_velocity - self.v) / self.design.period - self.offset

    def ceilings(self, sign: float) -> tuple[float, float, bool, bool]:
        """Take the two timings that dominate all others.

        The command arrives late, behind the strongest of its predecessors, or it arrives at
        once and stays for as long as a command can.
        """
        design, up, v = self.design, sign > 0.0, sign * self.seen_velocity
        h, latency = design.period, design.latency
        room = (design.upper if up else -design.lower) - sign * self.seen_position
        headroom = (self.bound_high if up else -self.bound_low) - v
        brake = design.brake_up if up else design.brake_down
        push = max(0.0, (self.peak_high if up else -self.peak_low) + design.disturbance)
        v += 2.0 * design.velocity_error
        v_late = v + push * latency
        room_late = room - 0.5 * latency * (v + v_late)
        headroom_late = headroom - push * latency
        for_position = stoppable(room_late, v_late, brake, h)
        for_velocity = headroom_late / h
        if latency > 0.0:
            for_position = min(for_position, stoppable(room, v, brake, latency + h))
            for_velocity = min(for_velocity, headroom / (latency + h))
        needed = 0.5 * v_late * v_late / brake if v_late > 0.0 else 0.0
        return (
            max(for_position, -brake) - design.disturbance,
            max(for_velocity, 0.0) - design.disturbance,
            room > 0.0 and room_late > needed,
            headroom_late >= 0.0,
        )

    def overruns(self, speed: float, room: float, brake: float) -> bool:
        if self.design.discrete:
            return stopping_distance(speed, brake, self.design.period) >= room
        return 0.5 * speed * speed / brake >= room

    def issue(self, tick: Tick, output: float) -> None:
        self.applied = self.command = clip(output, self.reach_low, self.reach_high)

    def response(self) -> float:
        return self.measured_velocity

    def misreading(self, pace: float) -> float:
        return self.design.velocity_error + self.design.latency * (pace + self.design.disturbance)

    def outcome(self, tick: Tick) -> tuple[float, float]:
        return self.applied, self.v + self.design.period * (self.applied + self.offset)
