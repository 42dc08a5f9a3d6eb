"""Gather the evidence that an axis's feedback is wrong, or that it does not obey."""

from __future__ import annotations

from lift_control.law.axis import Axis
from lift_control.law.codes import (
    FAR,
    FROZEN,
    IGNORED,
    INCONSISTENT,
    JUMPED,
    NO_CAUSE,
    OVERSPEED,
    REVERSED,
    SENSOR,
)
from lift_control.law.estimate import known_load, leap
from lift_control.law.memory import Tick
from lift_control.law.stopping import clip

_BIAS = 0.02  # Of the speed: a velocity may be off by this much more than declared.
_PATIENCE = 0.75  # Seconds for which the samples are doubted after a surprise.
_FLIPPED = (
    0.1  # A velocity that ends within this share of its change from its negative has flipped.
)
_SUDDEN = 3.0  # Times the most that the commands and the load can do.
_CALM = 0.05  # Of the most that can be asked: with less feedback than this, the load is learnt.
_LEARNT = 8.0  # It is, after this many of its time constants. Later changes at rest are wind-up.


def forget(axis: Axis) -> None:
    """Start with no evidence."""
    axis.outran = axis.lagged = axis.ahead = axis.behind = axis.misfit = axis.mirrored_misfit = 0.0
    axis.still, axis.anchor = 0.0, axis.measured_position


def stray(
    axis: Axis, miss: float, allowed: float, delay: float, noise: float, held: float
) -> float:
    """Add to how far the response has strayed from the commands, and return the larger side.

    Commands may show up to `delay` late, both at the start of a stretch and at its end. They are
    counted from `held`, which must be steady.
    """
    low, high = delay * min(0.0, axis.peak_low - held), delay * max(0.0, axis.peak_high - held)
    axis.ahead = max(axis.ahead + miss - allowed, -high)
    axis.behind = max(axis.behind - miss - allowed, low)
    return max(axis.ahead + low, axis.behind - high) - 2.0 * noise


def jumped(axis: Axis, moved: float, interval: float) -> bool:
    """Tell whether the position has changed by more than its velocity or any motion explains."""
    design = axis.design
    if design.estimates or not design.closed:
        return abs(moved) > leap(axis)
    speed = max(abs(axis.measured_velocity), abs(axis.sampled_velocity)) + sudden(axis, interval)
    explained = speed * (interval + design.latency) + 2.0 * design.position_error
    return abs(moved) > min(leap(axis), explained + 0.5 * design.feedback_error)


def sudden(axis: Axis, interval: float) -> float:
    """Return a change of velocity between two samples that no command explains."""
    design = axis.design
    hardest = design.reach
    if design.dynamic:  # Commands from before a live change may be stronger than that.
        hardest = max(hardest, axis.peak_high, -axis.peak_low) + design.disturbance
    return _SUDDEN * hardest * (interval + design.sensor_delay) + 2.0 * (
        design.velocity_error + design.slip
    )


def disagrees(axis: Axis, moved: float, interval: float) -> bool:
    """Add to how far the positions have strayed from their velocities. Tell if that is too far."""
    design, v, before = axis.design, axis.measured_velocity, axis.sampled_velocity
    speed = max(abs(v), abs(before))
    allowed = design.velocity_error + _BIAS * design.speed
    if design.dynamic:
        pushed = max(axis.peak_high, -axis.peak_low) + design.disturbance
        allowed += pushed * (0.25 * interval + design.sensor_delay)
    else:
        spread = axis.peak_high - axis.peak_low + 2.0 * design.disturbance
        allowed += min(spread, design.reach * (interval + design.sensor_delay)) + design.slip
        allowed += design.sensor_lag * abs(v - before) / interval  # What a filter is catching up.
        speed = max(speed, axis.peak_high, -axis.peak_low)
    allowed += design.ripple_share * speed
    if not (design.closed or design.ripples) and moved != 0.0:
        allowed += speed  # It may jump to each setpoint, so only the velocity's sign says anything.
    miss = moved - 0.5 * interval * (v + before)
    timing = design.latency * (speed + design.velocity_error)  # Samples may be of unknown age.
    forward, back = timing if v >= 0.0 else 0.0, timing if v <= 0.0 else 0.0
    axis.outran = max(axis.outran + miss - interval * allowed, -forward)
    axis.lagged = max(axis.lagged - miss - interval * allowed, -back)
    excess = max(axis.outran - back, axis.lagged - forward)
    return excess > 2.0 * design.position_error + 0.5 * design.feedback_error


def note_stillness(tick: Tick, axis: Axis) -> None:
    """Note how long the sample has stood still, and keep the load from before that."""
    design, q = axis.design, axis.measured_position
    v = axis.measured_velocity
    same = q == axis.sampled_position and (
        design.estimates or v == 0.0 or v == axis.sampled_velocity
    )
    axis.repeated = min(axis.repeated + tick.dt, FAR) if same else 0.0
    axis.still = min(axis.still + tick.dt, FAR)
    if abs(q - axis.anchor) > 2.0 * design.position_error:
        axis.still, axis.anchor = 0.0, q
    if not same:
        axis.adrift = axis.slack = 0.0
        calm = abs(axis.feedback) <= _CALM * (design.reach if design.dynamic else design.speed)
        if design.dynamic and abs(axis.last) >= design.load_bound:
            calm = False  # A saturated command has little feedback too.
        if calm and axis.still < _LEARNT * design.load_time and not tick.tripped:
            share = axis.interval / (axis.interval + design.load_time)
            axis.trusted_load += share * (axis.load - axis.trusted_load)


def note_pace(axis: Axis, change: float, interval: float) -> None:
    """Compare how the response changes with how the commands ask it to, and with the reverse."""
    share = interval / (interval + axis.design.reaction_time)
    axis.pace += share * (change / interval - axis.pace)
    axis.asked += share * (axis.recent + axis.trusted_load - axis.asked)
    if max(axis.ahead, axis.behind) <= 0.0:
        axis.misfit = axis.mirrored_misfit = 0.0
    keep = 1.0 - 0.1 * share
    axis.misfit = keep * axis.misfit + interval * abs(axis.pace - axis.asked)
    axis.mirrored_misfit = keep * axis.mirrored_misfit + interval * abs(axis.pace + axis.asked)


def haunt(tick: Tick, axis: Axis) -> None:
    """Follow where the commanded accelerations take an axis, from its last plausible sample.

    A sample with a velocity of exactly zero may be the first of a dead driver. Declared friction
    may hold the axis against small commands.
    """
    design, dt, a = axis.design, tick.dt, axis.last + known_load(axis)
    slight = design.stiction * design.lag2 + 2.0 * design.velocity_error
    alive = axis.repeated == 0.0 and (axis.sampled_velocity != 0.0 or design.estimates)
    fits = (
        abs(axis.velocity_error) <= slight
        and max(axis.outran, axis.lagged) <= 2.0 * design.position_error
    )
    axis.unfit = 0.0 if fits and not 0.0 < axis.unfit <= _PATIENCE else axis.unfit + dt
    if alive and not 0.0 < axis.unfit <= _PATIENCE:
        axis.ghost_position = axis.planned_position + axis.position_error
        axis.ghost_velocity = axis.planned_velocity + axis.velocity_error + dt * axis.feedback
    elif axis.unfit == 0.0 and abs(axis.ghost_velocity) <= slight and abs(a) < design.friction:
        axis.ghost_position, axis.ghost_velocity = axis.sampled_position, axis.planned_velocity
    else:
        axis.ghost_position += dt * (axis.ghost_velocity + 0.5 * dt * a)
        axis.ghost_velocity += dt * a


def examine(tick: Tick, axis: Axis) -> int:
    """Take in this tick's sample, and return what it proves, if anything."""
    design, q, v = axis.design, axis.measured_position, axis.measured_velocity
    if design.dynamic and axis.source == SENSOR:
        haunt(tick, axis)
    if axis.interval <= 0.0:
        return NO_CAUSE
    moved, interval = q - axis.sampled_position, axis.interval
    change = v - axis.sampled_velocity if design.dynamic else moved
    if jumped(axis, moved, interval):
        axis.expected, axis.observed = axis.sampled_position, q
        return JUMPED
    flipped = abs(v + axis.sampled_velocity) < _FLIPPED * abs(change)
    if design.dynamic and flipped and abs(change) > sudden(axis, interval + design.latency):
        axis.expected, axis.observed = axis.sampled_velocity, v
        return REVERSED
    note_stillness(tick, axis)
    disobeys = axis.disobeys(change, interval)
    note_pace(axis, change, interval)
    if not design.estimates and disagrees(axis, moved, interval):
        axis.expected, axis.observed = v, moved / interval
        return FROZEN if moved == 0.0 and axis.still > interval else INCONSISTENT
    if disobeys:
        axis.expected = axis.planned_velocity if design.dynamic else axis.recent
        axis.observed = v if design.dynamic else axis.pace
        return IGNORED
    if (
        design.ripples
        and abs(v) - design.velocity_error > design.max_velocity < 2.0 * abs(moved) / interval
    ):
        commanded = clip(v, axis.peak_low, axis.peak_high)
        if axis.resting == 0.0 and not axis.unproven and 0.0 < abs(commanded) <= design.speed_bound:
            axis.expected, axis.observed = design.max_velocity, abs(v)
            return OVERSPEED
    return NO_CAUSE
