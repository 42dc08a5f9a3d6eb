"""What a design starts from, and the parts that every kind of axis shares."""

from __future__ import annotations

import math
from dataclasses import dataclass

from lift_control.errors import GuaranteeError
from lift_control.law.layout import FAR, Axis

ROUNDING = 1e-9  # Bounds are strict, so everything stays this share inside them.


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


def rounding(axis: Axis) -> float:
    """Return a distance that rounding errors in the position stay well below."""
    return ROUNDING * axis.half_range + 1e-12 * abs(axis.centre)


def set_edges(axis: Axis, margin: float, rest_up: float, rest_down: float) -> None:
    """Place the edges that safety enforces, and inside them the ends of the usable range."""
    tiny = rounding(axis)
    axis.lower = axis.min_position + margin + tiny
    axis.upper = axis.max_position - margin - tiny
    axis.lowest = max(-FAR, axis.lower + rest_down + tiny)
    axis.highest = min(FAR, axis.upper - rest_up - tiny)


def set_lags(axis: Axis, tuning: Tuning, lag1: float, lag2: float) -> None:
    h = axis.period
    axis.lag1 = max(lag1, tuning.time_constant) if tuning.rho1 is None else h / (1 - tuning.rho1)
    axis.lag2 = lag2 if tuning.rho2 is None else h / (1 - tuning.rho2)


def differenced(axis: Axis) -> tuple[float, float]:
    """Return the noise and the lag of a velocity from positions half a period or more apart."""
    lag = 0.5 * (axis.latency + axis.period) + axis.period
    return 4.0 * axis.position_error / axis.period, lag


def speed_error(name: str, axis: Axis) -> GuaranteeError:
    return GuaranteeError(
        f'joint_limits.{name}.max_velocity is {axis.max_velocity:g}, and the margins for sensor '
        f'error and for {axis.latency + axis.period:g} s of disturbance leave none of it. Raise '
        'it or update_rate, or lower uncertainty.latency, .velocity or .acceleration.'
    )


def range_error(name: str, axis: Axis, needed: float) -> GuaranteeError:
    return GuaranteeError(
        f'The range of {name} is {axis.max_position - axis.min_position:g}, but its margins take '
        f'{needed:.4g}. Widen joint_limits.{name}, raise update_rate, or lower '
        'uncertainty.latency, .position, .velocity or .acceleration.'
    )
