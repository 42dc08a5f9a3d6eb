"""The constants of one axis, and the parts of their derivation that every interface shares."""

from __future__ import annotations

import math
from dataclasses import dataclass

from lift_control.errors import GuaranteeError
from lift_control.law.codes import FAR
from lift_control.law.copying import replace
from lift_control.law.stopping import stopping_distance

ROUNDING = 1e-9  # Bounds are strict, so everything stays this share inside them.
# The plan uses this share of each limit on acceleration. The rest corrects errors on the way.
EASE = 0.92
EXACT_EASE = 1.0 - 1e-6  # The same where there are no errors but rounding.
SLOWEST = 100.0  # However noisy a sensor is, no gain is slower than this many reaction times.
GAIN_ERROR = 0.2  # A response this share off its cause earns a warning, and no halt.
SHRINK, TRIES = 0.97, 400  # A design tries accelerations 3% apart, over five decades.
# The watch on the model averages over this many reaction times, or over _LEAST_WATCH seconds, so
# that doubt about timing is a small part of what it sees.
_WATCH_REACTIONS, _LEAST_WATCH = 25.0, 0.2
_SETTLING_LAGS = 10.0  # The tail of a stop is over after this many time constants.
# The following error is this share of a stop from full speed, so that noticing a fault and then
# stopping take under three such stops.
_FOLLOWING = 0.5
_MOST_FOLLOWING = 0.1  # Of the range.
_LEAST_FOLLOWING = 0.01, 0.02  # Of the range, and in rad or m: play that nobody declares.
_DEAD_BAND = 2e-4  # Of the range: an axis that stands this near its goal has arrived.
_JERK_CATCH_UP = 0.25  # The feedback counts on what max_jerk builds up in this share of its lags.
_RAMP_ROOM = 0.05  # Of the speed: the most that is given up for ramps that cancel a mode.
_LEAST_PACE_TIME = 0.03  # Seconds over which the watch compares a response with its command.


@dataclass(frozen=True)
class AxisDesign:
    """What a configuration yields for one axis. Its interface derives all but the first part."""

    # What was declared.
    interface: str = 'acceleration'  # The law sees an effort as an acceleration.
    dynamic: bool = True  # The law's output is an acceleration, and not a drive's velocity.
    closed: bool = True  # The law closes the position loop, and not the drive.
    discrete: bool = False  # The plant exists at the samples only, as in the paper.
    estimates: bool = False  # The velocity comes from the positions.
    wraps: bool = False
    sigmoid: int = 0
    period: float = 0.0
    latency: float = 0.0
    min_latency: float = 0.0
    drive_lag: float = 0.0
    min_drive_lag: float = 0.0
    sensor_lag: float = 0.0  # The time constant of the filter on the velocity.
    friction: float = 0.0  # As an acceleration.
    drag: float = 0.0  # The same for an arm's joint, where it is not part of the disturbance.
    min_position: float = 0.0
    max_position: float = 0.0
    max_velocity: float = 0.0
    max_acceleration: float = 0.0
    max_deceleration: float = 0.0
    max_jerk: float = math.inf
    max_effort: float = 0.0
    following_error: float = math.inf  # Derived, if it is infinite.
    centre: float = 0.0  # With half_range, the paper's normalisation of the position.
    half_range: float = 1.0
    # A built-in model with a mass. Its load is weight + pendulum * sin(q) + damping * v.
    inertia: float = 0.0
    weight: float = 0.0
    pendulum: float = 0.0
    damping: float = 0.0
    exerts: bool = False  # The command is an independent axis's effort. If a drive chooses that,
    afforded_low: float = -math.inf  # these are the accelerations that it has in every state.
    afforded_high: float = math.inf
    # Worst cases. An interface restates the disturbance in the units of its output.
    position_error: float = 0.0
    velocity_error: float = 0.0
    disturbance: float = 0.0
    # What the safety intervals enforce.
    lower: float = 0.0
    upper: float = 0.0
    speed_bound: float = 0.0
    push: float = 0.0  # Largest commanded acceleration that speeds the axis up,
    deceleration: float = 0.0  # that slows it down,
    reach: float = 0.0  # and of either kind.
    brake_up: float = 0.0  # Deceleration that is certain while moving up, net of disturbance.
    brake_down: float = 0.0
    resting_load: float = math.inf  # The disturbance at rest, where that is less than in motion.
    adapts: bool = False  # Those are only typical: each tick chooses its brakes,
    least_brake: float = math.inf  # and never less than this.
    lead: float = 0.0  # How long a velocity drive may carry on before it slows.
    velocity_slack: float = 0.0  # What the true velocity may have over the measured one, at rest.
    sensor_delay: float = 0.0  # How far the measured velocity may trail.
    fading: float = 0.0  # The time constant with which an old command's effect comes to show.
    # What the plan aims for, far enough inside that the intervals rarely bind.
    lowest: float = 0.0
    highest: float = 0.0
    speed: float = 0.0
    ease: float = 1.0  # Its share of the accelerations.
    plan_reach: float = math.inf
    plan_jerk: float = math.inf
    jerk_ease: float = 1.0  # The share of that jerk which a planned stop counts on.
    easing: float = 0.0  # The time constants with which it joins the speed limit,
    tail: float = 0.0  # a target,
    edge_tail: float = 0.0  # and an end of the range.
    path_speed: float = math.inf  # What a path can count on in every pose, if that is less.
    path_acceleration: float = math.inf
    settling: float = 0.0  # From its stop until the measurement shows that.
    # The gains.
    lag1: float = 0.0  # period / (1 - rho1)
    lag2: float = 0.0  # period / (1 - rho2)
    catch_up: float = 0.0  # The braking with which an error from the plan is closed.
    catch_down: float = 0.0
    mean_delay: float = 0.0
    load_time: float = 0.0
    load_bound: float = 0.0
    leash: float = 0.0  # How far a command may run ahead of its drive.
    leash_time: float = 0.0
    # The watch.
    watch_time: float = 0.0
    reaction_time: float = 0.0
    feedback_error: float = 0.0  # The following error, where that does not allow a squeeze.
    quickest: float = 0.0  # The least lag of a first-order position drive.
    ripples: bool = False  # The drive's speed is not that of its commands.
    ripple_share: float = 0.0  # How far a sampled velocity may be from the mean one.
    slip: float = 0.0  # What a load can do to a drive's speed.
    stiction: float = 0.0  # The commands that friction may hold the axis against.
    dead_band: float = 0.0
    swing: float = math.inf  # Feedback of this size is more than noise.
    look_time: float = 0.0  # How long the axis takes to answer a new position.
    rest_speed: float = 0.0
    stop_time: float = 0.0
    stop_distance: float = 0.0

    @property
    def span(self) -> float:
        """Return the longest time from a sample to the end of its command."""
        return self.latency + self.period

    @property
    def reaction(self) -> float:
        """Return that time with the drive's own lag."""
        return self.span + self.drive_lag

    @property
    def jitter(self) -> float:
        """Return how much the latency varies."""
        return self.latency - self.min_latency

    @property
    def brake(self) -> float:
        """Return the deceleration that is certain in either direction."""
        return min(self.brake_up, self.brake_down)

    @property
    def rounding(self) -> float:
        """Return a distance that rounding errors in the position stay well below."""
        return ROUNDING * self.half_range + 1e-12 * abs(self.centre)

    def stopping_distance(self, brake: float) -> float:
        """Return the longest way from a stop request at full speed to rest."""
        ramp = 0.5 * brake / self.plan_jerk
        delay = self.latency + self.drive_lag + ramp
        return self.speed * delay + stopping_distance(self.speed, brake, self.period)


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
    """What the user says of the gains and the machine, beyond what the law needs at each tick."""

    time_constant: float = 0.0
    rho1: float | None = None
    rho2: float | None = None
    resonance: float = 0.0  # In Hz.
    damping: tuple[float, float] = (0.0, 0.0)  # The range of a second-order drive's.
    interpolates: bool = False
    ramp: float = math.inf  # The drive's own.
    jerk: float = math.inf  # As declared, which a stop at a limit may have to exceed.
    jitter: float | None = None  # Of a position drive's setpoints, where that is known apart.


def with_lags(axis: AxisDesign, tuning: Tuning, lag1: float, lag2: float) -> AxisDesign:
    """Set the gains to these time constants, unless the user has chosen others."""
    h = axis.period
    chosen = tuning.time_constant if tuning.rho1 is None else h / (1 - tuning.rho1)
    return replace(
        axis,
        lag1=max(lag1, chosen) if tuning.rho1 is None else chosen,
        lag2=lag2 if tuning.rho2 is None else h / (1 - tuning.rho2),
        tail=max(axis.tail, chosen - h),
    )


def shaped(axis: AxisDesign, tuning: Tuning, ramp: float = 0.0) -> AxisDesign:
    """Set the plan's jerk: within max_jerk, and so that a ramp takes `ramp` seconds or more.

    A ramp that lasts a whole number of a mode's periods leaves that mode at rest.
    """
    jerk = axis.ease * min(axis.max_jerk, tuning.jerk)
    if tuning.resonance:
        reach = axis.ease * min(axis.push, axis.brake)
        time = math.ceil(max(1.0, tuning.resonance * max(reach / jerk, ramp))) / tuning.resonance
        # Where it costs little, leave room under the speed limit, and not a tail that bends a ramp.
        room = 0.5 * min(reach, axis.speed / time) / time * (axis.easing - axis.period) ** 2
        if room <= _RAMP_ROOM * axis.speed:
            axis = replace(axis, speed=axis.speed - room, easing=axis.period)
        reach = min(reach, axis.speed / time)  # So that a start has time for whole ramps.
        tail = axis.tail if tuning.time_constant or tuning.rho1 is not None else 0.0
        return replace(
            axis, plan_reach=reach, plan_jerk=reach / time, jerk_ease=EXACT_EASE, tail=tail
        )
    if ramp > axis.period:
        jerk = min(jerk, axis.reach / ramp)
    return replace(axis, plan_jerk=jerk, jerk_ease=axis.ease)


def finished(
    name: str, axis: AxisDesign, margin: float, rest_up: float, rest_down: float
) -> AxisDesign:
    """Place the edges that safety enforces, the usable range inside them, and the watch."""
    tiny, width = axis.rounding, 2.0 * axis.half_range
    lower, upper = axis.min_position + margin + tiny, axis.max_position - margin - tiny
    lowest, highest = max(-FAR, lower + rest_down + tiny), min(FAR, upper - rest_up - tiny)
    if not lowest < highest:
        raise range_error(name, axis, (lowest - highest) + width)
    stop = axis.stopping_distance(axis.brake)
    least = min(_LEAST_FOLLOWING[0] * width, _LEAST_FOLLOWING[1])
    derived = max(least, min(_FOLLOWING * stop, _MOST_FOLLOWING * width))
    squeezes = axis.max_position - axis.min_position <= axis.following_error < math.inf
    given = derived if axis.following_error == math.inf or squeezes else axis.following_error
    catch = _JERK_CATCH_UP * axis.max_jerk * (axis.lag1 + axis.lag2)
    ramps = 2.0 * axis.reach / axis.plan_jerk
    return replace(
        axis,
        lower=lower,
        upper=upper,
        lowest=lowest,
        highest=highest,
        edge_tail=max(axis.edge_tail, axis.tail),
        catch_up=min(axis.ease * axis.brake_up, catch),
        catch_down=min(axis.ease * axis.brake_down, catch),
        mean_delay=0.5 * (axis.latency + axis.min_latency) + axis.drive_lag,
        following_error=math.inf if squeezes else given,
        feedback_error=given,
        dead_band=2.0 * axis.position_error + _DEAD_BAND * min(width, math.tau),
        watch_time=max(_LEAST_WATCH, _WATCH_REACTIONS * axis.reaction),
        reaction_time=max(_LEAST_PACE_TIME, 0.5 * axis.reaction),
        stop_time=axis.speed_bound / axis.brake
        + ramps
        + _SETTLING_LAGS * max(axis.lag2, axis.reaction),
        stop_distance=stop,
    )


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
