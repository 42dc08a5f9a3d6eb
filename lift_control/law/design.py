"""The constants of one axis, and the parts of their derivation that every interface shares."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from lift_control.errors import GuaranteeError
from lift_control.law.codes import FAR

ROUNDING = 1e-9  # Bounds are strict, so everything stays this share inside them.
# A planned stop uses this share of the certain deceleration. The rest corrects errors on the way.
EASE = 0.92
EXACT_EASE = 1.0 - 1e-6  # The same where there are no errors but rounding.
SLOWEST = 100.0  # However noisy a sensor is, no gain is slower than this many reaction times.
# The watch on the model averages over this many reaction times, or over _LEAST_WATCH seconds, so
# that doubt about timing is a small part of what it sees.
_WATCH_REACTIONS, _LEAST_WATCH = 25.0, 0.2
_SETTLING_LAGS = 10.0  # The tail of a stop is over after this many time constants.


@dataclass(frozen=True)
class AxisDesign:
    """What a configuration yields for one axis. An interface derives the second half."""

    # What was declared.
    interface: str = 'acceleration'  # The law sees an effort as an acceleration.
    discrete: bool = False  # The plant exists at the samples only, as in the paper.
    sigmoid: int = 0
    period: float = 0.0
    latency: float = 0.0
    drive_lag: float = 0.0
    min_position: float = 0.0
    max_position: float = 0.0
    max_velocity: float = 0.0
    max_acceleration: float = 0.0
    max_effort: float = 0.0
    centre: float = 0.0  # With half_range, the paper's normalisation of the position.
    half_range: float = 1.0
    # Worst cases. An interface restates the disturbance in the units of its output.
    position_error: float = 0.0
    velocity_error: float = 0.0
    disturbance: float = 0.0
    # What the safety intervals enforce.
    lower: float = 0.0
    upper: float = 0.0
    speed_bound: float = 0.0
    reach: float = 0.0  # Largest commanded acceleration.
    brake_up: float = 0.0  # Deceleration that is certain while moving up, net of disturbance.
    brake_down: float = 0.0
    lead: float = 0.0  # How long a velocity drive may carry on before it slows.
    # What tracking aims for, far enough inside that the intervals rarely bind.
    lowest: float = 0.0
    highest: float = 0.0
    speed: float = 0.0
    ease: float = 1.0  # Share of the certain deceleration that a planned stop uses.
    lag1: float = 0.0  # period / (1 - rho1)
    lag2: float = 0.0  # period / (1 - rho2)
    leash: float = 0.0  # How far a command may run ahead of its drive.
    leash_time: float = 0.0
    load_time: float = 0.0
    watch_time: float = 0.0
    rest_speed: float = 0.0
    stop_time: float = 0.0

    @property
    def dynamic(self) -> bool:
        """Tell whether the law's output is an acceleration, and not a drive's velocity."""
        return self.interface == 'acceleration'

    @property
    def span(self) -> float:
        """Return the longest time from a sample to the end of its command."""
        return self.latency + self.period

    @property
    def reaction(self) -> float:
        """Return that time with the drive's own lag."""
        return self.span + self.drive_lag

    @property
    def brake(self) -> float:
        """Return the deceleration that is certain in either direction."""
        return min(self.brake_up, self.brake_down)

    @property
    def rounding(self) -> float:
        """Return a distance that rounding errors in the position stay well below."""
        return ROUNDING * self.half_range + 1e-12 * abs(self.centre)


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


def with_lags(axis: AxisDesign, tuning: Tuning, lag1: float, lag2: float) -> AxisDesign:
    """Set the gains to these time constants, unless the user has chosen others."""
    h = axis.period
    return replace(
        axis,
        lag1=max(lag1, tuning.time_constant) if tuning.rho1 is None else h / (1 - tuning.rho1),
        lag2=lag2 if tuning.rho2 is None else h / (1 - tuning.rho2),
    )


def finished(
    name: str, axis: AxisDesign, margin: float, rest_up: float, rest_down: float
) -> AxisDesign:
    """Place the edges that safety enforces, and inside them the ends of the usable range."""
    tiny = axis.rounding
    lower, upper = axis.min_position + margin + tiny, axis.max_position - margin - tiny
    lowest, highest = max(-FAR, lower + rest_down + tiny), min(FAR, upper - rest_up - tiny)
    if not lowest < highest:
        raise range_error(name, axis, (lowest - highest) + 2.0 * axis.half_range)
    return replace(
        axis,
        lower=lower,
        upper=upper,
        lowest=lowest,
        highest=highest,
        watch_time=max(_LEAST_WATCH, _WATCH_REACTIONS * axis.reaction),
        stop_time=axis.speed_bound / axis.brake + _SETTLING_LAGS * max(axis.lag2, axis.reaction),
    )


def differenced(axis: AxisDesign) -> tuple[float, float]:
    """Return the noise and the lag of a velocity from positions half a period or more apart."""
    return 4.0 * axis.position_error / axis.period, 0.5 * axis.span + axis.period


def speed_error(name: str, axis: AxisDesign) -> GuaranteeError:
    """Explain that the margins leave no speed."""
    return GuaranteeError(
        f'joint_limits.{name}.max_velocity is {axis.max_velocity:g}, and the margins for sensor '
        f'error and for {axis.span:g} s of disturbance leave none of it. Raise '
        'it or update_rate, or lower uncertainty.latency, .velocity or .acceleration.'
    )


def range_error(name: str, axis: AxisDesign, needed: float) -> GuaranteeError:
    """Explain that the margins leave no range."""
    return GuaranteeError(
        f'The range of {name} is {axis.max_position - axis.min_position:g}, but its margins take '
        f'{needed:.4g}. Widen joint_limits.{name}, raise update_rate, or lower '
        'uncertainty.latency, .position, .velocity or .acceleration.'
    )
